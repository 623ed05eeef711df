"""The split test: does the motif have an effect in rows that its selection never saw?"""

from collections.abc import Sequence

from seism_cli.design.baseline import Baseline
from seism_cli.inference.base import Outcome, Test
from seism_cli.inference.fixed import fixed_test
from seism_cli.randomness import stream
from seism_cli.runtime.parallel import Runner
from seism_cli.selection.candidate import Candidate, Search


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
        part, outcomes = self.dataset.sample.subset(rows), []
        baseline = Baseline(part, self.options.seed)
        for index in indexes:
            candidate = candidates[index]
            activation = candidate.activation[rows]
            nuisance = part.nuisance.plus(column[rows] for column in candidate.adjusted_for)
            rng = stream(self.options.seed, "split test", index)
            # The selection part has fixed the direction of the effect, so this test is one-sided.
            shuffles = baseline.shuffles
            excess = activation - (baseline.mean(candidate.activate(shuffles)) if shuffles else 0)
            evidence = fixed_test(excess, part, nuisance, candidate.sign, rng)
            # What the adjustment misses of an earlier motif always pushes a later one the way it
            # was selected. Later motifs give up the gain of one side, as a margin against that.
            evidence = evidence.times(2) if index else evidence
            outcomes.append(Outcome(evidence, nuisance.slope(activation, part.y)))
        return outcomes
