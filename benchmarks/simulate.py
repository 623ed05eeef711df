"""Simulated sequences with planted motifs, as in the paper's section 5.2."""

import numpy as np

from seism_cli.motif import information
from seism_cli.sequences import DNA, Array, Sequences, spell


def random_motif(rng: np.random.Generator, width: int = 8, bits: float = 10) -> Array:
    """A matrix drawn uniformly on the simplex, then sharpened until it holds `bits`."""
    matrix = rng.dirichlet(np.ones(4), width)
    matrix /= matrix.max(axis=1, keepdims=True)
    low, high = 0.0, 200.0
    for _ in range(40):
        power = (low + high) / 2
        sharpened = matrix**power / (matrix**power).sum(axis=1, keepdims=True)
        enough = information(sharpened, np.full(4, 0.25)).sum() > bits
        low, high = (low, power) if enough else (power, high)
    return sharpened


def word_motif(word: str, fidelity: float = 1.0) -> Array:
    """A matrix that gives each letter of `word` with probability `fidelity`; N is any letter."""
    matrix = np.full((len(word), 4), 0.25)
    for column, letter in zip(matrix, word):
        if letter != "N":
            column[:] = (1 - fidelity) / 3
            column[DNA.index(letter)] = fidelity
    return matrix


def random_letters(rng: np.random.Generator, n: int, length: int, gc: float | Array = 0.5) -> Array:
    """Independent letters, shape (n, length); `gc` is one share, or one a sequence."""
    strong = rng.random((n, length)) < np.reshape(gc, (-1, 1))
    coin = rng.integers(2, size=(n, length), dtype=np.uint8)
    return np.where(strong, 1 + coin, 3 * coin).astype(np.uint8)


def plant(rng: np.random.Generator, letters: Array, motif: Array, share: float = 0.5) -> Array:
    """Write one site into a random `share` of the rows, and return which rows those are."""
    n, length = letters.shape
    rows = rng.permutation(n)[: round(share * n)]
    sites = (rng.random((len(rows), len(motif), 1)) > motif.cumsum(axis=1)[:, :3]).sum(axis=2)
    starts = rng.integers(length - len(motif) + 1, size=(len(rows), 1))
    letters[rows[:, None], starts + np.arange(len(motif))] = sites
    return np.isin(np.arange(n), rows)


def as_sequences(letters: Array) -> Sequences:
    return Sequences.from_texts(map(spell, letters))


def as_mapping(letters: Array) -> dict[str, str]:
    return {f"seq{row + 1}": spell(each) for row, each in enumerate(letters)}


def uneven_genome(rng: np.random.Generator, length: int) -> str:
    """GC content changes every kilobase, between 30% and 70%."""
    return spell(
        random_letters(rng, length // 1000, 1000, rng.uniform(0.3, 0.7, length // 1000)).ravel()
    )
