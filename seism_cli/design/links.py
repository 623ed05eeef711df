"""Joins rows that share a stretch of sequence, in near-linear time.

A sample of each sequence's words is sorted. Two rows that meet at a word are aligned from there,
without gaps. A set of joined rows is a tree in `parent`, whose root holds minus its size.
"""

import math
from typing import Any

import numpy as np

from seism_cli.runtime.jit import compiled, inner
from seism_cli.sequences import Array, N, Sequences

_MOST_WORDS = 4_000_000
_MISMATCH, _GIVE_UP = 3, 15  # a stretch goes on while about four letters in five match
_SLIGHT_OVERLAP, _WIDE_OVERLAP = 0.1, 0.45  # shares of the shorter sequence
_SLACK = 5  # letters between a stretch and the end of a sequence
_SHORTEST_OVERLAP, _SHORTEST_INSIDE, _ALWAYS_ENOUGH = 24, 40, 500
_SHARE_INSIDE = 0.4


class Forest:
    """Sets of rows. No join makes one larger than `largest`."""

    def __init__(self, n: int, largest: int | None = None) -> None:
        self._parent, self.largest = np.full(n, -1, dtype=np.int64), largest or n

    def join(self, first: Array, second: Array) -> None:
        """Each row of `first` with the row of `second` beside it, in that order."""
        _join_all(self._parent, first.astype(np.int64), second.astype(np.int64), self.largest)

    def join_equal(self, labels: Array) -> None:
        order = np.argsort(labels, kind="stable")
        same = labels[order[1:]] == labels[order[:-1]]
        self.join(order[:-1][same], order[1:][same])

    def join_shared(self, sequences: Sequences, strict: bool = False) -> None:
        """Rows whose ends overlap, or that share a long stretch; if `strict`, a wide, exact one."""
        # Long enough that few words recur by chance, and short enough to survive mutations.
        k = min(max(math.ceil(math.log(sequences.bases + 1, 4)) + 3, 10), 20)
        step = min(sequences.bases // _MOST_WORDS + 1, int(np.median(sequences.lengths)) // 12 + 1)
        words = _words(sequences.letters, k, 2**16 // step)
        words.sort()
        _join_shared(
            self._parent,
            words,
            sequences.letters,
            sequences.starts,
            k,
            strict,
            self.largest,
        )

    def roots(self) -> Array:
        """A label for each row, shared by its set."""
        roots = np.where(self._parent < 0, np.arange(len(self._parent)), self._parent)
        while not np.array_equal(roots[roots], roots):
            roots = roots[roots]
        return roots


@inner
def _root(parent: Array, row: int) -> int:
    while parent[row] >= 0:
        row = parent[row]
    return row


@inner
def _join(parent: Array, first: int, second: int) -> None:
    """Of two roots. The smaller tree goes under the larger, which keeps them shallow."""
    if parent[first] > parent[second]:
        first, second = second, first
    parent[first] += parent[second]
    parent[second] = first


@compiled
def _join_all(parent: Array, first: Array, second: Array, largest: int) -> None:
    for index in range(len(first)):
        a, b = _root(parent, first[index]), _root(parent, second[index])
        if a != b and -parent[a] - parent[b] <= largest:
            _join(parent, a, b)


@compiled
def _words(letters: Array, k: int, kept_of_65536: int) -> Array:
    """A word's hash in the high half of a number, and its site in the low half.

    The hash decides which words are kept, so that all rows keep the same ones.
    """
    mask, count = (1 << 2 * k) - 1, 0
    # Repeats can hold more than their share of kept words. Those past this room are left out.
    found = np.empty(min(len(letters), len(letters) * kept_of_65536 // 32768 + 1000), np.int64)
    forward = reverse = run = 0
    for position in range(len(letters)):
        letter: Any = np.int64(letters[position])
        run = 0 if letter == N else run + 1
        forward = (forward << 2 | letter & 3) & mask
        reverse = reverse >> 2 | (3 - letter & 3) << 2 * k - 2
        mixed = min(forward, reverse) * 0x2545F4914F6CDD1D
        mixed = (mixed ^ mixed >> 29) * 0x2545F4914F6CDD1D
        if run < k or (mixed >> 16) & 0xFFFF >= kept_of_65536 or count == len(found):
            continue
        simple = False  # a run of one letter, or a short tandem repeat
        for period in range(4, 7):
            simple |= forward >> 2 * period == forward & mask >> 2 * period
        if not simple:
            found[count] = mixed >> 32 << 32 | 2 * (position - k + 1) + (reverse < forward)
            count += 1
    return found[:count]


@inner
def _extend(
    letters: Array, a: int, b: int, step: int, other_step: int, mismatch: int
) -> tuple[int, bool]:
    """The length of the stretch that starts at `a` and `b`, and whether it reaches an end."""
    score = best = length = steps = 0
    while score > best - _GIVE_UP and length < _ALWAYS_ENOUGH:
        # Index -1 is the N after the last sequence.
        own, other = letters[a + step * steps], letters[b + other_step * steps]
        if own == N or other == N:
            return length, steps - length <= _SLACK
        steps += 1
        score += 1 if own == (other if step == other_step else 3 - other) else -mismatch
        if score > best:
            best, length = score, steps
    return length, False


@inner
def _owner(starts: Array, position: int) -> int:
    low, high = 0, len(starts) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if starts[middle] <= position else (low, middle)
    return low


@compiled
def _join_shared(
    parent: Array,
    words: Array,
    letters: Array,
    starts: Array,
    k: int,
    strict: bool,
    largest: int,
) -> None:
    least_overlap, mismatch = (_WIDE_OVERLAP, _GIVE_UP) if strict else (_SLIGHT_OVERLAP, _MISMATCH)
    for index in range(1, len(words)):
        if words[index] >> 32 != words[index - 1] >> 32:
            continue
        a, b = (words[index - 1] & 0xFFFFFFFF) >> 1, (words[index] & 0xFFFFFFFF) >> 1
        row, other = _owner(starts, a), _owner(starts, b)
        first, second = _root(parent, row), _root(parent, other)
        if first == second or -parent[first] - parent[second] > largest:
            continue
        way = -1 if (words[index] ^ words[index - 1]) & 1 else 1
        b += (k - 1) * (way < 0)
        after, to_end = _extend(letters, a, b, 1, way, mismatch)
        before, to_start = _extend(letters, a - 1, b - way, -1, -way, mismatch)
        shorter = min(starts[row + 1] - starts[row], starts[other + 1] - starts[other]) - 1
        enough = max(_SHORTEST_INSIDE, max(_SHARE_INSIDE, least_overlap) * shorter)
        if to_start and to_end:
            enough = min(max(_SHORTEST_OVERLAP, least_overlap * shorter), 0.9 * shorter)
        if before + after >= min(enough, _ALWAYS_ENOUGH):
            _join(parent, first, second)
