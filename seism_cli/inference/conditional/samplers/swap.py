"""A Metropolis chain over rearrangements of the observed values."""

import numpy as np

from seism_cli.inference.conditional.event import Event
from seism_cli.inference.exchange import Exchange
from seism_cli.sequences import Array

_ATTEMPTS = 1000


class Swap:
    """The state is the rearranged values."""

    def __init__(self, event: Event) -> None:
        self._event = event
        self._exchange = Exchange(event.sample, event.nuisance)
        blocks = self._exchange.blocks.tolist()
        members: dict[int, list[int]] = {}
        for row, block in enumerate(blocks):
            members.setdefault(block, []).append(row)
        self._partners = [members[block] for block in blocks]
        self._most_swaps = max(2.0, len(blocks) / 10)

    def start(self, rng: np.random.Generator, unit: float) -> Array:
        return self._exchange.values

    def phenotype(self, state: Array) -> Array:
        return self._exchange.phenotype(state)

    def step(self, state: Array, rng: np.random.Generator) -> tuple[Array, float] | None:
        proposal = state.copy()
        # Log-uniform, as a weak motif's event bears only single swaps and a strong one's many.
        for _ in range(round(self._most_swaps ** rng.random())):
            self._swap_two(proposal, rng)
        statistic = self._event.statistic_inside(self.phenotype(proposal))
        return None if statistic is None else (proposal, statistic)

    def _swap_two(self, values: Array, rng: np.random.Generator) -> None:
        """Every arrangement has as many unequal pairs, so skipping equal ones stays symmetric."""
        for _ in range(_ATTEMPTS):
            i = int(rng.random() * len(values))
            partners = self._partners[i]
            j = partners[int(rng.random() * len(partners))]
            if values[i] != values[j]:
                values[i], values[j] = values[j], values[i]
                return
