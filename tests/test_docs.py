"""Runs the manual's examples: the `sh` blocks, `make demo`, and the API page's Python."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from benchmarks.plain import reverse_complement
from seism_cli.option_values import flag
from seism_cli.options import EDITION_1_DEFAULTS
from seism_cli.report.terminal import short_table
from test_data.make_examples import PLANTED
from tests.helpers import ROOT, planted


@pytest.fixture
def run(tmp_path):
    shutil.copytree(ROOT / "test_data", tmp_path / "test_data")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

    def call(*command):
        done = subprocess.run(
            command, cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return call


def blocks(page, language):
    return "\n".join(re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))


def test_the_readmes_first_command_prints_what_it_shows(run):
    printed = run("bash", "-euo", "pipefail", "-c", blocks("README.md", "sh"))
    assert short_table(printed).split()[:9] == blocks("README.md", "text").split()[:9]


def test_the_tutorial_finds_what_it_says(run, tmp_path):
    run("bash", "-euo", "pipefail", "-c", blocks("docs/tutorial.md", "sh"))
    for name, words in (
        ("first", ["TGACGCAT"]),
        ("peaks", ["TGACGTCA"]),
        ("mpra", ["TAATCC"]),
        ("clusters", ["AGATAAGA", "AGAGGAAGTG", "ATGCAAAT"]),
    ):
        table = pd.read_csv(tmp_path / "results" / name / "pvalues.tsv", sep="\t")
        found = table.consensus[table.p_adjusted <= 0.05]
        assert len(found) == len(words)
        assert all(w in f or w in reverse_complement(f) for w, f in zip(words, found))
        assert name != "peaks" or re.search("(?i)CREB|ATF", table.known_name[0])
        assert name != "mpra" or table.effect[0] == pytest.approx(1, abs=0.3)


def test_the_snakemake_recipe(run, tmp_path):
    (tmp_path / "Snakefile").write_text(blocks("docs/recipes.md", "text"))
    (tmp_path / "data").mkdir()
    sequences, y = planted(0, 400, 40, {"TGACGCAT": 1})
    (tmp_path / "data" / "a b.fa").write_text("".join(f">{i}\n{s}\n" for i, s in sequences.items()))
    (tmp_path / "data" / "a b.tsv").write_text("".join(f"{i}\t{v}\n" for i, v in y.items()))
    run("snakemake", "--cores", "1", "out/a b/pvalues.tsv")
    assert pd.read_csv(tmp_path / "out" / "a b" / "pvalues.tsv", sep="\t").p_value[0] < 1e-6


def test_each_changed_default_is_listed_with_its_flag():
    page = (ROOT / "docs" / "upgrading.md").read_text()
    for name, value in EDITION_1_DEFAULTS.items():
        assert f"`{flag(name)}{'' if value is True else f' {value}'}`" in page


def test_python_examples(run):
    assert "p_adjusted" in run(sys.executable, "-c", blocks("docs/python.md", "python"))


def test_the_demo_finds_the_planted_motif(run, tmp_path):
    run(
        "make",
        "-f",
        ROOT / "Makefile",
        "demo",
        f"VENV={sys.prefix}",
        f"--old-file={sys.prefix}/.ready",
    )
    first = pd.read_csv(tmp_path / "results" / "demo" / "pvalues.tsv", sep="\t").iloc[0]
    assert PLANTED["continuous"] in (first.consensus, reverse_complement(first.consensus))
    assert first.p_adjusted < 0.05


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page, target)
