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
from test_data.make_examples import PLANTED
from tests.helpers import ROOT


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


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_shell_examples(run, page):
    assert "motif_1\tATGCGTCA" in run("bash", "-euo", "pipefail", "-c", blocks(page, "sh"))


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
