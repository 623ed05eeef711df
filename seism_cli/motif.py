"""Operations on a filter or a motif: a matrix of shape (width, 4) whose rows sum to 1."""

from typing import NamedTuple

import numpy as np

from seism_cli.model import Model
from seism_cli.sequences import DNA, Array, spell


class NamedMotif(NamedTuple):
    id: str
    name: str
    matrix: Array  # (width, 4)


class Motif(NamedTuple):
    """A table of letter frequencies, with the sites that it was estimated from."""

    matrix: Array  # (width, 4)
    rows: Array  # the sequences that hold its sites
    sites: Array  # as in `Sequences.windows`
    model: Model | None = None


def score_letters(matrix: Array, letters: Array) -> Array:
    """The sum of the matrix's entries along each row of `letters`, shape (sites, width)."""
    return matrix[np.arange(len(matrix)), letters].sum(axis=1)


def reverse_complement(matrix: Array) -> Array:
    return matrix[::-1, ::-1]


def consensus(matrix: Array, alphabet: str = DNA) -> str:
    """The most frequent letter of each column."""
    return spell(matrix.argmax(axis=1), alphabet)


def iupac(matrix: Array, alphabet: str = DNA) -> str:
    """By Cavener's rule: one letter if it leads clearly, else two, else three, else N."""
    codes = dict(zip((1, 2, 4, 8, 3, 5, 9, 6, 10, 12, 7, 11, 13, 14, 15), alphabet + "MRWSYKVHDBN"))
    letters = []
    for column in matrix:
        order = np.argsort(-column, kind="stable")
        first, second, _, last = column[order]
        kept = (
            1 if first > max(0.5, 2 * second) else 2 if first + second > 0.75 else 3 + (last > 0.05)
        )
        letters.append(codes[int((1 << order[:kept]).sum())])
    return "".join(letters)


def information(matrix: Array, background: Array) -> Array:
    """Each column's relative entropy to the background, in bits."""
    return (matrix * np.log2(np.maximum(matrix, 1e-12) / background)).sum(axis=1)


def similarity(first: Array, second: Array, both_strands: bool) -> float:
    """The cosine between two matrices, less the uniform one, at their best shift and strand."""
    first, second = first - 0.25, second - 0.25
    norm = np.sqrt(np.vdot(first, first) * np.vdot(second, second))
    if norm == 0:
        return 0.0
    strands = (second, reverse_complement(second)) if both_strands else (second,)
    # Every fourth lag of the flattened matrices aligns whole columns.
    best = max(np.correlate(first.ravel(), other.ravel(), "full")[3::4].max() for other in strands)
    return float(best / norm)
