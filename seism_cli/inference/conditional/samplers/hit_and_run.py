"""The paper's hypersphere-direction hit-and-run sampler (Algorithm 2), under μ = 0."""

import numpy as np

from seism_cli.errors import InputError
from seism_cli.inference.conditional.event import Event
from seism_cli.sequences import Array

# The chance of running out is the same from every point of a chord, so a cap keeps reversibility.
_MOST_DRAWS = 200
_LARGEST = 8.0  # beyond it, the normal CDF rounds to 1


class HitAndRun:
    """The state is the normal CDF of y / σ: uniform on the unit cube under the null."""

    def __init__(self, event: Event) -> None:
        from scipy.special import ndtr, ndtri

        self._event, self._cdf, self._quantile = event, ndtr, ndtri

    def start(self, rng: np.random.Generator, unit: float) -> Array:
        """Selection sees neither y's part on the covariates nor, with σ unknown, its norm.

        Drawing them from their null law makes the start an exact draw from the chain's target.
        """
        covariates, sigma = self._event.covariates, self._event.options.sigma
        residual = covariates.residual(self._event.sample.y)
        if sigma is None:
            residual *= (rng.chisquare(covariates.free) / (residual @ residual)) ** 0.5
        else:
            residual *= abs(unit) / sigma
        y = residual + rng.standard_normal(len(covariates.rows)) @ covariates.rows
        if np.abs(y).max() > _LARGEST:
            raise InputError(
                f"a phenotype value lies {np.abs(y).max():.3g} standard deviations from the mean,"
                " out of hit-and-run's reach; check --sigma, or use --sampler swap"
            )
        return self._cdf(y)

    def phenotype(self, state: Array) -> Array:
        return self._quantile(state)

    def step(self, state: Array, rng: np.random.Generator) -> tuple[Array, float] | None:
        direction = rng.standard_normal(len(state))
        to_zero, to_one = -state / direction, (1 - state) / direction
        low, high = np.minimum(to_zero, to_one).max(), np.maximum(to_zero, to_one).min()
        for _ in range(_MOST_DRAWS):
            proposal = state + (low + (high - low) * rng.random()) * direction
            y = self.phenotype(proposal)
            statistic = self._event.statistic_inside(y) if np.isfinite(y).all() else None
            if statistic is not None:
                return proposal, statistic
        return None
