"""Besag and Clifford's exchangeable scheme, on a hub with a fixed number of arms.

The observed phenotype sits at a uniformly random node, and a reversible kernel runs outward from
it along every edge. The joint law of the nodes is then the same wherever it sat, so its rank is
uniform however badly the kernel mixes. The arms are independent, and so can run side by side.
"""

from dataclasses import dataclass, field

import numpy as np

from seism_cli.sequences import Array

ARMS = 8


@dataclass
class Leg:
    """A walk along part of one arm."""

    recorded: Array  # for each step, whether it ends at a node
    from_hub: bool
    state: list[float] | None = None
    statistic: float = 0.0
    statistics: list[float] = field(default_factory=list)

    @property
    def steps_left(self) -> int:
        return len(self.recorded) - len(self.statistics)

    @property
    def replicates(self) -> Array:
        return np.array(self.statistics)[self.recorded]


def plan_legs(replicates: int, burn_in: int, rng: np.random.Generator) -> list[Leg]:
    """The walk to the hub first, then the rest of that arm, then the other arms.

    The burn-in lengthens each edge that touches the hub.
    """
    lengths = [(replicates + arm) // ARMS for arm in range(ARMS)]
    edges = [np.repeat([False, True], [burn_in if length else 0, length]) for length in lengths]
    depth = int(rng.integers(replicates + 1))
    inward = outward = np.zeros(0, dtype=bool)
    if depth:
        arm = int(np.searchsorted(np.cumsum(lengths), depth))
        depth -= sum(lengths[:arm])
        inward = np.repeat([True, False, True], [depth - 1, burn_in, 1])
        outward = edges.pop(arm)[burn_in + depth :]
    return [Leg(inward, False), Leg(outward, False), *(Leg(steps, True) for steps in edges)]
