"""Which rearrangements of the phenotype are as likely as the observed one, under the null."""

import numpy as np

from seism_cli.dataset import Sample
from seism_cli.projection import Nuisance
from seism_cli.sequences import Array

_STRATUM, _MOST_STRATA = 10, 10


class Exchange:
    """Rearranges `values` within blocks, and turns the result into a phenotype.

    With no nuisance but the intercept, the values are the phenotype's and the law is exact.
    Otherwise they are residuals, which are only close to exchangeable.
    """

    def __init__(self, sample: Sample, nuisance: Nuisance) -> None:
        self._nuisance = nuisance
        residual = nuisance.residual(sample.y)
        self._fit, self._norm = sample.y - residual, float(np.linalg.norm(residual))
        self.values = sample.y if nuisance.rank == 1 else residual
        self.blocks = strata(self._fit, nuisance) if sample.pairs is None else sample.pairs
        self._order = np.argsort(self.blocks, kind="stable")

    def phenotype(self, values: Array) -> Array:
        if self._nuisance.rank == 1:
            return values
        residual = self._nuisance.residual(values)
        return self._fit + residual * (self._norm / max(float(residual @ residual), 1e-300) ** 0.5)

    def shuffled(self, rng: np.random.Generator) -> Array:
        """The values in a uniformly random order within each block."""
        values = np.empty_like(self.values)
        values[self._order] = self.values[np.argsort(self.blocks + rng.random(len(values)))]
        return values


def strata(fit: Array, nuisance: Nuisance) -> Array:
    """Group rows of like fitted value: the noise of labels and counts changes with their mean."""
    count = 1 if nuisance.rank == 1 else min(max(len(fit) // _STRATUM, 1), _MOST_STRATA)
    _, level, sizes = np.unique(np.round(fit, 9), return_inverse=True, return_counts=True)
    middle = (np.cumsum(sizes) - sizes / 2) / len(fit)
    return (middle * count).astype(np.int64)[level]
