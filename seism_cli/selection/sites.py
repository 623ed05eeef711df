"""From a filter to a table of letter frequencies, estimated from its sites.

A filter is the centre of a Gaussian activation, not such a table, and its score stops growing
before the motif ends.
"""

from typing import NamedTuple

import numpy as np

from seism_cli.motif import Motif, information
from seism_cli.options import Options
from seism_cli.scoring.odds import OddsScanner
from seism_cli.sequences import Array, N, Sequences

_WIDE_ROUNDS = 2  # the first ones keep every column, so that a weak second half can emerge
_COLUMN_COST = 9.35  # χ² with 3 degrees of freedom: 2.5% at each end
_SPACER_COST = 3.0  # the most that an empty column between informative ones costs
_ENOUGH_SITES = 70  # so that, however many there are, a column at an end needs 0.1 bit
_FAINT = 0.1  # bits
_PSEUDOCOUNT = 1.0
_FLOOR = 0.003


class Rows(NamedTuple):
    """What the rows say of a motif. `y` and `residual` rise with its presence."""

    sequences: Sequences
    composition: Array  # letter counts, shape (n, 4)
    y: Array
    residual: Array

    @property
    def length(self) -> int:
        """Of a typical sequence, less its N."""
        return int(np.median(self.composition.sum(axis=1)))

    def take(self, rows: Array) -> "Rows":
        rest = (each[rows] for each in self[1:])
        return Rows(self.sequences.take(rows), *rest)


class Sites(NamedTuple):
    rows: Array
    sites: Array
    shares: Array  # how many observations each is worth
    threshold: float  # the lowest score among them


class SiteFinder:
    def __init__(self, scanner: OddsScanner, background: Array, options: Options) -> None:
        self._scanner, self._background, self._options = scanner, background, options

    def refine(self, weights: Array, data: Rows, rounds: int) -> Array:
        """Alternate between finding the sites and estimating the log-odds and their ends."""
        options = self._options
        length = data.length
        anchor, narrowest = (
            int(np.argmax(np.convolve(np.ptp(weights, axis=1), np.ones(3), "same"))),
            max(min(len(weights), length), options.min_width),
        )
        for round_ in range(rounds):
            rows, sites, shares, _ = self.choose(weights, data)
            if not len(rows):
                break
            wide = round_ < min(_WIDE_ROUNDS, rounds - 1)
            # A motif close to its sequences' length would lose the sites near their ends.
            widest = max(min(options.max_width, length // 2 if wide else length), narrowest)
            flank = max(widest - len(weights), 0) + 2
            counts = _counts(data.sequences.windows(sites, len(weights), flank), shares)
            # Flanks are judged against their own sequences, whose composition is not the motif's.
            local = shares @ data.composition[rows] + self._background
            local = local + local[::-1] if options.both_strands else local
            # A column that is flat in a logo is faint too, whatever the background.
            bits = [
                information(self._matrix(counts), b)
                for b in (local / local.sum(), np.full(4, 0.25))
            ]
            evidence = counts.sum(axis=1) * np.minimum(*bits)
            evidence *= 2 * np.log(2) * min(_ENOUGH_SITES / shares.sum(), 1)
            gain = np.maximum(evidence - _COLUMN_COST, -_SPACER_COST)
            if wide:
                gain = evidence - 1
            first, last = _best_span(gain, anchor + flank, options.min_width, widest)
            anchor += flank - first
            previous, weights = weights, self._weights(counts[first:last])
            if (
                not wide
                and previous.shape == weights.shape
                and np.allclose(previous, weights, atol=0.05)
            ):
                break
        return weights

    def motif(self, weights: Array, data: Rows) -> Motif | None:
        scores, sites = self._scanner.best(data.sequences, np.exp(weights))
        chosen = _choose(scores, sites, data)
        if not len(chosen.rows):
            return None
        counts = _counts(data.sequences.windows(chosen.sites, len(weights)), chosen.shares)
        matrix = self._matrix(counts)
        return Motif((matrix + _FLOOR) / (1 + 4 * _FLOOR), chosen.rows, chosen.sites)

    def choose(self, weights: Array, data: Rows) -> Sites:
        return _choose(*self._scanner.best(data.sequences, np.exp(weights)), data)

    def _matrix(self, counts: Array) -> Array:
        counts = counts + _PSEUDOCOUNT * self._background
        return counts / counts.sum(axis=1, keepdims=True)

    def _weights(self, counts: Array) -> Array:
        """Faint columns get no say in which sites are chosen, or they would confirm themselves."""
        matrix = self._matrix(counts)
        bits = information(matrix, self._background)
        clear = bits >= min(_FAINT, bits.max() / 2)
        return np.log((matrix + _FLOOR) / (self._background + _FLOOR)) * clear[:, None]


def _choose(scores: Array, sites: Array, data: Rows) -> Sites:
    """The rows that hold a site.

    The score threshold is the one at which having a site goes best with the residual. A site then
    counts by how far its row stands above the rows without one, which leaves out the controls.
    """
    y, residual, rows = data.y, data.residual, np.flatnonzero(sites >= 0)
    if not len(rows):
        return Sites(rows, rows, rows, np.inf)
    order = rows[np.argsort(-scores[rows])]
    taken = np.arange(1, len(rows) + 1)
    contrast = np.cumsum(residual[order] - residual.mean()) / np.sqrt(
        taken * (1 - taken / len(y)) + 1
    )
    contrast[:-1][(np.diff(scores[order]) > -1e-5) | (taken[:-1] < 3)] = -np.inf
    rows = np.sort(order[: contrast.argmax() + 1])
    threshold = float(scores[rows].min())

    def excess(values: Array) -> Array:
        return values[rows] - (np.delete(values, rows) if len(rows) < len(y) else values).mean()

    shares = excess(residual) * (excess(y) > 1e-9)
    if np.count_nonzero(shares > 0) < 2:
        shares = np.ones(len(rows))
    rows, shares = rows[shares > 0], shares[shares > 0]
    return Sites(rows, sites[rows], shares * (shares.sum() / (shares @ shares)), threshold)


def _counts(letters: Array, shares: Array) -> Array:
    """Weighted letter counts of aligned sites, shape (width, 4)."""
    return np.array([np.bincount(column, shares, N + 1)[:4] for column in letters.T])


def _best_span(gain: Array, anchor: int, narrowest: int, widest: int) -> tuple[int, int]:
    """The run of columns with the most gain that keeps `anchor`, the middle of the filter."""
    total = np.append(0, np.cumsum(gain))
    first, last = np.arange(anchor + 1)[:, None], np.arange(len(total))
    allowed = (last > anchor) & (last - first >= narrowest) & (last - first <= widest)
    best = np.where(allowed, total[last] - total[first], -np.inf).argmax()
    return int(best // len(total)), int(best % len(total))
