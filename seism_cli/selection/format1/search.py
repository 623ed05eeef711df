"""Greedy filters, each adjusted for the earlier ones, their copies and their occupancy."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from seism_cli.dataset import Sample
from seism_cli.motif import Motif
from seism_cli.options import Options
from seism_cli.projection import Nuisance
from seism_cli.randomness import stream
from seism_cli.record import Selection, StoredFilter
from seism_cli.scoring import engine
from seism_cli.scoring.tiles import Scanner
from seism_cli.selection.candidate import Candidate
from seism_cli.selection.format1.occupancy import occupancy
from seism_cli.selection.format1.refine import Refiner
from seism_cli.selection.greedy import Filter, Selector
from seism_cli.sequences import Array, Sequences

_SEARCHED_BASES, _SEARCHED_ROWS = 2_500_000, 10_000


class Format1Search:
    """A `candidate.Search`. A stored split brings its filters; other selections are made again."""

    def __init__(
        self,
        sample: Sample,
        options: Options,
        held_out: Array | None,
        fits_sites: bool,
        stored: Selection | None = None,
    ) -> None:
        self._sample, self._options, self._fits_sites = sample, options, fits_sites
        self.held_out, self.searched = held_out, np.ones(len(sample.y), dtype=bool)
        self._given = None
        if held_out is not None:
            seed = (stored.options if stored else options).seed
            self.searched = rows_to_search(sample, held_out, seed)
            self._given = stored.filters if stored else None
        self._part = sample.subset(self.searched)
        self._use_torch = engine.prefers_torch(sample.sequences, options)

    @cached_property
    def selector(self) -> Selector:
        # Replicates are compiled, and the observed phenotype must take the same path.
        use_torch = self._use_torch and self.held_out is not None
        return Selector(
            self._part.sequences, self._part.nuisance, self._options, use_torch, self._part.sign
        )

    def candidates(self) -> Iterator[Candidate]:
        y, next_filter = self._part.y, self._source()
        activations: list[Array] = []
        copies: list[Array] = []
        site_columns: list[Array] = []
        motifs: list[Motif] = []
        nuisance = self._part.nuisance
        while found := next_filter(nuisance):
            if found.copies:
                copies += map(self._scanner.activation, found.copies)
                nuisance = self._nuisance(*activations, *copies, *site_columns)
            activation = self._scanner.activation(found.z)
            slope = nuisance.slope(activation[self.searched], y)
            columns = (*activations, *copies), tuple(site_columns)
            candidate = Candidate(found, activation, *columns, slope)
            yield candidate
            activations.append(activation)
            if self._fits_sites:
                refiner = self._part_refiner
                motifs.append(refiner.refine(found.z, nuisance, candidate.sign, motifs))
                fitted = motifs[-1], refiner.scanner, nuisance.residual(y)
                site_columns += occupancy(*fitted, self._scanner, refiner.background)
            nuisance = self._nuisance(*activations, *copies, *site_columns)

    def _source(self) -> Callable[[Nuisance], StoredFilter | None]:
        """Gives the next filter. Only a split's own search may use the fitted nuisance."""
        if self._given is not None or self.held_out is None:
            fixed = (
                iter(self._given)
                if self._given is not None
                else (found.stored for found in self.selector.filters(self._part.y))
            )
            return lambda _: next(fixed, None)
        earlier: list[Filter] = []

        def search(nuisance: Nuisance) -> StoredFilter | None:
            if found := self.selector.next_filter(self._part.y, nuisance, earlier):
                earlier.append(found)
            return found.stored if found else None

        return search

    def activations(self, candidates: Sequence[Candidate], sequences: Sequences) -> Iterator[Array]:
        return map(self._scanner_of(sequences).activation, (each.filter.z for each in candidates))

    def motifs(self, candidates: Sequence[Candidate]) -> Iterator[Motif]:
        refiner = Refiner(self._sample, self._options, self._scanner)
        earlier: list[Motif] = []
        for each in candidates:
            nuisance = self._sample.nuisance.plus(each.adjusted_for)
            earlier.append(refiner.refine(each.filter.z, nuisance, each.sign, earlier))
            yield earlier[-1]

    def _nuisance(self, *columns: Array) -> Nuisance:
        return self._part.nuisance.plus(column[self.searched] for column in columns)

    @cached_property
    def _scanner(self) -> Scanner:
        """Of every row."""
        if self.held_out is None and not self._use_torch:
            return self.selector.scanner
        return self._scanner_of(self._sample.sequences)

    @cached_property
    def _part_refiner(self) -> Refiner:
        scanner = (
            self.selector.scanner if self._given is None else self._scanner_of(self._part.sequences)
        )
        return Refiner(self._part, self._options, scanner)

    def _scanner_of(self, sequences: Sequences) -> Scanner:
        widths = self._options.min_width, self._options.max_width
        return engine.scanner(sequences, self._options, widths, self._use_torch)


def rows_to_search(sample: Sample, held_out: Array, seed: int) -> Array:
    """A mask of the rows that are not held out, or of a random share of very many.

    More rows would mostly resolve the small errors in the first motifs' models, each at the cost
    of another search.
    """
    rows = np.flatnonzero(~held_out)
    share = _SEARCHED_BASES / sample.sequences.lengths[rows].sum()
    kept = stream(seed, "search").permutation(rows)[: max(int(share * len(rows)), _SEARCHED_ROWS)]
    return np.isin(np.arange(len(held_out)), kept)
