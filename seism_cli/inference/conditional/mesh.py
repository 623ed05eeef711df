"""What a selection event holds fixed of a filter: its mesh, a cell of a grid, or only its core."""

import numpy as np

from seism_cli.motif import reverse_complement
from seism_cli.selection.optimiser import project_row
from seism_cli.sequences import Array

CORE = 5  # columns


def core_of(z: Array, both_strands: bool) -> bytes:
    """The consensus of the adjacent columns with the largest sum of maxima.

    Any function of the filter gives a valid event. This one names the motif, and is coarse enough
    for a chain to move.
    """
    width = min(CORE, len(z))
    first = int(np.convolve(z.max(axis=1), np.ones(width), "valid").argmax())
    letters = z[first : first + width].argmax(axis=1).astype(np.uint8)
    return (
        min(letters.tobytes(), (3 - letters[::-1]).tobytes()) if both_strands else letters.tobytes()
    )


def mesh_of(z: Array, bins: int, both_strands: bool) -> bytes:
    """The bin of each coordinate. Its length gives the width, which is part of the event.

    A filter and its reverse complement have one activation, and so one mesh.
    """
    cells = np.minimum(z * bins, bins - 1).astype(np.uint8)
    if both_strands:
        return min(cells.tobytes(), reverse_complement(cells).tobytes())
    return cells.tobytes()


def mesh_center(mesh: bytes, bins: int) -> Array:
    """The paper's c: the point of the simplex nearest to the middle of the cell."""
    center = (np.frombuffer(mesh, dtype=np.uint8).reshape(-1, 4) + 0.5) / bins
    for row in range(len(center)):
        project_row(center, row)
    return center
