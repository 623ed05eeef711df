"""Ranks the statistic among phenotypes that select the same meshes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from seism_cli.evidence import UNTESTABLE, Evidence, effective_sample_size, rank_p
from seism_cli.inference.conditional.event import Event
from seism_cli.inference.conditional.mesh import mesh_of
from seism_cli.inference.conditional.samplers import SAMPLERS
from seism_cli.inference.conditional.tree import Leg, plan_legs
from seism_cli.inference.problem import Problem
from seism_cli.journal import Journal
from seism_cli.randomness import stream
from seism_cli.runtime.parallel import Runner, Task
from seism_cli.selection.greedy import Filter

_STEPS_PER_TASK = 250


def conditional_test(
    problem: Problem,
    filters: Sequence[Filter],
    indexes: Sequence[int],
    unit: float,
    runner: Runner,
    journal: Journal,
) -> list[Evidence]:
    """Test the filters at `indexes`. They must come from the problem's own selector."""
    chains = [_Chain(problem, filters, index, unit) for index in indexes]
    total = sum(len(leg.recorded) * len(chain.meshes) for chain in chains for leg in chain.legs)
    with journal.progress("conditional test", total) as advance:
        # Later motifs cost most, so their tasks go first.
        while ready := [(chain, *each) for chain in chains[::-1] for each in chain.ready()]:
            results = runner.map(problem, [task for _, _, task in ready], advance)
            for (chain, leg, _), result in zip(ready, results):
                chain.extend(leg, result)
    return [chain.evidence() for chain in chains]


class _Chain:
    """The progress of one motif's tree."""

    def __init__(
        self, problem: Problem, filters: Sequence[Filter], index: int, unit: float
    ) -> None:
        options = problem.options
        if options.condition == "sequential":
            filters = filters[: index + 1]
        self._index = index
        self.meshes = [mesh_of(found.z, options.bins, options.both_strands) for found in filters]
        self.legs: list[Leg] = []
        self._moves = self._selections = 0
        event = Event(problem, self.meshes, index)
        no_direction = options.null == "center" and event.direction is None
        no_residual = event.nuisance.free < 2 or event.nuisance.direction(event.sample.y) is None
        if no_direction or no_residual:
            return
        sampler = SAMPLERS[options.chosen_sampler](event)
        rng = stream(options.seed, "tree", index)
        start = sampler.start(rng, unit)
        self._observed = event.statistic(sampler.phenotype(start), filters)
        self.legs = plan_legs(options.replicates, options.chosen_burn_in, rng)
        for leg in self.legs:
            if not leg.from_hub:
                leg.state, leg.statistic = start.tolist(), self._observed

    def ready(self) -> list[tuple[Leg, Task]]:
        """The next piece of each leg that can go on."""
        pieces = []
        for number, leg in enumerate(self.legs):
            if leg.state is None and not self.legs[0].steps_left:
                leg.state, leg.statistic = self.legs[0].state, self.legs[0].statistic
            if leg.state is not None and leg.steps_left:
                steps = min(leg.steps_left, _STEPS_PER_TASK)
                place = self._index, number, len(leg.statistics)
                arguments = self.meshes, place, leg.state, leg.statistic, steps
                key = "conditional/{}/{}/{}".format(*place)
                pieces.append((leg, Task(key, walk, arguments, steps * len(self.meshes))))
        return pieces

    def extend(self, leg: Leg, result: dict[str, Any]) -> None:
        leg.statistics += result["statistics"]
        leg.state, leg.statistic = result["state"], leg.statistics[-1]
        self._moves += result["moves"]
        self._selections += result["selections"]

    def evidence(self) -> Evidence:
        if not self.legs:
            return UNTESTABLE
        inward, outward, *others = (leg.replicates for leg in self.legs)
        arms = [np.concatenate((inward[::-1], outward)), *others]
        null = np.concatenate(arms)
        size = effective_sample_size(arms)
        acceptance = self._moves / max(self._selections, 1)
        p = rank_p(null, self._observed)
        return Evidence.counted(p, self._observed, null, size, acceptance)


def walk(
    problem: Problem,
    meshes: list[bytes],
    place: tuple[int, int, int],
    start: list[float],
    statistic: float,
    steps: int,
) -> dict[str, Any]:
    """One task: some steps of one leg. `place` is the motif, the leg and the first step."""
    event = Event(problem, meshes, place[0])
    sampler = SAMPLERS[problem.options.chosen_sampler](event)
    rng = stream(problem.options.seed, "walk", *place)
    state, statistics, moves = np.array(start), [], 0
    for _ in range(steps):
        if moved := sampler.step(state, rng):
            state, statistic = moved
            moves += 1
        statistics.append(statistic)
    return {
        "statistics": statistics,
        "state": state.tolist(),
        "moves": moves,
        "selections": event.selections,
    }
