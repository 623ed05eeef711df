"""The layout and the integer arithmetic that both window scanners share.

Each sequence is cut into tiles of `height` window starts, and tiles lie side by side so that one
vector instruction handles many. A window's key is its score in fixed point, with its place in the
low bits. One integer maximum then gives the best window, earliest and forward first among ties,
and gives the same one on every engine, CPU and thread count.
"""

from typing import NamedTuple, Protocol

import numpy as np

from seism_cli.sequences import Array, N, Sequences

SCALE = 1 << 15  # a weight of 1; with widths under 64, a key stays under 2^28
PLACE_BITS = 7
LAST_PLACE = (1 << PLACE_BITS) - 1
MAX_HEIGHT = 1 << (PLACE_BITS - 1)


class Scanner(Protocol):
    """Finds the best window of each sequence."""

    sequences: Sequences

    def best_sites(self, weights: Array) -> Array:
        """For `weights` in [0, 1], shape (width, 4): a site each, or -1 with no N-free window."""

    def activation(self, z: Array) -> Array:
        """The paper's φ̃ for the filter z, shape (n,); 0 for a sequence with no window."""


class Tiles(NamedTuple):
    height: int
    owner: Array  # the sequence of each tile
    start: Array  # where each tile starts in `Sequences.letters`

    @classmethod
    def of(cls, sequences: Sequences, min_width: int) -> "Tiles":
        windows = np.maximum(sequences.lengths - min_width + 1, 1)
        heights = np.arange(MAX_HEIGHT, 7, -1)
        sizes, counts = np.unique(windows, return_counts=True)
        # Finishing a tile costs about as much as 8 rows.
        cost = (-(-sizes // heights[:, None]) @ counts) * (heights + 8)
        height = int(heights[cost.argmin()])
        tiles = -(-windows // height)
        owner = np.repeat(np.arange(len(sequences)), tiles)
        within = np.arange(len(owner)) - np.repeat(np.cumsum(tiles) - tiles, tiles)
        return cls(height, owner, sequences.starts[owner] + within * height)

    def letters(self, sequences: Sequences, part: slice, rows: int) -> Array:
        """The first `rows` letters of some tiles, shape (rows, tiles); N past a sequence's end."""
        index = self.start[part] + np.arange(rows)[:, None]
        inside = index < sequences.starts[self.owner[part] + 1]
        return np.where(inside, sequences.letters.take(index, mode="clip"), np.uint8(N))
