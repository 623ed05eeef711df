"""A small version of `make validate`."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.validation.cells import all_cells, run_sets
from benchmarks.validation.store import Store
from seism_cli.inference.conditional.event import Event

CELLS = {cell.name: cell for cell in all_cells(None)}


def small_run(name, sets):
    cell = CELLS[name]
    if cell.options.get("method") == "conditional":
        cell = replace(cell, options=cell.options | {"replicates": 200 if cell.null else 1000})
    return cell, np.array(run_sets(cell, range(sets)))


@pytest.mark.parametrize("method", ["conditional", "split", "permutation"])
@pytest.mark.parametrize(
    "row",
    [
        "log-normal, n = 30",
        "10% labels, n = 30",
        "driven by GC, --adjust gc, counts, n = 30",
        "second motif beside a real one, n = 30",
        "15 sequences against their shuffles",
    ],
)
def test_null_sets_are_rejected_no_more_than_they_should_be(row, method):
    cell, p_values = small_run(
        f"calibration: {row}: {method}", 60 if method == "conditional" else 150
    )
    assert cell.passes(p_values) and replace(cell, level=0.3).passes(p_values)


def test_the_check_fails_on_a_test_that_ignores_selection(monkeypatch):
    monkeypatch.setattr(Event, "statistic_inside", lambda self, y: self.statistic(y, []))
    cell = CELLS["calibration: Gaussian, n = 30: conditional"]
    cell = replace(cell, options=cell.options | {"event": "mesh", "replicates": 200})
    assert not cell.passes(np.array(run_sets(cell, range(60))))


@pytest.mark.parametrize("method", ["conditional", "split", "permutation"])
def test_a_real_motif_is_found(method):
    assert np.mean(small_run(f"power: σ = 0.1: {method}", 30)[1] <= 0.05) > 0.7


def test_motifs_auto_keeps_two_of_two_and_none_of_none():
    cell, p_values = small_run("--motifs auto: n = 400, split: noise: keeps any", 40)
    assert cell.passes(p_values)
    assert (
        np.mean(small_run("--motifs auto: n = 400, split: two motifs: keeps two", 20)[1] == 0) > 0.6
    )


def test_the_study_resumes_after_half_a_line(tmp_path):
    path = tmp_path / "results.jsonl"
    Store(path).put("first", [0.5])
    path.write_text(path.read_text() + '\n{"second": [0.')
    Store(path).put("third", [1.0])
    assert Store(path).results == {"first": [0.5], "third": [1.0]}


@pytest.mark.parametrize("row", ["families of 4 variants", "CpG count", "noise that grows with GC"])
def test_a_design_that_misleads_is_calibrated_by_default(row):
    cell, p_values = small_run(f"designs: {row}: n = 400, Gaussian", 60)
    assert cell.passes(p_values) and replace(cell, level=0.3).passes(p_values)


@pytest.mark.parametrize("row", ["families of 4 variants", "CpG count"])
def test_those_designs_do_mislead_a_test_that_ignores_them(row):
    cell = CELLS[f"designs: {row}: n = 400, Gaussian"]
    cell = replace(cell, options={"adjust": "none", "groups": "none"})
    assert not cell.passes(np.array(run_sets(cell, range(20))))


def test_a_second_motif_does_not_feed_on_the_first_ones_number_of_sites():
    cell, p_values = small_run(
        "calibration: second motif beside 0 to 4 sites of 11 bits, n = 1000: split", 40
    )
    assert cell.passes(p_values)
