"""Names motifs by their Tomtom matches, computed by memelite."""

from collections.abc import Sequence

import numpy as np

from seism_cli.findings import Match
from seism_cli.motif import NamedMotif, reverse_complement
from seism_cli.randomness import stream
from seism_cli.sequences import Array

_SHOWN = 3
_NULL_COLUMNS = 1000


def best_matches(
    matrices: Sequence[Array], database: Sequence[NamedMotif], both_strands: bool
) -> list[list[Match]]:
    """Each matrix's closest known motifs, best first."""
    if not matrices:
        return []
    from seism_cli.runtime.jit import caching

    with caching():  # numba refuses to load memelite from a read-only install with no cache
        from memelite import tomtom

    targets = [np.ascontiguousarray(known.matrix.T) for known in database]
    # Tomtom takes its null law from the targets' columns, and a small file has too few.
    missing = _NULL_COLUMNS - sum(len(known.matrix) for known in database)
    if missing > 0:
        decoys = stream(0, "decoys").dirichlet(np.full(4, 0.3), (-(-missing // 10), 10))
        targets += [np.ascontiguousarray(decoy.T) for decoy in decoys]
    queries = [np.ascontiguousarray(matrix.T) for matrix in matrices]
    p, _, offsets, _, strands = tomtom(queries, targets, reverse_complement=both_strands, n_jobs=1)
    found = []
    for row in range(len(matrices)):
        matches = []
        for index in np.argsort(p[row, : len(database)], kind="stable")[:_SHOWN]:
            known = database[index]
            if both_strands and strands[row, index]:
                known = known._replace(matrix=reverse_complement(known.matrix))
            chance = max(float(p[row, index]), 1e-300)
            matches.append(Match(known, chance, chance * len(database), -int(offsets[row, index])))
        found.append(matches)
    return found
