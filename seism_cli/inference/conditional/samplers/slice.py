"""Slice sampling on the sphere of Gaussian residuals, on which σ drops out."""

import math
from collections.abc import Callable

import numpy as np

from seism_cli.inference.conditional.event import Event
from seism_cli.sequences import Array

_MOST_SHRINKS = 40


class Slice:
    """The state is the unit residual. Its norm and the fit on the nuisance stay fixed."""

    def __init__(self, event: Event) -> None:
        self._event = event
        self._residual = event.nuisance.residual(event.sample.y)
        self._fit = event.sample.y - self._residual
        self._norm = float(np.linalg.norm(self._residual))
        # With no tested direction, as under --bins 1, any fixed one serves.
        ramp = event.nuisance.residual(np.sin(np.arange(len(self._fit)) ** 2))
        self._axis = _unit(ramp) if event.direction is None else event.direction

    def start(self, rng: np.random.Generator, unit: float) -> Array:
        return self._residual / self._norm

    def phenotype(self, state: Array) -> Array:
        return self._fit + self._norm * state

    def step(self, state: Array, rng: np.random.Generator) -> tuple[Array, float] | None:
        # Projecting again keeps rounding errors from building up along the nuisance.
        along = min(max(float(self._axis @ state), -1.0), 1.0)
        across = _unit(self._event.nuisance.residual(state - along * self._axis))
        # A coin picks the move: taking the two in turn would not be reversible.
        if rng.random() < 0.5 and self._event.nuisance.free > 2:
            return self._turn(along, across, rng)
        return self._slide(along, across, rng)

    def _turn(
        self, along: float, across: Array, rng: np.random.Generator
    ) -> tuple[Array, float] | None:
        """Along a random great circle that leaves the tested coordinate as it is."""
        other = self._event.nuisance.residual(rng.standard_normal(len(across)))
        other = _unit(other - (other @ self._axis) * self._axis - (other @ across) * across)
        high = 2 * math.pi * rng.random()
        return self._shrink(
            lambda angle: self._point(along, math.cos(angle) * across + math.sin(angle) * other),
            high - 2 * math.pi,
            0.0,
            high,
            rng,
        )

    def _slide(
        self, along: float, across: Array, rng: np.random.Generator
    ) -> tuple[Array, float] | None:
        """Along the tested coordinate, made uniform by its Beta law's CDF."""
        from scipy.special import betainc, betaincinv

        shape = (self._event.nuisance.free - 1) / 2
        # The law is symmetric, and floats resolve only its lower tail.
        sign = math.copysign(1.0, along)
        return self._shrink(
            lambda level: self._point(sign * (1 - 2 * betaincinv(shape, shape, level)), across),
            0.0,
            float(betainc(shape, shape, (1 - abs(along)) / 2)),
            1.0,
            rng,
        )

    def _point(self, along: float, across: Array) -> Array:
        return along * self._axis + math.sqrt(1 - along**2) * across

    def _shrink(
        self,
        point: Callable[[float], Array],
        low: float,
        current: float,
        high: float,
        rng: np.random.Generator,
    ) -> tuple[Array, float] | None:
        for _ in range(_MOST_SHRINKS):
            drawn = low + (high - low) * rng.random()
            state = point(drawn)
            statistic = self._event.statistic_inside(self.phenotype(state))
            if statistic is not None:
                return state, statistic
            low, high = (drawn, high) if drawn < current else (low, drawn)
        return None


def _unit(vector: Array) -> Array:
    return vector / max(float(vector @ vector), 1e-300) ** 0.5
