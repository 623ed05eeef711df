"""The size of an effect, in rows that played no part in choosing the motif."""

import math
from typing import NamedTuple

import numpy as np

from seism_cli.dataset import Sample
from seism_cli.projection import Nuisance
from seism_cli.sequences import Array

_Z = 1.959964


class Effect(NamedTuple):
    """On the standardised phenotype. Only `slope` is known where selection saw the same rows."""

    slope: float
    margin: float | None = None  # half of the 95% interval
    r2: float | None = None  # the share of the phenotype's variance that the motif adds


def measure(activation: Array, sample: Sample, nuisance: Nuisance, sign: int = 0) -> Effect:
    """The interval allows for uneven noise and for groups. An effect against `sign` adds 0."""
    slope, y = nuisance.slope(activation, sample.y), sample.y
    a, groups = nuisance.residual(activation), sample.design.groups
    groups = sample.design.within if groups is None else groups
    if slope == 0 or nuisance.free < 2 or not np.ptp(y):
        return Effect(slope, None, 0.0)
    size, residual = float(a @ a), nuisance.residual(y) - slope * a
    terms: Array = a * residual
    leverage: Array = a * a / size
    free = nuisance.free - 1.0
    inflation = len(y) / free
    many_blocks = groups is not None and (groups is sample.design.groups or groups.max() >= 30)
    if groups is not None and many_blocks:
        terms, leverage = np.bincount(groups, terms), np.bincount(groups, leverage)
        columns = nuisance.rank - (0 if nuisance.blocks is None else nuisance.blocks.max() + 1)
        free = max(min(free, len(terms) - 1.0), 1.0)
        inflation = len(terms) / max(len(terms) - columns - 1, len(terms) / 4)
    error = math.sqrt(inflation * float(np.sum(terms**2 / np.maximum(1 - leverage, 0.1)))) / size
    # Student's quantile, for as many rows as really carry the activation.
    free = max(min(free, 1 / float(leverage @ leverage)), 1.0)
    quantile = _Z + 2.372 / free + 2.823 / free**2 + 5.551 / free**3
    r2 = slope**2 * size / (len(y) * float(y.var())) if slope * sign >= 0 else 0.0
    return Effect(slope, quantile * error, r2)
