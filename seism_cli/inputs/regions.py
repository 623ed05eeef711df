"""Tables of regions, as peak callers and R write them."""

import re
from collections import Counter
from statistics import median
from typing import NamedTuple

from seism_cli.dataset import Region
from seism_cli.errors import located, quoted
from seism_cli.inputs.layouts import PLACE, Layout, is_region, layout_of, whole
from seism_cli.inputs.table import Row, Table, split_rows
from seism_cli.journal import Journal
from seism_cli.options import Options

_NOT_A_REGION = re.compile(r"#|(track|browser)(\s|$)")
_STRANDS = {"-": "-", "-1": "-", "−": "-", "minus": "-", "plus": "+"} | dict.fromkeys(
    ("+", "+1", "1", "0", ".", "*", "?", "", "NA"), "+"
)
_SUMMIT_WINDOW = 100


class Entry(NamedTuple):
    """A region, and what a table may call it."""

    id: str
    place: str
    line: int | None
    region: Region


def parse_regions(
    source: str, lines: list[str], options: Options, journal: Journal
) -> tuple[list[Entry], Table]:
    """The regions, and their columns as a table whose last column is the id."""
    delimiter = options.delimiter or _delimiter(lines)
    above, rows = _header_and_rows(source, lines, delimiter)
    layout = layout_of(source, above, rows)
    if options.coordinates != "auto":
        layout = layout._replace(one_based=options.coordinates == "1")
    journal.note(
        f"{source} was read as {layout.kind}: its starts count from {int(layout.one_based)}, and"
        f" its ends are {'included' if layout.one_based else 'excluded'} (see --coordinates)"
    )
    width = len(layout.names)
    rows = [Row(row.line, (row.cells + [""] * width)[:width]) for row in rows]
    regions = [_region(source, row, layout) for row in rows]
    summits = [_summit(row, layout, region) for row, region in zip(rows, regions)]
    places = [f"{r.chrom}:{r.start + layout.one_based}-{r.end}" for r in regions]
    ids = _ids(Table(source, layout.names, rows, 0), layout, regions, places, summits, options)
    regions = _to_cut(source, rows, layout, regions, summits, options, journal)
    for column in (
        c for c, name in enumerate(layout.names) if name in ("pValue", "qValue", "peak")
    ):
        for row in (row for row in rows if whole(row.cells[column]) == -1):
            row.cells[column] = "NA"  # not assigned
    body = [Row(row.line, [*row.cells, name]) for row, name in zip(rows, ids)]
    entries = list(map(Entry, ids, places, (row.line for row in rows), regions))
    return entries, Table(source, [*layout.names, ""], body, width, delimiter)


def _delimiter(lines: list[str]) -> str:
    some = [line.strip() for line in lines[:1000] if line.strip() and not _NOT_A_REGION.match(line)]

    def fit(delimiter: str) -> int:
        return sum(
            len(row.cells) > 1 and is_region(row.cells) for row in split_rows(some, delimiter)
        )

    return max("\t;, ", key=fit)


def _header_and_rows(source: str, lines: list[str], delimiter: str) -> tuple[list[Row], list[Row]]:
    above: list[Row] = []
    rows: list[Row] = []
    for row in (row for row in split_rows(lines, delimiter) if any(row.cells)):
        is_comment = _NOT_A_REGION.match(row.cells[0])
        if not rows and (is_comment or not is_region(row.cells)):
            # Among the regions such a line would be an error, and so it is just above them.
            if not is_comment and sum(cell[:1].isdigit() for cell in row.cells[1:3]) == 2:
                rows.append(row)
            else:
                above.append(row)
        elif not is_comment and not (above and row.cells == above[-1].cells):
            rows.append(row)
    if not rows:
        raise located(
            source, None, "there is no region here; give a BED file or a table of regions"
        )
    return above, rows


def _region(source: str, row: Row, layout: Layout) -> Region:
    cells, roles = row.cells, layout.roles
    strand = cells[roles["strand"]] if "strand" in roles else ""
    if "place" in roles:
        found = PLACE.fullmatch(cells[roles["place"]])
        given = (
            [each.replace(",", "") for each in found.groups()[:3]]
            if found
            else [cells[roles["place"]], "", ""]
        )
        strand = (found and (found[4] or found[5])) or strand
    else:
        given = [cells[roles[role]] for role in ("chrom", "start", "end")]
    start, end = whole(given[1]), whole(given[2])
    if start is None or end is None or start < 0 or not given[0]:
        cause = f"{quoted(' '.join(given))} is not a chromosome, a start and an end"
        raise located(source, row.line, f"{cause}; give BED, with whole numbers")
    if start > end:
        raise located(source, row.line, f"the start {start} is after the end {end}; swap them")
    if start < layout.one_based:
        cause = f"a start of 0 cannot be in {layout.kind}, which counts from 1"
        raise located(source, row.line, f"{cause}; correct it, or add --coordinates 0")
    if strand == "1" and "HOMER" in layout.kind:
        strand = "-"
    if strand not in _STRANDS:
        raise located(source, row.line, f"{quoted(strand)} is not a strand; write +, - or '.'")
    return Region(given[0], start - layout.one_based, end, _STRANDS[strand])


def _summit(row: Row, layout: Layout, region: Region) -> int | None:
    if "summit" in layout.roles and (at := whole(row.cells[layout.roles["summit"]])) is not None:
        return at - layout.one_based
    offset = whole(row.cells[layout.names.index("peak")]) if "peak" in layout.names else None
    return (
        region.start + offset
        if offset is not None and 0 <= offset <= region.end - region.start
        else None
    )


def _ids(
    table: Table,
    layout: Layout,
    regions: list[Region],
    places: list[str],
    summits: list[int | None],
    options: Options,
) -> list[str]:
    column = layout.roles.get("name")
    if options.id_column is not None and table.has(options.id_column):
        return [row.cells[table.find(options.id_column, "--id-column")] for row in table.rows]
    names = [row.cells[column] if column is not None else "" for row in table.rows]
    # A name may be '.', a label, or a bedGraph value. Only distinct ones serve as ids.
    named = len(set(zip(names, regions))) == len(set(names))
    if not named or any(re.fullmatch(r"\.?|-?\d*\.\d+(e.*)?", name) for name in names):
        names = [place + "(-)" * (region.strand == "-") for place, region in zip(places, regions)]
    rows_of = Counter(name for name, _ in set(zip(names, summits)))
    return [n if rows_of[n] == 1 else f"{n}@{at}" for n, at in zip(names, summits)]


def _to_cut(
    source: str,
    rows: list[Row],
    layout: Layout,
    regions: list[Region],
    summits: list[int | None],
    options: Options,
    journal: Journal,
) -> list[Region]:
    """Windows around the summits, or the exons, where those are wanted."""
    window = options.window
    if window is None and median(each.end - each.start for each in regions) <= 2:
        window = _SUMMIT_WINDOW
        journal.note(
            f"these regions are summits, so {window} bases around each are cut (see --window)"
        )
    if window:
        middles = [(r.start + r.end) // 2 if at is None else at for r, at in zip(regions, summits)]
        starts = [middle - window // 2 for middle in middles]
        return [
            r._replace(start=max(s, 0), end=s + window, peak=r[1:3])
            for r, s in zip(regions, starts)
        ]
    if not {"blockSizes", "blockStarts"} <= set(layout.names):
        return regions
    spliced = [_with_blocks(source, row, layout, region) for row, region in zip(rows, regions)]
    if count := sum(len(each.blocks) > 1 for each in spliced):
        done = (
            "which were joined"
            if options.rna
            else "and their introns are included; --rna joins them"
        )
        journal.note(f"{count} regions have several blocks, {done}")
    return spliced if options.rna else regions


def _with_blocks(source: str, row: Row, layout: Layout, region: Region) -> Region:
    sizes, starts = (
        [whole(each) for each in row.cells[layout.names.index(name)].rstrip(",").split(",")]
        for name in ("blockSizes", "blockStarts")
    )
    blocks = [
        (region.start + at, region.start + at + n)
        for at, n in zip(starts, sizes)
        if n and at is not None
    ]
    if not len(blocks) == len(sizes) == len(starts) or max(end for _, end in blocks) > region.end:
        raise located(source, row.line, "the blocks do not fit in the region; correct them")
    return region._replace(blocks=tuple(sorted(blocks)))
