"""Curves of GC content, dinucleotides and length, for selection and every test to adjust for.

Which columns there are depends on the sequences and their groups, never on the phenotype.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from seism_cli.dataset import Dataset, Sample
from seism_cli.options import Options
from seism_cli.projection import Nuisance
from seism_cli.sequences import Array, Sequences

GC, LENGTH, CPG, OTHERS = "GC content", "length", "CpG", "other dinucleotides"

# What each further column is spent on. A curve's first column is a straight line.
_SPENDING = (
    *(GC, LENGTH, CPG, GC, LENGTH, GC, LENGTH, CPG, GC, LENGTH),
    *[OTHERS] * 10,
    *(GC, LENGTH, CPG) * 2,
    *[OTHERS] * 13,
)
_ASKED = {"gc": (GC,), "length": (LENGTH,), "gc,length": (GC, LENGTH)}
_STRAIGHT_DINUCLEOTIDES = 13  # 16 frequencies, less their sum, GC content and CpG
_EVIDENT = 12  # χ², beyond 2 a column: about one chance in a thousand
_MATCHED = 0.25  # of the variance of dinucleotides: about one letter in eight has changed
TINY = 50  # independent rows, below which an exact test is worth more than an adjustment


def with_composition(dataset: Dataset, options: Options, share: float = 1.0) -> Dataset:
    """`share` is below 1 when one part of a split is smaller than half."""
    sequences, design = dataset.sequences, dataset.design
    asked = _ASKED.get(options.adjust, (GC, LENGTH, CPG, OTHERS))
    units = independent_rows(dataset)
    exact = options.adjust == "auto" and (units < TINY or dataset.pairs is not None)
    plain = replace(dataset, design=replace(design, shuffle_baseline=False))
    if options.adjust == "none" or exact:
        return plain
    if options.edition == 1 and options.adjust in _ASKED:
        lines = {"gc": sequences.gc, "length": sequences.lengths.astype(float)}
        added = {f"{name} (--adjust)": lines[name] for name in options.adjust.split(",")}
        return replace(plain, covariates=dataset.covariates | added)

    frequencies = _frequencies(sequences)
    values = properties(sequences, frequencies)
    wanted = [n for n in _SPENDING if n in asked and (n == OTHERS or np.ptp(values[n]) > 0)]
    lines_only = len({GC, LENGTH, CPG} & set(wanted))
    budget = _affordable(int(units * share)) if units >= TINY else 0
    counts = Counter(wanted[: max(budget, lines_only)])
    blocks = {name: curve(values[name], counts[name]) for name in values if counts[name]}
    if counts[OTHERS]:
        known = np.column_stack([values[GC], values[CPG]])
        blocks[OTHERS] = _dinucleotide_axes(frequencies, known, counts[OTHERS])
    if not blocks:
        return plain
    columns = np.concatenate(list(blocks.values()), axis=1)
    if options.adjust == "auto" and _are_matched(frequencies, design.within):
        return replace(plain, design=replace(plain.design, matched=columns))
    design = replace(
        design,
        composition=columns,
        properties=tuple(name for name, block in blocks.items() for _ in block.T),
        shuffle_baseline=design.shuffle_baseline and OTHERS in asked and dataset.pairs is None,
    )
    return replace(dataset, design=design)


def with_evident_composition(sample: Sample) -> Sample:
    """Without the properties that plainly do not matter here. For a search, and never for a test.

    A motif's sites change dinucleotide counts, so projecting those out hides a weak motif. A
    property that does not stand out from the noise cannot lead a search astray.
    """
    design = sample.design
    if design.composition is None:
        return sample
    fits, names = Fits(sample), np.array(design.properties)
    left, free = fits.left(np.ones(len(names), dtype=bool))
    keep = np.zeros(len(names), dtype=bool)
    for name in dict.fromkeys(design.properties):
        gain, columns = np.subtract(fits.left(keep), fits.left(keep | (names == name)))
        if gain > left / max(free, 1) * (_EVIDENT + 2 * columns):
            keep |= names == name
    kept = design.composition[:, keep] if keep.any() else None
    return replace(
        sample, design=replace(design, composition=kept, properties=tuple(names[keep].tolist()))
    )


class Fits:
    """Regressions of the phenotype on the covariates and on some columns of composition."""

    def __init__(self, sample: Sample) -> None:
        assert sample.design.composition is not None
        self.before = Nuisance.of(sample.covariates, None, sample.design.within)
        columns, y = (
            self.before.residual(sample.design.composition.T),
            self.before.residual(sample.y),
        )
        self._gram, self.products, self._total = columns @ columns.T, columns @ y, float(y @ y)

    def left(self, columns: Array) -> tuple[float, int]:
        """The residual sum of squares and degrees of freedom, with the columns of this mask."""
        products, gram = self.products[columns], self._gram[np.ix_(columns, columns)]
        slopes, _, rank, _ = np.linalg.lstsq(gram, products, rcond=1e-11)
        return max(self._total - float(slopes @ products), 0.0), self.before.free - int(rank)


def independent_rows(dataset: Dataset) -> int:
    design, n = dataset.design, len(dataset)
    groups = n if design.groups is None else int(design.groups.max()) + 1
    return groups if design.within is None else min(groups, n - int(design.within.max()) - 1)


def properties(sequences: Sequences, frequencies: Array | None = None) -> dict[str, Array]:
    """Those that get a curve of their own."""
    frequencies = _frequencies(sequences) if frequencies is None else frequencies
    return {GC: sequences.gc, LENGTH: np.log(sequences.lengths), CPG: frequencies[:, 6]}


def curve(x: Array, columns: int) -> Array:
    """A natural cubic spline with knots at quantiles; fewer columns if x has few values."""
    x = (x - x.mean()) / x.std()
    knots = np.unique(np.quantile(x, np.linspace(0.02, 0.98, columns + 1), method="nearest"))

    def piece(knot: float) -> Array:
        beyond = np.maximum(x - knot, 0) ** 3 - np.maximum(x - knots[-1], 0) ** 3
        return beyond / (knots[-1] - knot)

    return np.column_stack([x, *(piece(knot) - piece(knots[-2]) for knot in knots[:-2])])


def _are_matched(frequencies: Array, within: Array | None) -> bool:
    """Whether blocks hold variants. Their change in composition is then the mutation itself, and
    projecting it out would take a lost site's effect with it.
    """
    if within is None:
        return False
    inside = Nuisance.of(np.empty((len(within), 0)), None, within)
    spread = np.sum(inside.residual(frequencies.T) ** 2) / max(inside.free, 1)
    return bool(spread < _MATCHED * frequencies.var(axis=0).sum())


def _affordable(units: int) -> int:
    """One column for 10 rows at first, then one for 20."""
    return max(min(units // 10, 8), units // 20)


def _frequencies(sequences: Sequences) -> Array:
    from seism_cli.design.letters import dinucleotides

    counts = dinucleotides(sequences)
    return counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)


def _dinucleotide_axes(frequencies: Array, known: Array, columns: int) -> Array:
    """The main ways in which dinucleotides vary beyond `known`, and then the squares of those."""
    rest = Nuisance.of(known).residual(frequencies.T)
    variances, axes = np.linalg.eigh(rest @ rest.T)
    order = np.argsort(-variances)[: min(columns, _STRAIGHT_DINUCLEOTIDES)]
    order = order[variances[order] > 1e-12 * len(frequencies)]
    straight = rest.T @ (axes[:, order] / np.sqrt(variances[order] / len(frequencies)))
    return np.hstack((straight, straight[:, : max(columns - _STRAIGHT_DINUCLEOTIDES, 0)] ** 2))
