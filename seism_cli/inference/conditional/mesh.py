"""Meshes: the cells of a regular grid on the space of filters."""

import numpy as np

from seism_cli.motif import reverse_complement
from seism_cli.selection.optimiser import project_row
from seism_cli.sequences import Array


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
