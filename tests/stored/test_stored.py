"""Files written by released versions. Every later one must open them: add, but never edit."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import seism_cli
from tests.helpers import LABELS, seism

HERE = Path(__file__).parent
INPUTS = HERE / "sequences.fa", HERE / "phenotype.tsv"


@pytest.mark.parametrize("method", ["conditional", "split"])
def test_a_version_1_selection_is_tested_with_its_own_filters(method, tmp_path):
    path = HERE / f"selection-1-{method}.json"
    result = seism_cli.test(*INPUTS, selection=path, replicates=500, jobs=1)
    result.write(tmp_path)
    then, now = (json.loads(each.read_text()) for each in (path, tmp_path / "selection.json"))
    assert now["held_out"] == then["held_out"] and len(now["motifs"]) == 2
    for old, new in zip(then["motifs"], now["motifs"]):
        assert new["filter"] == [pytest.approx(row, abs=1e-6) for row in old["filter"]]
    assert result.table.method[0] == method and result.table.p_value[0] < 0.1


@pytest.mark.parametrize(
    ("method", "consensus", "log10_p"),
    [
        ("split", "TGACTTCCGG GCTGCT CATAGA ATTAGG", [-22.2569, 0.0, -0.280465, -0.0263289]),
        ("permutation", "TGACTTCCGG GCTCAC", [-1.70757, -0.0791812]),
    ],
)
def test_a_version_1_selection_gives_the_result_that_it_gave_then(method, consensus, log10_p):
    """On 300 rows, which take the search's other path, and with a covariate."""
    path = HERE / f"selection-1-labels-{method}.json"
    table = seism_cli.test(*LABELS, selection=path, replicates=50, jobs=1).table
    assert table.consensus.tolist() == consensus.split()
    assert table.log10_p.tolist() == pytest.approx(log10_p, abs=1e-4)


def test_a_version_1_checkpoint_resumes(tmp_path):
    shutil.copy(HERE / "checkpoint-1.jsonl", tmp_path / "checkpoint.jsonl")
    job = "run", *INPUTS, "--motifs", 2, "--replicates", 80, "--jobs", 1, "-o", tmp_path, "--resume"
    assert "resuming after 5 finished tasks" in seism(*job).stderr
    fresh = seism_cli.run(*INPUTS, motifs=2, replicates=80, jobs=1, edition=1).table
    assert pd.read_csv(tmp_path / "pvalues.tsv", sep="\t").p_value.equals(fresh.p_value)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 99', "newer seism"),
        ('"motifs": [', '"motifs": ', "not a whole selection.json"),
        ('"min_width": 6', '"min_width": 9', "not those that these data and options select"),
    ],
)
def test_a_newer_damaged_or_edited_selection_is_refused(tmp_path, old, new, message):
    text = (HERE / "selection-1-conditional.json").read_text()
    (tmp_path / "selection.json").write_text(text.replace(old, new))
    with pytest.raises(seism_cli.InputError, match=message):
        seism_cli.test(*INPUTS, selection=tmp_path)


@pytest.mark.parametrize("method", ["split", "permutation"])
def test_a_version_2_selection_gives_the_result_that_it_gave_then(method):
    """Each is of two columns, with groups and a curve of GC content."""
    path, then = (
        HERE / f"selection-2-{method}.json",
        pd.read_csv(HERE / f"pvalues-2-{method}.tsv", sep="\t"),
    )
    table = seism_cli.test(
        LABELS[0], HERE / "columns.tsv", selection=path, replicates=30, jobs=1
    ).table
    assert table.motif_id.equals(then.motif_id) and table.consensus.equals(then.consensus)
    assert table.log10_p.tolist() == pytest.approx(then.log10_p.tolist(), abs=0.02)


def test_a_version_2_checkpoint_resumes(tmp_path):
    shutil.copy(HERE / "checkpoint-2.jsonl", tmp_path / "checkpoint.jsonl")
    options = {"method": "conditional", "motifs": 1, "replicates": 1800, "jobs": 1}
    flags = [word for name, value in options.items() for word in (f"--{name}", value)]
    assert (
        "resuming after 3 finished"
        in seism("run", *INPUTS, *flags, "-o", tmp_path, "--resume").stderr
    )
    fresh = seism_cli.run(*INPUTS, **options).table
    assert pd.read_csv(tmp_path / "pvalues.tsv", sep="\t").ess.equals(fresh.ess)
