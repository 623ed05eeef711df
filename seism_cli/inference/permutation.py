"""The permutation test: could noise give a motif that scores this well?"""

from collections.abc import Sequence

import numpy as np

from seism_cli.inference.evidence import UNTESTABLE, Evidence, reaches, stopped_p
from seism_cli.inference.exchange import Exchange
from seism_cli.inference.problem import Problem
from seism_cli.journal import Journal
from seism_cli.parallel import Runner, Task
from seism_cli.randomness import stream
from seism_cli.scoring import formulas
from seism_cli.scoring.formulas import Scoring
from seism_cli.scoring.projection import Nuisance
from seism_cli.selection.greedy import Filter, activations_of
from seism_cli.sequences import Array

_ENOUGH = 20  # replicates that beat the observed score, at which a motif is clearly not significant
_A_TASK = 50
_LARGEST_ROUND = 64


def permutation_test(
    problem: Problem, filters: Sequence[Filter], also: list[Array], runner: Runner, journal: Journal
) -> Evidence:
    """Test the last of `filters`, adjusted for the earlier ones and for the columns `also`.

    The filters must come from the problem's own selector.
    """
    *earlier, tested = filters
    index, total, y = len(earlier), problem.options.replicates, problem.sample.y
    nuisance = problem.selector.nuisance.plus([*activations_of(earlier), *also])
    if nuisance.free < 2 or nuisance.direction(y) is None:
        return UNTESTABLE
    size = float(np.sum(nuisance.residual(y) ** 2))
    # With `also`, this is below the best score on that residual, which errs on the safe side.
    residual = nuisance.plus(copy.activation for copy in tested.copies).residual(y)
    observed = formulas.score(Scoring.of(problem.options), tested.activation, residual) / size
    fixed = problem, earlier, nuisance
    null = np.empty(0)
    with journal.progress(f"permutations of motif {index + 1}", total) as advance:
        while len(null) < total and reaches(null, observed).sum() < _ENOUGH:
            # Rounds double, so that little is wasted when the test stops early.
            last = min(len(null) + np.clip(len(null), _A_TASK, _A_TASK * _LARGEST_ROUND), total)
            tasks = [
                Task(f"permutation/{index}/{first}", best_scores, (*fixed, first, n), n)
                for first in range(len(null), last, _A_TASK)
                for n in [min(_A_TASK, total - first)]
            ]
            null = np.append(null, np.concatenate(runner.map(tasks, advance)) / size)
    p, null = stopped_p(null, observed, _ENOUGH)
    return Evidence.counted(p, observed, null)


def best_scores(
    problem: Problem, earlier: list[Filter], nuisance: Nuisance, first: int, count: int
) -> list[float]:
    """One task: select the next filter on each of `count` permuted phenotypes."""
    selector = problem.selector
    exchange = Exchange(problem.sample, nuisance)
    rng = stream(problem.options.seed, "permutation", len(earlier), first)
    phenotypes = (exchange.phenotype(exchange.shuffled(rng)) for _ in range(count))
    found = (selector.next_filter(y, nuisance, earlier) for y in phenotypes)
    return [each.score if each else 0.0 for each in found]
