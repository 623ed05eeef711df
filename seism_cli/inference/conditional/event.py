"""The selection event of one motif, and its test statistic."""

from collections.abc import Sequence

from seism_cli.inference.conditional.mesh import mesh_center, mesh_of
from seism_cli.inference.problem import Problem
from seism_cli.scoring import formulas
from seism_cli.scoring.formulas import Scoring
from seism_cli.selection.greedy import Filter
from seism_cli.sequences import Array


class Event:
    """The phenotypes that select `meshes`, for the test of the motif at `index` among them."""

    def __init__(self, problem: Problem, meshes: Sequence[bytes], index: int) -> None:
        self.sample, self.options = problem.sample, problem.options
        self._selector, self._meshes, self._index = problem.selector, meshes, index
        self._scoring = Scoring.of(self.options)
        self.selections = 0
        scanner = self._selector.scanner
        centers = [scanner.activation(mesh_center(mesh, self.options.bins)) for mesh in meshes]
        self.center = centers.pop(index)
        self.covariates = self._selector.nuisance
        self.nuisance = self.covariates.plus(centers)
        self.direction = self.nuisance.direction(self.center)

    def statistic_inside(self, y: Array) -> float | None:
        """The rejection step: select on y, and leave at the first mesh that differs."""
        self.selections += 1
        filters = []
        for mesh, found in zip(self._meshes, self._selector.filters(y)):
            if mesh_of(found.z, self.options.bins, self._scoring.both_strands) != mesh:
                return None
            filters.append(found)
        return self.statistic(y, filters) if len(filters) == len(self._meshes) else None

    def statistic(self, y: Array, filters: Sequence[Filter]) -> float:
        """The paper's T' or T'', or V' or V'' when σ is known; `filters` are those y selects."""
        activation, nuisance = self.center, self.nuisance
        if self.options.null == "best":
            activations = [found.activation for found in filters]
            activation = activations.pop(self._index)
            nuisance = self.covariates.plus(activations)
        score = float(formulas.score(self._scoring, activation, nuisance.residual(y)))
        if self.options.sigma is not None and self.options.chosen_sampler == "hit-and-run":
            return score
        centred = self.covariates.residual(y)
        return score / float(centred @ centred)
