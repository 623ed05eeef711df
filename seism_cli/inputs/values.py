"""What the cells of one column mean: numbers, labels, or nothing."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from seism_cli.errors import InputError, located, quoted
from seism_cli.sequences import Array

_MISSING = {"", "na", "n/a", "n.a.", "<na>", "nan", "-nan", "null", "nd", "n.d.", "missing", "?"}
_MISSING_OR_LABEL = {"-", "--", "–", "—", ".", "none"}
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]?")
PLAIN_NUMBER = re.compile("[-+.0-9eE]+")
_INFINITE = re.compile(r"(?i)[-+]?(inf(inity)?|∞)")
_SIGNS = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "’": "'"})


def _pattern(point: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+"
    return re.compile(
        rf"[-+]?(?:(?:{grouped}|\d+)(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][-+]?\d+)? ?%?", re.ASCII
    )


_WITH_POINT, _WITH_COMMA = _pattern(".", ","), _pattern(",", ".")


class Column(NamedTuple):
    source: str
    name: str
    cells: list[str]
    lines: list[int | None]
    delimiter: str

    def error(self, row: int, cause: str) -> InputError:
        what = f"{quoted(self.cells[row])} in {quoted(self.name)}"
        return located(self.source, self.lines[row], f"{what} {cause}")


def is_missing(cell: str) -> bool:
    lower = cell.lower()
    return (
        lower in _MISSING or lower in _MISSING_OR_LABEL or bool(_SPREADSHEET_ERROR.fullmatch(cell))
    )


def is_number(cell: str) -> bool:
    cell = cell.translate(_SIGNS)
    return any(form.fullmatch(cell) for form in (_WITH_POINT, _WITH_COMMA, _INFINITE))


def is_numeric(cells: Sequence[str]) -> bool:
    """Whether a column is meant as numbers, so that a word in it is a mistake."""
    present = [cell for cell in cells[:2000] if not is_missing(cell)]
    numeric = list(filter(is_number, present))
    return 2 * len(numeric) > len(present) or len(set(numeric)) > max(len(set(present)) / 4, 2)


def levels(cells: Sequence[str]) -> dict[str, str]:
    """The distinct labels in order, by their caseless form."""
    distinct = set(cells)
    found = {cell.casefold(): cell for cell in sorted(distinct) if not is_missing(cell)}
    if len(found) == 1:  # as in +/- or treated/none
        found |= {cell.casefold(): cell for cell in distinct if cell.lower() in _MISSING_OR_LABEL}
    return dict(sorted(found.items()))


def numbers(column: Column) -> Array:
    """The values, NaN where missing. The whole column has one decimal mark."""
    if column.delimiter != ";" and PLAIN_NUMBER.fullmatch("".join(column.cells)):
        with suppress(ValueError):  # anything doubtful takes the long way, which words the error
            if np.abs(values := np.array(list(map(float, column.cells)))).max() <= 1e150:
                return values
    cells = {
        row: cell.translate(_SIGNS) for row, cell in enumerate(column.cells) if not is_missing(cell)
    }
    misfits = {
        mark: next((row for row, cell in cells.items() if not form.fullmatch(cell)), None)
        for mark, form in ((".", _WITH_POINT), (",", _WITH_COMMA))
    }
    marks = [mark for mark, row in misfits.items() if row is None]
    if not marks:
        raise _unreadable(column, cells, max(row or 0 for row in misfits.values()))
    mark = marks[0] if len(marks) == 1 else _decimal_mark(column, cells)
    plain = str.maketrans({**dict.fromkeys(".,' %"), mark: "."})
    values = np.full(len(column.cells), np.nan)
    for row, cell in cells.items():
        values[row] = float(
            cell.translate(plain) + ("e-2" * (cell[-1] == "%" and "e" not in cell.lower()))
        )
        if not math.isfinite(values[row]) or abs(values[row]) > 1e150:
            raise column.error(row, "is too large; rescale the column, or write NA to drop the row")
    return values


def _unreadable(column: Column, cells: dict[int, str], misfit: int) -> InputError:
    for row, cell in cells.items():
        if _INFINITE.fullmatch(cell):
            return column.error(
                row, "is infinite; give a finite value, or write NA to drop the row"
            )
        if not is_number(cell):
            return column.error(row, "is not a number; correct it, or write NA to drop the row")
    return column.error(misfit, "has a different decimal mark from other rows; use one throughout")


def _decimal_mark(column: Column, cells: dict[int, str]) -> str:
    """For a column where every mark could be a decimal one or could group thousands: 1,234."""
    commas = [row for row, cell in cells.items() if "," in cell]
    points = [row for row, cell in cells.items() if "." in cell]
    unmarked = len(commas) + len(points) < len(cells)
    # Semicolons separate the cells just where the comma is the decimal mark.
    if column.delimiter == ";":
        unclear, mark = (points if unmarked or commas else []), "," if commas else "."
    else:
        unclear, mark = commas, "."
    if unclear:
        raise column.error(
            unclear[0],
            "could be a decimal or have a thousands separator;"
            " save the numbers with a decimal point and no separator",
        )
    return mark
