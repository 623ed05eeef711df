PYTHON ?= python3
VENV ?= .venv
DATA ?= ../shared/data/real
MORE ?= ../shared/data/more
TORCH ?= torch==2.13.0
BIN := $(VENV)/bin
READY := $(VENV)/.ready

.PHONY: install demo test lint validate bench

install: $(READY)

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet $(TORCH)
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

demo: $(READY)
	$(BIN)/seism run test_data/continuous/sequences.fa test_data/continuous/phenotype.tsv -o results/demo --force

test: $(READY)
	$(BIN)/pytest --numprocesses 2 $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

validate: $(READY)
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.validation --data $(DATA) --more $(MORE) $(ARGS)

bench: $(READY)
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.bench $(DATA) --more $(MORE) $(ARGS)
