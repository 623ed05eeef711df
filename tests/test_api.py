import inspect
import re

import numpy as np
import pytest

import seism_cli
from test_data.make_examples import write_examples
from tests.helpers import CONTINUOUS, LABELS, ROOT, contents, planted

QUICK = {"replicates": 150, "jobs": 1}


def test_the_public_names_and_defaults():
    assert dir(seism_cli) == sorted(seism_cli.__all__)
    assert all(getattr(seism_cli, name) for name in seism_cli.__all__)
    defaults = {n: p.default for n, p in inspect.signature(seism_cli.run).parameters.items()}
    fixed = {
        "motifs": 3,
        "min_width": 6,
        "max_width": 25,
        "ridge": 0.01,
        "bins": 2,
        "test_fraction": 0.5,
    }
    assert fixed.items() <= defaults.items()
    with pytest.raises(seism_cli.UsageError, match="no option 'motif'"):
        seism_cli.run(*CONTINUOUS, motif=2)


def test_auto_says_what_it_chose():
    for inputs, method in ((CONTINUOUS, "conditional"), (planted(0, 400, 30, {}), "split")):
        result = seism_cli.run(*inputs, motifs=1, **QUICK)
        assert result.table.method[0] == method and f"chose {method}" in " ".join(result.notes)


@pytest.mark.parametrize("method", ["conditional", "split", "permutation"])
@pytest.mark.parametrize("labels", [False, True])
def test_the_phenotypes_units_change_no_p_value(method, labels):
    sequences, y = planted(0, 40, 30, {"TGACGCAT": 1})
    values = np.array(list(y.values()))
    values = (values > 0.5) * 1.0 if labels else values
    tables = [
        seism_cli.run(
            sequences, dict(zip(y, shift + scale * values)), method=method, motifs=2, **QUICK
        ).table
        for shift, scale in ((0, 1), (1000, 1), (0, 1e-12), (0, 1e12), (3, -0.7))
    ]
    assert all(table.p_value.equals(tables[0].p_value) for table in tables)
    assert tables[-1].effect[0] == pytest.approx(-0.7 * tables[0].effect[0], rel=1e-4)


@pytest.mark.parametrize(
    ("inputs", "options"),
    [
        (LABELS, {"seed": 4, "test_fraction": 0.3, "adjust": "gc", "strand": "forward"}),
        (LABELS, {"motifs": "auto"}),
        (CONTINUOUS, {"method": "permutation", "score": "hsic", "max_width": 9}),
        (LABELS[:1], {"seed": 2, "motifs": 1}),
    ],
)
def test_a_test_takes_its_options_from_the_selection(inputs, options):
    options = {"method": "split"} | options
    tested = seism_cli.test(*inputs, selection=seism_cli.select(*inputs, **options), **QUICK)
    whole = seism_cli.run(*inputs, **options, **QUICK)
    assert tested.meme == whole.meme and tested.table.equals(whole.table)
    assert whole.table.p_value[0] < 0.01


@pytest.mark.parametrize(
    ("selected", "tested", "message"),
    [
        ({}, {"method": "split"}, "saw every sequence"),
        ({"method": "split"}, {"method": "conditional"}, "one part of a split"),
        ({"method": "split"}, {"test_fraction": 0.3}, "--test-fraction 0.5"),
        ({}, {"adjust": "gc"}, "--adjust auto"),
    ],
)
def test_an_invalid_test_of_a_selection_is_refused(selected, tested, message):
    with pytest.raises(seism_cli.InputError, match=message):
        seism_cli.test(*CONTINUOUS, selection=seism_cli.select(*CONTINUOUS, **selected), **tested)


def test_a_selection_from_other_data_is_refused():
    sequences, y = planted(0, 30, 30, {})
    selection = seism_cli.select(sequences, y)
    for data in ((sequences, y | {"seq1": 9}), (sequences | {"seq1": "ACGT" * 8}, y)):
        with pytest.raises(seism_cli.InputError, match="other data"):
            seism_cli.test(*data, selection=selection)


def test_no_motif_is_a_whole_result(tmp_path):
    result = seism_cli.run(*planted(0, 300, 30, {}), motifs="auto", alpha=1e-4, method="split")
    result.write(tmp_path)
    assert result.table.empty and "auto kept 0:" in " ".join(result.notes)
    assert "No motif is significant" in (tmp_path / "report.html").read_text()


def test_selection_stops_with_a_note_when_nothing_is_left():
    sequences = dict(enumerate(["AAAAAAAAAA"] * 5 + ["ACACACACAC"] * 5))
    result = seism_cli.run(sequences, {i: i > 4 for i in sequences}, **QUICK)
    assert len(result.table) == 1 and "no residual is left" in " ".join(result.notes)


def awkward_small_run(seed):
    rng = np.random.default_rng(seed)
    n, letters = int(rng.integers(10, 24)), list(rng.choice(["AC", "ACGT", "ACGT" * 5 + "N"]))
    sequences = {
        i: "ACCACAAC" * (i < 9) + "".join(rng.choice(letters, rng.integers(12))) for i in range(n)
    }
    y = dict(enumerate(rng.permutation([1.0, *rng.integers(0, rng.choice([1, 2, 50]), n - 2), 0])))
    options = {
        "method": rng.choice(["conditional", "split", "permutation"]),
        "sampler": rng.choice(["swap", "slice", "hit-and-run"]),
        "condition": rng.choice(["sequential", "joint"]),
        "null": rng.choice(["center", "best"]),
        "adjust": rng.choice(["none", "gc,length"]),
        "min_width": rng.choice([3, 6, 8]),
        "ridge": rng.choice([0, 0.01]),
    }
    return seism_cli.run(sequences, y, motifs=8, replicates=16, burn_in=1, jobs=1, **options).table


def test_awkward_small_sets_give_p_values_unless_too_few_rows_are_usable():
    finished = 0
    for seed in range(25):
        try:
            table = awkward_small_run(seed)
        except seism_cli.InputError as error:
            assert re.match("(a split leaves only|.*the phenotype is constant) .*; ", str(error))
        else:
            assert table.p_value.between(1e-9, 1).all() and table.effect.notna().all()
            finished += len(table) > 0
    assert finished >= 15


def test_the_examples_can_be_made_again(tmp_path):
    write_examples(tmp_path)
    assert contents(tmp_path).items() <= contents(ROOT / "test_data").items()


@pytest.mark.parametrize(
    ("n", "cases", "options", "method"),
    [
        (59, 30, {}, "permutation"),
        (60, 30, {}, "conditional"),
        (100, 50, {}, "conditional"),
        (100, 10, {}, "permutation"),
        (101, 50, {}, "permutation"),
        (351, 170, {}, "split"),
        (30, 15, {"edition": 1}, "conditional"),
        (101, 50, {"edition": 1}, "split"),
    ],
)
def test_the_test_that_auto_chooses(n, cases, options, method):
    sequences, _ = planted(0, n, 30, {})
    labels = {name: row < cases for row, name in enumerate(sequences)}
    assert f"auto chose {method}" in "".join(seism_cli.select(sequences, labels, **options).notes)


def test_auto_permutes_a_set_against_its_shuffles():
    assert "auto chose permutation" in "".join(seism_cli.select(planted(0, 40, 30, {})[0]).notes)
