"""What a search hands to a test."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from seism_cli.motif import Motif
from seism_cli.record import StoredFilter
from seism_cli.sequences import Array, Sequences


@dataclass(frozen=True, eq=False)
class Candidate:
    """One selected motif, not yet tested. Each column has a value for every row."""

    filter: StoredFilter
    activation: Array  # the column whose association is tested
    filter_columns: tuple[Array, ...]  # activations of earlier filters, and of copies of them
    site_columns: tuple[Array, ...]  # from fitted models of the earlier motifs' sites
    slope: float  # the effect on the standardised phenotype, in the rows that were searched
    # How its model's occupancy moves with each energy, in the held-out rows: (columns, rows).
    # Adjusting later motifs for these takes up the error of the fit.
    tangents: Array | None = None

    @property
    def sign(self) -> int:
        return -1 if self.slope < 0 else 1

    @property
    def adjusted_for(self) -> tuple[Array, ...]:
        return *self.filter_columns, *self.site_columns


class Search(Protocol):
    """Selects motifs one at a time, on all the rows or on all but those held out."""

    @property
    def held_out(self) -> Array | None:
        """A mask."""

    def candidates(self) -> Iterator[Candidate]:
        """In order of selection, for as long as something is left to explain."""

    def activations(self, candidates: Sequence[Candidate], sequences: Sequences) -> Iterator[Array]:
        """The candidates' activations in other sequences."""

    def motifs(self, candidates: Sequence[Candidate]) -> Iterator[Motif]:
        """The matrix to report for each candidate, estimated on every row."""
