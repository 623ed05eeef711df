"""Names motifs by their Tomtom matches."""

from collections.abc import Sequence

import numpy as np

from seism_cli.findings import Match
from seism_cli.motif import NamedMotif, reverse_complement
from seism_cli.randomness import stream
from seism_cli.selection.tomtom import compare
from seism_cli.sequences import Array

_SHOWN = 3
_NULL_COLUMNS = 1000


def best_matches(
    matrices: Sequence[Array], database: Sequence[NamedMotif], both_strands: bool
) -> list[list[Match]]:
    """Each matrix's closest known motifs, best first."""
    targets = [known.matrix for known in database]
    # Tomtom takes its null law from the targets' columns, and a small file has too few.
    missing = _NULL_COLUMNS - sum(map(len, targets))
    if missing > 0:
        targets += list(stream(0, "decoys").dirichlet(np.full(4, 0.3), (-(-missing // 10), 10)))
    found = []
    for matrix in matrices:
        p, offsets, reverse = compare(matrix, targets, both_strands)
        matches = []
        for index in np.argsort(p[: len(database)], kind="stable")[:_SHOWN]:
            known = database[index]
            if reverse[index]:
                known = known._replace(matrix=reverse_complement(known.matrix))
            chance = max(float(p[index]), 1e-300)
            matches.append(Match(known, chance, chance * len(database), int(offsets[index])))
        found.append(matches)
    return found
