"""Selects filters one at a time and tests them, by whichever method was chosen."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, islice

import numpy as np

from seism_cli.dataset import Dataset, Sample
from seism_cli.errors import InputError
from seism_cli.inference.conditional import conditional_test
from seism_cli.inference.evidence import Evidence
from seism_cli.inference.fixed import fixed_test
from seism_cli.inference.permutation import permutation_test
from seism_cli.inference.problem import Problem
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.parallel import Runner
from seism_cli.randomness import stream
from seism_cli.record import Selection, StoredFilter
from seism_cli.scoring import engine
from seism_cli.scoring.projection import Nuisance
from seism_cli.scoring.tiles import Scanner
from seism_cli.selection.greedy import Filter, Selector
from seism_cli.selection.holdout import hold_out, rows_to_search
from seism_cli.selection.occupancy import occupancy
from seism_cli.selection.refine import Refiner
from seism_cli.sequences import Array


class Procedure:
    """`filters` grows as motifs are selected, or read back from `stored`.

    `selecting` and `testing` mask the rows of each step: all of them, except in a split.
    """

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
        self.activations: list[Array] = []  # in every row
        self._selected: list[Filter] = []
        self._copies: list[list[Array]] = []
        self._occupancies: list[list[Array]] = []
        self.selecting = self.testing = np.ones(len(dataset), dtype=bool)
        self._source = self._select_on_all()
        if method == "split":
            if stored and stored.held_out is not None:
                self.testing = np.isin(np.arange(len(dataset)), stored.held_out)
                self._source = iter(stored.filters)
            else:
                self.testing = hold_out(dataset.sample, options)
                self._source = self._select_on_part()
            self.selecting = rows_to_search(
                dataset.sample, self.testing, (stored.options if stored else options).seed
            )
            if not (self.selecting | self.testing).all():
                journal.note(f"the search used a random {self.selecting.sum()} of the sequences")

    @cached_property
    def scanner(self) -> Scanner:
        """A scanner of every row."""
        return self._scanner_of(self.dataset.sample)

    def select(self, count: int) -> None:
        """Go on until there are `count` filters, or nothing is left to explain."""
        missing = count - len(self.filters)
        with self._journal.progress("selecting motifs", missing) as advance:
            for found in islice(self._source, missing):
                self._require_stored(found)
                self.filters.append(found)
                self.activations.append(self.scanner.activation(found.z))
                self._copies.append([self.scanner.activation(z) for z in found.copies])
                advance(1)

    def nuisance(self, index: int, rows: Array) -> Nuisance:
        """What the motif at `index` is adjusted for in these rows: covariates and earlier motifs.

        Their occupancy is left out in the conditional test, which may use nothing of the observed
        phenotype but the meshes.
        """
        columns = [*self.activations[:index], *chain(*self._copies[: index + 1])]
        if self.method != "conditional":
            columns += self._occupancy_before(index)
        covariates = self.dataset.sample.covariates[rows]
        return Nuisance.of(covariates).plus(column[rows] for column in columns)

    def slope(self, index: int, rows: Array) -> float:
        """The effect of a filter's activation on the standardised phenotype, in these rows."""
        y = self.dataset.sample.y[rows]
        return self.nuisance(index, rows).slope(self.activations[index][rows], y)

    def sign(self, index: int) -> int:
        """The direction of that effect, as selection saw it."""
        return int(math.copysign(1, self.slope(index, self.selecting)))

    def test(self, indexes: Sequence[int], runner: Runner) -> list[Evidence]:
        if self.method == "conditional":
            return conditional_test(
                self._problem, self._selected, indexes, self.dataset.unit, runner, self._journal
            )
        return [self._test_one(index, runner) for index in indexes]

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

    def _test_one(self, index: int, runner: Runner) -> Evidence:
        rows = self.testing
        if self.method == "permutation":
            earlier = self._occupancy_before(index)
            return permutation_test(
                self._problem, self._selected[: index + 1], earlier, runner, self._journal
            )
        # The selection part has fixed the direction of the effect, so this test is one-sided.
        activation, y = self.activations[index][rows], self.dataset.sample.y[rows]
        rng = stream(self.options.seed, "split test", index)
        evidence = fixed_test(activation, y, self.nuisance(index, rows), self.sign(index), rng)
        # What the adjustment misses of an earlier motif always pushes a later one the way it was
        # selected. Later motifs give up the gain of one side, as a margin against that.
        return evidence.times(2) if index else evidence

    @cached_property
    def _part(self) -> Sample:
        return self.dataset.sample.subset(self.selecting)

    @cached_property
    def _problem(self) -> Problem:
        # The observed phenotype must take the very path that its replicates take.
        selector = Selector(self._part.sequences, self._part.covariates, self.options)
        return Problem(self._part, self.options, selector)

    @cached_property
    def _refiner(self) -> Refiner:
        return Refiner(self._part, self.options, self._scanner_of(self._part))

    def _scanner_of(self, sample: Sample) -> Scanner:
        widths = self.options.min_width, self.options.max_width
        return engine.scanner(sample.sequences, self.options, widths, self._use_torch)

    def _occupancy_before(self, index: int) -> list[Array]:
        """The earlier motifs' columns: fitted on the selecting rows alone, computed for all."""
        for due in range(len(self._occupancies), index):
            nuisance = self.nuisance(due, self.selecting)
            motif = self._refiner.refine(self.filters[due].z, nuisance, self.sign(due))
            residual, refiner = nuisance.residual(self._part.y), self._refiner
            self._occupancies.append(
                occupancy(motif, refiner.scanner, residual, self.scanner, refiner.background)
            )
        return list(chain(*self._occupancies[:index]))

    def _select_on_all(self) -> Iterator[StoredFilter]:
        yield from map(self._keep, self._problem.selector.filters(self._part.y))

    def _select_on_part(self) -> Iterator[StoredFilter]:
        part = self._part
        selector = Selector(
            part.sequences, part.covariates, self.options, use_torch=self._use_torch
        )
        while found := selector.next_filter(
            part.y, self.nuisance(len(self.filters), self.selecting), self._selected
        ):
            yield self._keep(found)

    def _keep(self, found: Filter) -> StoredFilter:
        self._selected.append(found)
        return StoredFilter(found.z, found.score, [copy.z for copy in found.copies])

    def _require_stored(self, found: StoredFilter) -> None:
        if self._stored:
            z = self._stored.filters[len(self.filters)].z
            if z.shape != found.z.shape or not np.allclose(z, found.z, atol=1e-6):
                raise InputError(
                    "the stored filters are not those that these data and options select, so"
                    " a test of them would be invalid; run seism select again"
                )
