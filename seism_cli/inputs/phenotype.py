"""Joins a table to the sequences by id, and reads the phenotype and covariates from it."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from seism_cli.errors import InputError, examples, located, quoted
from seism_cli.inputs import values
from seism_cli.inputs.ids import Match
from seism_cli.inputs.labels import phenotypes_of
from seism_cli.inputs.losses import differ, tell_dropped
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


def join(
    source: str, ids: list[str], match: Match, table: Table, options: Options, journal: Journal
) -> list[Joined]:
    """One for each phenotype. `source` names the file of the sequences, whose `ids` these are."""
    rows = _matching_rows(source, ids, match, table, journal)
    owner = np.array([match.owners[row.cells[table.id_column]] for row in rows])

    def column(index: int) -> values.Column:
        cells, lines = [row.cells[index] for row in rows], [row.line for row in rows]
        return values.Column(table.source, table.name(index), cells, lines, table.delimiter)

    adjusted = [table.find(name, "--covariates") for name in covariate_names(options)]
    grouping = {o: table.find(name, f"--{o}") for o, name in options.label_columns.items()}
    if options.column is None:
        chosen = [_only_candidate(table, rows, [*adjusted, *grouping.values()], journal)]
    else:
        names = [options.column] if table.has(options.column) else options.column.split(",")
        chosen = list(dict.fromkeys(table.find(name, "--column") for name in names))
    if {*chosen} & {*adjusted, *grouping.values()} or table.id_column in (*chosen, *adjusted):
        raise located(
            table.source,
            None,
            "the ids, the phenotype and each covariate or group need their own column",
        )
    phenotypes = [
        each._replace(name=f"{table.name(index)}={each.name}")
        if len(chosen) > 1 < len(found)
        else each
        for index in chosen
        for found in [phenotypes_of(column(index), options, journal)]
        for each in found
    ]
    covariates: dict[str, Array] = {}
    for index in adjusted:
        covariates |= _covariate(column(index), journal)

    codes = [_codes(column(index).cells) for index in grouping.values()]
    read = np.column_stack((*(each.values for each in phenotypes), *covariates.values(), *codes))
    joined = np.full((len(ids), read.shape[1]), np.nan)
    joined[owner[::-1]] = read[::-1]
    _check_repeats(table, rows, owner, read, joined, journal)
    outcomes, shared, numbered = np.split(joined.T, np.cumsum([len(phenotypes), len(covariates)]))
    labels = {}
    for option, group in zip(grouping, numbered):
        if lone := np.count_nonzero(group < 0):
            journal.note(f"{lone} rows have no value for --{option}; each is a group by itself")
        labels[option] = np.where(group < 0, -1 - np.arange(len(ids)), group)
    results, listed = [], np.bincount(owner, minlength=len(ids)) > 0
    for each, y in zip(phenotypes, outcomes):
        incomplete = np.isnan(y) | np.isnan(shared).any(axis=0)
        if (incomplete & listed).any():
            lost, kept = (list(compress(ids, mask)) for mask in (incomplete & listed, ~incomplete))
            known = ~np.isnan(y)
            what = "sequences with a missing value" + f" for {quoted(each.name)}" * (
                len(chosen) > 1
            )
            tell_dropped(journal, what, lost, kept, differ(y[known], incomplete[known]))
        y = np.where(incomplete, np.nan, y)
        results.append(Joined(y, dict(zip(covariates, shared)), each.name, each.coding, labels))
    return results


def _codes(cells: list[str]) -> Array:
    """A number for each distinct text, and -1 where it is missing."""
    code = {
        cell: -1 if values.is_missing(cell) else n for n, cell in enumerate(dict.fromkeys(cells))
    }
    return np.array([code[cell] for cell in cells], dtype=float)


def _matching_rows(
    source: str, ids: list[str], match: Match, table: Table, journal: Journal
) -> list[Row]:
    listed = dict.fromkeys(row.cells[table.id_column] for row in table.rows)
    only_table = [name for name in listed if name not in match.owners]
    has_row = np.zeros(len(ids), dtype=bool)
    has_row[list(match.owners.values())] = True
    only_sequences, matched = list(compress(ids, ~has_row)), len(match.owners)
    if 2 * matched < min(len(listed), len(ids)):
        raise InputError(
            f"most ids do not match ({matched} of {len(ids)} do): {source} has"
            f" {quoted(only_sequences[0])} and {table.source} has {quoted(only_table[0])};"
            " use the same ids in both files, one to one, or give --id-column"
        )
    if match.how:
        cell, index = next(each for each in match.owners.items() if each[0] != ids[each[1]])
        journal.note(f"ids were matched {match.how}, as {quoted(ids[index])} with {quoted(cell)}")
    if only_sequences:
        kept = list(compress(ids, has_row))
        tell_dropped(journal, f"sequences that are not in {table.source}", only_sequences, kept)
    what = f"rows of {table.source} that have no sequence"
    tell_dropped(journal, what, only_table, list(match.owners))
    return [row for row in table.rows if row.cells[table.id_column] in match.owners]


def _only_candidate(table: Table, rows: list[Row], adjusted: list[int], journal: Journal) -> int:
    cells = {
        index: [row.cells[index] for row in rows]
        for index in range(table.width)
        if index not in (table.id_column, *table.reserved, *adjusted)
    }
    filled = [index for index in cells if any(cells[index])]
    if len(filled) > 1 and filled[0] == 0 and table.names and table.names[0] in ("", "Unnamed: 0"):
        filled.pop(0)  # row numbers
    if not filled:
        raise located(table.source, None, "no column holds a phenotype; add one beside the ids")
    if len(filled) == 1:
        return filled[0]
    usable = [i for i in filled if values.is_numeric(cells[i]) or len(values.levels(cells[i])) == 2]
    usable = usable or [i for i in filled if 2 < len(values.levels(cells[i])) <= len(rows) / 4]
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
