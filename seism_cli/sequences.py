"""A set of sequences as one flat array, so that each costs its own length."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

DNA = "ACGT"
N = 4
COMPLEMENT = np.array([3, 2, 1, 0, N], dtype=np.uint8)

_CODES = bytes(
    next((code for code, same in enumerate((b"Aa", b"Cc", b"Gg", b"TtUu")) if byte in same), N)
    for byte in range(256)
)
_MASKED = bytes(N if chr(byte).islower() else code for byte, code in enumerate(_CODES))


@dataclass(frozen=True, eq=False)
class Sequences:
    """`letters` holds 0-3 for ACGT and N for the rest, with one N after each sequence.

    Sequence i starts at `starts[i]`; `starts[-1]` is the length of `letters`. No window that is
    free of N can span two sequences.
    """

    letters: Array
    starts: Array

    @classmethod
    def from_texts(cls, texts: Iterable[str], mask: bool = False) -> "Sequences":
        """With `mask`, lower case is N."""
        texts = list(texts)
        letters = bytearray("N".join([*texts, ""]), "ascii").translate(_MASKED if mask else _CODES)
        starts = np.cumsum([0, *map(len, texts)], dtype=np.int64) + np.arange(len(texts) + 1)
        return cls(np.frombuffer(letters, dtype=np.uint8), starts)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, index: int | np.integer[Any]) -> Array:
        return self.letters[self.starts[index] : self.starts[index + 1] - 1]

    @cached_property
    def lengths(self) -> Array:
        return np.diff(self.starts) - 1

    @property
    def bases(self) -> int:
        return len(self.letters) - len(self)

    def subset(self, keep: Array) -> "Sequences":
        """The sequences for which the boolean `keep` holds."""
        spans = self.lengths + 1
        return Sequences(self.letters[np.repeat(keep, spans)], np.append(0, np.cumsum(spans[keep])))

    def take(self, rows: Array) -> "Sequences":
        """Like `subset`, for row numbers, and at the cost of those rows alone."""
        spans = self.lengths[rows] + 1
        starts = np.append(0, np.cumsum(spans))
        index = np.arange(starts[-1]) + np.repeat(self.starts[rows] - starts[:-1], spans)
        return Sequences(self.letters[index], starts)

    def blocks(self, bases: int = 1 << 20) -> Iterator[tuple[int, "Sequences"]]:
        """Consecutive runs of about `bases` letters, each with its first sequence's index."""
        first = 0
        while first < len(self):
            last = min(int(np.searchsorted(self.starts, self.starts[first] + bases)), len(self))
            starts = self.starts[first : last + 1]
            yield first, Sequences(self.letters[starts[0] : starts[-1]], starts - starts[0])
            first = last

    def owners(self) -> Array:
        """The index of the sequence at each position of `letters`."""
        return np.repeat(np.arange(len(self), dtype=np.int32), self.lengths + 1)

    @cached_property
    def composition(self) -> Array:
        """Counts of A, C, G and T, shape (n, 4)."""
        counts = [
            [
                np.add.reduceat(block.letters == letter, block.starts[:-1], dtype=np.int32)
                for letter in range(4)
            ]
            for _, block in self.blocks()
        ]
        return np.concatenate(counts, axis=1).T.astype(np.int64, order="C")

    @property
    def gc(self) -> Array:
        counts = self.composition
        return (counts[:, 1] + counts[:, 2]) / np.maximum(counts.sum(axis=1), 1)

    def background(self, both_strands: bool) -> Array:
        """Letter frequencies, none of them zero."""
        counts = self.composition.sum(axis=0) + 1.0
        if both_strands:
            counts = counts + counts[::-1]
        return counts / counts.sum()

    def has_window(self, width: int) -> Array:
        """Whether each sequence has `width` letters in a row without N."""
        stops = np.flatnonzero(self.letters == N)
        long_runs = stops[np.diff(stops, prepend=-1) > width]
        found = np.zeros(len(self), dtype=bool)
        found[np.searchsorted(self.starts, long_runs, side="right") - 1] = True
        return found

    def windows(self, sites: Array, width: int, flank: int = 0) -> Array:
        """The letters of `sites`, read along their strand, shape (len(sites), width + 2 flank).

        A site is twice its position in `letters`, plus 1 on the reverse strand. Flanks that leave
        the sequence are N.
        """
        position, reverse = sites >> 1, (sites & 1).astype(bool)
        index = position[:, None] + np.arange(-flank, width + flank)
        found = self.letters.take(index, mode="clip")
        if flank:
            owner = np.searchsorted(self.starts, position, side="right")[:, None] - 1
            found[(index < self.starts[owner]) | (index >= self.starts[owner + 1])] = N
        found[reverse] = COMPLEMENT[found[reverse, ::-1]]
        return found


def spell(letters: Array, alphabet: str = DNA) -> str:
    """Letter codes as text."""
    return np.frombuffer((alphabet + "N").encode(), dtype=np.uint8)[letters].tobytes().decode()


def column_agreement(sequences: Sequences, from_end: bool = False) -> Array:
    """For each position from one end, the share of the sequences with its commonest letter.

    It covers the median length, and is judged on up to 2,000 evenly spaced sequences.
    """
    rows = np.arange(0, len(sequences), len(sequences) // 2000 + 1)
    steps = np.arange(min(int(np.median(sequences.lengths)), 1000))
    first, last = sequences.starts[rows, None], sequences.starts[rows + 1, None] - 2
    letters = sequences.letters.take(last - steps if from_end else first + steps, mode="clip")
    letters[steps > last - first] = N
    return np.max([(letters == letter).mean(axis=0) for letter in range(4)], axis=0)
