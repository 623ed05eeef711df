"""The compiled window scanner, for small sets and the rejection step."""

import math
from typing import NamedTuple

import numpy as np

from seism_cli.runtime.jit import compiled, inner
from seism_cli.scoring import formulas, lanes
from seism_cli.scoring.formulas import Scoring
from seism_cli.scoring.lanes import LANES
from seism_cli.scoring.tiles import LAST_PLACE, PLACE_BITS, SCALE, Tiles
from seism_cli.sequences import COMPLEMENT, Array, N, Sequences

for _formula in (
    formulas.squared_bandwidth,
    formulas.log_activation,
    formulas.denominator,
    formulas.score_slope,
):
    inner(_formula)


class Layout(NamedTuple):
    """Tiles in groups of 16. `pairs` and `room` are flat, in the order (group, row, lane)."""

    pairs: Array  # the dinucleotide that starts here, 0 to 15
    room: Array  # how many letters without N start here
    owner: Array
    start: Array
    strands: Array  # the letters, then their reverse complement
    height: int
    rows: int
    n: int


class CompiledScanner:
    """A `tiles.Scanner` for widths in the given range."""

    def __init__(
        self, sequences: Sequences, scoring: Scoring, min_width: int, max_width: int
    ) -> None:
        self.sequences, self.scoring = sequences, scoring
        tiles = Tiles.of(sequences, min_width)
        rows = tiles.height + max_width
        letters = tiles.letters(sequences, slice(None), rows + 1)
        letters = np.pad(letters, ((0, 0), (0, -letters.shape[1] % LANES)), constant_values=N)
        row = np.arange(rows + 1)[:, None]
        next_n = np.minimum.accumulate(np.where(letters == N, row, rows + 1)[::-1])[::-1]
        self.layout = Layout(
            _grouped((letters[:-1] & 3) * 4 + (letters[1:] & 3)),
            _grouped((next_n - row)[:-1]),
            tiles.owner,
            tiles.start,
            np.concatenate((sequences.letters, COMPLEMENT[sequences.letters[::-1]])),
            tiles.height,
            rows,
            len(sequences),
        )

    def best_sites(self, weights: Array) -> Array:
        return self.scan(weights)[0]

    def activation(self, z: Array) -> Array:
        return self.scan(z)[1]

    def scan(self, z: Array) -> tuple[Array, Array]:
        return _scan(self.layout, self.scoring, np.array(z, dtype=np.float64, order="C"))


def _grouped(values: Array) -> Array:
    """(row, tile) as flat (group, row, lane), aligned so that no load spans two cache lines."""
    spare = np.empty(values.size + LANES, dtype=np.int32)
    flat = spare[-spare.ctypes.data % 64 // 4 :][: values.size]
    flat[:] = values.reshape(len(values), -1, LANES).transpose(1, 0, 2).ravel()
    return flat


@inner
def _pair_tables(z: Array) -> Array:
    """Keys by dinucleotide, flat in the order (pair of columns, strand, dinucleotide)."""
    width = len(z)
    tables = np.zeros(2 * LANES * ((width + 1) // 2), np.int32)
    for column in range(width):
        at = 2 * LANES * (column // 2)
        own, other = (1, 4) if column % 2 else (4, 1)
        for letter in range(4):
            forward = int(z[column, letter] * SCALE + 0.5) << PLACE_BITS
            reverse = int(z[width - 1 - column, 3 - letter] * SCALE + 0.5) << PLACE_BITS
            for partner in range(4):
                pair = np.uint64(at + own * letter + other * partner)
                tables[pair] += forward
                tables[pair + np.uint64(LANES)] += reverse
    return tables


@inner
def _best_sites(layout: Layout, both_strands: bool, z: Array) -> Array:
    pairs, room, owner, start = layout.pairs, layout.room, layout.owner, layout.start
    width = len(z)
    tables = _pair_tables(z)
    keys = np.empty(len(pairs) // layout.rows, np.int32)
    too_short = lanes.fill(width - 1)
    for group in range(len(keys) // LANES):
        best = lanes.fill(-1)
        for row in range(layout.height):
            at = (group * layout.rows + row) * LANES
            forward = lanes.fill(LAST_PLACE - 2 * row)
            reverse = lanes.add(forward, lanes.fill(-1))
            for step in range((width + 1) // 2):
                pair = lanes.load(pairs, at + 2 * LANES * step)
                forward = lanes.add(forward, lanes.look_up(tables, 2 * LANES * step, pair))
                reverse = lanes.add(reverse, lanes.look_up(tables, 2 * LANES * step + LANES, pair))
            if both_strands:
                forward = lanes.maximum(forward, reverse)
            better = lanes.maximum(best, forward)
            best = lanes.where_greater(lanes.load(room, at), too_short, better, best)
        lanes.store(keys, group * LANES, best)

    sites = np.empty(layout.n, np.int64)
    top = site = -1
    for tile in range(len(owner)):
        if tile and owner[tile] != owner[tile - 1]:
            top = site = -1
        found = keys[tile] >> PLACE_BITS
        here = 2 * start[tile] + LAST_PLACE - (keys[tile] & LAST_PLACE)
        site = here if found > top else site
        top = max(top, found)
        sites[owner[tile]] = site
    return sites


@inner
def _first_letter(site: int, width: int, size: int) -> np.uint64:
    """Where a site starts in `Layout.strands`. Unsigned indexes skip numba's test for wrapping."""
    return np.uint64(size - width - (site >> 1) if site & 1 else site >> 1)


@inner
def scan(layout: Layout, scoring: Scoring, z: Array) -> tuple[Array, Array]:
    """Each sequence's best site, and its activation."""
    strands, width = layout.strands, len(z)
    sites = _best_sites(layout, scoring.both_strands, z)
    squared_norm = 0.0
    for column in range(width):
        for letter in range(4):
            squared_norm += z[column, letter] ** 2
    activation = np.zeros(layout.n)
    for i in range(layout.n):
        if sites[i] >= 0:
            first = _first_letter(sites[i], width, len(strands))
            match = 0.0
            for column in range(width):
                match += z[column, strands[first + np.uint64(column)]]
            activation[i] = math.exp(formulas.log_activation(scoring, width, squared_norm, match))
    return sites, activation


@compiled
def _scan(layout: Layout, scoring: Scoring, z: Array) -> tuple[Array, Array]:
    return scan(layout, scoring, z)


@inner
def evaluate(layout: Layout, scoring: Scoring, z: Array, residual: Array) -> tuple[float, Array]:
    """The score of z, and its gradient."""
    strands, width, n = layout.strands, len(z), layout.n
    sites, activation = scan(layout, scoring, z)
    mean = dot = squared_norm = total = 0.0
    for i in range(n):
        mean += activation[i]
    mean /= n
    for i in range(n):
        dot += (activation[i] - mean) * residual[i]
        squared_norm += (activation[i] - mean) ** 2
    coefficient = dot / formulas.denominator(scoring, squared_norm, n)
    gradient = np.zeros((width, 4))
    for i in range(n):
        if sites[i] >= 0:
            slope = formulas.score_slope(scoring, coefficient, activation[i] - mean, residual[i])
            weight = slope * activation[i]
            total += weight
            first = _first_letter(sites[i], width, len(strands))
            for column in range(width):
                gradient[column, strands[first + np.uint64(column)]] += weight
    inverse = 1 / formulas.squared_bandwidth(scoring, width)
    for column in range(width):
        for letter in range(4):
            gradient[column, letter] -= total * z[column, letter]
            gradient[column, letter] *= inverse
    return coefficient * dot, gradient
