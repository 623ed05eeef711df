"""Controls from the genome: one for each region, of its length and its GC content."""

import os
from bisect import bisect_left
from collections import defaultdict

import numpy as np

from seism_cli.dataset import Region
from seism_cli.errors import InputError, UsageError
from seism_cli.inputs.fasta import Record
from seism_cli.inputs.genome import Stretch, fetch, on_strand
from seism_cli.inputs.text import display_name
from seism_cli.journal import Journal
from seism_cli.sequences import Array

_MARGIN = 100  # bases between a control and any region
_CANDIDATES, _FEWEST_CANDIDATES, _MOST_BASES = 40, 500, 200_000_000
_LENGTH_STEP = 1.2  # regions within this factor of each other's length share their candidates
_NEIGHBOURS = 5
_POOR_MATCH = 0.02


def genome_controls(
    path: str,
    lengths: dict[str, int],
    records: list[Record],
    rng: np.random.Generator,
    journal: Journal,
) -> list[Record]:
    if not os.path.isfile(path):
        raise UsageError(
            "--background genome reads the genome twice; give it as a file, not a pipe"
        )
    gaps = _gaps([record.region for record in records if record.region], lengths)
    classes: dict[int, list[Record]] = defaultdict(list)
    for record in (record for record in records if record.text):
        classes[int(np.log(len(record.text)) / np.log(_LENGTH_STEP))].append(record)
    each = int(np.clip(_MOST_BASES // max(sum(len(r.text) for r in records), 1), 3, _CANDIDATES))
    drawn = [
        _draw(
            gaps,
            max(len(r.text) for r in members),
            max(each * len(members), _FEWEST_CANDIDATES),
            rng,
        )
        for members in classes.values()
    ]
    texts = iter(fetch(path, [stretch for stretches in drawn for stretch in stretches])[0])
    controls, errors = [], []
    for members, stretches in zip(classes.values(), drawn):
        pool = [
            (stretch, text) for stretch, text in zip(stretches, texts) if "N" not in text.upper()
        ]
        if len(pool) < len(members):
            raise InputError(
                f"{display_name(path)} has too little room for controls of {len(members[0].text)}"
                " bases, away from the regions and from N; give the whole genome, or use --control"
            )
        for record, ((chrom, start, _), text) in _matched(members, pool, rng):
            size, strand = len(record.text), record.region.strand if record.region else "+"
            name, region = (
                f"control:{chrom}:{start}-{start + size}",
                Region(chrom, start, start + size, strand),
            )
            controls.append(Record(name, name, on_strand(text[:size], strand), None, region))
            errors.append(_gc(text[:size]) - _gc(record.text))
    miss = float(np.mean(np.abs(errors))) if errors else 0.0
    (journal.warn if miss > _POOR_MATCH else journal.note)(
        f"{len(controls)} controls were drawn from the genome, away from the regions; they match"
        f" them in length, and in GC content to within {miss:.1%} on average"
    )
    return controls


def _gaps(regions: list[Region], lengths: dict[str, int]) -> list[Stretch]:
    """What is left of the chromosomes that hold regions."""
    taken: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for region in regions:
        taken[region.chrom] += [region[1:3], region.peak or region[1:3]]
    gaps = []
    for chrom, spans in taken.items():
        free = 0
        for start, end in sorted(spans):
            gaps.append((chrom, free, start - _MARGIN))
            free = max(free, end + _MARGIN)
        gaps.append((chrom, free, lengths[chrom]))
    return gaps


def _draw(gaps: list[Stretch], size: int, count: int, rng: np.random.Generator) -> list[Stretch]:
    """Up to `count` stretches that do not overlap, uniformly over the gaps."""
    spans = np.array([max(end - start, 0) for _, start, end in gaps])
    slots, shifts = spans // size, rng.integers(spans % size + 1)
    ends: Array = np.cumsum(slots)
    chosen = rng.choice(ends[-1], min(count, ends[-1]), replace=False)
    owners = np.searchsorted(ends, chosen, side="right")
    offsets = shifts[owners] + (chosen - ends[owners] + slots[owners]) * size
    return [
        (gaps[g][0], gaps[g][1] + at, gaps[g][1] + at + size)
        for g, at in zip(owners.tolist(), offsets.tolist())
    ]


def _matched(
    records: list[Record], pool: list[tuple[Stretch, str]], rng: np.random.Generator
) -> list[tuple[Record, tuple[Stretch, str]]]:
    """Each record, in a random order, takes the nearest candidate that is left."""
    ranked = sorted((_gc(text), index) for index, (_, text) in enumerate(pool))
    found = []
    for record in (records[index] for index in rng.permutation(len(records))):
        wanted, size = _gc(record.text), len(record.text)
        at = bisect_left(ranked, (wanted, 0))
        near = range(max(at - _NEIGHBOURS, 0), min(at + _NEIGHBOURS, len(ranked)))
        _, best = min((abs(_gc(pool[ranked[i][1]][1][:size]) - wanted), i) for i in near)
        found.append((record, pool[ranked.pop(best)[1]]))
    return found


def _gc(text: str) -> float:
    text = text.upper()
    return (text.count("G") + text.count("C")) / max(len(text) - text.count("N"), 1)
