"""Tells what composition does to the phenotype, and warns of what the design leaves uncovered."""

import math

import numpy as np

from seism_cli.dataset import Dataset
from seism_cli.design import composition
from seism_cli.errors import InputError, quoted
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.projection import Nuisance
from seism_cli.sequences import Array

_STRONG_CORRELATION, _CLEAR_Z = 0.3, 3.0
_WORTH_NAMING = 0.01  # of the phenotype's variance
_SEPARATED = 0.98  # the chance that a case's fitted value is above a control's
_ADJUSTMENT = {composition.GC: "gc", composition.LENGTH: "length", composition.CPG: "composition"}


def give_account(dataset: Dataset, options: Options, journal: Journal) -> None:
    sample, design = dataset.sample, dataset.design
    before = Nuisance.of(sample.covariates, None, design.within)
    nothing_left = sample.nuisance.direction(sample.y) is None
    if nothing_left and (options.adjust != "auto" or before.direction(sample.y) is None):
        raise InputError("the covariates explain all of the phenotype; adjust for fewer")
    if design.composition is not None:
        journal.note(_explained(dataset))
        if nothing_left or _separates(dataset, before):
            what = "explains all of the phenotype" if nothing_left else "separates the classes"
            journal.warn(
                f"composition alone {what}, so well that no motif can be judged; use controls"
                " that match in GC content and length, or --adjust none to list motifs whose"
                " p-values will reflect composition"
            )
    elif design.matched is not None:
        journal.note(
            "the rows of a group nearly match in composition, so it is not projected out; to ask"
            " whether a motif does more than the letters that changed, use --adjust composition"
        )
    elif options.adjust == "auto" and dataset.pairs is None:
        journal.note(
            f"{composition.independent_rows(dataset)} independent rows are too few to adjust for"
            " composition, so a motif may reflect GC content, dinucleotides or length"
        )
    if not nothing_left and design.matched is None:
        _warn_of_confounders(dataset, journal)
    if options.groups == "none":
        _warn_of_relatives(dataset, options, journal)


def _explained(dataset: Dataset) -> str:
    """Each property's share is what it adds to those before it, less what chance would add."""
    design, fits = dataset.design, composition.Fits(dataset.sample)

    def variance(count: int) -> float:
        left, free = fits.left(np.arange(len(design.properties)) < count)
        return left / max(free, 1)

    total = left = variance(0)
    whole, parts = max(1 - variance(len(design.properties)) / total, 0), []
    for name in dict.fromkeys(design.properties):
        first, count = design.properties.index(name), design.properties.count(name)
        earlier, left = left, variance(first + count)
        share = min((earlier - left) / total, whole)  # others can add less than chance would
        if share >= max(_WORTH_NAMING, 2 * count / fits.before.free):
            rises = fits.products[first] * dataset.unit > 0
            trend = f", {'rising' if rises else 'falling'} with it" * (name != composition.OTHERS)
            parts.append(f"{name} ({share:.0%}{trend})")
    return (
        f"adjusted for {', '.join(dict.fromkeys(design.properties))} ({len(design.properties)}"
        f" columns). Composition explains {whole:.0%} of the phenotype's"
        " variance" + f", through {', '.join(parts)}" * bool(parts)
    )


def _separates(dataset: Dataset, before: Nuisance) -> bool:
    y = dataset.sample.y
    high = y == y.max()
    if not (high | (y == y.min())).all() or min(high.sum(), (~high).sum()) < 20:
        return False
    fit: Array = before.residual(y) - dataset.sample.nuisance.residual(y)
    return bool(
        np.searchsorted(np.sort(fit[~high]), fit[high]).mean() >= _SEPARATED * (~high).sum()
    )


def _warn_of_confounders(dataset: Dataset, journal: Journal) -> None:
    nuisance = dataset.sample.nuisance
    residual = nuisance.direction(dataset.sample.y)
    for name, values in composition.properties(dataset.sequences).items():
        direction = nuisance.direction(values)
        as_line = f"{_ADJUSTMENT[name]} (--adjust)" in dataset.covariates
        if residual is None or direction is None or as_line:
            continue
        r = float(direction @ residual) * math.copysign(1, dataset.unit)
        if abs(r) >= max(_STRONG_CORRELATION, _CLEAR_Z / math.sqrt(nuisance.free)):
            journal.warn(
                f"the phenotype is correlated with {name} (r = {r:.2f}), so a motif may"
                f" reflect only that; consider --adjust {_ADJUSTMENT[name]}"
            )


def _warn_of_relatives(dataset: Dataset, options: Options, journal: Journal) -> None:
    from seism_cli.design.relatives import find_relatives

    if dataset.pairs is not None:
        dataset = dataset.subset(np.arange(len(dataset)) < len(dataset) // 2)
    found = find_relatives(dataset.sequences, dataset.regions, options.both_strands)
    sizes = np.bincount(found.groups)
    if sizes.max() > 1 and found.shuffles is None and dataset.design.within is None:
        first, copy = np.flatnonzero(found.groups == np.argmax(sizes > 1))[:2]
        journal.warn(
            f"{len(dataset) - len(sizes)} sequences overlap others or are near-identical copies of"
            f" them (such as {quoted(dataset.ids[copy])} and {quoted(dataset.ids[first])}); if"
            " they share their noise, p-values are too small: use --groups auto"
        )
