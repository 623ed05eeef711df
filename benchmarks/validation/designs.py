"""Designs with no motif that still mislead a test: related rows, composition and uneven noise."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from numpy.random import Generator

from benchmarks.real import load_set, set_folders
from benchmarks.simulate import as_sequences, plant, random_letters, random_motif
from seism_cli.dataset import Dataset, Region
from seism_cli.design.letters import shuffled
from seism_cli.sequences import Array, Sequences, spell

# From a latent Gaussian-like value to the phenotype.
KINDS = {
    "Gaussian": lambda x: x,
    "10% labels": lambda x: (x > np.quantile(x, 0.9)) * 1.0,
    "log-normal": lambda x: np.exp(1.5 * x / x.std()),
}


@cache
def _real_peaks(data: Path) -> list[Array]:
    sets = [load_set(folder) for folder in set_folders(data)]
    chip = [each for each in sets if set(each.sequences.lengths) == {101}]
    found = [each.sequences.letters.reshape(-1, 102)[each.phenotype == 1, :100] for each in chip]
    return [letters[(letters < 4).all(axis=1)] for letters in found]


def peaks(rng: Generator, data: Path | None, n: int) -> Array:
    """Real peaks of 100 bp, of two factors or as many as it takes; simulated ones without data."""
    if data is None:
        return random_letters(rng, n, 100, rng.uniform(0.3, 0.7, n))
    sets = _real_peaks(data)
    chosen = rng.permutation(len(sets))[: n // 500 + 2]
    return rng.permutation(np.concatenate([sets[index] for index in chosen]))[:n]


def _dataset(sequences: Sequences | Array, latent: Array, kind: str, **rest) -> Dataset:
    sequences = sequences if isinstance(sequences, Sequences) else as_sequences(sequences)
    return Dataset(list(map(str, range(len(latent)))), sequences, KINDS[kind](latent), **rest)


def _z(values: Array) -> Array:
    return (values - values.mean()) / values.std()


def _shared_noise(rng: Generator, groups: int, size: int) -> Array:
    return np.repeat(rng.standard_normal(groups), size) + 0.5 * rng.standard_normal(groups * size)


def _mutated(rng: Generator, letters: Array, rate: float) -> Array:
    changes = rng.integers(1, 4, letters.shape) * (rng.random(letters.shape) < rate)
    return ((letters + changes) % 4).astype(np.uint8)


def families(rng: Generator, data: Path | None, n: int, kind: str) -> Dataset:
    letters = _mutated(rng, np.repeat(peaks(rng, data, n // 4), 4, axis=0), 0.03)
    return _dataset(letters, _shared_noise(rng, n // 4, 4), kind)


def tiles(rng: Generator, data: Path | None, n: int, kind: str) -> Dataset:
    loci = peaks(rng, data, n // 3 * 2).reshape(-1, 200)
    letters = np.stack([loci[:, start : start + 100] for start in (0, 50, 100)], axis=1)
    return _dataset(letters.reshape(-1, 100), _shared_noise(rng, n // 3, 3), kind)


def gc_sigmoid(rng: Generator, data: Path | None, n: int, kind: str) -> Dataset:
    sequences = as_sequences(peaks(rng, data, n))
    return _dataset(sequences, 1.5 * np.tanh(2 * _z(sequences.gc)) + rng.standard_normal(n), kind)


def cpg_count(rng: Generator, data: Path | None, n: int, kind: str) -> Dataset:
    letters = peaks(rng, data, n)
    count = ((letters[:, :-1] == 1) & (letters[:, 1:] == 2)).sum(axis=1)
    return _dataset(letters, _z(count) + rng.standard_normal(n), kind)


def log_length(rng: Generator, data: Path | None, n: int, kind: str) -> Dataset:
    lengths = (30 * 100 ** rng.random(n)).astype(int)
    texts = [spell(rng.integers(4, size=length)) for length in lengths]
    return _dataset(Sequences.from_texts(texts), _z(np.log(lengths)) + rng.standard_normal(n), kind)


def noisy_gc(rng: Generator, data: Path | None, n: int, kind: str) -> Dataset:
    """The noise is skewed or rare first, and then scaled, so that the mean stays constant."""
    sequences = as_sequences(peaks(rng, data, n))
    scale, noise = np.exp(0.7 * _z(sequences.gc)), rng.standard_normal(n)
    if kind == "log-normal":
        return _dataset(sequences, scale * (np.exp(1.5 * noise) - np.exp(1.125)), "Gaussian")
    return _dataset(sequences, scale * noise, kind)


def noisy_fit(rng: Generator, data: Path | None, n: int, kind: str) -> Dataset:
    sequences = as_sequences(peaks(rng, data, n))
    mean = np.exp(0.5 * _z(sequences.gc))
    return _dataset(sequences, mean * (2 + rng.standard_normal(n)), kind)


DESIGNS = {
    "families of 4 variants": families,
    "3 half-overlapping tiles": tiles,
    "a sigmoid of GC": gc_sigmoid,
    "CpG count": cpg_count,
    "log length, 30 to 3,000 bp": log_length,
    "noise that grows with GC": noisy_gc,
    "noise that grows with the fit": noisy_fit,
}


def isoforms(rng: Generator, loci: int = 60) -> Dataset:
    """Four overlapping regions a locus, all with the locus's value."""
    genome = random_letters(rng, 1, 500 * loci)[0]
    starts = [500 * locus + 100 * step for locus in range(loci) for step in range(4)]
    letters = np.array([genome[start : start + 200] for start in starts])
    regions = [Region("chr1", start, start + 200, "+") for start in starts]
    return _dataset(letters, np.repeat(rng.standard_normal(loci), 4), "Gaussian", regions=regions)


def pairs(rng: Generator, data: Path | None, n: int, kind: str) -> Dataset:
    """A wild type and its mutant. Their shared value follows a motif, and each follows its GC."""
    wild = peaks(rng, data, n // 2)
    shared = 2.0 * plant(rng, wild, random_motif(rng, 8, 13)) + rng.standard_normal(n // 2)
    letters = np.concatenate((wild, _mutated(rng, wild, 0.05)))
    latent = np.tile(shared, 2) + 2 * _z(as_sequences(letters).gc) + rng.standard_normal(n)
    return _dataset(letters, latent, kind, labels={"within": np.tile(np.arange(n // 2), 2)})


def independent(rng: Generator, n: int, length: int, effect: float) -> Dataset:
    """No confounder, and an 11-bit motif in half of the rows."""
    letters = random_letters(rng, n, length)
    sites = plant(rng, letters, random_motif(rng, 8, 11))
    return _dataset(letters, effect * sites + rng.standard_normal(n), "Gaussian")


def shuffled_set(rng: Generator, folder: Path) -> Dataset:
    """A real set with its own phenotype, and each sequence replaced by a dinucleotide shuffle."""
    whole = load_set(folder)
    return replace(whole, sequences=shuffled(whole.sequences, 1, rng))
