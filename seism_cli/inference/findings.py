"""Everything that is known about the motifs of one run: what the report formats."""

from dataclasses import dataclass, field
from typing import NamedTuple

from seism_cli.dataset import Dataset
from seism_cli.inference.evidence import Evidence
from seism_cli.inputs.meme import NamedMotif
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.record import StoredFilter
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


@dataclass(eq=False)
class Finding:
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
    matches: list[Match] = field(default_factory=list)


@dataclass(eq=False)
class Analysis:
    dataset: Dataset
    options: Options
    method: str
    tested: bool
    findings: list[Finding]
    journal: Journal
    held_out: Array | None = None

    @property
    def stops_by_itself(self) -> bool:
        """Whether the stopping rule of --motifs auto chose how many findings there are."""
        return self.options.motifs == "auto" and self.method not in ("fixed", "bonferroni")

    @property
    def background(self) -> Array:
        return self.dataset.sequences.background(self.options.both_strands)
