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
        self._nuisance, design = nuisance, sample.design
        stratum = strata(sample.y - nuisance.residual(sample.y), nuisance)
        self._noises = [(np.bincount(stratum, r**2) / np.maximum(np.bincount(stratum), 1))[stratum]]
        if design.composition is not None or design.within is not None:
            self._noises.append(r**2 - nuisance.residual(r**2))
        self._groups = None
        if design.groups is not None:
            self._groups = _Groups(design.groups, nuisance, r, design.within is None)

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
            excess = self._groups.excess(a, excess)
        return math.sqrt(self._nuisance.free / (n - 1) / excess)


class _Groups:
    """The rows that may share their noise.

    Only they are visited. What the lone rows add follows from the basis being orthonormal, so a few
    groups in a large set cost next to nothing.
    """

    def __init__(self, groups: Array, nuisance: Nuisance, r: Array, may_share: bool) -> None:
        self._related = np.bincount(groups)[groups] > 1
        self._labels = np.unique(groups[self._related], return_inverse=True)[1]
        self._nuisance, self._r = nuisance, r[self._related]
        self._basis = nuisance.rows_at(self._related)
        self._basis_sums = self._basis_sums_of(1.0)
        lone = np.eye(len(self._basis)) - self._basis @ self._basis.T
        self._gram = lone + self._basis_sums @ self._basis_sums.T
        self._cross = len(r) - float(np.trace(self._gram))
        self._shared = self._shared_noise(float(np.trace(lone))) if may_share else 0.0

    def excess(self, a: Array, uneven: float) -> float:
        """The larger of two estimates of the variance, over that for exchangeable rows.

        One takes every group's noise to be shared alike. The other sums the squares of the groups'
        own terms, which is the variance of flipping their signs. When terms are skewed, each
        estimate fails in one tail, and there the other holds. `uneven` is the excess of lone rows.
        """
        shared, free = self._shared, self._nuisance.free
        lone, a = float(np.sum(a[~self._related] ** 2)), a[self._related]
        totals = self._sums(a)
        modelled = float((1 - shared) * a @ a + shared * totals @ totals)
        # The fit takes part of each term away. This is what the model expects to be left.
        along = self._basis_sums_of(a)
        products = along @ along.T
        left = (
            modelled
            - (1 - shared) * np.trace(products)
            - 2 * shared * np.einsum("kg,kg->g", along, self._basis_sums) @ totals
            + shared * np.sum(self._gram * products)
        )
        restored = modelled / max(float(left), 1e-12)
        flips = free * float(np.sum(self._sums(a * self._r) ** 2)) * min(restored, 4.0)
        row_variance = 1 / max((1 - shared) * free + shared * self._cross, 1.0)
        return max(uneven, free * row_variance * uneven * (modelled + lone), flips + uneven * lone)

    def _shared_noise(self, lone_leverage: float) -> float:
        """The share of the noise's variance that a group has in common, from its moments."""
        sizes, r = np.bincount(self._labels), self._r
        leverage = np.einsum("kg,kg->g", self._basis_sums, self._basis_sums)
        between = (
            sizes @ sizes
            + np.count_nonzero(~self._related)
            - 2 * (sizes @ leverage + lone_leverage)
            + np.sum(self._gram**2)
        )
        moments = np.array([[self._nuisance.free, self._cross], [self._cross, between]])
        observed = np.array([1.0, 1 - r @ r + np.sum(self._sums(r) ** 2)])
        own, common = np.maximum(np.linalg.lstsq(moments, observed)[0], 0)
        return float(common / max(own + common, 1e-300))

    def _basis_sums_of(self, weights: Array | float) -> Array:
        """Each weighted row of the basis, summed over each group: shape (columns, groups)."""
        sums = np.empty((len(self._basis), self._labels.max(initial=-1) + 1))
        for total, row in zip(sums, self._basis):
            total[:] = self._sums(row * weights)
        return sums

    def _sums(self, values: Array) -> Array:
        return np.bincount(self._labels, values)
