"""Everything that is known about the motifs of one run: what the report formats."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seism_cli.dataset import Dataset
from seism_cli.evidence import Evidence
from seism_cli.motif import NamedMotif
from seism_cli.options import Options
from seism_cli.record import Selection, StoredFilter
from seism_cli.sequences import Array


class Site(NamedTuple):
    row: int
    start: int
    end: int
    strand: str
    letters: str
    score: float  # log-odds against the background, in bits


class Match(NamedTuple):
    """A known motif, turned to the found one's strand; it starts `offset` columns after it."""

    motif: NamedMotif
    p: float
    evalue: float
    offset: int


class KmerTable(NamedTuple):
    options: Options
    codes: Array
    counts: Array
    scores: Array | None = None


@dataclass(frozen=True, eq=False)
class Finding:
    """One reported motif."""

    id: str
    filter: StoredFilter
    matrix: Array
    sites: list[Site]
    activation: Array
    effect: float
    score: float
    evidence: Evidence | None = None
    p_adjusted: float | None = None
    name: str = ""
    matches: tuple[Match, ...] = ()


@dataclass(frozen=True, eq=False)
class Analysis:
    dataset: Dataset
    options: Options
    method: str
    tested: bool
    findings: list[Finding]
    held_out: Array | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def stops_by_itself(self) -> bool:
        """Whether the stopping rule of --motifs auto chose how many findings there are."""
        return self.options.motifs == "auto" and self.method not in ("fixed", "bonferroni")

    @property
    def background(self) -> Array:
        return self.dataset.sequences.background(self.options.both_strands)

    @property
    def selection(self) -> Selection:
        return Selection(
            self.options,
            self.method,
            self.dataset.checksums,
            None if self.held_out is None else np.flatnonzero(self.held_out),
            [finding.filter for finding in self.findings],
            [finding.id for finding in self.findings],
            self.tested,
        )
