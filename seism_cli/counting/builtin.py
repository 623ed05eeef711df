"""The built-in k-mer counter. A k-mer's code is its letters read as a number in base 4."""

import numpy as np

from seism_cli.sequences import Array, N, Sequences


def window_codes(sequences: Sequences, k: int, both_strands: bool) -> tuple[Array, Array]:
    """The code of each N-free window, and the sequence that holds it.

    With both strands, the code is the smaller of the k-mer's and its reverse complement's.
    """
    size = max(len(sequences.letters) - k + 1, 0)
    letters = (sequences.letters & 3).astype(np.uint32 if k <= 16 else np.uint64)
    unknown = sequences.letters == N
    forward, reverse = np.zeros((2, size), dtype=letters.dtype)
    skipped = np.zeros(size, dtype=bool)
    for offset in range(k):
        forward <<= 2
        forward |= letters[offset : offset + size]
        reverse <<= 2
        reverse |= letters[k - 1 - offset :][:size]
        skipped |= unknown[offset : offset + size]
    if both_strands:
        np.minimum(forward, reverse ^ (4**k - 1), out=forward)
    return forward[~skipped].astype(np.int64), sequences.owners()[:size][~skipped]


def count(sequences: Sequences, k: int, both_strands: bool) -> tuple[Array, Array]:
    """The distinct codes in order, and how often each occurs."""
    parts = [
        np.unique(window_codes(block, k, both_strands)[0], return_counts=True)
        for _, block in sequences.blocks()
    ]
    return merge(*(np.concatenate(column) for column in zip(*parts)))


def merge(codes: Array, counts: Array) -> tuple[Array, Array]:
    """Sort codes, adding up the counts of equal ones."""
    distinct, group = np.unique(codes, return_inverse=True)
    return distinct, np.bincount(group, counts, len(distinct)).astype(np.int64)


def decode(codes: Array, k: int) -> Array:
    """The letters of each code, shape (len(codes), k)."""
    letters = np.empty((len(codes), k), dtype=np.uint8)
    for column in range(k):
        letters[:, column] = (codes >> 2 * (k - 1 - column)) & 3
    return letters
