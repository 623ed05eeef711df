"""The split test: filters selected on one part, tested on the other."""

from collections.abc import Sequence

import numpy as np

from seism_cli.dataset import Sample
from seism_cli.inference.evidence import Evidence
from seism_cli.inference.fixed import fixed_test
from seism_cli.randomness import stream
from seism_cli.scoring.projection import Nuisance
from seism_cli.sequences import Array


def split_test(
    sample: Sample, held_out: Array, activation: Array, earlier: Sequence[Array], seed: int
) -> Evidence:
    """Test `activation`, adjusted for the `earlier` ones. All cover every row of the sample.

    The selection part also fixes the direction of the effect, so the test is one-sided.
    """

    def nuisance_of(part: Array) -> Nuisance:
        return Nuisance.of(sample.covariates[part]).plus(column[part] for column in earlier)

    slope = nuisance_of(~held_out).slope(activation[~held_out], sample.y[~held_out])
    rng = stream(seed, "split test", len(earlier))
    sign = int(np.copysign(1, slope))
    return fixed_test(activation[held_out], sample.y[held_out], nuisance_of(held_out), sign, rng)
