"""The conditional test: does the motif have an effect, given that the search would pick it?"""

from collections.abc import Sequence

import numpy as np

from seism_cli.inference.base import UNUSED_SIGMA, Outcome, Test
from seism_cli.inference.conditional.chain import conditional_test
from seism_cli.inference.effect import Effect
from seism_cli.inference.problem import Problem
from seism_cli.runtime.parallel import Runner
from seism_cli.selection.candidate import Candidate, Search
from seism_cli.sequences import Array


class ConditionalTest(Test):
    fits_sites = False  # it may use nothing of the observed phenotype but the meshes

    def check(self) -> None:
        dataset, sampler = self.dataset, self.options.chosen_sampler
        if self.options.sigma is not None and sampler != "hit-and-run":
            self.journal.warn(UNUSED_SIGMA)
        if sampler != "swap":
            residual = dataset.sample.nuisance.residual(dataset.sample.y)
            few_values = len(np.unique(dataset.phenotype)) <= min(10, len(dataset) / 3)
            if few_values or _not_normal(residual):
                self.journal.warn(
                    f"the phenotype is plainly not Gaussian, which --sampler {sampler} assumes;"
                    " its p-values may be far too small: use --sampler swap"
                )

    def outcomes(
        self,
        search: Search,
        candidates: Sequence[Candidate],
        indexes: Sequence[int],
        runner: Runner,
    ) -> list[Outcome]:
        problem = Problem.of(self.dataset.sample, search)
        filters = problem.observed_filters(len(candidates))
        found = conditional_test(problem, filters, indexes, self.dataset.unit, runner, self.journal)
        return [
            Outcome(each, Effect(candidates[index].slope)) for index, each in zip(indexes, found)
        ]


def _not_normal(values: Array) -> bool:
    from scipy.stats import shapiro

    fit = shapiro(values[:5000])
    return bool(fit.pvalue < 0.005 and fit.statistic < 0.95)
