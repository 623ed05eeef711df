"""Puts sequences and phenotypes together into Datasets, and checks that they can be analysed."""

import os
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from seism_cli.dataset import Dataset
from seism_cli.errors import UsageError, examples, located, quoted
from seism_cli.inputs.background import genome_controls
from seism_cli.inputs.fasta import Record
from seism_cli.inputs.flanks import constant_flanks, without_flanks
from seism_cli.inputs.ids import Names, match_ids
from seism_cli.inputs.losses import differ, tell_dropped
from seism_cli.inputs.phenotype import join
from seism_cli.inputs.shuffle import with_shuffles
from seism_cli.inputs.sources import Read, Source, is_path, read_sequences
from seism_cli.inputs.table import Table, read_table, table_of
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.randomness import stream
from seism_cli.runtime import limits
from seism_cli.sequences import Sequences


def load_dataset(
    sequences: Source, phenotype: Source | None, options: Options, width: int, journal: Journal
) -> Dataset:
    """For the first phenotype."""
    return load_datasets(
        read_inputs(sequences, phenotype, options, journal), options, width, journal
    )[0]


def read_inputs(
    sequences: Source, phenotype: Source | None, options: Options, journal: Journal
) -> Read:
    """The records, with the table that holds their phenotype if there is one."""
    _check_usage(sequences, phenotype, options)
    read = read_sequences(sequences, options, journal)
    table = read.table
    if phenotype is not None:
        names = Names({r.id for r in read.records} | {r.alias for r in read.records})
        if is_path(phenotype):
            table = read_table(os.fspath(phenotype), names, options)
        else:
            table = table_of(phenotype, names, options.id_column)
    elif table and options.column is None:
        # Regions always have numbers beside them. A table of sequences has them for a reason.
        spare = set(range(table.width - 1)) - set(table.reserved)
        spare = {column for column in spare if not table.names or table.names[column]}
        has_values = any(row.cells[column] for row in table.rows for column in spare)
        table = table if read.chromosomes is None and has_values and not options.control else None
    if table and (options.control is not None or options.background == "genome"):
        asked = "--control" if options.control is not None else "--background genome"
        raise UsageError(f"{asked} takes the place of a phenotype; give one or the other")
    if not table and (
        options.column
        or options.covariates
        or options.label_columns
        or options.classes
        or options.positive
    ):
        raise UsageError(
            "--column, --covariates, --groups, --within, --classes and --positive are about the"
            " columns of a phenotype table; give one"
        )
    return read._replace(table=table)


def load_datasets(read: Read, options: Options, width: int, journal: Journal) -> list[Dataset]:
    """One for each phenotype. Sequences with no N-free window of `width` letters are left out."""
    source, lone = (
        read.source,
        not read.table and options.control is None and options.background == "shuffle",
    )
    if read.table:
        datasets = _with_table(source, read.records, read.table, options, journal)
    else:
        datasets = [_labelled(read, options, journal)]
    sequences = _searched(datasets[0].sequences, options, journal)
    usable, ready = sequences.has_window(width), []
    for dataset in datasets:
        known = ~np.isnan(dataset.phenotype)
        if (known & ~usable).any():
            lost, kept = (list(compress(dataset.ids, known & mask)) for mask in (~usable, usable))
            what = f"sequences that are missing, too short or all N (no {width} bases in a row)"
            lopsided = len(datasets) == 1 and differ(dataset.phenotype[known], ~usable[known])
            tell_dropped(journal, what, lost, kept, lopsided)
        dataset = replace(dataset, sequences=sequences).subset(known & usable)
        _require_enough(source, len(dataset), limits.MIN_SEQUENCES + len(dataset.covariates))
        _require_different(source, dataset.sequences)
        if lone:
            dataset = _against_shuffles(source, dataset, options, journal)
        limits.require_room(source, len(dataset), dataset.sequences.bases)
        if np.ptp(dataset.phenotype) == 0:
            name = f"{quoted(dataset.name)} " * (len(datasets) > 1)
            cause = f"the phenotype {name}is constant (always {dataset.phenotype[0]:g})"
            table = read.table.source if read.table else source
            raise located(table, None, f"{cause}; give one that varies between the sequences")
        ready.append(dataset)
    return ready


def _check_usage(sequences: Source, phenotype: Source | None, options: Options) -> None:
    given = sequences, phenotype, options.control, options.genome, options.known
    if sum(isinstance(each, str) and each == "-" for each in given) > 1:
        raise UsageError("only one input can be '-'; give the others as files")
    if options.genome is None and (options.window or options.background == "genome"):
        raise UsageError("--window and --background genome are for regions; add --genome")
    if options.control is not None and options.background == "genome":
        raise UsageError("--control takes the place of --background; give one or the other")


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


def _dataset(records: list[Record], phenotype: Any, options: Options, **rest: Any) -> Dataset:
    regions = [record.region for record in records]
    return Dataset(
        [record.id for record in records],
        Sequences.from_texts((record.text for record in records), options.mask),
        np.asarray(phenotype, dtype=float),
        regions=regions if any(regions) else None,
        **rest,
    )


def _with_table(
    source: str, records: list[Record], table: Table, options: Options, journal: Journal
) -> list[Dataset]:
    """Each with every record, and NaN for those that have no value."""
    listed = dict.fromkeys(row.cells[table.id_column] for row in table.rows)
    if sum(r.alias in listed for r in records) > sum(r.id in listed for r in records):
        records = [record._replace(id=record.alias) for record in records]
    records = _distinct(source, records, journal, rename=False)
    whole = _dataset(records, np.zeros(len(records)), options)
    match = match_ids(whole.ids, [record.alias for record in records], listed)
    return [
        replace(whole, **each._asdict())
        for each in join(source, whole.ids, match, table, options, journal)
    ]


def _labelled(read: Read, options: Options, journal: Journal) -> Dataset:
    """The sequences as class 1, and their controls, if they are not to be shuffles, as class 0."""
    records, controls = _distinct(read.source, read.records, journal, rename=True), []
    if options.control is not None:
        other = read_sequences(options.control, options, journal)
        controls = _distinct(other.source, other.records, journal, rename=True)
        if {record.id for record in records} & {record.id for record in controls}:
            controls = [record._replace(id=f"control:{record.id}") for record in controls]
        journal.note(
            f"classes are coded as {len(records)} sequences = 1, {len(controls)} controls = 0"
        )
    elif options.background == "genome":
        if options.genome is None or read.chromosomes is None:
            raise UsageError("--background genome is for regions; give SEQUENCES as a file of them")
        rng = stream(options.seed, "background")
        controls = genome_controls(options.genome, read.chromosomes, records, rng, journal)
    labels = [1] * len(records) + [0] * len(controls)
    return _dataset(
        records + controls, labels, options, name="class", coding="sequences = 1, controls = 0"
    )


def _searched(sequences: Sequences, options: Options, journal: Journal) -> Sequences:
    left, right = (0, 0) if options.keep_flanks else constant_flanks(sequences)
    if left or right:
        journal.note(
            f"the first {left} and the last {right} letters are the same in nearly all sequences,"
            " so they are taken for adapters and not searched (see --keep-flanks)"
        )
    return without_flanks(sequences, left, right)


def _against_shuffles(source: str, dataset: Dataset, options: Options, journal: Journal) -> Dataset:
    n = len(dataset)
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


def _require_different(source: str, sequences: Sequences) -> None:
    if np.ptp(sequences.lengths) == 0:
        rows = sequences.letters.reshape(len(sequences), -1)
        if (rows[-1] == rows[0]).all() and (rows == rows[0]).all():
            cause = "the sequences are all the same, so no motif can tell them apart"
            raise located(source, None, f"{cause}; check how the file was made")
