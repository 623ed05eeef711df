"""A table that holds the sequences too."""

import re
from dataclasses import replace
from statistics import median

from seism_cli.errors import examples, located
from seism_cli.inputs.fasta import Record, bases_of
from seism_cli.inputs.table import DELIMITERS, ID_NAME, Row, Table, shape_table, split_rows
from seism_cli.inputs.values import is_missing, is_number
from seism_cli.options import Options

_DNA = re.compile("[ACGTUNacgtun]{6,}")
_SEQUENCE_NAME = re.compile(r"(?i)seq(uence)?s?|dna|oligo|insert")
_SAMPLE = 300


def parse_sequence_table(source: str, lines: list[str], options: Options) -> Table | None:
    """With the sequences' column as its id column; None if this is no such table."""
    filled = [line for line in lines[:: len(lines) // _SAMPLE + 1] if line.strip()]
    marked = [line.lstrip().startswith(">") for line in lines[:1000] if line.strip()]
    if 0 < sum(marked) < 0.9 * len(marked) or lines[0].startswith(("LOCUS", "ID   ")):
        return None  # FASTA, GenBank or EMBL
    if marked == [False] and any(map(_SEQUENCE_NAME.fullmatch, re.split(r"\W+", "".join(lines)))):
        raise located(source, 1, "the table has a header only; add a row for each sequence")

    def fit(delimiter: str) -> int:
        rows = (row.cells for row in split_rows(filled, delimiter))
        return sum(sum(map(bool, cells)) > 1 and any(map(_DNA.fullmatch, cells)) for cells in rows)

    delimiter = options.delimiter or max(DELIMITERS, key=fit)
    if 3 * fit(delimiter) <= len(filled):
        return None
    rows = [row for row in split_rows(lines, delimiter) if any(row.cells)]
    sequences = {cell for row in rows for cell in row.cells if _DNA.match(cell) and cell.isalpha()}
    return shape_table(source, rows, sequences, delimiter, choose=False)


def split_table(table: Table, options: Options) -> tuple[list[Record], Table]:
    """The sequences, and the table with a last column of their ids."""
    held = _sequence_column(table, options)
    named = _name_column(table, held, options)
    records, rows = [], []
    for number, row in enumerate(table.rows, 1):
        name = f"row_{number}" if named is None else row.cells[named].removeprefix(">").strip()
        cell = row.cells[held]
        if not name and not _DNA.match(cell):
            continue  # units, or a footnote
        if not name:
            raise located(table.source, row.line, "this row has no id; give it one, or remove it")
        text = "" if is_missing(cell) else bases_of(table.source, row.line, cell)
        records.append(Record(name, name, text, row.line))
        rows.append(Row(row.line, [*row.cells, name]))
    names = table.names and [*table.names, ""]
    reserved = (held,) if named is None else (held, named)
    return records, replace(table, names=names, rows=rows, id_column=table.width, reserved=reserved)


def _sequence_column(table: Table, options: Options) -> int:
    if options.sequence_column is not None:
        return table.find(options.sequence_column, "--sequence-column")
    rows = table.rows[:: len(table.rows) // _SAMPLE + 1]
    lengths = {
        column: median(len(row.cells[column]) for row in rows)
        for column in range(table.width)
        if 2 * sum(bool(_DNA.match(row.cells[column])) for row in rows) >= len(rows)
    }
    called = [column for column in lengths if _SEQUENCE_NAME.fullmatch(table.name(column))]
    # A much shorter one is a barcode.
    likely = called or [c for c, length in lengths.items() if 2 * length > max(lengths.values())]
    if len(likely) != 1:
        found = f"several columns hold sequences ({examples(list(map(table.name, likely)))})"
        cause = found if likely else "no column holds sequences"
        raise located(table.source, None, f"{cause}; name one with --sequence-column")
    return likely[0]


def _name_column(table: Table, held: int, options: Options) -> int | None:
    if options.id_column is not None:
        return table.find(options.id_column, "--id-column")
    others = [column for column in range(table.width) if column != held]
    distinct = len({row.cells[held] for row in table.rows})

    def identifies(column: int) -> bool:
        """A column of genes or of loci, with several sequences each, does not."""
        pairs = {(row.cells[column], row.cells[held]) for row in table.rows if row.cells[column]}
        return len({name for name, _ in pairs}) >= 0.9 * distinct

    called = [c for c in others if ID_NAME.fullmatch(table.name(c))]
    worded = [c for c in others if not any(is_number(row.cells[c]) for row in table.rows[:_SAMPLE])]
    return next(filter(identifies, (*called, *worded)), None)
