"""The test of an activation that was chosen without these rows: the split test, or a motif file."""

import math

import numpy as np

from seism_cli.dataset import Sample
from seism_cli.evidence import UNTESTABLE, Evidence, reaches, stopped_p
from seism_cli.inference.saddlepoint import log_upper_tail
from seism_cli.inference.spread import Spread
from seism_cli.projection import Nuisance
from seism_cli.sequences import Array

_HITS_TO_STOP = 200  # permutations that reach the statistic, for a relative error of 7%
_PERMUTED_VALUES = 2e7
_VALUES_AT_A_TIME = 1_000_000
_LOG_OUT_OF_REACH = math.log(1e-9)  # no permutation will reach such a statistic
_FEWEST_PERMUTATIONS = 200


def fixed_test(
    activation: Array, sample: Sample, nuisance: Nuisance, sign: int, rng: np.random.Generator
) -> Evidence:
    """Test the partial correlation in the direction `sign`, or in both if it is 0.

    The p-value is counted among permutations if any reaches the statistic. If none does, it comes
    from the saddlepoint approximation to the same law, so it has no floor.
    """
    y = sample.y
    a, residual = nuisance.direction(activation), nuisance.direction(y)
    if a is None or residual is None:
        return UNTESTABLE
    shrink = Spread(sample, nuisance, residual).shrink(a)
    correlation = float(a @ residual)
    direction = sign or (1 if correlation >= 0 else -1)
    statistic = shrink * direction * correlation
    log_p = 0.0
    if statistic * math.sqrt(len(y)) > 1.5:
        log_p = log_upper_tail(direction * a, residual, shrink)
    # The two tails of a skewed law differ, so the smaller is doubled.
    tails = 1 if sign else 2

    most = int(np.clip(_PERMUTED_VALUES / len(y), 2000, 100_000))
    null = np.empty(0)
    while len(null) < (_FEWEST_PERMUTATIONS if log_p < _LOG_OUT_OF_REACH else most):
        rows = min(max(len(null), _FEWEST_PERMUTATIONS), max(_VALUES_AT_A_TIME // len(y), 1))
        permuted = rng.permuted(np.broadcast_to(residual, (rows, len(y))), axis=1)
        null = np.append(null, direction * (permuted @ a))
        if reaches(null, statistic).sum() >= _HITS_TO_STOP:
            break
    p, null = stopped_p(null, statistic, _HITS_TO_STOP)
    if reaches(null, statistic).any():
        return Evidence.counted(p, statistic, null).times(tails)
    return Evidence(min(log_p / math.log(10), math.log10(p)), statistic, null).times(tails)
