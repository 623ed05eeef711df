"""The selection event of one motif, and its test statistic."""

from collections.abc import Sequence

import numpy as np

from seism_cli.inference.conditional.mesh import core_of, mesh_center, mesh_of
from seism_cli.inference.problem import Problem
from seism_cli.options import Options
from seism_cli.selection.greedy import Filter
from seism_cli.sequences import Array


def marks_of(filters: Sequence[Filter], index: int, options: Options) -> list[bytes]:
    """What the test of the motif at `index` holds fixed of each of the filters."""
    return [_mark(found.z, number == index, options) for number, found in enumerate(filters)]


def _mark(z: Array, tested: bool, options: Options) -> bytes:
    """The other motifs always give their meshes, whose centres the test adjusts for."""
    if tested and options.event != "mesh":
        return core_of(z, options.both_strands)
    return mesh_of(z, options.bins, options.both_strands)


class Event:
    """The phenotypes whose filters have these `marks`, for the test of the motif at `index`."""

    def __init__(self, problem: Problem, marks: Sequence[bytes], index: int) -> None:
        self.sample, self.options = problem.sample, problem.options
        self._selector, self._marks, self._index = problem.selector, marks, index
        self._score = problem.score
        self.selections = 0

        def center(mesh: bytes) -> Array:
            return self._selector.scanner.activation(mesh_center(mesh, self.options.bins))

        self.center = (
            center(marks[index]) if self.options.event == "mesh" else np.zeros(len(self.sample.y))
        )
        self.covariates = self._selector.nuisance
        self.nuisance = self.covariates.plus(map(center, (*marks[:index], *marks[index + 1 :])))
        self.direction = self.nuisance.direction(self.center)

    def statistic_inside(self, y: Array) -> float | None:
        """The rejection step: select on y, and leave at the first mark that differs."""
        self.selections += 1
        filters: list[Filter] = []
        for mark, found in zip(self._marks, self._selector.filters(y)):
            if _mark(found.z, len(filters) == self._index, self.options) != mark:
                return None
            filters.append(found)
        return self.statistic(y, filters) if len(filters) == len(self._marks) else None

    def statistic(self, y: Array, filters: Sequence[Filter]) -> float:
        """The paper's T' or T'', or V' or V'' when σ is known; `filters` are those y selects."""
        activation, nuisance = self.center, self.nuisance
        if self.options.tests_best:
            activations = [found.activation for found in filters]
            activation = activations.pop(self._index)
            nuisance = self.covariates.plus(activations)
        score = self._score(activation, y, nuisance)
        if self.options.sigma is not None and self.options.chosen_sampler == "hit-and-run":
            return score
        centred = self.covariates.residual(y)
        return score / float(centred @ centred)
