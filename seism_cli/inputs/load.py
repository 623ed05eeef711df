"""Puts sequences and phenotype together into a Dataset, and checks that it can be analysed."""

import os
from typing import Any

import numpy as np

from seism_cli.dataset import Dataset
from seism_cli.errors import InputError, UsageError, examples, located, quoted
from seism_cli.inputs.fasta import Record, parse_fasta, records_of
from seism_cli.inputs.phenotype import covariate_names, join
from seism_cli.inputs.regions import parse_regions
from seism_cli.inputs.shuffle import with_shuffles
from seism_cli.inputs.table import Table, read_table, table_of
from seism_cli.inputs.text import display_name, read_lines
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.randomness import stream
from seism_cli.runtime import limits
from seism_cli.sequences import Sequences

Source = Any  # a path, or anything with .items(): a mapping, a Series, a DataFrame


def load_sequences(sequences: Source, options: Options) -> Sequences:
    """Every record, for counting."""
    return Sequences.from_texts(record.text for record in _read(sequences, options)[1])


def load_dataset(
    sequences: Source, phenotype: Source | None, options: Options, width: int, journal: Journal
) -> Dataset:
    """Sequences with no N-free window of `width` letters are left out."""
    _check_usage(sequences, phenotype, options)
    source, records, own_table = _read(sequences, options)
    if phenotype is not None:
        dataset = _with_table(
            source, records, _table(phenotype, records, options), options, journal
        )
    elif options.column is not None and own_table:
        dataset = _with_table(source, records, own_table, options, journal)
    else:
        dataset = _labelled(_distinct(source, records, journal, rename=True), options, journal)
    usable = dataset.sequences.has_window(width)
    if short := [dataset.ids[row] for row in np.flatnonzero(~usable)]:
        journal.note(
            f"dropped {len(short)} sequences that are too short or all N (no {width} letters"
            f" in a row without N): {examples(short)}"
        )
    dataset = dataset.subset(usable)
    if phenotype is None and options.column is None and options.control is None:
        dataset = _against_shuffles(source, dataset, options, journal)
    limits.require_room(source, len(dataset), dataset.sequences.bases)
    named = (
        display_name(os.fspath(phenotype))
        if phenotype is not None and _is_path(phenotype)
        else source
    )
    return _checked(source, named, dataset)


def _is_path(given: Any) -> bool:
    return isinstance(given, str | os.PathLike)


def _check_usage(sequences: Source, phenotype: Source | None, options: Options) -> None:
    given = sequences, phenotype, options.control, options.genome, options.known
    if sum(isinstance(each, str) and each == "-" for each in given) > 1:
        raise UsageError("only one input can be '-'; give the others as files")
    has_table = phenotype is not None or (options.genome and options.column is not None)
    if has_table and options.control is not None:
        raise UsageError("--control takes the place of a phenotype; give one or the other")
    if not has_table and (options.column is not None or options.covariates):
        raise UsageError("--column and --covariates name columns of a phenotype table; give one")
    if not has_table and options.label_columns:
        raise UsageError("--groups and --within name columns of a phenotype table; give one")


def _read(given: Source, options: Options) -> tuple[str, list[Record], Table | None]:
    if not _is_path(given):
        if not hasattr(given, "items"):
            raise InputError("the sequences must be a path, or a mapping of id to sequence")
        return "the sequences", records_of(given), None
    path = os.fspath(given)
    source, lines = display_name(path), read_lines(path)
    if options.genome and not any(line.startswith(">") for line in lines[:100]):
        return source, *parse_regions(source, lines, options.genome)
    if options.genome and options.control is None:
        raise located(source, None, "this is FASTA, and --genome is for BED; leave --genome out")
    return source, parse_fasta(source, lines), None


def _table(phenotype: Source, records: list[Record], options: Options) -> Table:
    names = {record.id for record in records} | {record.alias for record in records}
    if not _is_path(phenotype):
        return table_of(phenotype, names)
    words = [options.column or "", *covariate_names(options), *options.label_columns.values()]
    return read_table(os.fspath(phenotype), names, words)


def _distinct(source: str, records: list[Record], journal: Journal, rename: bool) -> list[Record]:
    """One record an id. Where ids only label the output, clashing ones can be renamed."""
    if len({record.id for record in records}) == len(records):
        return records
    kept: dict[str, Record] = {}
    seen: set[tuple[str, str]] = set()
    repeated, renamed = [], []
    for number, record in enumerate(records, 1):
        if first := kept.get(record.id):
            text = record.text.upper()
            if first.text.upper() == text or (record.id, text) in seen:
                repeated.append(record.id)
                continue
            if not rename:
                raise located(
                    source,
                    record.line,
                    f"duplicate id {quoted(record.id)} has another sequence on line {first.line};"
                    " give each sequence its own id",
                )
            seen.add((record.id, text))
            renamed.append(record.id)
            while record.id in kept:
                record = record._replace(id=f"{record.id}#{number}")
        kept[record.id] = record
    if repeated:
        journal.note(f"{len(repeated)} repeated records were counted once: {examples(repeated)}")
    if renamed:
        journal.note(
            f"{len(renamed)} duplicate ids got '#' and their record's number: {examples(renamed)}"
        )
    return list(kept.values())


def _dataset(records: list[Record], phenotype: Any, **rest: Any) -> Dataset:
    regions = [record.region for record in records]
    return Dataset(
        [record.id for record in records],
        Sequences.from_texts(record.text for record in records),
        np.asarray(phenotype, dtype=float),
        regions=regions if any(regions) else None,
        **rest,
    )


def _with_table(
    source: str, records: list[Record], table: Table, options: Options, journal: Journal
) -> Dataset:
    has_aliases = any(record.alias != record.id for record in records)
    listed = {row.cells[table.id_column] for row in table.rows} if has_aliases else set()
    if listed and sum(r.alias in listed for r in records) > sum(r.id in listed for r in records):
        records = [record._replace(id=record.alias) for record in records]
    records = _distinct(source, records, journal, rename=False)
    joined = join(source, [record.id for record in records], table, options, journal)
    dataset = _dataset(
        records,
        joined.phenotype,
        covariates=joined.covariates,
        name=joined.name,
        coding=joined.coding,
        labels=joined.labels,
    )
    return dataset.subset(~np.isnan(joined.phenotype))


def _labelled(records: list[Record], options: Options, journal: Journal) -> Dataset:
    """The sequences as class 1, and those of --control as class 0."""
    controls: list[Record] = []
    if options.control is not None:
        source, controls, _ = _read(options.control, options)
        controls = _distinct(source, controls, journal, rename=True)
        if {record.id for record in records} & {record.id for record in controls}:
            controls = [record._replace(id=f"control:{record.id}") for record in controls]
        journal.note(
            f"classes are coded as {len(records)} sequences = 1, {len(controls)} controls = 0"
        )
    labels = [1] * len(records) + [0] * len(controls)
    return _dataset(records + controls, labels, name="class", coding="sequences = 1, controls = 0")


def _against_shuffles(source: str, dataset: Dataset, options: Options, journal: Journal) -> Dataset:
    n = len(dataset)
    _require_enough(source, n, limits.MIN_SEQUENCES)
    limits.require_room(source, 2 * n, 2 * dataset.sequences.bases)
    journal.note(
        "with no phenotype, each sequence (1) is compared with a dinucleotide shuffle of itself (0)"
    )
    return Dataset(
        dataset.ids + [f"shuffled:{name}" for name in dataset.ids],
        with_shuffles(dataset.sequences, stream(options.seed, "shuffle")),
        np.repeat([1.0, 0.0], n),
        pairs=np.tile(np.arange(n), 2),
        regions=dataset.regions and dataset.regions + [None] * n,
        name="class",
        coding="sequences = 1, their dinucleotide shuffles = 0",
    )


def _require_enough(source: str, n: int, fewest: int) -> None:
    if n < fewest:
        raise located(source, None, f"too few usable sequences ({n}); give at least {fewest}")


def _checked(source: str, table: str, dataset: Dataset) -> Dataset:
    """The dataset, if it is large and varied enough."""
    _require_enough(source, len(dataset), limits.MIN_SEQUENCES + len(dataset.covariates))
    if np.ptp(dataset.phenotype) == 0:
        cause = f"the phenotype is constant (always {dataset.phenotype[0]:g})"
        raise located(table, None, f"{cause}; give one that varies between the sequences")
    return dataset
