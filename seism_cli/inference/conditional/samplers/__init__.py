"""Markov kernels on the selection event, one a file."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from seism_cli.inference.conditional.event import Event
from seism_cli.inference.conditional.samplers.hit_and_run import HitAndRun
from seism_cli.inference.conditional.samplers.slice import Slice
from seism_cli.inference.conditional.samplers.swap import Swap
from seism_cli.sequences import Array


class Sampler(Protocol):
    """A kernel that is reversible for the null law within the event.

    It may depend on the meshes and on what the null law holds fixed, and on nothing else about
    the observed phenotype.
    """

    def start(self, rng: np.random.Generator, unit: float) -> Array:
        """The state of the observed phenotype, whose own unit is `unit` standardised ones."""

    def phenotype(self, state: Array) -> Array: ...

    def step(self, state: Array, rng: np.random.Generator) -> tuple[Array, float] | None:
        """The next state with its statistic, or None to stay."""


SAMPLERS: dict[str, Callable[[Event], Sampler]] = {
    "swap": Swap,
    "slice": Slice,
    "hit-and-run": HitAndRun,
}
