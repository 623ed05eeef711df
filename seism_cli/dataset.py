"""The validated input of a run."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from seism_cli.projection import Nuisance
from seism_cli.sequences import Array, Sequences

_GRID = 2.0**20


class Region(NamedTuple):
    """Where a sequence lies in a genome: 0-based, half-open."""

    chrom: str
    start: int
    end: int
    strand: str
    blocks: tuple[tuple[int, int], ...] = ()  # the parts that were joined, if not all of it
    peak: tuple[int, int] | None = None  # what a window was cut from

    @property
    def parts(self) -> tuple[tuple[int, int], ...]:
        return self.blocks or ((self.start, self.end),)

    def position(self, offset: int) -> int:
        """In the genome, of a letter of the sequence as cut."""
        if self.strand == "-":
            offset = sum(end - start for start, end in self.parts) - 1 - offset
        for start, end in self.parts:
            if offset < end - start:
                break
            offset -= end - start
        return start + offset


@dataclass(frozen=True, eq=False)
class Design:
    """What the rows owe to causes other than a motif. Groups are numbered from 0, with no gap."""

    groups: Array | None = None  # of rows that may share their noise
    within: Array | None = None  # of rows that are compared only with each other
    composition: Array | None = None  # curves of the sequences' properties, shape (n, c)
    properties: tuple[str, ...] = ()  # the property behind each of those columns
    # Whether a motif's activation is also measured against that of each sequence's shuffles.
    shuffle_baseline: bool = False
    # Those curves, in place of `composition`, where the rows of each block hardly differ in them.
    matched: Array | None = None

    def subset(self, keep: Array) -> "Design":
        return replace(
            self,
            groups=None if self.groups is None else numbered(self.groups[keep]),
            within=None if self.within is None else numbered(self.within[keep]),
            composition=None if self.composition is None else self.composition[keep],
            matched=None if self.matched is None else self.matched[keep],
        )


@dataclass(frozen=True, eq=False)
class Sample:
    """The numbers that selection and tests see, for all rows or for one part of a split."""

    sequences: Sequences
    y: Array  # the standardised phenotype, shape (n,)
    covariates: Array  # shape (n, c)
    pairs: Array | None  # the same number for a sequence and its shuffle
    design: Design = field(default_factory=Design)
    sign: int = 0  # 1 or -1 to seek only motifs that go with higher or lower y

    @cached_property
    def nuisance(self) -> Nuisance:
        """What every motif is adjusted for."""
        return Nuisance.of(self.covariates, self.design.composition, self.design.within)

    def subset(self, keep: Array) -> "Sample":
        if keep.all():
            return self
        return replace(
            self,
            sequences=self.sequences.subset(keep),
            y=self.y[keep],
            covariates=self.covariates[keep],
            pairs=None if self.pairs is None else self.pairs[keep],
            design=self.design.subset(keep),
        )


@dataclass(frozen=True, eq=False)
class Dataset:
    """Sequences with one phenotype value each, in the order of the sequence file."""

    ids: list[str]
    sequences: Sequences
    phenotype: Array
    covariates: dict[str, Array] = field(default_factory=dict)
    pairs: Array | None = None
    regions: list[Region | None] | None = None
    name: str = "phenotype"
    coding: str = ""  # what 1 and 0 stand for, where the phenotype is a class
    labels: dict[str, Array] = field(default_factory=dict)  # the columns of --groups and --within
    design: Design = field(default_factory=Design)
    direction: int = 0  # 1 or -1 to seek only motifs that raise or lower the phenotype

    def __len__(self) -> int:
        return len(self.ids)

    def subset(self, keep: Array) -> "Dataset":
        """The rows for which the boolean `keep` holds."""
        if keep.all():
            return self
        return replace(
            self,
            ids=list(compress(self.ids, keep)),
            sequences=self.sequences.subset(keep),
            phenotype=self.phenotype[keep],
            covariates={name: values[keep] for name, values in self.covariates.items()},
            pairs=None if self.pairs is None else self.pairs[keep],
            regions=self.regions and list(compress(self.regions, keep)),
            labels={option: values[keep] for option, values in self.labels.items()},
            design=self.design.subset(keep),
        )

    @property
    def description(self) -> str:
        return f"{self.name} ({self.coding})" if self.coding else self.name

    @property
    def adjusted_for(self) -> list[str]:
        return [*self.covariates, *dict.fromkeys(self.design.properties)]

    @cached_property
    def unit(self) -> float:
        """The change in the phenotype, sign included, for a change of 1 in `sample.y`."""
        return standardise(self.phenotype)[1]

    @cached_property
    def sample(self) -> Sample:
        columns = [standardise(values)[0] for values in self.covariates.values()]
        covariates = np.column_stack(columns) if columns else np.empty((len(self), 0))
        y, unit = standardise(self.phenotype)
        sign = self.direction * int(np.sign(unit))
        return Sample(self.sequences, y, covariates, self.pairs, self.design, sign)

    @cached_property
    def checksums(self) -> dict[str, str]:
        """SHA-256 of the data as read, so that the form of a file does not matter."""
        return {
            "sequences": digest(self.sequences.letters, self.sequences.starts),
            "phenotype": digest(self.phenotype + 0.0),
            "covariates": digest(*self.covariates.values()),
        } | {f"--{option} column": digest(numbered(each)) for option, each in self.labels.items()}


def numbered(labels: Array) -> Array:
    """The labels as numbers from 0, in order of first appearance."""
    _, first, index = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[index]


def standardise(values: Array) -> tuple[Array, float]:
    """Centre, scale and orient `values`; also return the signed unit.

    Rounding to a fine grid removes the last-bit differences that a change of units or of label
    coding leaves. They would break ties differently and so change a p-value.
    """
    size = float(np.abs(values).max()) or 1.0
    centred = (values - np.median(values)) / size
    centred -= centred.mean()
    spread = float(centred.std()) or 1.0
    rounded = np.rint(centred / spread * _GRID) / _GRID
    sign = -1.0 if rounded[np.argmax(rounded != 0)] < 0 else 1.0
    return sign * rounded + 0.0, sign * spread * size


def digest(*arrays: Array) -> str:
    checksum = hashlib.sha256()
    for array in arrays:
        checksum.update(np.ascontiguousarray(array).data)
    return checksum.hexdigest()
