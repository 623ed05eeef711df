"""Selects filters one at a time and tests them, by whichever method was chosen."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice

import numpy as np

from seism_cli.dataset import Dataset
from seism_cli.errors import InputError
from seism_cli.inference.conditional import conditional_test
from seism_cli.inference.evidence import Evidence
from seism_cli.inference.permutation import permutation_test
from seism_cli.inference.problem import Problem
from seism_cli.inference.split import split_test
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.parallel import Runner
from seism_cli.record import Selection, StoredFilter
from seism_cli.scoring import engine
from seism_cli.scoring.tiles import Scanner
from seism_cli.selection.greedy import Filter, Selector
from seism_cli.selection.holdout import hold_out
from seism_cli.sequences import Array


class Procedure:
    """`filters` grows as motifs are selected, or read back from `stored`."""

    def __init__(
        self,
        dataset: Dataset,
        options: Options,
        method: str,
        journal: Journal,
        stored: Selection | None = None,
    ) -> None:
        self.dataset, self.options, self.method = dataset, options, method
        self._journal, self._stored = journal, stored
        self._use_torch = engine.prefers_torch(dataset.sequences, options)
        self.filters: list[StoredFilter] = []
        self._selected: list[Filter] = []
        self._activations: list[list[Array]] = []
        self.held_out: Array | None = None
        if stored and stored.held_out is not None:
            self.held_out = np.isin(np.arange(len(dataset)), stored.held_out)
        elif method == "split":
            self.held_out = hold_out(dataset.sample, options)
        self._source = iter(stored.filters) if stored and method == "split" else self._select()

    @cached_property
    def scanner(self) -> Scanner:
        """A scanner of every row."""
        widths = self.options.min_width, self.options.max_width
        return engine.scanner(self.dataset.sequences, self.options, widths, self._use_torch)

    @cached_property
    def _problem(self) -> Problem:
        sample = self.dataset.sample
        # The observed phenotype must take the very path that its replicates take.
        selector = Selector(sample.sequences, sample.covariates, self.options)
        return Problem(sample, self.options, selector)

    def _select(self) -> Iterator[StoredFilter]:
        sample = self.dataset.sample
        if self.held_out is None:
            selector = self._problem.selector
        else:
            sample = sample.subset(~self.held_out)
            selector = Selector(
                sample.sequences, sample.covariates, self.options, use_torch=self._use_torch
            )
        for found in selector.filters(sample.y):
            self._selected.append(found)
            yield StoredFilter(found.z, found.score, [copy.z for copy in found.copies])

    def select(self, count: int) -> None:
        """Go on until there are `count` filters, or nothing is left to explain."""
        missing = count - len(self.filters)
        with self._journal.progress("selecting motifs", missing) as advance:
            for found in islice(self._source, missing):
                self._require_stored(found)
                self.filters.append(found)
                self._activations.append(
                    [self.scanner.activation(z) for z in (*found.copies, found.z)]
                )
                advance(1)

    def _require_stored(self, found: StoredFilter) -> None:
        if self._stored:
            then = self._stored.filters[len(self.filters) :][:1]
            if not (
                then
                and then[0].z.shape == found.z.shape
                and np.allclose(then[0].z, found.z, atol=1e-6)
            ):
                raise InputError(
                    "the stored filters are not those that these data and options select, so"
                    " a test of them would be invalid; run seism select again"
                )

    def activation(self, index: int) -> Array:
        """A filter's activation in every row."""
        return self._activations[index][-1]

    def earlier(self, index: int) -> list[Array]:
        """The activations that were projected out when a filter was selected."""
        return [each for stage in self._activations[: index + 1] for each in stage][:-1]

    def test(self, indexes: Sequence[int], runner: Runner) -> list[Evidence]:
        dataset, journal = self.dataset, self._journal
        if self.held_out is not None:
            part, seed = self.held_out, self.options.seed
            return [
                split_test(dataset.sample, part, self.activation(i), self.earlier(i), seed)
                for i in indexes
            ]
        if self.method == "permutation":
            return [
                permutation_test(self._problem, self._selected, i, runner, journal) for i in indexes
            ]
        return conditional_test(
            self._problem, self._selected, indexes, dataset.unit, runner, journal
        )

    def select_and_test(self, runner: Runner) -> list[Evidence]:
        """The evidence for each motif to report."""
        most = len(self._stored.filters) if self._stored else self.options.most_motifs
        if self.options.motifs != "auto":
            self.select(most)
            return self.test(range(len(self.filters)), runner)
        # In a fixed order, the first true null must be rejected before any other can be. So the
        # chance of keeping any null motif is at most alpha.
        kept: list[Evidence] = []
        for index in range(most):
            self.select(index + 1)
            if len(self.filters) <= index:
                break
            (evidence,) = self.test([index], runner)
            if evidence.p > self.options.alpha:
                self._journal.note(
                    f"--motifs auto kept {index} motifs: the next had p = {evidence.p:.3g},"
                    f" above --alpha {self.options.alpha:g}"
                )
                break
            kept.append(evidence)
        return kept
