"""What the cells of one column mean: numbers, two labels, or categories."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from seism_cli.errors import InputError, examples, located, quoted
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.sequences import Array

_MISSING = {"", "na", "n/a", "n.a.", "<na>", "nan", "-nan", "null", "nd", "n.d.", "missing", "?"}
_MISSING_OR_LABEL = {"-", "--", "–", "—", ".", "none"}
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]?")
_MOST_CLASSES, _FEWEST_IN_A_CLASS = 50, 3
_PLAIN = re.compile("[-+.0-9eE]+")
_INFINITE = re.compile(r"(?i)[-+]?(inf(inity)?|∞)")
_SIGNS = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "’": "'"})
_POSITIVE = re.compile(
    r"case|true|t|yes|y|pos(itive)?|\+|bound|treat(ed|ment)|high|up|active|on|peak|target|hit|"
    r"fg|foreground|disease[d]?|affected|mut(ant)?|resistant|present|wahr|vrai|ja|oui"
)
_NEGATIVE = re.compile(
    r"control|ctrl|false|no|neg(ative)?|-|low|down|off|bg|background|healthy|normal|wt|"
    r"wild.?type|shuffled|absent|(un|in|non|not).*"
)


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
    if column.delimiter != ";" and _PLAIN.fullmatch("".join(column.cells)):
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


class Phenotype(NamedTuple):
    name: str
    values: Array
    coding: str = ""


def phenotypes_of(column: Column, options: Options, journal: Journal) -> list[Phenotype]:
    """One for numbers or two labels; for more labels, each against the rest."""
    numeric = is_numeric(column.cells)
    if numeric and not options.classes and options.positive is None:
        values = numbers(column)
        seen = np.unique(values[~np.isnan(values)])
        if 2 < len(seen) <= min(_MOST_CLASSES, len(values) / 4) and (seen % 1 == 0).all():
            journal.note(
                f"{quoted(column.name)} holds {len(seen)} whole numbers, read as a quantity;"
                " if they are labels, such as clusters, add --classes"
            )
        return [Phenotype(column.name, values)]
    if numeric:  # 1 and 1.0 are one label
        cells = ["" if math.isnan(value) else f"{value:.15g}" for value in numbers(column).tolist()]
        column = column._replace(cells=cells)
    found = levels(column.cells)
    order = sorted(found, key=float if numeric else _likeness_to_a_case)
    code = {label: index for index, label in enumerate(order)}
    codes = np.array([code.get(cell.casefold(), np.nan) for cell in column.cells])

    def against_rest(label: str, name: str) -> Phenotype:
        rest = [found[other] for other in order if other != label]
        zero = f", {quoted(rest[0]) if len(rest) == 1 else 'the rest'} = 0" if rest else ""
        values = np.where(np.isnan(codes), np.nan, codes == code[label])
        return Phenotype(name, values, f"{quoted(found[label])} = 1{zero}")

    if options.positive is not None:
        label = options.positive.strip().casefold()
        label = (
            f"{float(label):.15g}"
            if numeric and _PLAIN.fullmatch(label) and is_number(label)
            else label
        )
        if label not in found:
            have = examples(list(found.values()))
            cause = f"{quoted(column.name)} has no label {quoted(options.positive)} (it has {have})"
            raise located(column.source, None, f"{cause}; correct --positive")
        chosen = against_rest(label, column.name)
    elif len(found) > 2 or (not numeric and any(map(is_number, found))):
        classes = _classes(column, found, codes, code, options, journal)
        return [against_rest(label, found[label]) for label in classes]
    elif not found:
        raise located(column.source, None, f"{quoted(column.name)} has no values; check --column")
    else:
        chosen = against_rest(order[-1], column.name)
    journal.note(
        f"labels are coded as {chosen.coding}" + " (see --positive)" * (not options.positive)
    )
    return [chosen]


def _likeness_to_a_case(label: str) -> int:
    return bool(_POSITIVE.fullmatch(label)) - bool(_NEGATIVE.fullmatch(label))


def _classes(
    column: Column,
    found: dict[str, str],
    codes: Array,
    code: dict[str, int],
    options: Options,
    journal: Journal,
) -> list[str]:
    """The labels with enough rows to run. A stray one beside two others is taken for a slip."""
    sizes = np.bincount(codes[~np.isnan(codes)].astype(int))
    labels = sorted(
        found,
        key=lambda x: (not is_number(x), float(x) if _PLAIN.fullmatch(x) and is_number(x) else 0),
    )
    enough = [label for label in labels if sizes[code[label]] >= _FEWEST_IN_A_CLASS]
    mixed = not options.classes and any(map(is_number, found))
    if mixed or not (2 - options.classes) < len(enough) <= _MOST_CLASSES:
        rarest = min(labels, key=lambda label: (mixed and is_number(label), sizes[code[label]]))
        raise column.error(
            int(np.argmax(codes == code[rarest])),
            f"is {'rare' if is_number(rarest) else 'not a number'}, and the column has {len(found)}"
            f" different values ({examples(list(found.values()))}); give numbers, two labels, or up"
            f" to {_MOST_CLASSES} classes of {_FEWEST_IN_A_CLASS} rows or more (see --classes)",
        )
    if small := [found[label] for label in labels if label not in enough]:
        journal.warn(
            f"{len(small)} classes are too small to run, and join the rest: {examples(small)}"
        )
    journal.note(f"{quoted(column.name)} has {len(enough)} classes, each run against the rest")
    return enough
