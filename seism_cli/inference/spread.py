"""How widely a score statistic Σ aᵢ rᵢ varies under the null, when rows are not exchangeable.

`a` and `r` are the residuals of an activation and of the phenotype, each of norm 1.
"""

import math

import numpy as np

from seism_cli.dataset import Sample
from seism_cli.inference.exchange import strata
from seism_cli.projection import Nuisance
from seism_cli.sequences import Array


class Spread:
    """Holds what does not depend on the activation."""

    def __init__(self, sample: Sample, nuisance: Nuisance, r: Array) -> None:
        self._nuisance, self._r, design = nuisance, r, sample.design
        stratum = strata(sample.y - nuisance.residual(sample.y), nuisance)
        self._noises = [(np.bincount(stratum, r**2) / np.maximum(np.bincount(stratum), 1))[stratum]]
        if design.composition is not None or design.within is not None:
            self._noises.append(r**2 - nuisance.residual(r**2))
        self._groups = design.groups
        if self._groups is not None:
            self._basis, self._sizes = nuisance.rows, np.bincount(self._groups)
            self._basis_sums = self._sums(self._basis)
            self._gram = self._basis_sums @ self._basis_sums.T
            self._shared = self._shared_noise() if design.within is None else 0.0

    def shrink(self, a: Array) -> float:
        """The permutation law's spread over the statistic's true one; 1 for exchangeable rows.

        Residuals have fewer degrees of freedom than rows. They may be noisiest just where the
        activation varies most, and may move together in a group.
        """
        n = len(a)
        if self._nuisance.rank == 1 and self._groups is None:
            return 1.0
        excess = max(*(n * float(a**2 @ noise) for noise in self._noises), 1.0)
        if self._groups is not None:
            excess = self._with_groups(a, excess)
        return math.sqrt(self._nuisance.free / (n - 1) / excess)

    def _with_groups(self, a: Array, excess: float) -> float:
        """The larger of two estimates of the variance, over that for exchangeable rows.

        One takes every group's noise to be shared alike. The other sums the squares of the groups'
        own terms, which is the variance of flipping their signs. When terms are skewed, each
        estimate fails in one tail, and there the other holds.
        """
        assert self._groups is not None
        shared, related, free = self._shared, self._sizes > 1, self._nuisance.free
        totals, squares = self._sums(a), self._sums(a**2)
        modelled = (1 - shared) * squares + shared * totals**2
        # The fit takes part of each term away. This is what the model expects to be left.
        along, sums = self._sums(self._basis * a), self._basis_sums
        left = (1 - shared) * (squares - (along**2).sum(axis=0)) + shared * (
            totals**2
            - 2 * totals * (along * sums).sum(axis=0)
            + (along * (self._gram @ along)).sum(axis=0)
        )
        restored = modelled[related].sum() / max(left[related].sum(), 1e-12)
        flips = free * float(np.sum(self._sums(a * self._r)[related] ** 2)) * min(restored, 4.0)
        scale = free * self._row_variance(shared)
        return max(
            excess, scale * excess * modelled.sum(), flips + excess * squares[~related].sum()
        )

    def _shared_noise(self) -> float:
        """The share of the noise's variance that a group has in common, from its moments."""
        sums, sizes, n = self._basis_sums, self._sizes, len(self._r)
        lost = (sums**2).sum(axis=0)
        cross = n - lost.sum()
        between = float(sizes @ sizes - 2 * sizes @ lost + np.sum(self._gram**2))
        moments = np.array([[self._nuisance.free, cross], [cross, between]])
        observed = np.array([1.0, np.sum(self._sums(self._r) ** 2)])
        own, common = np.maximum(np.linalg.lstsq(moments, observed)[0], 0)
        return float(common / max(own + common, 1e-300))

    def _row_variance(self, shared: float) -> float:
        """The noise's variance in a row, for residuals of norm 1."""
        cross = len(self._r) - float(np.sum(self._basis_sums**2))
        return 1 / max((1 - shared) * self._nuisance.free + shared * cross, 1.0)

    def _sums(self, values: Array) -> Array:
        """Over each group, along the last axis."""
        assert self._groups is not None
        sums = [np.bincount(self._groups, each) for each in np.atleast_2d(values)]
        return np.reshape(sums, (*values.shape[:-1], len(self._sizes)))
