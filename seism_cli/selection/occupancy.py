"""A fuller model of a motif's effect than its filter, for later motifs to be adjusted for.

A Gaussian activation is a poor likeness of "holds a site". What it misses stays in the residual,
where any filter that overlaps the motif a little picks it up and looks significant.
"""

import numpy as np

from seism_cli.scoring.tiles import Scanner
from seism_cli.selection.refine import Motif, scan_weights
from seism_cli.sequences import Array, Sequences

_ROWS_A_COLUMN = 30


def occupancy(
    motif: Motif, fitted_on: Sequences, scanner: Scanner, both_strands: bool
) -> list[Array]:
    """Soft indicators that a sequence holds a site, at a few thresholds, for the scanner's rows."""
    width = len(motif.matrix)
    odds = np.log(motif.matrix / fitted_on.background(both_strands))
    threshold = odds[np.arange(width), fitted_on.windows(motif.sites, width)].sum(axis=1).min()
    sites = scanner.best_sites(scan_weights(odds))
    letters = scanner.sequences.windows(sites[sites >= 0], width)
    margin = np.full(len(sites), -np.inf)
    margin[sites >= 0] = odds[np.arange(width), letters].sum(axis=1) - threshold
    shifts = (0, -2, 2, 4)[: max(len(fitted_on) // _ROWS_A_COLUMN, 1)]
    return [np.tanh((margin - shift) / 2) for shift in shifts]
