"""FASTA files, and sequences given from Python."""

import re
from collections.abc import Mapping
from itertools import count
from typing import Any, NamedTuple

from seism_cli.dataset import Region
from seism_cli.errors import InputError, located, quoted
from seism_cli.inputs.text import clean

_BASES = "ACGTURYSWKMBDHVNXacgturyswkmbdhvnx"
NOT_A_BASE = re.compile(f"[^{_BASES}]")
# What BioMart writes in place of a sequence.
_PLACEHOLDER = re.compile(r"(?i)Sequence ?unavailable|No .{1,20} is annotated for this")
_AMINO_ACIDS = "EFILPQ"


class Record(NamedTuple):
    """One sequence as read. A table may call it by `id` or by `alias`."""

    id: str
    alias: str  # a whole FASTA header, or a region's coordinates
    text: str
    line: int | None
    region: Region | None = None


def parse_fasta(source: str, lines: list[str]) -> list[Record]:
    if records := _unwrapped(lines):
        return records
    headers: list[tuple[int, str]] = []
    bodies: list[list[str]] = []
    for number, raw in enumerate(lines, 1):
        line = raw.strip()
        if not line or line[0] in "#;":
            continue
        if line[0] == ">":
            if len(line) == 1:
                raise located(source, number, "this header has no id; write one after the '>'")
            headers.append((number, line[1:].strip()))
            bodies.append([])
        elif headers:
            bodies[-1].append(bases_of(source, number, line))
        else:
            raise located(source, number, _not_fasta(line))
    if not headers:
        raise located(source, None, "there is no sequence here; give a FASTA file")
    return [
        Record(header.split()[0], header, "".join(body), number)
        for (number, header), body in zip(headers, bodies)
    ]


def _unwrapped(lines: list[str]) -> list[Record] | None:
    """The quick way, for a faultless file with each sequence on one line."""
    headers, bodies = lines[0:-1:2], lines[1::2]
    if (len(lines) % 2 and lines[-1]) or not all(h[:1] == ">" and h[1:].strip() for h in headers):
        return None
    for first in range(0, len(bodies), 10_000):
        if "".join(bodies[first : first + 10_000]).encode().translate(None, _BASES.encode()):
            return None
    headers = [header[1:].strip() for header in headers]
    return list(map(Record, (h.split()[0] for h in headers), headers, bodies, count(1, 2)))


def records_of(sequences: Mapping[Any, Any]) -> list[Record]:
    records = []
    for key, value in sequences.items():
        name = clean(str(key)).strip()
        value = getattr(value, "seq", value)  # Biopython's records
        if value is None or isinstance(value, int | float):
            raise InputError(f"sequence {quoted(name)} is {value!r}; give its letters as a string")
        text = value.decode("latin-1") if isinstance(value, bytes) else str(value)
        records.append(Record(name, name, bases_of(f"sequence {quoted(name)}", None, text), None))
    if not records:
        raise InputError("the mapping holds no sequence; give a mapping of id to sequence")
    return records


def bases_of(source: str, number: int | None, line: str) -> str:
    if not NOT_A_BASE.search(line):
        return line
    if _PLACEHOLDER.match(line):
        return ""
    line = "".join(line.split())
    found = NOT_A_BASE.search(line)
    if not found:
        return line
    letter = found.group()
    if (
        sum(map(line.upper().count, _AMINO_ACIDS)) > max(len(line) / 10, 1)
        and line.rstrip("*").isalpha()
    ):
        cause = f"this looks like protein (it has {letter!r}); seism needs DNA or RNA"
    elif letter in "-.":
        cause = f"{letter!r} is an alignment gap; remove the gaps, or write N for unknown bases"
    elif letter == ">":
        cause = "a header starts in the middle of this line; put a line break before the '>'"
    else:
        cause = f"{letter!r} is not a DNA, RNA or IUPAC letter; remove it, or write N"
    raise located(source, number, cause)


def _not_fasta(line: str) -> str:
    if line.startswith("@"):
        return "this looks like FASTQ; convert it to FASTA, for example with seqtk seq -a"
    if re.match(
        r"(track|browser)\s|\S+\s+\d+\s+\d+(\s|$)|\S+:\d+-\d+|(?i:.*\bstart\W+end\b)", line
    ):
        return (
            "this looks like BED or other regions, not FASTA; add --genome with the genome's file"
        )
    if line.startswith(("LOCUS", "ID   ")):
        return "this looks like GenBank or EMBL; export it as FASTA"
    if not NOT_A_BASE.search(line):
        return "this sequence has no header; put a line such as '>seq1' above each sequence"
    if re.search(r"[\t,;]|^\S+ +\S+$", line):
        return (
            "this looks like a table, not FASTA; are the arguments swapped?"
            " Give the sequences first, or a table with a column of them"
        )
    return f"FASTA starts with '>', not with {quoted(line)}; remove what is above the first header"
