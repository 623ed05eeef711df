"""What a search hands to a test."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from seism_cli.motif import Motif
from seism_cli.projection import Nuisance
from seism_cli.record import StoredFilter
from seism_cli.selection.greedy import Selector
from seism_cli.sequences import Array, Sequences


@dataclass(frozen=True, eq=False)
class Candidate:
    """One selected motif, not yet tested. Each column has a value for every row."""

    filter: StoredFilter
    activation: Array  # the column whose association is tested
    activate: Callable[[Sequences], Array]  # gives it for other sequences
    filter_columns: tuple[Array, ...]  # activations of earlier filters, and of copies of them
    site_columns: tuple[Array, ...]  # from fitted models of the earlier motifs' sites
    nuisance: Nuisance  # the covariates and those columns, in the rows that were searched
    slope: float  # the effect on the standardised phenotype there

    @property
    def sign(self) -> int:
        return -1 if self.slope < 0 else 1

    @property
    def adjusted_for(self) -> tuple[Array, ...]:
        return *self.filter_columns, *self.site_columns


class Search(Protocol):
    """Selects motifs one at a time, on all the rows or on all but those held out."""

    held_out: Array | None  # a mask

    @property
    def selector(self) -> Selector:
        """What a test must call to repeat the selection on another phenotype."""

    def candidates(self) -> Iterator[Candidate]:
        """In order of selection, for as long as something is left to explain."""

    def motifs(self, candidates: Sequence[Candidate]) -> Iterator[Motif]:
        """The matrix to report for each candidate, estimated on every row."""
