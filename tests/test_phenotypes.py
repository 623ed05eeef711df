"""Several classes or columns in one run."""

import json

import numpy as np
import pandas as pd
import pytest

import seism_cli
from benchmarks.simulate import word_motif
from benchmarks.validation.whole_runs import CLASS_WORDS, five_classes
from seism_cli.evidence import holm
from seism_cli.motif import similarity
from seism_cli.storage.selection_file import selection_text
from tests.helpers import CONTINUOUS, seism


def test_five_classes_each_get_their_own_motif():
    result = seism_cli.run(five_classes(np.random.default_rng(0), True), motifs=2)
    table = result.table
    assert table.motif_id.is_unique and table.p_adjusted.tolist() == pytest.approx(
        holm(table.p_value.tolist()), rel=1e-4
    )
    for name, word in CLASS_WORDS.items():
        first = table[table.phenotype == name].iloc[0]
        assert first.effect > 0 and first.p_adjusted < 1e-4
        assert similarity(result.motifs[first.motif_id].to_numpy(), word_motif(word), True) > 0.9


def test_a_stored_selection_of_several_is_tested_whole(tmp_path):
    table = five_classes(np.random.default_rng(1), True)
    selection = seism_cli.select(table, motifs="auto")._study.selection
    (tmp_path / "selection.json").write_text(selection_text(selection))
    assert len(json.loads((tmp_path / "selection.json").read_text())["others"]) == 4
    tested, whole = seism_cli.test(table, selection=tmp_path), seism_cli.run(table, motifs="auto")
    assert tested.table.equals(whole.table) and len(whole.table) >= 5
    first = whole.table.groupby("phenotype").head(1)
    assert first.p_adjusted.tolist() == pytest.approx((5 * first.p_value).tolist(), rel=1e-4)


def test_columns_share_a_checkpoint_and_give_what_each_gives_alone(tmp_path):
    table = pd.read_csv(CONTINUOUS[1], sep="\t")
    table.assign(**{"a b": table.expression[::-1].to_numpy()}).to_csv(
        tmp_path / "y.csv", index=False
    )
    job = "run", CONTINUOUS[0], tmp_path / "y.csv", "--motifs", 1, "--replicates", 100, "--jobs", 1
    both = (*job, "--column", "a b,expression", "-o", tmp_path / "out", "--resume")
    done = seism(*both)
    rows = [line.split("\t") for line in done.stdout.splitlines()[1:]]
    assert [(row[0], row[-1]) for row in rows] == [
        ("a_b_motif_1", "a b"),
        ("expression_motif_1", "expression"),
    ]
    alone = seism_cli.run(*CONTINUOUS, motifs=1, replicates=100, jobs=1).table
    assert float(rows[1][5]) == alone.p_value[0] and "for 'expression', adjusted" in done.stderr
    assert seism(*both).stdout == done.stdout
