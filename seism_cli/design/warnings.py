"""Warnings about data that the tests' assumptions do not cover."""

import math

import numpy as np

from seism_cli.counting.builtin import window_codes
from seism_cli.dataset import Dataset
from seism_cli.errors import InputError, quoted
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.sequences import Sequences

_STRONG_CORRELATION, _CLEAR_Z = 0.3, 3.0
_WORD = 14
_HASHES = 12
_MOST_COMPARISONS = 2000


def check_data(dataset: Dataset, options: Options, journal: Journal) -> None:
    sequences, sample = dataset.sequences, dataset.sample
    nuisance = sample.nuisance
    residual = nuisance.direction(sample.y)
    if residual is None:
        raise InputError("the covariates explain all of the phenotype; adjust for fewer")
    for name, what, values in (
        ("gc", "GC content", sequences.gc),
        ("length", "sequence length", sequences.lengths.astype(float)),
    ):
        direction = nuisance.direction(values)
        if direction is not None:
            r = float(direction @ residual) * math.copysign(1, dataset.unit)
            if abs(r) >= max(_STRONG_CORRELATION, _CLEAR_Z / math.sqrt(nuisance.free)):
                journal.warn(
                    f"the phenotype is correlated with {what} (r = {r:.2f}), so a motif may"
                    f" reflect only that; consider --adjust {name}"
                )
    originals = len(dataset) if dataset.pairs is None else len(dataset) // 2
    own = sequences.subset(np.arange(len(dataset)) < originals)
    pairs, complete = near_duplicates(own, options.both_strands)
    if pairs:
        copy, first = (quoted(dataset.ids[row]) for row in pairs[0])
        journal.warn(
            f"{'' if complete else 'at least '}{len(pairs)} sequences are duplicates or"
            f" near-identical copies of others (such as {copy} and {first}); if copies share"
            " their noise, p-values are too small: keep one of each"
        )


def near_duplicates(sequences: Sequences, both_strands: bool) -> tuple[list[tuple[int, int]], bool]:
    """Rows that share half their words with an earlier row, and whether all were looked at.

    Rows that agree in two MinHash values are compared in full.
    """
    n, word = len(sequences), int(min(_WORD, np.median(sequences.lengths)))
    multipliers = np.random.default_rng(0).integers(1 << 31, size=_HASHES).astype(np.uint32) * 2 + 1
    sketch = np.tile(-1 - np.arange(n), (_HASHES, 1))
    for first, block in sequences.blocks(1 << 18):
        codes, owners = window_codes(block, word, both_strands)
        mixed = ((codes + 1) * 0x2545F491 >> 13 ^ codes).astype(np.uint32)
        starts = np.flatnonzero(np.diff(owners, prepend=-1))
        for values, multiplier in zip(sketch, multipliers if len(codes) else ()):
            values[first + owners[starts]] = np.minimum.reduceat(mixed * multiplier, starts)
    candidates = []
    for values in sketch:
        order = np.argsort(values, kind="stable")
        same = np.flatnonzero(np.diff(values[order]) == 0)
        candidates.append(order[same + 1] * n + order[same])
    rows, earlier = np.divmod(np.unique(np.concatenate(candidates)), n)
    votes = (sketch[:, rows] == sketch[:, earlier]).sum(axis=0)
    likely = np.argsort(-votes, kind="stable")[: np.count_nonzero(votes >= 2)]

    def words(row: int) -> set[int]:
        letters = sequences.letters[sequences.starts[row] : sequences.starts[row + 1]]
        alone = Sequences(letters, np.array([0, len(letters)]))
        return set(window_codes(alone, word, both_strands)[0].tolist())

    found: dict[int, int] = {}
    for index in likely[:_MOST_COMPARISONS]:
        row, other = int(rows[index]), int(earlier[index])
        if row not in found and _overlap(words(row), words(other)) >= 0.5:
            found[row] = other
    return sorted(found.items()), len(likely) <= _MOST_COMPARISONS


def _overlap(first: set[int], second: set[int]) -> float:
    return len(first & second) / max(len(first), len(second))
