"""How far each k-mer is from the nearest window of each sequence."""

import numpy as np

from seism_cli.counting.builtin import decode, window_codes
from seism_cli.sequences import Array, Sequences

_LOW_BITS = 0x5555555555555555
_CELLS = 1 << 22


def mismatches(sequences: Sequences, k: int, codes: Array, both_strands: bool) -> Array:
    """The fewest mismatches, shape (n, len(codes)); k + 1 for a sequence with no window."""
    windows, owners = window_codes(sequences, k, False)
    if both_strands:
        reverse = (3 - decode(windows, k)).astype(np.int64) @ 4 ** np.arange(k)
        windows, owners = np.stack((windows, reverse), axis=1).ravel(), np.repeat(owners, 2)
    n = len(sequences)
    if spreading_cost(k, n) < comparing_cost(len(codes), len(windows)):
        return _by_spreading(k, codes, windows, owners, n)
    return _by_comparing(k, codes, windows, owners, n)


def spreading_cost(k: int, n: int) -> float:
    """Roughly nanoseconds. Past 12 letters, the table of all k-mers is too large."""
    return 0.3 * k * 4**k * n if k <= 12 else np.inf


def comparing_cost(kmers: int, windows: int) -> float:
    return 4.0 * kmers * windows


def _by_spreading(k: int, codes: Array, windows: Array, owners: Array, n: int) -> Array:
    """Mark each sequence's windows among all 4^k words, then spread one position at a time."""
    found = np.empty((n, len(codes)), dtype=np.uint8)
    step = max(_CELLS // 4**k, 1)
    for first in range(0, n, step):
        size = min(step, n - first)
        part = slice(*np.searchsorted(owners, (first, first + size)))
        distance = np.full((4**k, size), k + 1, dtype=np.uint8)
        distance[windows[part], owners[part] - first] = 0
        for position in range(k):
            if position == k // 2:
                # Swapping the two halves of the word keeps the inner loops long.
                distance = distance.reshape(4**position, -1, size).transpose(1, 0, 2).copy()
            axis = position if position < k // 2 else position - k // 2
            view = distance.reshape(4**axis, 4, -1)
            np.minimum(view, view.min(axis=1, keepdims=True) + 1, out=view)
        tail = 4 ** (k - k // 2)
        rows = codes % tail * 4 ** (k // 2) + codes // tail
        found[first : first + size] = distance.reshape(-1, size)[rows].T
    return found


def _by_comparing(k: int, codes: Array, windows: Array, owners: Array, n: int) -> Array:
    found = np.full((n, len(codes)), k + 1, dtype=np.uint8)
    holders, starts = np.unique(owners, return_index=True)
    step = max((1 << 16) // max(len(windows), 1), 1)
    for first in range(0, len(codes) if len(windows) else 0, step):
        differing = codes[first : first + step, None] ^ windows
        counts = np.bitwise_count((differing | differing >> 1) & _LOW_BITS)
        found[holders, first : first + step] = np.minimum.reduceat(counts, starts, axis=1).T
    return found
