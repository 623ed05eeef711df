"""The permutation test: could noise give a motif that scores this well?"""

from collections.abc import Sequence

import numpy as np

from seism_cli.evidence import UNTESTABLE, Evidence, reaches, stopped_p
from seism_cli.inference.base import Outcome, Test
from seism_cli.inference.effect import Effect
from seism_cli.inference.exchange import exchange_of
from seism_cli.inference.problem import Problem
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.projection import Nuisance
from seism_cli.randomness import stream
from seism_cli.runtime.parallel import Runner, Task
from seism_cli.selection.candidate import Candidate, Search
from seism_cli.selection.greedy import Filter, activations_of
from seism_cli.sequences import Array

_HITS_TO_STOP = (
    20  # replicates that beat the observed score, at which a motif is clearly not significant
)
_REPLICATES_PER_TASK = 50
_HITS_NEAR_A_DECISION = 60
_LARGEST_ROUND = 64


class PermutationTest(Test):
    def outcomes(
        self,
        search: Search,
        candidates: Sequence[Candidate],
        indexes: Sequence[int],
        runner: Runner,
    ) -> list[Outcome]:
        problem = Problem.of(self.dataset.sample, search)
        filters = problem.observed_filters(len(candidates))
        outcomes = []
        for index in indexes:
            tested = problem, filters[: index + 1], candidates[index].site_columns
            evidence = _evidence(*tested, runner, self.journal)
            outcomes.append(Outcome(evidence, Effect(candidates[index].slope)))
        return outcomes


def _evidence(
    problem: Problem,
    filters: Sequence[Filter],
    site_columns: Sequence[Array],
    runner: Runner,
    journal: Journal,
) -> Evidence:
    """Test the last of `filters`, adjusted for the earlier ones and for `site_columns`."""
    *earlier, tested = filters
    index, total, y = len(earlier), problem.options.replicates, problem.sample.y
    nuisance = problem.selector.nuisance.plus([*activations_of(earlier), *site_columns])
    if nuisance.free < 2 or nuisance.direction(y) is None:
        return UNTESTABLE
    size = float(np.sum(nuisance.residual(y) ** 2))
    # With site columns, this is below the best score on that residual, which errs on the safe side.
    observed = _score(problem, tested, y, nuisance) / size
    fixed = earlier, nuisance
    null = np.empty(0)
    with journal.progress(f"permutations of motif {index + 1}", total) as advance:
        for hits, hopeless in _stages(problem.options):
            while len(null) < total and reaches(null, observed).sum() < hits:
                # Rounds double, so that little is wasted when the test stops early.
                step = np.clip(
                    len(null), _REPLICATES_PER_TASK, _REPLICATES_PER_TASK * _LARGEST_ROUND
                )
                tasks = [
                    Task(f"permutation/{index}/{first}", best_scores, (*fixed, first, n), n)
                    for first in range(
                        len(null), min(len(null) + step, total), _REPLICATES_PER_TASK
                    )
                    for n in [min(_REPLICATES_PER_TASK, total - first)]
                ]
                null = np.append(null, np.concatenate(runner.map(problem, tasks, advance)) / size)
            p, used = stopped_p(null, observed, hits)
            if p > hopeless:
                break
    return Evidence.counted(p, observed, used)


def _stages(options: Options) -> list[tuple[int, float]]:
    """The hits at which to look, and the p above which to stop there: see `chain._stages`."""
    if options.edition == 1:
        return [(_HITS_TO_STOP, 0.0)]
    return [(_HITS_TO_STOP, max(0.15, 3 * options.alpha)), (_HITS_NEAR_A_DECISION, 0.0)]


def best_scores(
    problem: Problem, earlier: list[Filter], nuisance: Nuisance, first: int, count: int
) -> list[float]:
    """One task: select the next filter on each of `count` permuted phenotypes."""
    selector = problem.selector
    exchange = exchange_of(problem.sample, nuisance)
    rng = stream(problem.options.seed, "permutation", len(earlier), first)
    phenotypes = (exchange.phenotype(exchange.shuffled(rng)) for _ in range(count))
    found = ((selector.next_filter(y, nuisance, earlier), y) for y in phenotypes)
    return [_score(problem, each, y, nuisance) if each else 0.0 for each, y in found]


def _score(problem: Problem, found: Filter, y: Array, nuisance: Nuisance) -> float:
    return problem.score(
        found.activation, y, nuisance.plus(copy.activation for copy in found.copies)
    )
