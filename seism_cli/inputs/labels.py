"""From a column to phenotypes: numbers, two labels as 0 and 1, or one for each class."""

import math
import re
from typing import NamedTuple

import numpy as np

from seism_cli.errors import examples, located, quoted
from seism_cli.inputs.values import PLAIN_NUMBER, Column, is_number, is_numeric, levels, numbers
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.sequences import Array

_MOST_CLASSES, _FEWEST_IN_A_CLASS = 50, 3
_POSITIVE = re.compile(
    r"case|true|t|yes|y|pos(itive)?|\+|bound|treat(ed|ment)|high|up|active|on|peak|target|hit|"
    r"fg|foreground|disease[d]?|affected|mut(ant)?|resistant|present|wahr|vrai|ja|oui"
)
_NEGATIVE = re.compile(
    r"control|ctrl|false|no|neg(ative)?|-|low|down|off|bg|background|healthy|normal|wt|"
    r"wild.?type|shuffled|absent|(un|in|non|not).*"
)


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
            if numeric and PLAIN_NUMBER.fullmatch(label) and is_number(label)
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
        key=lambda x: (
            not is_number(x),
            float(x) if PLAIN_NUMBER.fullmatch(x) and is_number(x) else 0,
        ),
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
