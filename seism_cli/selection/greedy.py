"""Greedy selection on residuals: the one function that the data and every replicate go through."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from seism_cli.counting import count_kmers
from seism_cli.motif import similarity
from seism_cli.options import Options
from seism_cli.projection import Nuisance
from seism_cli.record import StoredFilter
from seism_cli.scoring import engine
from seism_cli.scoring.tiles import Scanner
from seism_cli.selection.seeds import Seeds, build_seeds, seed_widths
from seism_cli.sequences import Array, Sequences

# A residual in; the score, the filter, its sites and its activation out.
Search = Callable[[Array], tuple[float, Array, Array, Array]]

_COPY_SIMILARITY = 0.7  # see `motif.similarity`
_LEFTOVER_SHARE = 0.1  # the share of a motif's score that its filter can leave to a copy
_LEAST_OVERLAP = 3  # columns that two sites must share to count as one
_MOST_COPIES = 12


class Filter(NamedTuple):
    """One selected filter."""

    z: Array  # (width, 4)
    score: float  # on the residual it was selected for
    sites: Array  # the best window of each sequence
    activation: Array
    copies: tuple["Filter", ...] = ()  # of earlier filters, met and projected out on the way here

    @property
    def stored(self) -> StoredFilter:
        return StoredFilter(self.z, self.score, [copy.z for copy in self.copies])


class Selector:
    """Selects filters on fixed sequences, for any phenotype."""

    def __init__(
        self,
        sequences: Sequences,
        nuisance: Nuisance,
        options: Options,
        use_torch: bool = False,
        sign: int = 0,
        kmers: dict[int, Array] | None = None,
    ) -> None:
        """A `sign` of 1 or -1 asks for filters that go with higher or lower values of y."""
        self.options, self._sign = options, sign
        self.nuisance = nuisance
        self.kmers = kmers or {
            k: count_kmers(sequences, k, options)[0] for k in seed_widths(options)
        }
        self._recipe = sequences, nuisance, options, use_torch, sign, self.kmers
        seeds = build_seeds(sequences, self.kmers, options)._replace(one_sided=sign != 0)
        scanned = min(self.kmers), options.max_width
        self.scanner = engine.scanner(sequences, options, scanned, use_torch)
        self.search = search_from(self.scanner, seeds, options, use_torch)

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker builds its own tables, which are far larger than what they are made from."""
        return Selector, self._recipe

    def filters(self, y: Array) -> Iterator[Filter]:
        """Filters in order of selection, for as long as a residual is left to explain."""
        nuisance = self.nuisance
        earlier: list[Filter] = []
        while found := self.next_filter(y, nuisance, earlier):
            yield found
            earlier.append(found)
            nuisance = nuisance.plus(activations_of([found]))

    def next_filter(self, y: Array, nuisance: Nuisance, earlier: Sequence[Filter]) -> Filter | None:
        """The best filter for what `nuisance` leaves of y, that is no copy of an earlier one.

        A filter never captures all of its motif's effect, so the residual often points to the same
        motif again. Such a copy joins the nuisance, and the search goes on.
        """
        copies: list[Filter] = []
        while len(copies) <= _MOST_COPIES and nuisance.free > 1:
            residual = nuisance.direction(y)
            if residual is None:
                break
            score, z, sites, activation = self.search(-residual if self._sign < 0 else residual)
            if score < 1e-20:
                break
            found = Filter(z, score * float(residual @ y) ** 2, sites, activation, tuple(copies))
            last_try = len(copies) == _MOST_COPIES and self.options.edition > 1
            if last_try or not any(self._is_copy(found, other) for other in earlier):
                return found
            copies.append(found._replace(copies=()))
            nuisance = nuisance.plus([activation])
        return None

    def _is_copy(self, new: Filter, old: Filter) -> bool:
        alike = similarity(new.z, old.z, self.options.both_strands) > _COPY_SIMILARITY
        return alike or _same_sites(new, old)


def search_from(scanner: Scanner, seeds: Seeds, options: Options, use_torch: bool) -> Search:
    search: Callable[..., Search]
    if use_torch:
        from seism_cli.selection.torch_search import TorchSearch as search
    else:
        from seism_cli.selection.compiled_search import CompiledSearch as search
    return search(scanner, seeds, (options.min_width, options.max_width))


def activations_of(filters: Sequence[Filter]) -> list[Array]:
    """What these filters project out of the phenotype."""
    return [each.activation for found in filters for each in (*found.copies, found)]


def _same_sites(new: Filter, old: Filter) -> bool:
    """Whether the new filter's strongest sites keep one distance from the old one's.

    That is how two filters on overlapping parts of a motif show, however unlike they look.
    """
    n = len(new.sites)
    top = max(8, n // 10)
    reach = len(new.z) + len(old.z) - 2 * _LEAST_OVERLAP
    # Twice the distance between centres, capped where the two windows hardly overlap.
    apart = np.abs((new.sites & -2) - (old.sites & -2) + (len(new.z) - len(old.z)))
    apart = np.minimum(apart, reach + 1)
    rows = np.argsort(-new.activation, kind="stable")[:top]
    if new.score > _LEFTOVER_SHARE * old.score:
        # Where the old motif is absent, its best window is often just a true second motif's site.
        rows = rows[old.activation[rows] >= np.sort(old.activation)[2 * n // 3]]
    touching = np.bincount(apart, minlength=reach + 1)[: reach + 1]
    chance = top * touching.sum() / n / max(np.count_nonzero(touching), 1)
    most = np.bincount(apart[rows], minlength=reach + 1)[: reach + 1].max()
    return bool(most >= max(0.1 * top, chance + 3 * chance**0.5 + 2))
