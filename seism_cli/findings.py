"""Everything that is known about the motifs of one run: what the report formats."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seism_cli.dataset import Dataset
from seism_cli.evidence import Evidence
from seism_cli.model import Model
from seism_cli.motif import NamedMotif
from seism_cli.options import Options
from seism_cli.record import Selection, StoredFilter
from seism_cli.sequences import Array, spell


class Site(NamedTuple):
    row: int
    start: int
    end: int
    strand: str
    letters: str
    score: float  # log-odds against the background, in bits


@dataclass(frozen=True, eq=False)
class Sites:
    """A motif's sites as arrays, since there can be a million."""

    rows: Array
    starts: Array
    reverse: Array
    letters: Array  # (sites, width)
    scores: Array
    alphabet: str

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Site]:
        width, text = self.letters.shape[1], spell(self.letters, self.alphabet)
        columns = (each.tolist() for each in (self.rows, self.starts, self.reverse, self.scores))
        for i, (row, start, reverse, score) in enumerate(zip(*columns)):
            letters = text[i * width : (i + 1) * width]
            yield Site(row, start, start + width, "+-"[reverse], letters, score)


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
    sites: Sites
    activation: Array
    effect: float
    score: float
    evidence: Evidence | None = None
    p_adjusted: float | None = None
    name: str = ""
    matches: tuple[Match, ...] = ()
    model: Model | None = None
    r2: float | None = None
    interval: tuple[float, float] | None = None  # of the effect, at 95%


@dataclass(frozen=True, eq=False)
class Analysis:
    dataset: Dataset
    options: Options
    method: str
    tested: bool
    findings: list[Finding]
    held_out: Array | None = None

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
            self.dataset.name,
        )


@dataclass(frozen=True, eq=False)
class Study:
    """The result of one command: an analysis for each phenotype."""

    analyses: list[Analysis]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    databases: tuple[str | None, str | None] = (None, None)  # of --known, and of --motif-file
    # With several phenotypes: each finding's correlation with each, shape (findings, phenotypes).
    correlations: Array | None = None

    @property
    def first(self) -> Analysis:
        """It speaks for the options and the sequences, which all of them share."""
        return self.analyses[0]

    @property
    def rows(self) -> list[tuple[Analysis, Finding]]:
        return [(analysis, each) for analysis in self.analyses for each in analysis.findings]

    @property
    def findings(self) -> list[Finding]:
        return [finding for _, finding in self.rows]

    @property
    def selection(self) -> Selection:
        return self.first.selection._replace(others=tuple(a.selection for a in self.analyses[1:]))
