"""Settles --groups and --within, and tells the user what was found and assumed."""

from dataclasses import replace

import numpy as np

from seism_cli.dataset import Dataset, Design, numbered
from seism_cli.errors import InputError, quoted
from seism_cli.inputs.flanks import are_variants
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.sequences import Array

_FEW_GROUPS = 10
_SHARED_VARIANCE = 0.3  # of the phenotype, above which differences inside groups show more


def with_groups(dataset: Dataset, options: Options, journal: Journal) -> Dataset:
    named = {option: numbered(labels) for option, labels in dataset.labels.items()}
    groups, within, covariates = named.get("groups"), named.get("within"), {}
    variants = False
    if "auto" in (options.groups, options.within):
        found, libraries = _found(dataset, options, journal)
        variants = bool(libraries)
        if options.within == "auto":
            within = found.copy()
            for rows in libraries:
                within[rows] = found[rows][0]
            within = numbered(within)
        elif len(libraries) != 1 or not libraries[0].all():
            covariates = {f"library {n}": rows * 1.0 for n, rows in enumerate(libraries, 1)}
        groups = found if options.groups == "auto" else groups
    elif options.edition > 1:
        variants = are_variants(dataset.sequences)
    if within is not None:
        _check_within(dataset, within, options, journal)
        groups = None if groups is None else _beyond(groups, within)
    if groups is not None and groups.max() + 1 == len(dataset):
        groups = None
    if groups is not None and within is None and dataset.pairs is None:
        _advise(dataset.phenotype, groups, options, journal)
    # Variants differ so little that the noise of a baseline from shuffles would drown it.
    design = Design(groups, within, shuffle_baseline=not variants and within is None)
    return replace(dataset, covariates=dataset.covariates | covariates, design=design)


def _found(dataset: Dataset, options: Options, journal: Journal) -> tuple[Array, list[Array]]:
    from seism_cli.design.relatives import find_relatives

    own = dataset
    if dataset.pairs is not None:  # our own shuffles follow their sequences
        own = dataset.subset(np.arange(len(dataset)) < len(dataset) // 2)
    found = find_relatives(own.sequences, own.regions, options.both_strands)
    sizes = np.bincount(found.groups)
    if (related := int(sizes[sizes > 1].sum())) > 0:
        first, second = np.flatnonzero(found.groups == np.argmax(sizes > 1))[:2]
        journal.note(
            f"{related} sequences overlap or resemble others"
            f"{', or are their shuffles' * (found.shuffles is not None)}"
            f" (such as {quoted(own.ids[first])} and"
            f" {quoted(own.ids[second])}); they form {np.count_nonzero(sizes > 1)} groups of up to"
            f" {sizes.max()}, and each group counts once"
        )
    if found.cut:
        journal.note(
            "sequences chained together by a repeat, or by tiling, were cut into groups, which are"
            " assumed not to share their noise"
        )
    for rows in found.libraries:
        journal.note(
            f"{'all' if rows.all() else rows.sum()} sequences, such as"
            f" {quoted(own.ids[rows.argmax()])}, are variants of one sequence. They are compared"
            " with each other, and assumed to have independent noise; if some share it, name those"
            " with --groups COLUMN"
        )
    if dataset.pairs is None:
        return found.groups, found.libraries
    groups = found.groups.copy()
    for rows in found.libraries:  # against shuffles, a library is one observation
        groups[rows] = groups[rows][0]
    related = len(np.unique(groups)) < len(groups)
    return numbered(groups[dataset.pairs]) if related else np.arange(len(dataset)), []


def _check_within(dataset: Dataset, within: Array, options: Options, journal: Journal) -> None:
    sizes = np.bincount(within)
    compared = int(sizes[sizes > 1].sum())
    first = dataset.phenotype[np.unique(within, return_index=True)[1]]
    if (dataset.phenotype == first[within]).all():
        raise InputError(
            f"the phenotype does not vary inside any group of --within {options.within};"
            " name a column whose groups hold the rows to compare, or use --groups"
        )
    journal.note(
        f"rows are compared only inside each of {np.count_nonzero(sizes > 1)} groups"
        + f"; {len(within) - compared} rows have no partner" * (compared < len(within))
    )


def _beyond(groups: Array, within: Array) -> Array:
    """The groups, less those that fill most of a block, whose mean takes their shared noise."""
    first = within[np.unique(groups, return_index=True)[1]]
    spans_blocks = np.bincount(groups, within != first[groups]) > 0
    absorbed = ~spans_blocks & (2 * np.bincount(groups) > np.bincount(within)[first])
    return numbered(np.where(absorbed[groups], -1 - np.arange(len(groups)), groups))


def _advise(y: Array, groups: Array, options: Options, journal: Journal) -> None:
    sizes = np.bincount(groups)
    name = "auto" if options.groups == "auto" else quoted(options.groups)
    if len(sizes) < _FEW_GROUPS:
        journal.warn(
            f"the rows form only {len(sizes)} groups, too few to show an effect between them;"
            f" to compare the rows inside each, use --within {name}"
        )
        return
    related = sizes[groups] > 1
    spread = y - (np.bincount(groups, y) / sizes)[groups]
    inside = float(spread @ spread) / (len(y) - len(sizes)) / y.var()
    if related.mean() >= 0.5 and len(np.unique(y)) > 2 and 1e-9 < inside < 1 - _SHARED_VARIANCE:
        journal.note(
            f"rows of one group share {1 - inside:.0%} of the phenotype's variance; if they are"
            f" variants, such as wild type and mutant, --within {name} compares them with each"
            " other and has more power"
        )
