"""One sheet of an Excel or OpenDocument workbook, as tab-separated text."""

import csv
import io
from collections.abc import Collection
from typing import Any

from seism_cli.errors import examples, located, quoted


def sheet_text(source: str, data: bytes, expected: Collection[str], sheet: str | None) -> str:
    """Unless it is named, the sheet is the only one with `expected` ids, or with much in it."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is not None and sheet not in book.sheet_names:
            have = examples(book.sheet_names)
            raise located(
                source, None, f"no sheet is called {quoted(sheet)} (it has {have}); correct --sheet"
            )
        sheets = {
            name: [list(map(_text, row)) for row in book.get_sheet_by_name(name).to_python(False)]
            for name in (book.sheet_names if sheet is None else [sheet])
        }
    except CalamineError as error:
        cause = "this is a zip archive, or a damaged or locked workbook"
        raise located(source, None, f"{cause}; unzip it, or save the sheet as CSV") from error
    wanted = set(expected) - {""}
    sizes = {n: sum(not wanted.isdisjoint(row) for row in rows) for n, rows in sheets.items()}
    if not any(sizes.values()):
        sizes = {name: sum(map(any, rows)) for name, rows in sheets.items()}
    likely = [name for name, size in sizes.items() if 4 * size > max(sizes.values())]
    if len(likely) > 1:
        raise located(
            source, None, f"several sheets hold data ({examples(likely)}); choose one with --sheet"
        )
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
        sheets[likely[0]] if likely else []
    )
    return text.getvalue()


def _text(value: Any) -> str:
    """A workbook holds the id 7 as 7.0."""
    whole = isinstance(value, float) and value.is_integer() and abs(value) < 1e15
    return " ".join(str(int(value) if whole else value).splitlines())
