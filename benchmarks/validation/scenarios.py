"""The data sets of the study. Each function draws one."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

from benchmarks.real import load_set, set_folders
from benchmarks.simulate import as_sequences, plant, random_letters, random_motif
from seism_cli.dataset import Dataset
from seism_cli.inputs.load import load_dataset
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.scoring import engine
from seism_cli.sequences import Array, spell

PHENOTYPES = {
    "Gaussian": lambda rng, n: rng.standard_normal(n),
    "balanced labels": lambda rng, n: rng.permutation(n) < n // 2,
    "10% labels": lambda rng, n: rng.permutation(n) < n // 10,
    "log-normal": lambda rng, n: rng.lognormal(0, 1.5, n),
    "counts": lambda rng, n: rng.negative_binomial(1, 0.25, n),
}


def _dataset(letters: Array, y: Array) -> Dataset:
    return Dataset(list(map(str, range(len(y)))), as_sequences(letters), y.astype(float))


def _planted(rng: Generator, n: int, length: int, bits: int = 10) -> tuple[Array, Array, Array]:
    """The paper's sequences, with a motif of width 8 in half: also where, and the motif."""
    letters, motif = random_letters(rng, n, length), random_motif(rng, 8, bits)
    return letters, plant(rng, letters, motif), motif


def noise(rng: Generator, kind: str, n: int, length: int) -> Dataset:
    return _dataset(_planted(rng, n, length)[0], PHENOTYPES[kind](rng, n))


def signal(rng: Generator, sigma: float, n: int = 30, length: int = 30) -> Dataset:
    """y = activation + noise."""
    letters, _, motif = _planted(rng, n, length)
    activation = engine.scanner(as_sequences(letters), Options(), (8, 8), False).activation(motif)
    return _dataset(letters, activation + sigma * rng.standard_normal(n))


def labelled_signal(rng: Generator, n: int, length: int, bits: int) -> Dataset:
    """The label says whether a site was planted."""
    return _dataset(*_planted(rng, n, length, bits)[:2])


def site_count(rng: Generator, n: int, bits: int) -> Dataset:
    """y = the number of sites planted, from 0 to 4, plus noise."""
    quarters, motif = [random_letters(rng, n, 25) for _ in range(4)], random_motif(rng, 8, bits)
    count = sum(plant(rng, letters, motif, 0.25) * 1.0 for letters in quarters)
    return _dataset(np.hstack(quarters), count + 0.5 * rng.standard_normal(n))


def two_motifs(rng: Generator, n: int) -> Dataset:
    letters = random_letters(rng, n, 50)
    y = sum(plant(rng, letters, random_motif(rng, 8, 13)) * 1.0 for _ in range(2))
    return _dataset(letters, y + 0.5 * rng.standard_normal(n))


def gc_driven(rng: Generator, kind: str, n: int, length: int) -> Dataset:
    """The phenotype depends on GC content alone, which is adjusted for."""
    letters = random_letters(rng, n, length, rng.uniform(0.25, 0.75, n))
    gc = as_sequences(letters).gc
    level = (gc - gc.mean()) / gc.std()
    y = {
        "Gaussian": level + rng.standard_normal(n),
        "labels": level + rng.logistic(0, 0.5, n) > 0,
        "counts": rng.poisson(np.exp(1 + 0.6 * level)),
    }[kind]
    return replace(_dataset(letters, y), covariates={"gc": gc})


def shuffled(rng: Generator, n: int, length: int) -> Dataset:
    """One FASTA with no motif: each sequence is its own first-order Markov chain."""
    texts = {}
    for row in range(n):
        steps = rng.dirichlet(np.full(4, 5.0), 4).cumsum(axis=1)
        letters = [int(rng.integers(4))]
        for draw in rng.random(length - 1):
            letters.append(int((draw > steps[letters[-1], :3]).sum()))
        texts[str(row)] = spell(np.array(letters))
    return load_dataset(texts, None, Options(seed=int(rng.integers(2**31))), 6, Journal())


def subsample(rng: Generator, data: Path, n: int, permuted: bool = False) -> Dataset:
    """Random rows of a random real set that is large enough for every size in the study."""
    sets = [each for each in map(load_set, set_folders(data)) if len(each) >= 500]
    whole = sets[rng.integers(len(sets))]
    part = whole.subset(rng.permutation(len(whole)) < n)
    return replace(part, phenotype=rng.permutation(part.phenotype)) if permuted else part
