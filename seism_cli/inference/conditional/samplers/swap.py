"""A Metropolis chain over rearrangements of the observed values."""

import numpy as np

from seism_cli.inference.conditional.event import Event
from seism_cli.inference.exchange import exchange_of
from seism_cli.sequences import Array


class Swap:
    """The state is the rearranged values."""

    def __init__(self, event: Event) -> None:
        self._event = event
        self._exchange = exchange_of(event.sample, event.nuisance)
        self._most_swaps = max(2.0, len(event.sample.y) / 10)

    def start(self, rng: np.random.Generator, unit: float) -> Array:
        return self._exchange.values

    def phenotype(self, state: Array) -> Array:
        return self._exchange.phenotype(state)

    def step(self, state: Array, rng: np.random.Generator) -> tuple[Array, float] | None:
        proposal = state.copy()
        # Log-uniform, as a weak motif's event bears only single swaps and a strong one's many.
        for _ in range(round(self._most_swaps ** rng.random())):
            self._exchange.disturb(proposal, rng)
        statistic = self._event.statistic_inside(self.phenotype(proposal))
        return None if statistic is None else (proposal, statistic)
