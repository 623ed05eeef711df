"""Checks that need a whole command: controls from a genome, and several classes."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import seism_cli
from benchmarks.simulate import plant, random_letters, uneven_genome, word_motif
from seism_cli.dataset import Dataset
from seism_cli.inputs.load import load_dataset
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.sequences import spell

CLASS_WORDS = {"a": "TGACGCAT", "b": "CCGGAAGT", "c": "AGATAAGA", "d": "CACGTGAC", "e": "TTTCGCGC"}


def random_regions(rng: np.random.Generator) -> Dataset:
    """200 regions of uneven length, at random places, with their controls."""
    with tempfile.TemporaryDirectory() as name:
        genome, regions = Path(name, "genome.fa"), Path(name, "regions.bed")
        # An uneven first line keeps these throw-away genomes out of the cache of indexes.
        genome.write_text(f">chr1\nA\n{uneven_genome(rng, 1_000_000)}\n")
        places = zip(rng.integers(999_000, size=200), rng.integers(80, 160, size=200))
        regions.write_text("".join(f"chr1\t{start}\t{start + size}\n" for start, size in places))
        options = Options(genome=genome, background="genome", seed=int(rng.integers(2**31)))
        return load_dataset(regions, None, options, 6, Journal())


def five_classes(rng: np.random.Generator, planted: bool) -> pd.DataFrame:
    """100 sequences a class; if `planted`, 70% of them hold the class's word."""
    parts = [random_letters(rng, 100, 50) for _ in CLASS_WORDS]
    for letters, word in zip(parts, CLASS_WORDS.values() if planted else ()):
        plant(rng, letters, word_motif(word, 0.97), 0.7)
    texts = list(map(spell, np.concatenate(parts)))
    return pd.DataFrame({"sequence": texts, "cluster": np.repeat(list(CLASS_WORDS), 100)})


def smallest_adjusted(table: pd.DataFrame, **options) -> float:
    return float(seism_cli.run(table, **options).table.p_adjusted.min())
