"""What a test says of one motif."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from seism_cli.sequences import Array

# Rearranged phenotypes often give the same statistic but for rounding. Those count as ties.
_TIE = 1e-9
_SMALLEST_P = 1e-300


@dataclass(frozen=True, eq=False)
class Evidence:
    log10_p: float
    statistic: float
    null: Array  # the statistic's replicates
    effective_size: float | None = None
    acceptance: float | None = None
    at_floor: bool = False
    counted_p: float | None = None  # where p is a share of replicates, that share exactly
    tests: int = 1  # what that share was multiplied by
    testable: bool = True

    @classmethod
    def counted(
        cls,
        p: float,
        statistic: float,
        null: Array,
        effective_size: float | None = None,
        acceptance: float | None = None,
    ) -> "Evidence":
        """Evidence from replicates, which are independent unless `effective_size` is given."""
        size = len(null) if effective_size is None else effective_size
        at_floor = len(null) > 0 and not reaches(null, statistic).any()
        return cls(math.log10(p), statistic, null, size, acceptance, at_floor, p)

    def times(self, tests: int) -> "Evidence":
        """The evidence after Bonferroni's correction for a number of tests."""
        log10_p = min(self.log10_p + math.log10(tests), 0.0)
        counted = self.counted_p and min(self.counted_p * tests, 1.0)
        return replace(self, log10_p=log10_p, counted_p=counted, tests=self.tests * tests)

    @property
    def p(self) -> float:
        return self.counted_p or from_log10(self.log10_p)

    @property
    def monte_carlo_error(self) -> float | None:
        if not self.effective_size:
            return None
        return math.sqrt(self.p * (self.tests - self.p) / self.effective_size)


UNTESTABLE = Evidence(0.0, 0.0, np.empty(0), testable=False)


def from_log10(log10_p: float) -> float:
    """A p-value that is never 0."""
    return max(10.0**log10_p, _SMALLEST_P)


def reaches(null: Array, statistic: float) -> Array:
    """Which replicates are at least as extreme as the observed statistic."""
    return null >= statistic - _TIE * abs(statistic) - 1e-15


def rank_p(null: Array, statistic: float) -> float:
    """(1 + #{T' ≥ T}) / (1 + R)."""
    return (1 + int(reaches(null, statistic).sum())) / (1 + len(null))


def stopped_p(null: Array, statistic: float, enough: int) -> tuple[float, Array]:
    """Besag and Clifford's sequential p-value, and the replicates that it used.

    Stopping at the `enough`-th replicate that reaches the statistic keeps the test exact.
    """
    hits = np.flatnonzero(reaches(null, statistic))
    if len(hits) < enough:
        return rank_p(null, statistic), null
    used = int(hits[enough - 1]) + 1
    return enough / used, null[:used]


def holm(p_values: Sequence[float]) -> list[float]:
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.take(p_values, order) * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0).tolist()


def effective_sample_size(chains: Sequence[Array]) -> float:
    """From the chains' pooled autocorrelations, summed while Geyer's pairs stay positive."""
    values = np.concatenate(chains)
    if np.ptp(values) <= _TIE * np.abs(values).max():
        return 1.0
    longest = max(map(len, chains))
    mean = values.mean()
    power = sum(np.abs(np.fft.rfft(chain - mean, 2 * longest)) ** 2 for chain in chains)
    covariance = np.fft.irfft(power)[: longest + longest % 2]
    pairs = covariance.reshape(-1, 2).sum(axis=1) / covariance[0]
    time = 2 * np.minimum.accumulate(np.maximum(pairs, 0)).sum() - 1
    return len(values) / max(float(time), 1.0)
