"""Which column of a table of regions is which, and how the table counts its positions."""

import re
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from seism_cli.errors import located, quoted
from seism_cli.inputs.table import Row

PLACE = re.compile(r"(.+):([\d,]+)(?:-|\.\.)([\d,]+)(?:\(([-+.])\)|:([-+*.]))?")
_WHOLE = re.compile(r"-?\d+(\.0*)?|\d(\.\d+)?[eE]\+?\d{1,2}")
_GROUPED = re.compile(r"[1-9]\d{0,2}([,\s]\d{3})+")
_HEADINGS = {
    "chrom": r"chr|chrom|chromosome([ _/].*name)?|seq_?names?|seqid|contig|scaffold",
    "start": r"(chrom|gene |transcript |peak_?|tx)?start( \(bp\)|_position)?",
    "end": r"(chrom|gene |transcript |peak_?|tx)?(end|stop)( \(bp\)|_position)?",
    "strand": r"strand",
    "name": r"names?|id|(peak|gene|region)[ _.]?(id|name)( \(.*)?|gene stable id",
    "summit": r"abs_summit",
    "width": r"width|length",
}
# Headings that only one tool writes. All of these tools count from 1.
_TOOLS = {
    "MACS": r"abs_summit|fold_enrichment",
    "HOMER": r"peakid.*",
    "SAF": r"geneid",
    "GRanges": r"seqnames",
    "DiffBind": r"conc",
    "BioMart": r".*start \(bp\)|start_position",
}
_PEAK_COLUMNS = ["signalValue", "pValue", "qValue"]
_BED12 = ["thickStart", "thickEnd", "itemRgb", "blockCount", "blockSizes", "blockStarts"]
_GFF = ["chrom", "source", "type", "start", "end", "score", "strand", "phase", "attributes"]


class Layout(NamedTuple):
    kind: str
    names: list[str]  # of the columns
    roles: dict[str, int]  # the column of each of `_HEADINGS` that there is, or of the "place"
    one_based: bool


def whole(cell: str) -> int | None:
    """R, pandas and spreadsheets write 100000 as 1e+05, 100000.0 and 100,000."""
    if cell.isascii() and cell.isdigit():
        return int(cell)
    if _GROUPED.fullmatch(cell):
        return int(re.sub(r"\D", "", cell))
    return int(float(cell)) if _WHOLE.fullmatch(cell) and float(cell).is_integer() else None


def is_region(cells: list[str]) -> bool:
    pairs = pairwise(cells[1:])
    numbered = any(whole(start) is not None and whole(end) is not None for start, end in pairs)
    return numbered or any(map(PLACE.fullmatch, cells))


def layout_of(source: str, above: list[Row], rows: list[Row]) -> Layout:
    """`above` holds what comes before the first region: titles, comments and perhaps a header."""
    sample = [row.cells for row in rows[:: len(rows) // 500 + 1]]
    width = max(len(row.cells) for row in rows)
    place = next((c for c in range(width) if _mostly(sample, c, PLACE.fullmatch)), None)
    plain_header = None
    for row in reversed(above):
        names = [row.cells[0].lstrip("# "), *row.cells[1:]]
        if len(names) == width - 1 and names[0]:  # R gives its row names no heading
            names = ["", *names] if _fits(sample, _roles(["", *names])) else names
        if {"chrom", "start", "end"} <= set(roles := _roles(names)):
            return _by_headings((names + [""] * width)[:width], roles, sample)
        if plain_header is None and len(names) == width and row is above[-1]:
            plain_header = (
                names if all(names[1:]) and (width > 1 or row.cells[0][0] != "#") else None
            )
    layout = _by_position(source, rows[0], sample, width, place)
    if plain_header is None:
        return layout
    roles = {
        role: column
        for role, column in layout.roles.items()
        if role in ("chrom", "start", "end", "place", "name")
    }
    named = {
        role: column for role, column in _roles(plain_header).items() if role in ("name", "strand")
    }
    return layout._replace(names=plain_header, roles=roles | named)


def _fits(sample: list[list[str]], roles: dict[str, int]) -> bool:
    """Whether the columns that are called start and end, if there are any, could be that."""
    if not {"start", "end"} <= set(roles):
        return True
    first, last = roles["start"], roles["end"]
    spans = [(whole(c[first]), whole(c[last])) for c in sample if len(c) > max(first, last)]
    return 2 * sum(a is not None and b is not None and a <= b for a, b in spans) > len(sample)


def _roles(names: list[str]) -> dict[str, int]:
    found = (
        (role, column)
        for column, name in reversed(list(enumerate(names)))
        for role, pattern in _HEADINGS.items()
        if re.fullmatch(pattern, name, re.IGNORECASE)
    )
    return dict(found)


def _by_headings(names: list[str], roles: dict[str, int], sample: list[list[str]]) -> Layout:
    tools = (
        t for t, mark in _TOOLS.items() if any(re.fullmatch(mark, n, re.IGNORECASE) for n in names)
    )
    tool = next(tools, None)
    if tool == "SAF" and roles.get("name") != 0:  # a gene's id, in an annotated table
        tool = next(tools, None)
    if "name" not in roles and not names[0] and not _numeric(sample, 0):
        roles = roles | {"name": 0}
    if "name" not in roles and roles["end"] == 2 and 3 not in roles.values() and len(names) > 3:
        roles = roles if _numeric(sample, 3) else roles | {"name": 3}  # where BED has it
    one_based = tool is not None
    if "width" in roles:  # the table's own arithmetic settles it
        columns = [roles[role] for role in ("start", "end", "width")]
        spans = [
            [whole(cells[c]) for c in columns] for cells in sample if len(cells) > max(columns)
        ]
        excess = {size - end + start for start, end, size in spans if start and end and size}
        one_based = excess == {1} if excess in ({0}, {1}) else one_based
    return Layout(f"a {tool} table" if tool else "a table with headings", names, roles, one_based)


def _by_position(
    source: str, first: Row, sample: list[list[str]], width: int, place: int | None
) -> Layout:
    def named(kind: str, names: list[str], one_based: bool) -> Layout:
        names = (names + [""] * width)[:width]
        return Layout(kind, names, _roles(names), one_based)

    def stranded(column: int) -> bool:
        return _mostly(sample, column, re.compile(r"[-+.*]").fullmatch)

    if _numeric(sample, 1) and _numeric(sample, 2) and not (width == 5 and _homer(sample)):
        return named(*_bed(source, sample, width), False)
    if width >= 9 and _numeric(sample, 3) and _numeric(sample, 4) and stranded(6):
        return named("GFF", _GFF, True)
    if _numeric(sample, 2) and _numeric(sample, 3) and (place is None or stranded(4)):
        return named("a HOMER or SAF table", ["name", "chrom", "start", "end", "strand"], True)
    if place is not None:
        # Only a genome browser writes commas, and it counts from 1. bedtools counts from 0.
        browser = any("," in cells[place] for cells in sample if len(cells) > place)
        return Layout("a list of chr:start-end", [""] * width, {"place": place}, browser)
    found = quoted(" ".join(first.cells[:3]))
    cause = f"{found} is not a chromosome, a start and an end; give BED, with whole numbers"
    raise located(source, first.line, cause)


def _homer(sample: list[list[str]]) -> bool:
    """With chromosomes called 1, 2, ..., a SAF row starts like a BED row."""
    starts = {cells[1] for cells in sample}
    return (
        _numeric(sample, 3)
        and len(starts) < len(sample) / 4
        and len({c[0] for c in sample}) > len(starts)
    )


def _bed(source: str, sample: list[list[str]], width: int) -> tuple[str, list[str]]:
    names = ["chrom", "start", "end", "name", "score", "strand"]
    for column in (3, 4):  # a strand that comes early
        if not _mostly(sample, 5, re.compile("[-+]").fullmatch) and _mostly(
            sample, column, re.compile("[-+]").fullmatch
        ):
            return "BED", [*names[:column], "strand"]
    if not _mostly(sample, 5, re.compile(r"[-+.*?]|").fullmatch):
        return "BED", names[:5]
    full = [cells for cells in sample if len(cells) >= 9]

    def is_thick(cells: list[str]) -> bool:
        start, end, thick_start, thick_end = (whole(cells[c]) for c in (1, 2, 6, 7))
        if start is None or end is None or thick_start is None or thick_end is None:
            return False
        inside = start <= thick_start <= thick_end <= end or thick_start == thick_end == 0
        return inside and bool(re.fullmatch(r"0|\.|\d+,\d+,\d+", cells[8]))

    says_peak = re.search(r"(?i)\.(narrow|broad)Peak", source)
    if full and not says_peak and all(map(is_thick, full)):
        blocks = _mostly(full, 11, re.compile(r"0(,\d+)*,?").fullmatch)
        return (
            ("BED12", names + _BED12 + _PEAK_COLUMNS * (width == 15))
            if blocks
            else ("BED", names + _BED12[:3])
        )
    number = re.compile(r"-?[\d.]+([eE][-+]?\d+)?|(?i:-?inf|nan?)").fullmatch
    if not all(_mostly(sample, column, number) for column in (6, 7, 8)):
        return "BED", names
    offsets = [(whole(c[9]), (whole(c[2]) or 0) - (whole(c[1]) or 0)) for c in full if len(c) > 9]
    if offsets and all(offset is not None and -1 <= offset <= size for offset, size in offsets):
        return "narrowPeak", [*names, *_PEAK_COLUMNS, "peak"]
    return "broadPeak", names + _PEAK_COLUMNS


def _mostly(sample: list[list[str]], column: int, test: Callable[[str], object]) -> bool:
    return 2 * sum(len(cells) > column and bool(test(cells[column])) for cells in sample) > len(
        sample
    )


def _numeric(sample: list[list[str]], column: int) -> bool:
    return _mostly(sample, column, lambda cell: whole(cell) is not None)
