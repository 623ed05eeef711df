"""From a filter to the motif that is reported: a categorical matrix, estimated from its sites.

A filter is the centre of a Gaussian activation, not a table of letter frequencies, and its score
stops growing before the motif ends. The motif that is reported is refined on every row, held out
or not. That is safe, as it feeds back into no filter and no p-value.
"""

from collections.abc import Sequence

import numpy as np

from seism_cli.dataset import Sample
from seism_cli.motif import Motif, information, score_letters, similarity
from seism_cli.options import Options
from seism_cli.projection import Nuisance
from seism_cli.scoring import engine
from seism_cli.scoring.tiles import Scanner
from seism_cli.sequences import Array, N, Sequences

_ROUNDS = 8
_WIDE_ROUNDS = 2  # the first ones keep every column, so that a weak second half can emerge
_COLUMN_COST = 9.35  # χ² with 3 degrees of freedom: 2.5% at each end
_SPACER_COST = 3.0  # the most that an empty column between informative ones costs
_ENOUGH_SITES = 1000  # more would make any trace of a bias in the flanks significant
_FAINT = 0.1  # bits
_PSEUDOCOUNT = 1.0
_ALIKE, _SHARED_SITES = 0.6, 0.25


class Refiner:
    """Refines filters, each apart from the motifs before it."""

    def __init__(self, sample: Sample, options: Options, scanner: Scanner) -> None:
        self._sample, self._options, self.scanner = sample, options, scanner
        self.background = sample.sequences.background(options.both_strands)

    def refine(self, z: Array, nuisance: Nuisance, sign: float, earlier: Sequence[Motif]) -> Motif:
        """`nuisance` holds the covariates and earlier filters; `sign` is the effect's on y."""
        y = sign * self._sample.y
        # Without this, a phenotype that follows GC content pulls every motif towards G and C.
        residual = nuisance.plus([self._sample.sequences.gc]).residual(y)
        motif = self._iterate(self.scanner, z, y, residual)
        if motif and self._repeats(motif, earlier):
            motif = self._iterate(self._masked_scanner(earlier), z, y, residual)
        if not motif or self._resembles(motif, earlier):
            motif = self._estimate(self.scanner, z, y, residual)
        assert motif, "a selected filter has a window"
        return motif

    def locate(self, z: Array, nuisance: Nuisance, sign: float) -> Motif:
        """The sites of a given motif, which stays as it is."""
        y = sign * self._sample.y
        rows, sites, _ = _choose_sites(self.scanner, z, y, nuisance.residual(y))
        return Motif(z, rows, sites)

    def _iterate(self, scanner: Scanner, z: Array, y: Array, residual: Array) -> Motif | None:
        """Alternate between finding the sites and estimating the matrix and its ends."""
        options, sequences = self._options, self._sample.sequences
        length = int(np.median(sequences.lengths))
        weights, anchor = z, len(z) // 2
        for round_ in range(_ROUNDS):
            rows, sites, shares = _choose_sites(scanner, weights, y, residual)
            if not len(rows):
                return None
            wide = round_ < _WIDE_ROUNDS
            # A motif close to its sequences' length would lose the sites near their ends.
            widest = max(min(options.max_width, length // 2 if wide else length), len(z))
            flank = max(widest - len(weights), 0) + 2
            counts = _counts(scanner.sequences.windows(sites, len(weights), flank), shares)
            # Flanks are judged against their own sequences, whose composition is not the motif's.
            local = shares @ sequences.composition[rows] + self.background
            local = local + local[::-1] if options.both_strands else local
            evidence = counts.sum(axis=1) * information(self._matrix(counts), local / local.sum())
            evidence *= 2 * np.log(2) * min(_ENOUGH_SITES / shares.sum(), 1)
            gain = evidence if wide else np.maximum(evidence - _COLUMN_COST, -_SPACER_COST)
            first, last = _best_span(gain, anchor + flank, options.min_width, widest)
            anchor += flank - first
            previous, weights = weights, self._weights(counts[first:last])
            if not wide and np.array_equal(previous, weights):
                break
        return self._estimate(scanner, weights, y, residual)

    def _estimate(
        self, scanner: Scanner, weights: Array, y: Array, residual: Array
    ) -> Motif | None:
        rows, sites, shares = _choose_sites(scanner, weights, y, residual)
        if not len(rows):
            return None
        counts = _counts(scanner.sequences.windows(sites, len(weights)), shares)
        return Motif(self._matrix(counts), rows, sites)

    def _matrix(self, counts: Array) -> Array:
        counts = counts + _PSEUDOCOUNT * self.background
        return counts / counts.sum(axis=1, keepdims=True)

    def _weights(self, counts: Array) -> Array:
        """Faint columns get no say in which sites are chosen, or they would confirm themselves."""
        matrix = self._matrix(counts)
        bits = information(matrix, self.background)
        clear = bits >= min(_FAINT, bits.max() / 2)
        return scan_weights(np.log(matrix / self.background) * clear[:, None])

    def _resembles(self, motif: Motif, earlier: Sequence[Motif]) -> bool:
        both = self._options.both_strands
        return any(similarity(motif.matrix, old.matrix, both) > _ALIKE for old in earlier)

    def _repeats(self, motif: Motif, earlier: Sequence[Motif]) -> bool:
        """Whether refinement has slid onto an earlier motif."""
        if not earlier:
            return False
        covered = self._covered(earlier)[_positions(motif)].mean(axis=1)
        return self._resembles(motif, earlier) or bool(np.mean(covered >= 0.4) > _SHARED_SITES)

    def _covered(self, earlier: Sequence[Motif]) -> Array:
        covered = np.zeros(len(self._sample.sequences.letters), dtype=bool)
        for old in earlier:
            covered[_positions(old)] = True
        return covered

    def _masked_scanner(self, earlier: Sequence[Motif]) -> Scanner:
        whole, options = self._sample.sequences, self._options
        masked = Sequences(
            np.where(self._covered(earlier), np.uint8(N), whole.letters), whole.starts
        )
        widths = options.min_width, options.max_width
        return engine.scanner(masked, options, widths, engine.prefers_torch(whole, options))


def scan_weights(odds: Array) -> Array:
    """Log-odds, shifted and scaled into the scanner's range."""
    shifted = odds - odds.min(axis=1, keepdims=True)
    return shifted / max(shifted.max(), 1e-9)


def _choose_sites(
    scanner: Scanner, weights: Array, y: Array, residual: Array
) -> tuple[Array, Array, Array]:
    """The rows that hold a site, those sites, and how many observations each is worth.

    The score threshold is the one at which having a site goes best with the residual. A site then
    counts by how far its row stands above the rows without one, which leaves out the controls.
    """
    sites = scanner.best_sites(weights)
    rows = np.flatnonzero(sites >= 0)
    if not len(rows):
        return rows, rows, rows
    letters = scanner.sequences.windows(sites[rows], len(weights))
    scores = np.round(score_letters(weights, letters), 9)
    order = np.argsort(-scores, kind="stable")
    taken = np.arange(1, len(rows) + 1)
    contrast = np.cumsum(residual[rows[order]]) / np.sqrt(taken * (1 - taken / len(y)) + 1)
    contrast[:-1][(np.diff(scores[order]) == 0) | (taken[:-1] < 3)] = -np.inf
    rows = np.sort(rows[order[: contrast.argmax() + 1]])

    def excess(values: Array) -> Array:
        return values[rows] - (np.delete(values, rows) if len(rows) < len(y) else values).mean()

    shares = excess(residual) * (excess(y) > 1e-9)
    if np.count_nonzero(shares > 0) < 2:
        shares = np.ones(len(rows))
    rows, shares = rows[shares > 0], shares[shares > 0]
    return rows, sites[rows], shares * (shares.sum() / (shares @ shares))


def _counts(letters: Array, shares: Array) -> Array:
    """Weighted letter counts of aligned sites, shape (width, 4)."""
    return np.array([np.bincount(column, shares, 5)[:4] for column in letters.T])


def _best_span(gain: Array, anchor: int, narrowest: int, widest: int) -> tuple[int, int]:
    """The run of columns with the most gain that keeps `anchor`, the middle of the filter."""
    total = np.append(0, np.cumsum(gain)).tolist()
    spans = (
        (first, last)
        for first in range(anchor + 1)
        for last in range(max(first + narrowest, anchor + 1), min(first + widest, len(gain)) + 1)
    )
    return max(spans, key=lambda span: total[span[1]] - total[span[0]])


def _positions(motif: Motif) -> Array:
    return (motif.sites >> 1)[:, None] + np.arange(len(motif.matrix))
