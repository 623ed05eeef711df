"""Ranks every short word by how well its presence goes with the residual, on all the rows."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from seism_cli.counting.builtin import decode
from seism_cli.runtime.jit import compiled
from seism_cli.runtime.threads import over_blocks
from seism_cli.sequences import Array, N, Sequences

_NEIGHBOUR = 0.25  # what a word counts for towards another that differs in one letter
_LOOKED_AT = 40


class Ranking(NamedTuple):
    starts: Array  # the letters of the words worth climbing from, shape (words, k)
    best: Array  # the letters of the word that explains most by itself
    explained: float  # its squared correlation with the residual


def rank_words(
    sequences: Sequences,
    residual: Array,
    k: int,
    keep: int,
    both_strands: bool,
    one_sided: bool,
    threads: int = 1,
) -> Ranking:
    """`residual` has norm 1. If `one_sided`, only words that go with higher values count."""
    canonical = _canonical(k, both_strands)
    products, holders = presence(sequences, residual, k, both_strands, threads)[canonical].T
    variances = holders * (1 - holders / len(sequences))
    # A degenerate motif is spread over many words, each of them rare. Pooling gathers it.
    twice = _counted_twice(k) if both_strands else 0
    pooled = _pooled(products, k, _NEIGHBOUR), _pooled(variances, k, _NEIGHBOUR**2) * (1 + twice)
    eligible = (holders > 0) & (canonical == np.arange(4**k))
    rankings = []
    for product, variance in ((products, variances), pooled):
        signed = np.maximum(product, 0) if one_sided else product
        rankings.append(np.where(eligible, signed**2 / (variance + 2), -1))
    chosen: list[int] = []
    for scores, wanted in zip(rankings, (keep // 2, keep)):
        top = np.flatnonzero(scores >= np.partition(scores, -_LOOKED_AT)[-_LOOKED_AT])
        for code in top[np.argsort(-scores[top], kind="stable")[:_LOOKED_AT]].tolist():
            if len(chosen) < wanted and not any(_shifted(code, c, k, both_strands) for c in chosen):
                chosen.append(code)
    words = decode(np.array(chosen), k)
    return Ranking(words, words[0], float(rankings[0].max()))


def presence(
    sequences: Sequences, values: Array, k: int, both_strands: bool, threads: int = 1
) -> Array:
    """For each word's code, the sum of its holders' values, and their number: shape (4^k, 2)."""

    def count(rows: slice) -> Array:
        starts, sums = sequences.starts[rows.start : rows.stop + 1], np.zeros((4**k, 2))
        _presence(
            sequences.letters, starts, values[rows], k, both_strands, sums, np.zeros(4**k, np.int32)
        )
        return sums

    return sum(over_blocks(count, sequences, threads), np.zeros((4**k, 2)))


@compiled
def _presence(
    letters: Array,
    starts: Array,
    values: Array,
    k: int,
    both_strands: bool,
    sums: Array,
    last_holder: Array,
) -> None:
    mask = len(sums) - 1
    for row in range(len(values)):
        forward = reverse = run = 0
        for code in letters[starts[row] : starts[row + 1]]:
            letter: Any = np.int64(code)
            run = 0 if letter == N else run + 1
            forward = (forward << 2 | letter & 3) & mask
            reverse = reverse >> 2 | (3 - letter & 3) << 2 * k - 2
            word = np.uint64(min(forward, reverse) if both_strands else forward)
            if run >= k and last_holder[word] <= row:
                last_holder[word] = row + 1
                sums[word, 0] += values[row]
                sums[word, 1] += 1


@cache
def _reverse(k: int) -> Array:
    return (3 - decode(np.arange(4**k), k)).astype(np.int64) @ 4 ** np.arange(k)


@cache
def _canonical(k: int, both_strands: bool) -> Array:
    return np.minimum(np.arange(4**k), _reverse(k)) if both_strands else np.arange(4**k)


def _pooled(values: Array, k: int, share: float) -> Array:
    """Each word's value, plus every other's times `share` for each letter in which they differ."""
    mixing = np.full((4, 4), share) + (1 - share) * np.eye(4)
    for _ in range(k):  # each product also brings the next position to the front
        values = values.reshape(4, -1).T @ mixing
    return values.ravel()


@cache
def _counted_twice(k: int) -> Array:
    """The share of each word's pool that its reverse complement's pool holds too.

    A word and its reverse complement have one value, so that share adds to the pool's variance.
    Left out, it would put palindromes at the top of every ranking.
    """
    overlap = 2 * _NEIGHBOUR * (1 + _NEIGHBOUR) / (1 + 3 * _NEIGHBOUR**2)
    return overlap ** (decode(np.arange(4**k), k) != decode(_reverse(k), k)).sum(axis=1)


def _shifted(code: int, other: int, k: int, both_strands: bool) -> bool:
    """Whether two words are one, or one step apart on a longer word."""
    others = (other, int(_reverse(k)[other])) if both_strands else (other,)
    size = 4 ** (k - 1)
    return any(code == o or code >> 2 == o % size or o >> 2 == code % size for o in others)
