"""Reads SEQUENCES or --control, in whichever form they come, as records."""

import os
from typing import Any, NamedTuple

from seism_cli.errors import InputError, located
from seism_cli.inputs.fasta import Record, parse_fasta, records_of
from seism_cli.inputs.genome import cut_regions
from seism_cli.inputs.one_table import parse_sequence_table, split_table
from seism_cli.inputs.regions import parse_regions
from seism_cli.inputs.table import Table, table_of
from seism_cli.inputs.text import display_name, read_lines
from seism_cli.journal import Journal
from seism_cli.options import Options

Source = Any  # a path, or anything with .items(): a mapping, a Series, a DataFrame


class Read(NamedTuple):
    source: str
    records: list[Record]
    table: Table | None = None  # the file's own columns
    chromosomes: dict[str, int] | None = None  # their lengths, if the file holds regions


def is_path(given: Any) -> bool:
    return isinstance(given, str | os.PathLike)


def read_sequences(given: Source, options: Options, journal: Journal) -> Read:
    if hasattr(given, "columns"):
        frame = table_of(given, ())
        frame.source = "the sequences"
        return Read(frame.source, *split_table(frame, options))
    if not is_path(given):
        if not hasattr(given, "items"):
            raise InputError(
                "the sequences must be a path, a DataFrame, or a mapping of id to sequence"
            )
        return Read("the sequences", records_of(given))
    path = os.fspath(given)
    source, lines = display_name(path), read_lines(path, options.column_words, options.sheet)
    if options.genome and not any(line.startswith(">") for line in lines[:100]):
        entries, table = parse_regions(source, lines, options, journal)
        records, chromosomes = cut_regions(options.genome, source, entries)
        return Read(source, records, table, chromosomes)
    if options.genome and options.control is None:
        raise located(source, None, "this is FASTA, and --genome is for BED; leave --genome out")
    if found := parse_sequence_table(source, lines, options):
        return Read(source, *split_table(found, options))
    return Read(source, parse_fasta(source, lines))
