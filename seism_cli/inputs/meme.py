"""Motifs in MEME format, and JASPAR's vertebrate collection."""

import re

import numpy as np

from seism_cli.errors import SeismError, located, quoted
from seism_cli.inputs.text import display_name, read_lines
from seism_cli.motif import NamedMotif
from seism_cli.runtime import limits
from seism_cli.sequences import Array

_ROW = re.compile(r"\s*[-+.\d]")


def read_meme(path: str) -> list[NamedMotif]:
    source, lines = display_name(path), read_lines(path)
    motifs: list[NamedMotif] = []
    title: list[str] = []
    opened = 0
    for number, line in enumerate([*lines, "MOTIF"], 1):
        words = line.split()
        if line.startswith("ALPHABET=") and line[9:].strip().upper() not in ("ACGT", "ACGU"):
            raise located(source, number, "these are not DNA or RNA motifs; give ACGT or ACGU ones")
        if words[:1] == ["MOTIF"]:
            if title:
                cause = "this motif has no letter-probability matrix; add it, or remove the motif"
                raise located(source, opened, cause)
            title, opened = words[1:] or [f"motif_{len(motifs) + 1}"], number
        elif words[:1] == ["letter-probability"] and title:
            name = title[1] if len(title) > 1 else ""
            motifs.append(NamedMotif(title[0], name, _matrix(source, lines, number)))
            title = []
    if not motifs:
        cure = "give a file in MEME format (JASPAR and TF-MoDISco both export it)"
        raise located(source, None, f"there is no MOTIF here; {cure}")
    return motifs


def _matrix(source: str, lines: list[str], heading: int) -> Array:
    rows = []
    for number in range(heading + 1, len(lines) + 1):
        line = lines[number - 1]
        if not line.strip():
            continue
        if not _ROW.match(line) or line.startswith("--"):
            break
        try:
            row = np.array(line.split(), dtype=float)
        except ValueError:
            row = np.empty(0)
        if len(row) != 4 or not (row.min() > -1e-3 and abs(row.sum() - 1) < 0.05):
            cause = f"{quoted(line.strip())} is not four probabilities that sum to 1; correct it"
            raise located(source, number, cause)
        rows.append(row.clip(0) / row.clip(0).sum())
    stated = re.search(r"\bw=\s*(\d+)", lines[heading - 1])
    if not rows or (stated and int(stated[1]) != len(rows)):
        cause = f"the matrix has {len(rows)} rows, which is not its width; is the file cut short?"
        raise located(source, heading, cause)
    return np.array(rows)


def read_motifs_to_test(path: str) -> list[NamedMotif]:
    """The motifs of `--motif-file`, with ids made distinct, as Tomtom loses repeated ones."""
    source, motifs = display_name(path), read_meme(path)
    if len(motifs) > limits.MAX_GIVEN_MOTIFS:
        cause = f"{len(motifs)} motifs are more than {limits.MAX_GIVEN_MOTIFS}; split the file"
        raise located(source, None, cause)
    distinct: dict[str, NamedMotif] = {}
    for motif in motifs:
        if len(motif.matrix) > limits.MAX_GIVEN_WIDTH:
            cause = f"{quoted(motif.id)} is wider than {limits.MAX_GIVEN_WIDTH}; trim its flanks"
            raise located(source, None, cause)
        name, copy = motif.id, 1
        while name in distinct:
            copy += 1
            name = f"{motif.id}_{copy}"
        distinct[name] = motif._replace(id=name)
    return list(distinct.values())


def read_known(known: str) -> list[NamedMotif]:
    """The database that `--known` names."""
    if known.lower() != "jaspar":
        return read_meme(known)
    try:
        from pyjaspar import jaspardb
    except ImportError as error:
        raise SeismError("--known jaspar needs pyjaspar; install seism's [jaspar] extra") from error
    found = jaspardb(release="JASPAR2024").fetch_motifs(
        collection="CORE", tax_group=["vertebrates"]
    )
    counts = [np.array([motif.counts[letter] for letter in "ACGT"], float).T for motif in found]
    return [
        NamedMotif(motif.matrix_id, motif.name, each / each.sum(axis=1, keepdims=True))
        for motif, each in zip(found, counts)
    ]
