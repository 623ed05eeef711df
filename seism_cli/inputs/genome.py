"""Reads stretches of a genome: from 2bit, from FASTA through an index, or in one pass over it."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain

from seism_cli.errors import InputError, examples, located, quoted
from seism_cli.inputs.fasta import NOT_A_BASE, Record
from seism_cli.inputs.genome_index import open_indexed
from seism_cli.inputs.regions import Entry
from seism_cli.inputs.text import display_name, stream_text
from seism_cli.runtime import limits

Stretch = tuple[str, int, int]  # a chromosome, and a 0-based start and end

_COMPLEMENT = str.maketrans("ACGTUacgtu", "TGCAAtgcaa")
_TWO_BIT = b"\x43\x27\x41\x1a"
_NOT_SEQUENCE = re.compile(r"\n[>#;][^\n]*")


def fetch(path: str, stretches: Sequence[Stretch]) -> tuple[list[str], dict[str, int]]:
    """The letters of each stretch, as far as the genome has them, and its chromosomes' lengths."""
    if os.path.isfile(path):
        with suppress(OSError), open(path, "rb") as file:
            if file.read(4) == _TWO_BIT:
                return _from_two_bit(path, stretches)
        if found := open_indexed(path, stretches):
            return found
    return _in_one_pass(path, stretches)


def cut_regions(
    path: str, source: str, entries: list[Entry]
) -> tuple[list[Record], dict[str, int]]:
    """Each region's sequence, on its strand; and the chromosomes' lengths."""
    stretches = [(each.region.chrom, *part) for each in entries for part in each.region.parts]
    limits.require_room(source, len(entries), sum(end - start for _, start, end in stretches))
    texts, lengths = fetch(path, stretches)
    pieces, records = iter(texts), []
    for name, place, line, region in entries:
        if region.chrom not in lengths:
            raise located(
                source,
                line,
                f"{quoted(region.chrom)} is not in {display_name(path)}, which has"
                f" {examples(list(lengths))}; use the same assembly and chromosome names",
            )
        end, length = (region.peak or region[1:3])[1], lengths[region.chrom]
        if end > length:
            cause = f"the region ends at {end}, past the {length} bases of {quoted(region.chrom)}"
            raise located(source, line, f"{cause}; check the assembly, or clip the region")
        text = "".join(next(pieces) for _ in region.parts)
        if NOT_A_BASE.search(text):
            raise InputError(
                f"{display_name(path)} holds something other than DNA at {quoted(place)};"
                " check the file"
            )
        region = region._replace(end=min(region.end, length))
        records.append(Record(name, place, on_strand(text, region.strand), line, region))
    return records, lengths


def on_strand(text: str, strand: str) -> str:
    return text[::-1].translate(_COMPLEMENT) if strand == "-" else text


def _from_two_bit(path: str, stretches: Sequence[Stretch]) -> tuple[list[str], dict[str, int]]:
    import py2bit

    try:
        with py2bit.open(path, True) as genome:
            lengths = genome.chroms()
            inside = [(c, start, min(end, lengths.get(c, 0))) for c, start, end in stretches]
            return [genome.sequence(*each) if each[1] < each[2] else "" for each in inside], lengths
    except RuntimeError as error:
        raise located(
            display_name(path), None, "this 2bit file is damaged; copy it again"
        ) from error


def _in_one_pass(path: str, stretches: Sequence[Stretch]) -> tuple[list[str], dict[str, int]]:
    """For gzip, pipes and untidy files. It holds a megabyte of the genome at a time."""
    waiting: dict[str, list[int]] = defaultdict(list)
    for index in sorted(range(len(stretches)), key=lambda index: -stretches[index][1]):
        waiting[stretches[index][0]].append(index)
    texts, wanted = [""] * len(stretches), set(waiting)
    lengths: dict[str, int] = {}
    chrom, active = None, list[int]()
    for line, name, letters in _pieces(stream_text(path)):
        if name is not None:
            if name in lengths and name in wanted:
                cause = f"a second sequence is called {quoted(name)}; rename or remove one"
                raise located(display_name(path), line, cause)
            chrom, active, lengths[name] = name, [], 0
        elif chrom is not None:
            first = lengths[chrom]
            lengths[chrom] = last = first + len(letters)
            while waiting[chrom] and stretches[waiting[chrom][-1]][1] < last:
                active.append(waiting[chrom].pop())
            for index in active:
                _, start, end = stretches[index]
                texts[index] += letters[max(start - first, 0) : end - first]
            active = [index for index in active if stretches[index][2] > last]
        elif letters:
            break
    if not lengths:
        raise located(display_name(path), None, "this is not FASTA; give --genome FASTA or 2bit")
    return texts, lengths


def _pieces(chunks: Iterable[str]) -> Iterator[tuple[int, str | None, str]]:
    """The line and name of each header, and between them the letters, with no white space."""
    line, text = 0, "\n"
    for chunk in chain(chunks, "\n"):
        text += chunk
        start = text.rfind("\n")  # a last line that is no sequence waits for its end
        cut = start if start >= 0 and text[start + 1 : start + 2] in ">#;" else len(text)
        ready, text, at = text[:cut], text[cut:], 0
        for found in _NOT_SEQUENCE.finditer(ready):
            yield 0, None, "".join(ready[at : found.start()].split())
            line += ready.count("\n", at, found.end())
            if found[0][1] == ">":
                yield line, (found[0][2:].split() or [""])[0], ""
            at = found.end()
        line += ready.count("\n", at)
        yield 0, None, "".join(ready[at:].split())
