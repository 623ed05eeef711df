"""The search of stored format 2. Each motif is a filter, and a binding model fitted from it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from seism_cli.dataset import Sample
from seism_cli.design.composition import with_evident_composition
from seism_cli.motif import Motif
from seism_cli.options import Options
from seism_cli.projection import Nuisance
from seism_cli.record import Selection, StoredFilter
from seism_cli.selection.candidate import Candidate
from seism_cli.selection.format1.search import Format1Search
from seism_cli.selection.modelling import Modeller, affordable, bind, tangents
from seism_cli.selection.starts import activation, best_filter
from seism_cli.sequences import Array, Sequences

# A fit can miss a few percent of its motif's effect, which shows only beside a χ² this large.
_STRONG = 100
_ROWS_A_TANGENT = 8


class ModelSearch:
    """A `candidate.Search` for a split: what the held-out rows test is each motif's model."""

    def __init__(
        self, sample: Sample, options: Options, held_out: Array, stored: Selection | None = None
    ) -> None:
        self._sample, self._options, self.held_out = sample, options, held_out
        self._stored, self._part = stored, with_evident_composition(sample.subset(~held_out))
        self._modeller = Modeller(self._part, options)

    def candidates(self) -> Iterator[Candidate]:
        part, scanner = self._part, self._modeller.scanner
        searched, tested = part.sequences, self._sample.sequences.subset(self.held_out)
        nuisance = part.nuisance
        columns: tuple[Array, ...] = ()
        room = len(tested) // _ROWS_A_TANGENT
        for index in count():
            if self._stored:
                found = next(iter(self._stored.filters[index:]), None)
            else:
                found = self._next_filter(searched, nuisance)
            if found is None or found.model is None:
                return
            own, other = bind(found.model, searched, scanner), bind(found.model, tested, scanner)
            slope = nuisance.slope(own.occupancy, part.y)
            occupancy = self._in_order(own.occupancy, other.occupancy)
            candidate = Candidate(found, occupancy, (), columns, nuisance, slope)
            chi_squared = slope**2 * np.sum(nuisance.residual(own.occupancy) ** 2)
            if chi_squared > _STRONG and room >= 3 * len(found.model.energies):
                room -= 3 * len(found.model.energies)
                candidate = replace(candidate, tangents=tangents(found.model, tested, scanner))
            yield candidate
            added = affordable(own.columns, min(len(searched), len(tested)))
            columns += tuple(map(self._in_order, added, other.columns))
            searched, tested, nuisance = own.rest, other.rest, nuisance.plus(added)

    def activations(self, candidates: Sequence[Candidate], sequences: Sequences) -> Iterator[Array]:
        for each in candidates:
            assert each.filter.model
            bound = bind(each.filter.model, sequences, self._modeller.scanner)
            yield bound.occupancy
            sequences = bound.rest

    def motifs(self, candidates: Sequence[Candidate]) -> Iterator[Motif]:
        return _motifs(self._sample, self._options, candidates)

    def _next_filter(self, sequences: Sequences, nuisance: Nuisance) -> StoredFilter | None:
        part, modeller, options = self._part, self._modeller, self._options
        residual = nuisance.direction(part.y)
        if residual is None or nuisance.free <= 1:
            return None
        wanted = part.sign
        start = best_filter(
            sequences, residual * (wanted or 1), wanted != 0, modeller.scanner, options
        )
        if start is None or start.score < 1e-20:
            return None
        rises = activation(sequences, start.z, modeller.scanner, options) @ residual > 0
        rows = sequences, nuisance, wanted or (1 if rises else -1)
        model = modeller.model(start.z, *rows)
        return StoredFilter(start.z, start.score * float(residual @ part.y) ** 2, [], model)

    def _in_order(self, searched: Array, tested: Array) -> Array:
        values = np.empty(len(self.held_out))
        values[~self.held_out], values[self.held_out] = searched, tested
        return values


class FilterSearch(Format1Search):
    """A `candidate.Search` for the tests that repeat it: the paper's filters, reported as above."""

    def motifs(self, candidates: Sequence[Candidate]) -> Iterator[Motif]:
        return _motifs(self._sample, self._options, candidates)


def _motifs(sample: Sample, options: Options, candidates: Sequence[Candidate]) -> Iterator[Motif]:
    """On every row, held out or not. That is safe, as this feeds back into no p-value."""
    sample = with_evident_composition(sample)
    modeller, sequences, nuisance = Modeller(sample, options), sample.sequences, sample.nuisance
    for each in candidates:
        rows = sequences, nuisance, each.sign
        model = each.filter.model or modeller.model(each.filter.z, *rows)
        yield modeller.motif(model, *rows)
        bound = bind(model, sequences, modeller.scanner)
        sequences, nuisance = (
            bound.rest,
            nuisance.plus(affordable(bound.columns, len(sample.y) // 2)),
        )
