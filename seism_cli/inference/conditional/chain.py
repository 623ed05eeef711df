"""Ranks the statistic among phenotypes that select the same motif."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from seism_cli.evidence import UNTESTABLE, Evidence, effective_sample_size, rank_p
from seism_cli.inference.conditional.event import Event, marks_of
from seism_cli.inference.conditional.samplers import SAMPLERS
from seism_cli.inference.conditional.tree import Leg, plan_legs
from seism_cli.inference.problem import Problem
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.randomness import stream
from seism_cli.runtime.parallel import Runner, Task
from seism_cli.selection.greedy import Filter

_STEPS_PER_TASK = 250
# A pilot is a short tree: what it divides the replicates by, and the p above which it settles.
_PILOTS, _FEWEST = ((25, 0.6), (6, 0.2)), 300  # a shorter tree hardly leaves its start


def conditional_test(
    problem: Problem,
    filters: Sequence[Filter],
    indexes: Sequence[int],
    unit: float,
    runner: Runner,
    journal: Journal,
) -> list[Evidence]:
    """Test the filters at `indexes`. They must come from the problem's own selector."""
    options = problem.options
    found: dict[int, Evidence] = {}
    for replicates, hopeless in _stages(options):
        chains = {
            i: _Chain(problem, filters, i, unit, replicates) for i in indexes if i not in found
        }
        _run(problem, list(chains.values()), runner, journal)
        for index, chain in chains.items():
            if (evidence := chain.evidence()).p > hopeless:
                found[index] = evidence
    return [found[index] for index in indexes]


def _stages(options: Options) -> list[tuple[int, float]]:
    """The size of each tree, and the p-value above which it is the last.

    Each tree's p is valid by itself, and the thresholds fall. So a reported p is at most a level
    only if the p of one fixed tree is: the first whose threshold is at most that level, or else the
    last. That keeps it valid at every level.
    """
    pilots = [(options.replicates // part, max(p, 3 * options.alpha)) for part, p in _PILOTS]
    worthwhile = [each for each in pilots if each[0] >= _FEWEST and not options.full_chain]
    return [*worthwhile, (options.replicates, 0.0)]


def _run(problem: Problem, chains: list["_Chain"], runner: Runner, journal: Journal) -> None:
    total = sum(len(leg.recorded) * len(chain.marks) for chain in chains for leg in chain.legs)
    with journal.progress("conditional test", total) as advance:
        # Later motifs cost most, so their tasks go first.
        while ready := [(chain, *each) for chain in chains[::-1] for each in chain.ready()]:
            results = runner.map(problem, [task for _, _, task in ready], advance)
            for (chain, leg, _), result in zip(ready, results):
                chain.extend(leg, result)


class _Chain:
    """The progress of one motif's tree."""

    def __init__(
        self, problem: Problem, filters: Sequence[Filter], index: int, unit: float, replicates: int
    ) -> None:
        options = problem.options
        if options.condition == "sequential":
            filters = filters[: index + 1]
        self._index, self.marks = index, marks_of(filters, index, options)
        self._pilot = () if replicates == options.replicates else (replicates,)
        self.legs: list[Leg] = []
        self._moves = self._selections = 0
        event = Event(problem, self.marks, index)
        no_direction = not options.tests_best and event.direction is None
        no_residual = event.nuisance.free < 2 or event.nuisance.direction(event.sample.y) is None
        if no_direction or no_residual:
            return
        sampler = SAMPLERS[options.chosen_sampler](event)
        rng = stream(options.seed, "tree", index, *self._pilot)
        start = sampler.start(rng, unit)
        self._observed = event.statistic(sampler.phenotype(start), filters)
        self.legs = plan_legs(replicates, options.chosen_burn_in, rng)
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
                place = self._index, number, len(leg.statistics), *self._pilot
                arguments = self.marks, place, leg.state, leg.statistic, steps
                key = "/".join(map(str, ("conditional", *place)))
                pieces.append((leg, Task(key, walk, arguments, steps * len(self.marks))))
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
    marks: list[bytes],
    place: tuple[int, ...],
    start: list[float],
    statistic: float,
    steps: int,
) -> dict[str, Any]:
    """One task: some steps of one leg. `place` is the motif, the leg, the first step and,
    in a pilot, its size.
    """
    event = Event(problem, marks, place[0])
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
