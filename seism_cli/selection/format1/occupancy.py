"""A fuller model of a motif's effect than its filter, for later motifs to be adjusted for.

A Gaussian activation is a poor likeness of "holds a site". What it misses stays in the residual,
where any filter that overlaps the motif a little picks it up and looks significant.
"""

import numpy as np

from seism_cli.motif import Motif, score_letters
from seism_cli.projection import Nuisance
from seism_cli.scoring.tiles import Scanner
from seism_cli.selection.format1.refine import scan_weights
from seism_cli.sequences import Array

_ROWS_A_COLUMN = 30
_ROWS_TO_REFIT = 200
_REFITS = 5
_PRIOR = 4.0  # the precision with which each log-odds is held near its estimate from the sites


def occupancy(
    motif: Motif, fitting: Scanner, residual: Array, scanner: Scanner, background: Array
) -> list[Array]:
    """Soft indicators that a sequence holds a site, at a few thresholds, for `scanner`'s rows.

    The motif and the residual belong to the rows of `fitting`.
    """
    width = len(motif.matrix)
    odds = np.log(motif.matrix / background)
    odds -= score_letters(odds, fitting.sequences.windows(motif.sites, width)).min() / width
    if len(residual) >= _ROWS_TO_REFIT:
        odds = _refitted(odds, fitting, residual)
    margin = _margins(odds, scanner)[0]
    shifts = (0, -2, 2, 4)[: max(len(residual) // _ROWS_A_COLUMN, 1)]
    return [np.tanh((margin - shift) / 2) for shift in shifts]


def _margins(odds: Array, scanner: Scanner) -> tuple[Array, Array]:
    """How far each sequence's best window is above the threshold, and that window's letters."""
    sites = scanner.best_sites(scan_weights(odds))
    letters = scanner.sequences.windows(np.maximum(sites, 0), len(odds)) & 3
    return np.where(sites < 0, -np.inf, score_letters(odds, letters)), letters


def _refitted(start: Array, scanner: Scanner, y: Array) -> Array:
    """Gauss-Newton steps on y ≈ a + b·tanh(margin / 2).

    Sites above a threshold make a matrix too sharp, and a large set resolves that error.
    """
    odds = start
    for _ in range(_REFITS):
        margin, letters = _margins(odds, scanner)
        level = np.tanh(margin / 2)
        known = Nuisance.of(level[:, None])
        slope, rest = Nuisance.of(np.empty((len(y), 0))).slope(level, y), known.residual(y)
        one_hot = (letters[:, :, None] == np.arange(4)).reshape(len(y), -1)
        effects = one_hot * (slope * (1 - level**2) / 2)[:, None]
        effects -= known.rows.T @ (known.rows @ effects)
        prior = _PRIOR * float(rest @ rest) / len(y) + 1e-9
        pull = effects.T @ rest + prior * (start - odds).ravel()
        odds = odds + np.linalg.solve(
            effects.T @ effects + prior * np.eye(odds.size), pull
        ).reshape(-1, 4)
    return odds
