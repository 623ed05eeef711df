"""The test of an activation that was chosen without these rows: the split test, or a motif file."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from seism_cli.dataset import Sample
from seism_cli.evidence import UNTESTABLE, Evidence, reaches, stopped_p
from seism_cli.inference.saddlepoint import Tail
from seism_cli.inference.spread import Spread
from seism_cli.projection import Nuisance
from seism_cli.randomness import stream
from seism_cli.sequences import Array

_HITS_TO_STOP = 200  # permutations that reach the statistic, for a relative error of 7%
_PERMUTED_VALUES = 2e7
_VALUES_AT_A_TIME = 1_000_000
_LOG_OUT_OF_REACH = math.log(1e-9)  # no permutation will reach such a statistic
_FEWEST_PERMUTATIONS = 200
# With this many rows, and this little kurtosis in the statistic, no few rows dominate it. The
# saddlepoint is then closer to the permutation law than any affordable count.
_SMOOTH_ROWS, _SMOOTH_KURTOSIS = 500, 0.1
_PLOTTED_ROWS = 20_000


class FixedTest:
    """Tests partial correlations with one sample's phenotype, beside one nuisance."""

    def __init__(
        self, sample: Sample, nuisance: Nuisance, edition_1: bool = False, reuse: bool = False
    ) -> None:
        """With `reuse`, all activations meet the same permutations, which are then drawn once."""
        self._drawn: dict[int, Array] | None = {} if reuse else None
        self._nuisance, self._edition_1 = nuisance, edition_1
        residual = nuisance.direction(sample.y)
        self._testable = residual is not None
        if residual is not None:
            self._residual, self._tail = residual, Tail(residual)
            self._spread = Spread(sample, nuisance, residual)
        self._rival = None
        if sample.design.matched is not None:
            self._rival = FixedTest(_less_composition(sample), nuisance, edition_1, reuse)

    def __call__(self, activation: Array, sign: int, rng: np.random.Generator) -> Evidence:
        """In the direction `sign`, or in both if it is 0."""
        a = self._nuisance.direction(activation)
        if a is None or not self._testable:
            return UNTESTABLE
        n, shrink = len(a), self._spread.shrink(a)
        a = a * (sign or (1 if a @ self._residual >= 0 else -1))
        if a @ self._residual < 0 and not self._edition_1:
            shrink = 1.0  # shrinking is a margin, and here it would lower p
        statistic = shrink * float(a @ self._residual)
        smooth = n >= _SMOOTH_ROWS and n * np.sum((a * a) ** 2) * self._fourth <= _SMOOTH_KURTOSIS
        if smooth and not self._edition_1:
            log_p = self._tail.log_smooth(a, shrink)
            evidence = Evidence(log_p / math.log(10), statistic, self._to_plot @ a)
        else:
            evidence = self._counted(a, statistic, shrink, rng)
        # The two tails of a skewed law differ, so the smaller is doubled.
        evidence = evidence.times(1 if sign else 2)
        rival = self._rival(activation, sign, rng) if self._rival else evidence
        return max(evidence, rival, key=lambda each: each.log10_p)

    def _counted(
        self, a: Array, statistic: float, shrink: float, rng: np.random.Generator
    ) -> Evidence:
        """Among permutations if any reaches the statistic, and else by the saddlepoint."""
        n = len(a)
        log_p = self._tail.log_upper(a, shrink) if statistic * math.sqrt(n) > 1.5 else 0.0
        most = int(np.clip(_PERMUTED_VALUES / n, 2000, 100_000))
        null = np.empty(0)
        while len(null) < (_FEWEST_PERMUTATIONS if log_p < _LOG_OUT_OF_REACH else most):
            rows = min(max(len(null), _FEWEST_PERMUTATIONS), max(_VALUES_AT_A_TIME // n, 1))
            drawn = {} if self._drawn is None else self._drawn
            if len(null) not in drawn:
                drawn[len(null)] = self._permuted(rows, rng)
            null = np.append(null, drawn[len(null)] @ a)
            if reaches(null, statistic).sum() >= _HITS_TO_STOP:
                break
        p, null = stopped_p(null, statistic, _HITS_TO_STOP)
        if reaches(null, statistic).any():
            return Evidence.counted(p, statistic, null)
        return Evidence(min(log_p / math.log(10), math.log10(p)), statistic, null)

    def _permuted(self, rows: int, rng: np.random.Generator) -> Array:
        return rng.permuted(np.broadcast_to(self._residual, (rows, len(self._residual))), axis=1)

    @cached_property
    def _fourth(self) -> float:
        return float(np.sum(self._residual**4))

    @cached_property
    def _to_plot(self) -> Array:
        rows = _FEWEST_PERMUTATIONS * (len(self._residual) <= _PLOTTED_ROWS)
        return self._permuted(rows, stream(0, "null to plot"))


def _less_composition(sample: Sample) -> Sample:
    """With the effect that composition has between blocks taken out of the rows inside them.

    That effect may or may not be causal, so a motif must be significant both with it and without.
    """
    blocks, columns = sample.design.within, sample.design.matched
    assert blocks is not None and columns is not None
    sizes = np.bincount(blocks)
    means = np.column_stack([np.bincount(blocks, each) / sizes for each in (*columns.T, sample.y)])
    means -= means.mean(axis=0)
    slopes = np.linalg.lstsq(means[:, :-1], means[:, -1], rcond=1e-6)[0]
    return replace(
        sample, y=sample.y - columns @ slopes, design=replace(sample.design, matched=None)
    )
