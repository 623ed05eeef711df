"""BED and narrowPeak files."""

import re

from seism_cli.dataset import Region
from seism_cli.errors import located, quoted
from seism_cli.inputs.fasta import Record
from seism_cli.inputs.genome import cut_regions
from seism_cli.inputs.table import Row, Table, split_rows
from seism_cli.runtime import limits

_NAMES = ["chrom", "start", "end", "name", "score", "strand"]
_PEAK_NAMES = ["signalValue", "pValue", "qValue", "peak"]
_NOT_A_REGION = re.compile(r"#|(track|browser)(\s|$)")


def parse_regions(source: str, lines: list[str], genome: str) -> tuple[list[Record], Table]:
    """The regions' sequences, and their columns as a table whose last column is the id."""
    delimiter = "\t" if any("\t" in line.strip() for line in lines[:1000]) else " "
    header: list[str] = []
    rows: list[Row] = []
    for row in split_rows(lines, delimiter):
        cells = row.cells
        if not any(cells):
            continue
        named = len(cells) > 2 and all(re.search("[a-zA-Z]{3}", cell) for cell in cells[1:3])
        if named and not rows:
            header = [cells[0].lstrip("# "), *cells[1:]]
        elif not _NOT_A_REGION.match(cells[0]):
            rows.append(row)
    if not rows:
        raise located(source, None, "there is no region here; give a BED or narrowPeak file")
    regions = [(row.line or 0, _region(source, row)) for row in rows]
    limits.require_room(source, len(rows), sum(each.end - each.start for _, each in regions))

    width = max(len(row.cells) for row in rows)
    names = [(row.cells + [""] * 4)[3] for row in rows]
    # Column 4 may hold '.', a label, or a bedGraph value. Only distinct names serve as ids.
    named = len({(name, region) for name, (_, region) in zip(names, regions)}) == len(set(names))
    named = named and not any(re.fullmatch(r"\.?|-?\d*\.\d+(e.*)?", name) for name in names)
    records = []
    for name, (line, region), text in zip(names, regions, cut_regions(genome, source, regions)):
        place = f"{region.chrom}:{region.start}-{region.end}"
        stranded = place + "(-)" * (region.strand == "-")
        records.append(Record(name if named else stranded, place, text, line, region))
    if len(header) != width:
        header = (_NAMES + _PEAK_NAMES * (width in (9, 10)) + [""] * width)[:width]
    body = [
        Row(row.line, [*(row.cells + [""] * width)[:width], record.id])
        for row, record in zip(rows, records)
    ]
    return records, Table(source, [*header, ""], body, width)


def _region(source: str, row: Row) -> Region:
    cells = row.cells
    if len(cells) < 3 or not (cells[1].isdecimal() and cells[2].isdecimal()):
        found = quoted(" ".join(cells[:3]))
        cause = f"{found} is not a chromosome, a start and an end; give BED, with whole numbers"
        raise located(source, row.line, cause)
    start, end = int(cells[1]), int(cells[2])
    if start > end:
        raise located(source, row.line, f"the start {start} is after the end {end}; swap them")
    return Region(cells[0], start, end, "-" if cells[5:6] == ["-"] else "+")
