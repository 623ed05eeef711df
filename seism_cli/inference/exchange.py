"""Which rearrangements of the phenotype are as likely as the observed one, under the null."""

import math
from functools import cached_property

import numpy as np

from seism_cli.dataset import Sample, numbered
from seism_cli.projection import Nuisance
from seism_cli.sequences import Array

_ROWS_A_STRATUM, _MOST_STRATA = 10, 10
_ATTEMPTS = 1000


def exchange_of(sample: Sample, nuisance: Nuisance) -> "Exchange":
    if sample.design.groups is None:
        return Exchange(sample, nuisance)
    blocked = sample.pairs is not None or sample.design.within is not None
    return (GroupFlips if blocked else GroupSwaps)(sample, nuisance)


class Exchange:
    """Rearranges `values` within blocks, and turns the result into a phenotype.

    With no nuisance but the intercept, the values are the phenotype's and the law is exact.
    Otherwise they are residuals, which are only close to exchangeable.
    """

    def __init__(self, sample: Sample, nuisance: Nuisance) -> None:
        self._sample, self._nuisance = sample, nuisance
        residual = nuisance.residual(sample.y)
        self._fit, self._norm = sample.y - residual, float(np.linalg.norm(residual))
        self.values = sample.y if nuisance.rank == 1 else residual
        self.blocks = self._blocks()
        self._order = np.argsort(self.blocks, kind="stable")

    def phenotype(self, values: Array) -> Array:
        if self._nuisance.rank == 1:
            return values
        residual = self._nuisance.residual(values)
        return self._fit + residual * (self._norm / max(float(residual @ residual), 1e-300) ** 0.5)

    def shuffled(self, rng: np.random.Generator) -> Array:
        """A uniform draw among the rearrangements."""
        values = np.empty_like(self.values)
        values[self._order] = self.values[np.argsort(self.blocks + rng.random(len(values)))]
        return values

    def disturb(self, values: Array, rng: np.random.Generator) -> None:
        """Make one small change in place, as likely as the change back.

        Every arrangement has as many unequal pairs, so skipping equal ones keeps that so.
        """
        for _ in range(_ATTEMPTS):
            i = int(rng.random() * len(values))
            partners = self._partners[i]
            j = partners[int(rng.random() * len(partners))]
            if values[i] != values[j]:
                values[i], values[j] = values[j], values[i]
                return

    def _blocks(self) -> Array:
        for blocks in (self._sample.pairs, self._sample.design.within):
            if blocks is not None:
                return blocks
        return self._strata(self._fit, self._sample.sequences.gc)

    def _strata(self, fit: Array, gc: Array) -> Array:
        """Noise changes with the fitted value and, where composition matters, with GC content."""
        if self._sample.design.composition is None:
            return strata(fit, self._nuisance)
        count = min(max(len(fit) // _ROWS_A_STRATUM, 1), 20)
        bands = _ranked(gc, math.ceil(count**0.5))
        levels = np.zeros(len(fit), dtype=np.int64)
        for band in np.unique(bands):
            levels[bands == band] = _ranked(fit[bands == band], count // math.ceil(count**0.5))
        return numbered(bands * count + levels)

    @cached_property
    def _partners(self) -> list[list[int]]:
        members = _members(self.blocks)
        return [members[block] for block in self.blocks.tolist()]


class GroupSwaps(Exchange):
    """Whole groups of one size change places, and each may be rotated or reversed.

    Those moves keep neighbours together, as overlapping tiles need.
    """

    def __init__(self, sample: Sample, nuisance: Nuisance) -> None:
        super().__init__(sample, nuisance)
        groups = sample.design.groups
        assert groups is not None
        sizes, members = np.bincount(groups), _members(groups)
        fit, gc = (np.bincount(groups, each) / sizes for each in (self._fit, sample.sequences.gc))
        kinds = np.zeros(len(sizes), dtype=np.int64)
        for size in np.unique(sizes):
            alike = sizes == size
            kinds[alike] = self._strata(fit[alike], gc[alike]) * len(groups) + size
        # For each kind of group, its rows: shape (groups, size).
        tables = {k: np.array([members[g] for g in of]) for k, of in _members(kinds).items()}
        self._tables = list(tables.values())
        self._table_of = [tables[kind] for kind in kinds.tolist()]

    def shuffled(self, rng: np.random.Generator) -> Array:
        values = np.empty_like(self.values)
        for table in self._tables:
            count, size = table.shape
            turns = rng.integers(size, size=(count, 1))
            places = (turns + rng.choice((-1, 1), (count, 1)) * np.arange(size)) % size
            values[table] = self.values[table[rng.permutation(count)[:, None], places]]
        return values

    def disturb(self, values: Array, rng: np.random.Generator) -> None:
        table = self._table_of[int(rng.random() * len(self._table_of))]
        first, second = (table[int(rng.random() * len(table))] for _ in range(2))
        if rng.random() < 1 / len(first) or rng.random() < 0.5:
            values[first], values[second] = values[second], values[first]
        else:  # reflections are their own inverses, and two make a rotation
            values[first] = np.roll(values[first][::-1], int(rng.random() * len(first)))


class GroupFlips(Exchange):
    """For blocks, such as pairs, that share their noise with other blocks.

    The signs of their residuals flip together, which for pairs swaps every pair at once. The rows
    of the other blocks are rearranged as usual.
    """

    def __init__(self, sample: Sample, nuisance: Nuisance) -> None:
        from seism_cli.design.links import Forest

        super().__init__(sample, nuisance)
        groups, n = sample.design.groups, len(sample.y)
        assert groups is not None
        forest = Forest(n)
        forest.join_equal(groups)
        forest.join_equal(self.blocks)
        self._units = numbered(forest.roots())
        sizes = np.bincount(self._units)
        # A group that is just its block needs no flip.
        alone = np.bincount(groups)[groups] == 1
        whole = (np.bincount(groups)[groups] == sizes[self._units]) | alone
        plain = whole & (np.bincount(self.blocks)[self.blocks] == sizes[self._units])
        self._flips = (np.bincount(self._units, ~plain) > 0)[self._units]

    def shuffled(self, rng: np.random.Generator) -> Array:
        signs = rng.choice((-1.0, 1.0), self._units.max() + 1)[self._units]
        return np.where(self._flips, signs * self.values, super().shuffled(rng))

    def disturb(self, values: Array, rng: np.random.Generator) -> None:
        i = int(rng.random() * len(values))
        if self._flips[i]:
            values[self._units == self._units[i]] *= -1
        else:
            j = self._partners[i][int(rng.random() * len(self._partners[i]))]
            values[i], values[j] = values[j], values[i]


def strata(fit: Array, nuisance: Nuisance) -> Array:
    """Group rows of like fitted value: the noise of labels and counts changes with their mean."""
    count = min(max(len(fit) // _ROWS_A_STRATUM, 1), _MOST_STRATA)
    return _ranked(fit, 1 if nuisance.rank == 1 else count)


def _ranked(values: Array, count: int) -> Array:
    """About `count` equal bands of the values, from 0. Equal values share a band."""
    _, level, sizes = np.unique(np.round(values, 9), return_inverse=True, return_counts=True)
    middle = (np.cumsum(sizes) - sizes / 2) / len(values)
    return (middle * count).astype(np.int64)[level]


def _members(labels: Array) -> dict[int, list[int]]:
    members: dict[int, list[int]] = {}
    for index, label in enumerate(labels.tolist()):
        members.setdefault(label, []).append(index)
    return members
