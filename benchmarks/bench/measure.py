"""Runs a program, and measures it."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seism_cli.dataset import Dataset
from seism_cli.sequences import spell

# A child's peak memory starts from its parent's, so a small process stands in between.
_LAUNCHER = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[2:])
used = resource.getrusage(resource.RUSAGE_CHILDREN)
open(sys.argv[1], "w").write(f"{used.ru_utime + used.ru_stime} {used.ru_maxrss}")
sys.exit(status)
"""


class Measured(NamedTuple):
    output: str
    wall: float
    cpu: float
    megabytes: float


def measure(*command: str | os.PathLike[str]) -> Measured:
    with tempfile.NamedTemporaryFile("r") as usage:
        start = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-S", "-c", _LAUNCHER, usage.name, *command],
            capture_output=True,
            text=True,
        )
        wall = time.perf_counter() - start
        if done.returncode:
            raise RuntimeError(f"{command} failed: {done.stderr}")
        cpu, peak = map(float, usage.read().split())
    return Measured(done.stdout, wall, cpu, peak / (2**20 if sys.platform == "darwin" else 2**10))


def seism_run(*arguments: str | os.PathLike[str]) -> Measured:
    return measure(sys.executable, "-m", "seism_cli", "run", *arguments)


def seism_five(sequences: Path, phenotype: Path, *flags: str) -> Measured:
    return seism_run(sequences, phenotype, "--motifs", "5", "--jobs", "1", "--text", *flags)


def streme_five(dataset: Dataset, folder: Path) -> Measured:
    """STREME on the two classes, or on the top and bottom quartiles."""
    y = dataset.phenotype
    low, high = (y.min(), y.max()) if len(np.unique(y)) == 2 else np.quantile(y, (0.25, 0.75))
    positive, _ = write_set(dataset.subset(y >= high), folder / "positive")
    negative, _ = write_set(dataset.subset(y <= low), folder / "negative")
    return measure("streme", "--p", positive, "--n", negative, "--dna", "--nmotifs", "5", "--text")


def write_set(dataset: Dataset, stem: Path) -> tuple[Path, Path]:
    fasta, table = stem.with_suffix(".fa"), stem.with_suffix(".tsv")
    ids = dataset.ids
    fasta.write_text("".join(f">{i}\n{spell(dataset.sequences[n])}\n" for n, i in enumerate(ids)))
    table.write_text("".join(f"{i}\t{y}\n" for i, y in zip(ids, dataset.phenotype)))
    return fasta, table
