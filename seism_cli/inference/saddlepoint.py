"""The far tail of the permutation law of Σ aᵢ yᵢ, by Skovgaard's double saddlepoint.

A permutation deals the distinct values of y to the rows. That is the law of rows that each draw a
value independently, given how often each value came up, and independent draws have a plain
cumulant generating function.
"""

import math
from functools import cached_property

import numpy as np

from seism_cli.sequences import Array

_BINS, _FINE_BINS = 12, 128


class Tail:
    """For one centred y of unit norm. Each `a` is centred and of unit norm too."""

    def __init__(self, y: Array) -> None:
        self._y = y

    def log_upper(self, a: Array, shrink: float = 1.0) -> float:
        """The natural log of P(Σ aᵢ y_π(i) ≥ shrink Σ aᵢ yᵢ)."""
        values, group, counts = self._levels
        gaps = np.diff(np.unique(np.round(a, 9)))
        # Half a step of the statistic's lattice, when it has one.
        target = shrink * float(a @ values[group]) - gaps.min() * np.diff(values).min() / 2
        if target < 0.1:
            return math.log(0.5) if target > -0.1 else 0.0
        return _log_tail(a, np.ones(len(a)), values, counts, target)

    def log_smooth(self, a: Array, shrink: float = 1.0) -> float:
        """The same for a law with no lumps, at any level, and at a cost that n hardly raises."""
        values, group, counts = self._levels
        level = ((a - a.min()) * (_FINE_BINS / np.ptp(a))).astype(np.int64)
        sizes = np.bincount(level)
        means = np.bincount(level, a) / np.maximum(sizes, 1)
        binned, sizes, means = means[level], sizes[sizes > 0], means[sizes > 0]
        half_step = np.diff(means).min() * np.diff(values).min() / 2
        target = shrink * float(binned @ values[group]) - half_step
        if target < 0.5:
            return _log_normal_tail(target)
        return _log_tail(means, sizes, values, counts, target)

    @cached_property
    def _levels(self) -> tuple[Array, Array, Array]:
        return _grouped(self._y * math.sqrt(len(self._y)))


def _log_tail(a: Array, sizes: Array, values: Array, counts: Array, target: float) -> float:
    """Each value of `a` stands for `sizes` rows, and each of y's `values` for `counts`."""
    n = int(counts.sum())
    shares = counts / n
    tilt, rate, curvature = _solve(a, sizes, values, counts, target)
    # One arrangement's probability is a floor, and Chernoff's bound a ceiling.
    floor = sum(math.lgamma(count + 1) for count in counts) - math.lgamma(n + 1)
    ceiling = min(rate + floor - float(counts @ np.log(shares)), 0.0)
    at_rest = (len(counts) - 1) * math.log(n) + float(np.log(shares).sum())
    sign, log_determinant = np.linalg.slogdet(curvature)
    if sign <= 0 or tilt <= 0 or rate >= 0:
        return max(ceiling, floor)
    w = math.sqrt(-2 * rate)
    log_ratio = math.log(tilt / w) + (log_determinant - at_rest) / 2
    return max(min(_log_normal_tail(w + log_ratio / w), ceiling), floor)


def _grouped(y: Array) -> tuple[Array, Array, Array]:
    """y's levels, each row's level and their counts. Many distinct values are binned."""
    levels: Array = np.round(y, 7)
    if len(np.unique(levels)) > 2 * _BINS:
        # Quantiles resolve the bulk, and equal steps keep outliers apart.
        steps = np.arange(1, _BINS) / _BINS
        cuts = np.append(np.quantile(levels, steps), y.min() + steps * np.ptp(y))
        levels = np.searchsorted(np.sort(cuts), levels)
    _, group, counts = np.unique(levels, return_inverse=True, return_counts=True)
    return np.bincount(group, y) / counts, group, counts


def _solve(
    a: Array, sizes: Array, values: Array, counts: Array, target: float
) -> tuple[float, float, Array]:
    """Minimise K(t, u) - t·target - u·counts by damped Newton steps, with the last u at 0.

    Returns t, the minimum and K's Hessian there.
    """
    products = values[:, None] * a
    log_shares = np.log(counts / counts.sum())
    wanted = np.append(target, counts[:-1])

    def at(point: Array) -> tuple[float, Array]:
        logits = point[0] * products + (log_shares + np.append(point[1:], 0))[:, None]
        top = logits.max(axis=0)
        weights = np.exp(logits - top)
        total = weights.sum(axis=0)
        return float(((top + np.log(total)) * sizes).sum() - point @ wanted), weights / total

    point = np.zeros(len(counts))
    value, chances = at(point)
    for _ in range(100):
        means = (chances * products).sum(axis=0)
        weighted = chances * (products - means) * sizes
        dealt = chances[:-1] * sizes
        hessian = np.empty((len(counts), len(counts)))
        hessian[0, 0] = (weighted * products).sum()
        hessian[0, 1:] = hessian[1:, 0] = weighted[:-1].sum(axis=1)
        hessian[1:, 1:] = np.diag(dealt.sum(axis=1)) - dealt @ chances[:-1].T
        gradient = np.append((means * sizes).sum(), dealt.sum(axis=1)) - wanted
        step = np.linalg.lstsq(hessian, gradient, rcond=1e-13)[0]
        if gradient @ step < 1e-7:
            break
        for _ in range(40):
            trial, trial_chances = at(point - step)
            if trial < value:
                break
            step /= 2
        else:
            break
        point, value, chances = point - step, trial, trial_chances
    return float(point[0]), value, hessian


def _log_normal_tail(x: float) -> float:
    """log P(Z ≥ x). Importing scipy for this would take a tenth of a typical run."""
    if x < 30:
        return math.log(math.erfc(x / math.sqrt(2)) / 2)
    return -x * x / 2 - math.log(x * math.sqrt(2 * math.pi)) + math.log1p(-1 / x**2)
