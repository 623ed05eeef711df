"""The motifs of --motif-file and --known: from a file, or from JASPAR."""

import os
from typing import NamedTuple

import numpy as np

from seism_cli.errors import SeismError, UsageError, located, quoted
from seism_cli.inputs.motif_formats import parse_motifs
from seism_cli.inputs.text import display_name, read_lines
from seism_cli.motif import NamedMotif
from seism_cli.runtime import limits

_RELEASE = 2024
_TAXA = ("vertebrates", "plants", "fungi", "insects", "nematodes", "urochordates", "diatoms")


class Database(NamedTuple):
    description: str
    motifs: list[NamedMotif]


def read_motifs(path: str) -> list[NamedMotif]:
    return parse_motifs(display_name(path), read_lines(path))


def read_database(name: str) -> Database:
    """`name` is a file, or jaspar[:TAXON]."""
    source, _, taxon = name.lower().partition(":")
    if source != "jaspar":
        return Database(display_name(name), read_motifs(name))
    if (taxon := taxon or _TAXA[0]) not in (*_TAXA, "all"):
        raise UsageError(f"JASPAR has no taxon {quoted(taxon)}; use {', '.join(_TAXA)} or all")
    try:
        from pyjaspar import jaspardb
    except ImportError as error:
        raise SeismError(f"{name} needs pyjaspar; install seism's [jaspar] extra") from error
    found = jaspardb(release=f"JASPAR{_RELEASE}").fetch_motifs(
        collection="CORE", tax_group=None if taxon == "all" else [taxon]
    )
    counts = [np.array([motif.counts[letter] for letter in "ACGT"], float).T for motif in found]
    motifs = [
        NamedMotif(motif.matrix_id, motif.name, each / each.sum(axis=1, keepdims=True))
        for motif, each in zip(found, counts)
    ]
    return Database(f"JASPAR {_RELEASE} CORE, {'all taxa' if taxon == 'all' else taxon}", motifs)


def read_motifs_to_test(name: str) -> Database:
    """With ids made distinct, as Tomtom loses repeated ones."""
    source, motifs = (
        Database(display_name(name), read_motifs(name))
        if os.path.isfile(name)
        else read_database(name)
    )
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
    return Database(source, list(distinct.values()))
