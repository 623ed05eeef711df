"""The search of stored format 2. Each motif is a filter, and a binding model fitted from it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from seism_cli.dataset import Sample
from seism_cli.design.composition import with_evident_composition
from seism_cli.model import Model
from seism_cli.motif import Motif, similarity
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
_ECHO_LIKENESS, _ECHO_SHARE, _MOST_ECHOES = 0.6, 0.15, 2
# Shares of the phenotype's variance: left by the first motif, and explained by its rival alone.
_HIDING_SHARE, _RIVAL_SHARE = 0.5, 0.1

_Found = tuple[StoredFilter | None, Model | None]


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
        nuisance, room = part.nuisance, len(tested) // _ROWS_A_TANGENT
        columns: tuple[Array, ...] = ()
        reported: list[tuple[Model, float]] = []
        echoes: list[Model] = []
        stored = _in_order_of_erasing(self._stored.filters) if self._stored else None
        first_sign = 0  # for the one search that follows the first motif
        while True:
            if stored:
                found, model = next(stored, (None, None))
            else:
                rival = self._rival(searched, nuisance, -first_sign) if first_sign else None
                found, model = rival or self._next(searched, nuisance, part.sign)
            if model is None:
                return
            first_sign = 0
            own, other = bind(model, searched, scanner), bind(model, tested, scanner)
            slope = nuisance.slope(own.occupancy, part.y)
            chi_squared = slope**2 * float(np.sum(nuisance.residual(own.occupancy) ** 2))
            may_skip = not stored and len(echoes) < _MOST_ECHOES
            if found is None or (may_skip and self._is_echo(model, chi_squared, reported)):
                echoes.append(model)
            else:
                occupancy = self._in_order(own.occupancy, other.occupancy)
                found = found._replace(echoes=tuple(echoes))
                candidate = Candidate(found, occupancy, (), columns, slope)
                if chi_squared > _STRONG and room >= 3 * len(model.energies):
                    room -= 3 * len(model.energies)
                    candidate = replace(candidate, tangents=tangents(model, tested, scanner))
                yield candidate
                first_sign = 0 if reported or part.sign else candidate.sign
                reported, echoes = [*reported, (model, chi_squared)], []
            added = affordable(own.columns, min(len(searched), len(tested)))
            columns += tuple(map(self._in_order, added, other.columns))
            searched, tested, nuisance = own.rest, other.rest, nuisance.plus(added)

    def activations(self, candidates: Sequence[Candidate], sequences: Sequences) -> Iterator[Array]:
        for found, model in _in_order_of_erasing([each.filter for each in candidates]):
            bound = bind(model, sequences, self._modeller.scanner)
            if found:
                yield bound.occupancy
            sequences = bound.rest

    def motifs(self, candidates: Sequence[Candidate]) -> Iterator[Motif]:
        return _motifs(self._sample, self._options, candidates)

    def _is_echo(self, model: Model, strength: float, earlier: list[tuple[Model, float]]) -> bool:
        """Whether it is only what the fit missed of an earlier motif: like it, and far weaker."""
        return any(
            strength < _ECHO_SHARE * theirs
            and similarity(model.matrix, other.matrix, self._options.both_strands) > _ECHO_LIKENESS
            for other, theirs in earlier
        )

    def _rival(self, sequences: Sequences, nuisance: Nuisance, sign: int) -> _Found | None:
        """A strong motif that goes the other way from the first, if the first one hides it.

        Where each of two classes has its own motif, either leaves too little residual to find the
        other by. So this one is sought in the phenotype. It is still tested for what it adds.
        """
        y, plain = self._part.y, self._part.nuisance
        whole, left = plain.residual(y), nuisance.residual(y)
        if left @ left > _HIDING_SHARE * (whole @ whole):
            return None
        found, model = self._next(sequences, plain, sign)
        if model is None:
            return None
        occupancy = bind(model, sequences, self._modeller.scanner).occupancy
        explained = plain.slope(occupancy, y) * float(occupancy @ whole) / float(whole @ whole)
        strong = explained > max(_RIVAL_SHARE, _STRONG / len(y))
        return (found, model) if strong and sign * nuisance.slope(occupancy, y) > 0 else None

    def _next(self, sequences: Sequences, nuisance: Nuisance, wanted: int) -> _Found:
        """`wanted` is the sign of the effect, or 0 for either."""
        part, modeller, options = self._part, self._modeller, self._options
        residual = nuisance.direction(part.y)
        if residual is None or nuisance.free <= 1:
            return None, None
        start = best_filter(
            sequences, residual * (wanted or 1), wanted != 0, modeller.scanner, options
        )
        if start is None or start.score < 1e-20:
            return None, None
        rises = activation(sequences, start.z, modeller.scanner, options) @ residual > 0
        rows = sequences, nuisance, wanted or (1 if rises else -1)
        model = modeller.model(start.z, *rows)
        return StoredFilter(start.z, start.score * float(residual @ part.y) ** 2, [], model), model

    def _in_order(self, searched: Array, tested: Array) -> Array:
        values = np.empty(len(self.held_out))
        values[~self.held_out], values[self.held_out] = searched, tested
        return values


class FilterSearch(Format1Search):
    """A `candidate.Search` for the tests that repeat it: the paper's filters, reported as above."""

    def motifs(self, candidates: Sequence[Candidate]) -> Iterator[Motif]:
        return _motifs(self._sample, self._options, candidates)


def _in_order_of_erasing(
    filters: Sequence[StoredFilter],
) -> Iterator[tuple[StoredFilter | None, Model]]:
    """Each model with its filter, or with None if it is an echo."""
    for found in filters:
        assert found.model
        yield from ((None, echo) for echo in found.echoes)
        yield found, found.model


def _motifs(sample: Sample, options: Options, candidates: Sequence[Candidate]) -> Iterator[Motif]:
    """On every row, held out or not. That is safe, as this feeds back into no p-value."""
    sample = with_evident_composition(sample)
    modeller, sequences, nuisance = Modeller(sample, options), sample.sequences, sample.nuisance

    def after(model: Model) -> tuple[Sequences, Nuisance]:
        bound = bind(model, sequences, modeller.scanner)
        return bound.rest, nuisance.plus(affordable(bound.columns, len(sample.y) // 2))

    for each in candidates:
        for echo in each.filter.echoes:
            sequences, nuisance = after(echo)
        model = each.filter.model or modeller.model(each.filter.z, sequences, nuisance, each.sign)
        yield modeller.motif(model, sequences, nuisance, each.sign)
        sequences, nuisance = after(model)
