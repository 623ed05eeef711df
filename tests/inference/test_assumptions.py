import numpy as np
import pandas as pd
import pytest

import seism_cli
from benchmarks.plain import reverse_complement
from seism_cli.design.relatives import find_relatives
from seism_cli.sequences import Sequences
from tests.helpers import CONTINUOUS, LABELS, planted, random_texts


def warned(result):
    return " ".join(result.warnings)


def test_clean_data_get_no_warning():
    assert seism_cli.run(*LABELS, method="split").warnings == []


@pytest.mark.parametrize("name", ["gc", "length"])
def test_a_confounder_is_named_and_can_be_adjusted_away(name):
    rng = np.random.default_rng(0)
    level = rng.random(600)
    texts = [
        random_texts(rng, 1, 50, 50, "AT" * int(8 - 6 * x) + "GC" * int(2 + 6 * x))[0]
        if name == "gc"
        else random_texts(rng, 1, int(20 + 100 * x), int(20 + 100 * x))[0]
        for x in level
    ]
    measured = np.array([t.count("G") + t.count("C") if name == "gc" else len(t) for t in texts])
    data = (
        dict(enumerate(texts)),
        dict(enumerate(measured / measured.std() + rng.standard_normal(600))),
    )
    plain, adjusted = (seism_cli.run(*data, motifs=1, adjust=each) for each in ("none", name))
    assert f"--adjust {name}" in warned(plain) and plain.table.p_value[0] < 1e-4
    assert not adjusted.warnings and adjusted.table.p_value[0] > 1e-3


@pytest.mark.parametrize("method", ["split", "conditional", "permutation"])
def test_a_categorical_covariate_is_projected_out_of_selection_and_test(method):
    sequences, batch = planted(0, 60, 30, {"TGACGCAT": 1}, noise=0, fidelity=1)
    frame = pd.DataFrame({"batch": {i: "ab"[int(x)] for i, x in batch.items()}})
    frame["y"] = np.random.default_rng(1).standard_normal(60)
    options = {
        "column": "y",
        "covariates": ["batch"],
        "method": method,
        "replicates": 100,
        "jobs": 1,
    }
    without = seism_cli.run(sequences, frame, motifs=1, **options).table
    frame["y"] += 5 * (frame.batch == "b")
    shifted = seism_cli.run(sequences, frame, motifs=1, **options).table
    assert shifted.p_value[0] > 0.01
    if method != "split":  # a split is stratified by the phenotype, so it changes with it
        assert shifted.score[0] == pytest.approx(without.score[0], rel=1e-3)


@pytest.mark.parametrize("copy", [str, reverse_complement, lambda s: s[3:50] + "A" + s[51:]])
def test_copies_of_a_sequence_are_named(copy):
    sequences, y = planted(0, 200, 100, {})
    sequences["seq9"] = copy(sequences["seq2"])
    assert "'seq9' and 'seq2'" in warned(seism_cli.select(sequences, y, motifs=1, groups="none"))


def test_a_shared_wide_motif_is_no_duplicate():
    data = planted(0, 400, 100, {"CCACCAGGTGGCAGTTGACA": 1}, fidelity=1)
    groups = find_relatives(Sequences.from_texts(data[0].values()), None, True).groups
    assert groups.max() >= 390  # a few sites lie at the ends, where they look like an overlap


def test_a_gaussian_sampler_warns_on_labels_and_skew_only():
    sequences, y = planted(0, 40, 20, {}, noise=1)
    for change, expected in ((float, False), (lambda v: v > 0, True), (lambda v: 10**v, True)):
        values = {name: change(value) for name, value in y.items()}
        result = seism_cli.run(sequences, values, sampler="slice", motifs=1, replicates=8, jobs=1)
        assert ("not Gaussian" in warned(result)) == expected


def test_a_stuck_chain_says_what_to_change():
    result = seism_cli.run(*CONTINUOUS, motifs=1, bins=60, replicates=100, jobs=1)
    assert "barely moved" in warned(result) and "lower --bins" in warned(result)


def test_covariates_that_leave_nothing_are_refused():
    sequences, _ = planted(0, 20, 30, {})
    gc = {name: text.count("G") + text.count("C") for name, text in sequences.items()}
    with pytest.raises(seism_cli.InputError, match="explain all"):
        seism_cli.run(sequences, gc, adjust="gc")
