"""From a filter to its binding model and its site matrix, and what they leave for later motifs.

Once a motif is found, its sites are erased from the sequences and its occupancy joins the
nuisance. A later motif can therefore neither find it again nor feed on its effect.
"""

from typing import NamedTuple

import numpy as np

from seism_cli.dataset import Sample
from seism_cli.model import Model, link, softmax
from seism_cli.motif import Motif
from seism_cli.options import Options
from seism_cli.projection import Nuisance
from seism_cli.scoring.odds import NO_CEILING, OddsScanner, odds_scanner
from seism_cli.selection.sites import Rows, SiteFinder
from seism_cli.sequences import Array, Sequences

_FITTED_ROWS, _FITTED_BASES = 20_000, 2_000_000
_FLANK, _ROWS_FOR_FLANKS = 2, 1000  # columns too faint for a site matrix can still predict
_START_FLOOR = 0.02
_SHARPNESS = 3.0  # log-odds for an entry of 1 in a filter
_ROWS_A_COLUMN = 30
_ROUNDS_FROM_FILTER, _ROUNDS_FROM_MODEL = 6, 2  # more would drift from the model that was tested


class Bound(NamedTuple):
    """What a model makes of some sequences."""

    occupancy: Array
    columns: list[Array]  # that, and other shapes that its effect could have
    rest: Sequences  # with its sites erased


def bind(model: Model, sequences: Sequences, scanner: OddsScanner) -> Bound:
    log_total, rest, erased = scanner.erase(
        sequences, 4 * model.matrix, model.ceiling, model.threshold
    )
    occupancy = model.occupancy(log_total)
    steps = [link(log_total - model.threshold - shift, True) for shift in (0, -2, 2)]
    return Bound(occupancy, [occupancy, erased, *steps], rest)


def tangents(model: Model, sequences: Sequences, scanner: OddsScanner) -> Array:
    """The derivatives of the occupancy in the energies and the ceiling, shape (columns, n)."""
    log_total, letters = scanner.letters(sequences, 4 * model.matrix, model.ceiling)
    rise = link(log_total - model.midpoint, True)
    rise = rise * (1 - rise) if model.bounded else rise
    return np.vstack(
        (letters.reshape(len(rise), -1).T * rise.astype(np.float32), rise), dtype=np.float32
    )


def affordable(columns: list[Array], rows: int) -> list[Array]:
    return columns[: max(rows // _ROWS_A_COLUMN, 1)]


class Modeller:
    """Works on the rows of one sample, whose `sequences` may have lost earlier motifs' sites."""

    def __init__(self, sample: Sample, options: Options) -> None:
        self._sample, self._options, self.scanner = sample, options, odds_scanner(options)
        background = sample.sequences.background(options.both_strands)
        self._finder = SiteFinder(self.scanner, background, options)

    def motif(self, model: Model, sequences: Sequences, nuisance: Nuisance, sign: int) -> Motif:
        """The letter frequencies at the model's sites."""
        data, weights = self._rows(sequences, nuisance, sign), np.log(4 * model.matrix)
        rows = self._rows_that_matter(weights, sequences)
        weights = self._finder.refine(
            weights, data if rows is None else data.take(rows), _ROUNDS_FROM_MODEL
        )
        nothing = Motif(softmax(weights), np.empty(0, np.int64), np.empty(0, np.int64))
        return (self._finder.motif(weights, data) or nothing)._replace(model=model)

    def model(self, z: Array, sequences: Sequences, nuisance: Nuisance, sign: int) -> Model:
        """The filter z gives sites, their letters a start and a width, and the fit the rest."""
        from seism_cli.selection.binding import Fit, fit

        options, y = self._options, self._sample.y
        data, weights = self._rows(sequences, nuisance, sign), _SHARPNESS * (z - 0.25)
        if (rows := self._rows_that_matter(weights, sequences)) is not None:
            data, nuisance = data.take(rows), nuisance.on(rows)
        start = np.log(
            softmax(self._finder.refine(weights, data, _ROUNDS_FROM_FILTER)) + _START_FLOOR
        )
        room = min(options.max_width, data.length) - len(start)
        flank = np.clip(room // 2, 0, _FLANK) * (len(y) >= _ROWS_FOR_FLANKS)
        start = np.pad(start - start.mean(axis=1, keepdims=True), ((flank, flank), (0, 0)))
        labels = bool(((y == y.min()) | (y == y.max())).all())
        residual, found = nuisance.direction(data.residual), Fit(start, 0.0, NO_CEILING, labels)
        if residual is not None:
            found = fit(
                start, data.sequences, residual, nuisance, labels, self.scanner, options.device
            )
        odds = 4 * softmax(found.energies)
        sites = self._finder.choose(np.log(odds), data)
        levels = link(
            self.scanner.total(data.sequences, odds, found.ceiling) - found.midpoint, found.bounded
        )
        # From the lowest row and not from 0, which variants of one bound sequence never come near.
        scale = float(np.median(levels[sites.rows]) - levels.min()) if len(sites.rows) else 0.0
        # Windows reach odds of x by chance at most once in x, so this spares most of the letters.
        rare = np.log(10 * len(odds) * (1 + options.both_strands))
        highest = float(np.log(odds.max(axis=1)).sum())
        threshold = max(min(sites.threshold - 1, highest - 1), min(rare, highest - 0.5), 1.0)
        return Model(*found, scale if scale > 1e-12 else 1.0, float(threshold))

    def _rows(self, sequences: Sequences, nuisance: Nuisance, sign: int) -> Rows:
        y, whole = sign * self._sample.y, self._sample.sequences
        # Even unadjusted, a phenotype that follows GC content must not pull motifs towards G and C.
        return Rows(sequences, whole.composition, y, nuisance.plus([whole.gc]).residual(y))

    def _rows_that_matter(self, weights: Array, sequences: Sequences) -> Array | None:
        """Of a large set, the rows with the best sites and as many of the others; else None."""
        n = len(sequences)
        wanted = min(_FITTED_ROWS, max(_FITTED_BASES * n // sequences.bases, _FITTED_ROWS // 10))
        if n <= wanted:
            return None
        keep = np.arange(n) % (2 * n // wanted) == 0
        scores = self.scanner.best(sequences, np.exp(weights))[0]
        keep[np.argsort(-scores, kind="stable")[: wanted // 2]] = True
        if (within := self._sample.design.within) is not None:
            small = np.bincount(within) <= 10
            keep |= (small & (np.bincount(within, keep) > 0))[within]
        return np.flatnonzero(keep)
