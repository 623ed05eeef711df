"""Joins a table to the sequences by id, and reads the phenotype and covariates from it."""

from typing import NamedTuple

import numpy as np

from seism_cli.errors import InputError, examples, located, quoted
from seism_cli.inputs import values
from seism_cli.inputs.table import Row, Table
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.runtime import limits
from seism_cli.sequences import Array


class Joined(NamedTuple):
    """One value for each sequence; NaN marks those to leave out."""

    phenotype: Array
    covariates: dict[str, Array]
    name: str
    coding: str
    labels: dict[str, Array]  # group numbers, by option


def covariate_names(options: Options) -> list[str]:
    return [name.strip() for name in (options.covariates or "").split(",") if name.strip()]


def join(source: str, ids: list[str], table: Table, options: Options, journal: Journal) -> Joined:
    """`source` names the file of the sequences, whose distinct `ids` these are."""
    position = {name: index for index, name in enumerate(ids)}
    rows = _matching_rows(source, position, table, journal)
    owner = np.array([position[row.cells[table.id_column]] for row in rows])

    def column(index: int) -> values.Column:
        cells, lines = [row.cells[index] for row in rows], [row.line for row in rows]
        return values.Column(table.source, table.name(index), cells, lines, table.delimiter)

    adjusted = [table.find(name, "--covariates") for name in covariate_names(options)]
    grouping = {o: table.find(name, f"--{o}") for o, name in options.label_columns.items()}
    if options.column is None:
        chosen = _only_candidate(table, rows, [*adjusted, *grouping.values()], journal)
    else:
        chosen = table.find(options.column, "--column")
    if chosen in grouping.values():
        raise located(table.source, None, "the phenotype and the groups need their own columns")
    if chosen in adjusted or table.id_column in (chosen, *adjusted):
        raise located(
            table.source, None, "the ids, the phenotype and each covariate need their own column"
        )
    phenotype, coding = values.phenotype_values(column(chosen))
    if coding:
        journal.note(f"labels are coded as {coding}")
    covariates: dict[str, Array] = {}
    for index in adjusted:
        covariates |= _covariate(column(index), journal)

    read = np.column_stack(
        (phenotype, *covariates.values(), *(_codes(column(i).cells) for i in grouping.values()))
    )
    joined = np.full((len(ids), read.shape[1]), np.nan)
    joined[owner[::-1]] = read[::-1]
    _check_repeats(table, rows, owner, read, joined, journal)
    incomplete = np.isnan(joined).any(axis=1)
    if missing := [ids[index] for index in np.unique(owner[incomplete[owner]])]:
        journal.note(f"dropped {len(missing)} sequences with a missing value: {examples(missing)}")
    joined[incomplete] = np.nan
    labels = {}
    for option, codes in zip(grouping, joined[:, 1 + len(covariates) :].T):
        if lone := np.count_nonzero(codes < 0):
            journal.note(f"{lone} rows have no value for --{option}; each is a group by itself")
        labels[option] = np.where(codes < 0, -1 - np.arange(len(ids)), codes)
    return Joined(
        joined[:, 0],
        dict(zip(covariates, joined[:, 1:].T)),
        table.name(chosen),
        coding or "",
        labels,
    )


def _codes(cells: list[str]) -> Array:
    """A number for each distinct text, and -1 where it is missing."""
    code = {
        cell: -1 if values.is_missing(cell) else n for n, cell in enumerate(dict.fromkeys(cells))
    }
    return np.array([code[cell] for cell in cells], dtype=float)


def _matching_rows(
    source: str, position: dict[str, int], table: Table, journal: Journal
) -> list[Row]:
    listed = dict.fromkeys(row.cells[table.id_column] for row in table.rows)
    only_table = [name for name in listed if name not in position]
    only_sequences = [name for name in position if name not in listed]
    matched = len(listed) - len(only_table)
    if 2 * matched < min(len(listed), len(position)):
        raise InputError(
            f"most ids do not match ({matched} of {len(position)} do): {source} has"
            f" {quoted(only_sequences[0])} and {table.source} has {quoted(only_table[0])};"
            " use the same ids in both files"
        )
    for names, what in (
        (only_sequences, f"sequences that are not in {table.source}"),
        (only_table, f"rows of {table.source} that have no sequence"),
    ):
        if names:
            tell = journal.warn if len(names) > matched else journal.note
            tell(f"dropped {len(names)} {what}: {examples(names)}")
    return [row for row in table.rows if row.cells[table.id_column] in position]


def _only_candidate(table: Table, rows: list[Row], adjusted: list[int], journal: Journal) -> int:
    cells = {
        index: [row.cells[index] for row in rows]
        for index in range(table.width)
        if index != table.id_column and index not in adjusted
    }
    filled = [index for index in cells if any(cells[index])]
    if len(filled) > 1 and filled[0] == 0 and table.names and table.names[0] in ("", "Unnamed: 0"):
        filled.pop(0)  # row numbers
    if not filled:
        raise located(table.source, None, "no column holds a phenotype; add one beside the ids")
    if len(filled) == 1:
        return filled[0]
    usable = [i for i in filled if values.is_numeric(cells[i]) or len(values.levels(cells[i])) == 2]
    if len(usable) != 1:
        names = examples([table.name(index) for index in usable or filled])
        raise located(
            table.source,
            None,
            f"several columns could be the phenotype ({names}); choose one with --column",
        )
    journal.note(f"the phenotype is {quoted(table.name(usable[0]))}")
    return usable[0]


def _covariate(column: values.Column, journal: Journal) -> dict[str, Array]:
    if values.is_numeric(column.cells):
        journal.note(f"covariate {quoted(column.name)} is numeric")
        return {column.name: values.numbers(column)}
    found = values.levels(column.cells)
    if not 0 < len(found) <= min(limits.MAX_COVARIATE_COLUMNS, len(column.cells) // 2):
        raise located(
            column.source,
            None,
            f"covariate {quoted(column.name)} has {len(found)} levels in {len(column.cells)} rows;"
            " merge levels, or leave it out",
        )
    journal.note(f"covariate {quoted(column.name)} is categorical, with {len(found)} levels")
    code = {label: index for index, label in enumerate(found)}
    codes = np.array([code.get(cell.casefold(), np.nan) for cell in column.cells])
    return {
        f"{column.name}={label}": np.where(np.isnan(codes), np.nan, codes == index)
        for index, label in enumerate(found.values())
        if index or len(found) == 1
    }


def _check_repeats(
    table: Table, rows: list[Row], owner: Array, read: Array, joined: Array, journal: Journal
) -> None:
    first = joined[owner]
    differs = ((read != first) & ~(np.isnan(read) & np.isnan(first))).any(axis=1)
    if differs.any():
        at = int(differs.argmax())
        earlier = rows[int(np.argmax(owner == owner[at]))].line
        raise located(
            table.source,
            rows[at].line,
            f"duplicate id {quoted(rows[at].cells[table.id_column])} has another value"
            f"{f' on line {earlier}' if earlier else ''}; keep one row, or average the two",
        )
    if repeats := len(owner) - np.count_nonzero(np.bincount(owner)):
        journal.note(f"{repeats} repeated rows of {table.source} were counted once")
