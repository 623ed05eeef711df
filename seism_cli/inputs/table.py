"""The shape of a phenotype table: its delimiter, its header and its id column.

The sequences' ids are known by now, and they settle what would otherwise be guesses.
"""

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import compress, count
from typing import Any, NamedTuple

from seism_cli.errors import InputError, examples, located, quoted
from seism_cli.inputs.text import clean, display_name, read_lines
from seism_cli.inputs.values import is_missing, is_number
from seism_cli.options import Options

DELIMITERS = ("\t", ";", ",", "|", " ")
ID_NAME = re.compile(r"(?i)(.*[ _.-])?(seq(uence)?)?(ids?|names?|identifier)|sequence|seq")
_WORD = re.compile(r'"((?:[^"]|"")*)"(?=\s|$)|(\S+)')
_NEEDS_PARSING = re.compile(r'["\s]')
_SAMPLE = 2000


class Row(NamedTuple):
    line: int | None
    cells: list[str]


@dataclass
class Table:
    source: str
    names: list[str] | None
    rows: list[Row]  # all as wide as the table
    id_column: int
    delimiter: str = "\t"
    reserved: tuple[int, ...] = ()  # columns that cannot be the phenotype, such as the sequences

    @property
    def width(self) -> int:
        return len(self.rows[0].cells)

    def name(self, column: int) -> str:
        return (self.names and self.names[column]) or f"column {column + 1}"

    def has(self, name: str) -> bool:
        return clean(name).strip().casefold() in (each.casefold() for each in self.names or ())

    def find(self, wanted: str, option: str) -> int:
        """The column with this name, or else this number."""
        wanted = clean(wanted).strip()
        for spelling in (str, str.casefold):
            found = [
                i for i, name in enumerate(self.names or ()) if spelling(name) == spelling(wanted)
            ]
            if len(found) > 1:
                raise located(
                    self.source, None, f"several columns are called {quoted(wanted)}; rename one"
                )
            if found:
                return found[0]
        if wanted.isdecimal() and 1 <= int(wanted) <= self.width:
            return int(wanted) - 1
        have = (
            examples(list(filter(None, self.names)), 20)
            if self.names
            else f"no header and {self.width} columns"
        )
        raise located(
            self.source,
            None,
            f"there is no column {quoted(wanted)} (it has {have}); correct {option}",
        )


def read_table(path: str, ids: Collection[str], options: Options) -> Table:
    """`ids` are the names that sequences go by."""
    source = display_name(path)
    lines = read_lines(path, [*options.column_words, *ids], options.sheet)
    filled = list(filter(None, map(str.strip, lines)))
    if not filled:
        raise located(source, None, "the table is empty; give an id and a value on each line")
    if filled[0].startswith(">") and filled[1:] and filled[1].isalpha():
        raise located(
            source, 1, "this is FASTA, not a table; to compare two sets of sequences, use --control"
        )
    sample = filled[:: len(filled) // _SAMPLE + 1] if len(filled) < 2 * len(ids) else filled
    delimiter = options.delimiter or max(DELIMITERS, key=lambda each: _fit(sample, each, ids))
    rows = [row for row in split_rows(lines, delimiter) if any(row.cells)]
    table = shape_table(source, rows, ids, delimiter, options.id_column is None)
    return with_id_column(table, ids, options.id_column)


def with_id_column(table: Table, ids: Collection[str], name: str | None) -> Table:
    if name is None:
        return table
    column = table.find(name, "--id-column")
    for row in table.rows:
        row.cells[column] = _as_id(row.cells[column], ids)
    return replace(table, id_column=column)


def table_of(phenotype: Any, ids: Collection[str], id_column: str | None = None) -> Table:
    """A mapping or Series of id to value, or a DataFrame, as a table of text."""

    def text(value: Any) -> str:
        return clean(repr(float(value)) if isinstance(value, float) else str(value)).strip()

    if hasattr(phenotype, "columns"):
        header = ["", *map(text, phenotype.columns)]
        rows = [Row(None, list(map(text, cells))) for cells in phenotype.itertuples(name=None)]
        column = 0 if id_column else _id_column("the phenotype", header, _some(rows), ids)
        return with_id_column(Table("the phenotype", header, _some(rows), column), ids, id_column)
    if not hasattr(phenotype, "items"):
        raise InputError("the phenotype must be a path, or a mapping or Series of id to value")
    rows = [Row(None, [text(key), text(value)]) for key, value in phenotype.items()]
    return Table("the phenotype", ["id", "phenotype"], _some(rows), 0)


def _some(rows: list[Row]) -> list[Row]:
    if not rows:
        raise InputError("the phenotype is empty; give a value for each sequence id")
    return rows


def split_rows(lines: list[str], delimiter: str) -> list[Row]:
    """Cells without their quotes and padding. A space stands for any run of white space."""
    if delimiter == " ":
        return [
            Row(number, [bare or inner.replace('""', '"') for inner, bare in _WORD.findall(line)])
            for number, line in enumerate(lines, 1)
        ]
    if not _NEEDS_PARSING.search("".join(lines).replace(delimiter, "")):
        return list(map(Row, count(1), (line.split(delimiter) if line else [] for line in lines)))
    try:
        rows = list(_csv_rows(lines, delimiter))
    except csv.Error:  # a stray quote must not swallow the lines after it
        rows = [Row(n, _one_line(line, delimiter)) for n, line in enumerate(lines, 1)]
    return [Row(row.line, [cell.strip() for cell in row.cells]) for row in rows]


def _csv_rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    ended = (line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=True)
    for cells in reader:
        yield Row(reader.line_num, cells)


def _one_line(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return line.split(delimiter)


def _as_id(cell: str, ids: Collection[str]) -> str:
    """Ids are often pasted with FASTA's '>', or with the marks that keep Excel from a number."""
    if cell[:1] not in ">'=" or cell in ids:
        return cell
    bare = re.sub(r"""^[>']|^="(.*)"$""", r"\1", cell).strip("'")
    return bare if bare in ids else cell


def _fit(lines: list[str], delimiter: str, ids: Collection[str]) -> tuple[int, bool]:
    """How many lines the delimiter splits into a known id and more; failing that, most of them."""
    rows = [row.cells for row in split_rows(lines, delimiter) if len(row.cells) > 1]
    known = sum(any(_as_id(cell, ids) in ids for cell in cells) for cells in rows)
    return known, 2 * len(rows) > len(lines)


def shape_table(
    source: str, rows: list[Row], ids: Collection[str], delimiter: str, choose: bool = True
) -> Table:
    """Without `choose`, the user will say which of several columns holds the ids."""
    if all(len(row.cells) < 2 for row in rows):
        raise located(
            source,
            1,
            "the table has one column, so no ids or no values; give an id and a value on each"
            " line, or check --delimiter",
        )
    matching = _matching_columns(rows, ids)
    column = matching[0]
    rows = _compacted(rows) if delimiter == "\t" and column == 0 else rows

    def known(row: Row) -> bool:
        return column < len(row.cells) and _as_id(row.cells[column], ids) in ids

    is_known = [
        len(row.cells) > column and (row.cells[column] in ids or known(row)) for row in rows
    ]
    data = list(compress(rows, is_known))
    if not data:  # the join will say so, with examples
        wide = [Row(row.line, row.cells[:2]) for row in rows if len(row.cells) > 1]
        if len(wide) == 1 and not any(map(is_number, wide[0].cells)):
            raise located(
                source, wide[0].line, "the table has a header only; add a row for each id"
            )
        if all(is_number(cell) or is_missing(cell) for row in rows[1:] for cell in row.cells):
            cause = "the table holds only numbers, and none is a sequence's id; add a column of ids"
            raise located(source, None, cause)
        return Table(source, None, wide[-5:], 0, delimiter)
    first = is_known.index(True)
    width = Counter(len(row.cells) for row in data).most_common(1)[0][0]
    at = _header_index(rows[:first], data, column, width)
    header = None if at is None else _header(source, rows[at], width, matching, delimiter)
    width = len(header) if header else width
    start = 0 if at is None else at + 1
    body = [
        row
        if len(row.cells) == width
        else Row(row.line, _fitted(source, row, width, delimiter, needed))
        for row, needed in zip(rows[start:], is_known[start:])
        if needed or (len(row.cells) > 1 and not row.cells[0].startswith("#"))
    ]
    column = _id_column(source, header, body, ids) if choose else column
    for row in body:
        if row.cells[column][:1] in ">'=":
            row.cells[column] = _as_id(row.cells[column], ids)
    return Table(source, header, body, column, delimiter)


def _compacted(rows: list[Row]) -> list[Row]:
    """Two columns lined up by hand, with as many tabs as each row needed."""
    if all(len(row.cells) == 2 for row in rows):
        return rows
    filled = [[cell for cell in row.cells[1:] if cell] for row in rows]
    if max(map(len, filled)) > 1:
        return rows
    return [Row(row.line, [row.cells[0], *(rest or [""])]) for row, rest in zip(rows, filled)]


def _matching_columns(rows: list[Row], ids: Collection[str]) -> list[int]:
    """The columns that hold about the most known ids. Row numbers can pass for numeric ids."""
    found: dict[int, set[str]] = {}
    for row in rows[:: len(rows) // (10 * _SAMPLE) + 1] if len(rows) < 2 * len(ids) else rows:
        for column, cell in enumerate(row.cells):
            if cell in ids or (cell[:1] in ">'=" and _as_id(cell, ids) in ids):
                found.setdefault(column, set()).add(cell)
    most = max(map(len, found.values()), default=0)
    return [column for column in sorted(found) if len(found[column]) >= 0.8 * most] or [0]


def _id_column(source: str, header: list[str] | None, rows: list[Row], ids: Collection[str]) -> int:
    first, *others = _matching_columns(rows, ids)
    if header is None or not others:
        return first
    named = [column for column in (first, *others) if ID_NAME.fullmatch(header[column])]
    if named or header[first] or len(header) == 2:
        return named[0] if named else first
    if any(row.cells[first] != row.cells[others[0]] for row in rows):
        cause = f"the ids could be the row names or {quoted(header[others[0]])}"
        raise located(source, None, f"{cause}; name the right one with --id-column")
    return others[0]


def _header_index(above: list[Row], data: list[Row], column: int, width: int) -> int | None:
    """Which of the rows above the first known id is the header, if any is.

    The others are titles, comments, or data for sequences that we do not have.
    """
    columns = [{row.cells[i] for row in data[:_SAMPLE] if i < len(row.cells)} for i in range(width)]
    numeric = [i for i, seen in enumerate(columns) if i != column and any(map(is_number, seen))]

    def is_data(cells: list[str]) -> bool:
        if len(cells) != width or ID_NAME.fullmatch(cells[column]) or not cells[column]:
            return False
        if numeric:
            return all(is_number(cells[i]) or is_missing(cells[i]) for i in numeric)
        return any(cells[i] in columns[i] or is_missing(cells[i]) for i in range(width))

    def could_be_header(cells: list[str]) -> bool:
        filled = sum(map(bool, cells))
        if cells[0].startswith("#"):
            return filled == width and not is_data(cells)
        return filled >= width - 1 and not is_data(cells) and not any(cells[width + 1 :])

    found = [index for index, row in enumerate(above) if could_be_header(row.cells)]
    # Of several, prefer one that names its id column, then a full one, then the last.
    return max(
        found,
        key=lambda index: (
            any(ID_NAME.fullmatch(cell.lstrip("# ")) for cell in above[index].cells),
            not above[index].cells[0].startswith("#"),
            all(above[index].cells[1:width]) and len(above[index].cells) >= width,
            index,
        ),
        default=None,
    )


def _header(source: str, row: Row, width: int, matching: list[int], delimiter: str) -> list[str]:
    names = [row.cells[0].lstrip("# "), *row.cells[1:]]
    if len(names) != width - 1:
        return names
    if matching == [0] and ID_NAME.fullmatch(names[0]):
        if delimiter == ",":
            raise _ragged(source, row.line and row.line + 1, width, len(names), delimiter)
        return [*names, ""]
    return ["", *names]  # R's write.table gives the row names no heading


def _fitted(source: str, row: Row, width: int, delimiter: str, needed: bool) -> list[str]:
    # Between spaces, nothing shows which of several cells was left out.
    unclear = delimiter == " " and 1 < len(row.cells) < width
    if needed and (unclear or any(row.cells[width:])):
        raise _ragged(source, row.line, len(row.cells), width, delimiter)
    return (row.cells + [""] * width)[:width]


def _ragged(source: str, line: int | None, found: int, wanted: int, delimiter: str) -> InputError:
    cure = "quote decimal commas, or use tabs" if delimiter == "," else "put one tab between cells"
    return located(source, line, f"this row has {found} cells, not {wanted}; {cure}")
