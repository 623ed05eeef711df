"""The split test: does the motif have an effect in rows that its selection never saw?"""

from collections.abc import Sequence
from functools import partial
from itertools import islice

from seism_cli.design.baseline import Baseline
from seism_cli.inference.base import Outcome, Test
from seism_cli.inference.effect import measure
from seism_cli.inference.fixed import FixedTest
from seism_cli.randomness import stream
from seism_cli.runtime.parallel import Runner
from seism_cli.selection.candidate import Candidate, Search

_ROWS_TO_FIT_WELL = 200


class SplitTest(Test):
    holds_out = True

    def outcomes(
        self,
        search: Search,
        candidates: Sequence[Candidate],
        indexes: Sequence[int],
        runner: Runner,
    ) -> list[Outcome]:
        rows = search.held_out
        assert rows is not None
        part, options, outcomes = self.dataset.sample.subset(rows), self.options, []
        # All at once, so that the shuffles are freed before the nuisance grows.
        activations = partial(search.activations, candidates)
        expected = list(islice(Baseline(part, options).means(activations), len(candidates)))
        wider = part.nuisance
        for index, (candidate, by_chance) in enumerate(zip(candidates, expected)):
            if index and (tangents := candidates[index - 1].tangents) is not None:
                wider = wider.widened(tangents)
            if index not in indexes:
                continue
            activation = candidate.activation[rows]
            nuisance = wider.plus(column[rows] for column in candidate.adjusted_for)
            test = FixedTest(part, nuisance, edition_1=options.edition == 1)
            # The selection part has fixed the direction of the effect, so this test is one-sided.
            rng = stream(options.seed, "split test", index)
            evidence = test(activation - by_chance, candidate.sign, rng)
            if index and (not candidate.filter.model or len(part.y) < _ROWS_TO_FIT_WELL):
                # What a filter, or a model fitted on few rows, misses of its motif pushes a later
                # one the way it was selected. Giving up the gain of one side is a margin for that.
                evidence = evidence.times(2)
            outcomes.append(Outcome(evidence, measure(activation, part, nuisance, candidate.sign)))
        return outcomes
