"""Tomtom's p-values (Gupta et al. 2007), with the complete scores of Tanaka et al. 2011.

Two columns score minus their Euclidean distance, less the query column's median over all target
columns. An alignment scores the sum over its overlap. Under the null, target columns are drawn from
all of them, and a target's offsets and strands are independent.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seism_cli.motif import reverse_complement
from seism_cli.sequences import Array

_BINS = 100


class Comparison(NamedTuple):
    """One value for each target."""

    p: Array
    offset: Array  # how many columns after the query the target starts
    reverse: Array


def compare(query: Array, targets: Sequence[Array], both_strands: bool) -> Comparison:
    strands = [*targets, *map(reverse_complement, targets)] if both_strands else list(targets)
    lengths, width = np.array([len(each) for each in strands]), len(query)
    scores = _column_scores(query, np.concatenate(strands))
    best, offsets = _best_alignments(scores, lengths)
    tails, lowest = _tails(scores), int(scores.min())
    p = np.empty(len(strands))
    for length in np.unique(lengths).tolist():
        these, log_none = lengths == length, 0.0
        for shift in range(1 - length, width):
            first, last = max(shift, 0), min(shift + length, width)
            tail = tails[first, last]
            reached = tail[np.clip(best[these] - lowest * (last - first), 0, len(tail) - 1)]
            log_none = log_none + np.log1p(-np.minimum(reached, 1 - 1e-16))
        p[these] = -np.expm1(log_none * (1 + both_strands))
    reverse = (
        best[len(targets) :] > best[: len(targets)] if both_strands else np.zeros(len(p), bool)
    )
    chosen = np.arange(len(targets)) + len(targets) * reverse
    return Comparison(p[chosen], offsets[chosen], reverse)


def _column_scores(query: Array, columns: Array) -> Array:
    """Whole numbers, shape (query columns, target columns), that span `_BINS` values at most."""
    scores = -np.sqrt(((query[:, None] - columns) ** 2).sum(axis=2))
    scores -= np.median(scores, axis=1, keepdims=True)
    scale = np.floor(_BINS / max(scores.max() - np.floor(scores.min()), 0.01))
    return np.floor(scores * scale + 0.5).astype(np.int64)


def _best_alignments(scores: Array, lengths: Array) -> tuple[Array, Array]:
    """The targets lie end to end, with room between them for the query to hang over."""
    width = len(scores)
    places = np.arange(scores.shape[1]) + (width - 1) * np.repeat(
        np.arange(1, len(lengths) + 1), lengths
    )
    sums = np.zeros(places[-1] + 1, dtype=np.int64)
    for column, row in enumerate(scores):
        sums[places - column] += row
    firsts = np.append(0, np.cumsum(lengths + width - 1)[:-1])
    ranked = np.maximum.reduceat(sums * len(sums) + np.arange(len(sums))[::-1], firsts)
    best, from_end = np.divmod(ranked, len(sums))
    return best, firsts + width - 1 - (len(sums) - 1 - from_end)


def _tails(scores: Array) -> dict[tuple[int, int], Array]:
    """For each run of query columns, P(sum ≥ s), with s counted from the lowest possible sum."""
    laws = [np.bincount(row - scores.min()) / len(row) for row in scores]
    tails = {}
    for first in range(len(laws)):
        law = np.ones(1)
        for last in range(first, len(laws)):
            law = np.convolve(law, laws[last])
            tails[first, last + 1] = np.append(np.cumsum(law[::-1])[::-1], 0.0)
    return tails
