"""Settles the options: which test to run, and what a stored selection fixes or forbids."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from seism_cli.dataset import Dataset
from seism_cli.errors import InputError
from seism_cli.inference import TESTS
from seism_cli.journal import Journal
from seism_cli.option_values import flag
from seism_cli.options import Options, asks_for_conditional, parse_options
from seism_cli.record import Selection
from seism_cli.runtime import limits

# These follow from the power in docs/validation.md.
_SMALL_SETS = {1: (100, 100_000), 2: (350, 30_000)}  # by edition: the most rows and bases
_FEWEST_TO_SPLIT = 20
_CONDITIONAL_ROWS = range(60, 101)

# These come from a selection unless they are given. Its checksums show whether they were right.
_OF_READING = (
    *("column", "seed", "classes", "positive", "window", "background", "mask", "keep_flanks"),
    *("id_column", "sequence_column", "delimiter", "sheet", "coordinates"),
)
# A test must see the data as the selection did.
_SETTLED = (
    *("covariates", "adjust", "strand", "rna", "motifs", "min_width", "max_width"),
    *("score", "ridge", "bandwidth", "groups", "within", "direction", "edition"),
)


def with_direction(dataset: Dataset, options: Options, journal: Journal) -> Options:
    if options.direction is not None:
        return options
    if dataset.pairs is None and not _classes_are_shuffles(dataset):
        return replace(options, direction="both")
    journal.note(
        "the controls are shuffles, so only motifs that class 1 has more of are sought;"
        " --direction both lifts that"
    )
    return replace(options, direction="up")


def _classes_are_shuffles(dataset: Dataset) -> bool:
    """Whether nearly every row has the dinucleotides of a row of the other class."""
    from seism_cli.design.relatives import shuffle_labels

    high = dataset.phenotype == dataset.phenotype.max()
    if np.ptp(dataset.phenotype[~high]) or (labels := shuffle_labels(dataset.sequences)) is None:
        return False
    mixed = (np.bincount(labels, high) > 0) & (np.bincount(labels, ~high) > 0)
    return bool(mixed[labels].mean() >= 0.9)


def with_test(dataset: Dataset, options: Options, journal: Journal) -> Options:
    options = replace(options, method=choose_method(dataset, options, journal))
    related = dataset.design.groups is not None or dataset.design.within is not None
    if related and options.chosen_sampler != "swap":
        journal.warn(
            f"the {options.chosen_sampler} sampler needs independent rows, and these have groups,"
            " so swap is used; to take the rows as independent, add --groups none"
        )
        options = replace(options, sampler="swap")
    return options


def choose_method(dataset: Dataset, options: Options, journal: Journal) -> str:
    n, bases = len(dataset), dataset.sequences.bases
    method = options.method
    if method == "auto":
        most_rows, most_bases = _SMALL_SETS[options.edition]
        if n >= _FEWEST_TO_SPLIT and (n > most_rows or bases > most_bases):
            method = "split"
        elif options.edition == 1 or _suits_conditional(dataset):
            method = "conditional"
        else:
            method = "permutation"
        journal.note(f"--method auto chose {method}, for {n} sequences and {bases} bases")
    if not TESTS[method].holds_out and bases > limits.MAX_REPLICATED_BASES:
        raise InputError(
            f"the {method} test repeats the selection thousands of times and takes at most"
            f" {limits.MAX_REPLICATED_BASES:,} bases, not {bases:,}; use --method split"
        )
    return method


def _suits_conditional(dataset: Dataset) -> bool:
    """Whether that test has nearly permutation's power. Groups and rare labels hem its chain in."""
    ties = dataset.design.groups, dataset.design.within, dataset.pairs
    commonest = np.unique(dataset.phenotype, return_counts=True)[1].max() / len(dataset)
    return len(dataset) in _CONDITIONAL_ROWS and all(t is None for t in ties) and commonest <= 0.75


def requested(command: str, given: Mapping[str, Any], stored: Selection | None) -> Options:
    """The options as far as they can be settled without the data."""
    options = _inherited(command, given, stored) if stored else parse_options(command, given)
    free = given.get("method") in (None, "auto") and not (stored and stored.held_out is not None)
    if free and options.edition > 1 and asks_for_conditional(given):
        return replace(options, method="conditional")
    return options


def _inherited(command: str, given: Mapping[str, Any], stored: Selection) -> Options:
    """The options of a test of `stored`. `given` holds those that the user set."""
    if stored.method == "fixed":
        raise InputError("that folder holds a test of given motifs; use --motif-file again")
    edition = given.get("edition") or stored.options.edition
    options = parse_options(command, {**given, "edition": edition})
    split = stored.held_out is not None
    settled = (*_SETTLED, "test_fraction") if split else _SETTLED
    for name in settled:
        then = getattr(stored.options, name)
        if given.get(name) is not None and getattr(options, name) != then:
            raise InputError(
                f"the selection was made with {flag(name)} {then}, not {getattr(options, name)};"
                " leave the option out, or run seism select again with it"
            )
    wants_split = options.method != "auto" and TESTS[options.method].holds_out
    if wants_split and not split:
        raise InputError(
            "this selection saw every sequence, so a split test of it would be invalid;"
            " use --method conditional, or run seism select with --method split"
        )
    if options.method != "auto" and not wants_split and split:
        raise InputError(
            "this selection was made on one part of a split; use --method split, or run seism"
            f" select with --method {options.method}"
        )
    inherited = [*settled, *(name for name in _OF_READING if given.get(name) is None)]
    method = stored.method if options.method == "auto" else options.method
    return replace(options, method=method, **{n: getattr(stored.options, n) for n in inherited})


def require_same_data(dataset: Dataset, stored: Selection) -> None:
    for name, checksum in dataset.checksums.items():
        if stored.checksums.get(name) != checksum:
            raise InputError(
                f"the selection was made from other data (the checksum of the {name} differs);"
                " give the same inputs, or test its motifs.meme on new data with --motif-file"
            )
    rows = stored.held_out
    if rows is not None and not (rows.size and rows.min() >= 0 and rows.max() < len(dataset)):
        raise InputError("the selection's held-out rows are damaged; run seism select again")
