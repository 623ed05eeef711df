"""The compiled `odds.OddsScanner`."""

import numpy as np

from seism_cli.runtime.jit import compiled, inner
from seism_cli.runtime.threads import over_blocks
from seism_cli.scoring import lanes
from seism_cli.scoring.lanes import LANES
from seism_cli.scoring.odds import (
    NO_CEILING,
    NO_WINDOW,
    OF_BEST,
    OF_TOTAL,
    OVERHANG,
    Erased,
    by_strand,
)
from seism_cli.sequences import Array, N, Sequences

_PAST_THE_END = N + 1
_ONE = 0x3F800000  # the bits of 1.0


class CompiledOdds:
    def __init__(self, both_strands: bool, threads: int = 1) -> None:
        self._both_strands, self._threads = both_strands, threads

    def best(self, sequences: Sequences, odds: Array) -> tuple[Array, Array]:
        sites = np.empty(len(sequences), dtype=np.int64)
        best = self._scan(sequences, odds, sites=sites)
        return np.where(sites < 0, -np.inf, best), sites

    def total(self, sequences: Sequences, odds: Array, ceiling: float = NO_CEILING) -> Array:
        return self._scan(sequences, odds, ceiling)

    def letters(self, sequences: Sequences, odds: Array, ceiling: float) -> tuple[Array, Array]:
        counts = np.zeros((len(sequences), len(odds), 4), dtype=np.float32)
        return self._scan(sequences, odds, ceiling, counts=counts), counts

    def erase(self, sequences: Sequences, odds: Array, ceiling: float, threshold: float) -> Erased:
        letters, erased = sequences.letters.copy(), np.zeros(len(sequences))
        total = self._scan(
            sequences, odds, ceiling, eraser=(letters, erased, float(np.exp(threshold)))
        )
        return Erased(total, Sequences(letters, sequences.starts), erased)

    def _scan(
        self,
        sequences: Sequences,
        odds: Array,
        ceiling: float = NO_CEILING,
        sites: Array | None = None,
        counts: Array | None = None,
        eraser: tuple[Array, Array, float] | None = None,
    ) -> Array:
        """Fills whichever output is given. Returns the log of the total, or of the best odds."""
        tables = by_strand(odds, self._both_strands, float(sites is None)).view(np.int32).ravel()
        found = np.empty(len(sequences))
        inverse = np.float32(np.exp(-ceiling) * (ceiling < NO_CEILING))
        saturation = float(inverse), int(inverse.view(np.int32))
        site_of = np.empty(0, np.int64) if sites is None else sites
        counts_of = np.empty((0, 0, 4), np.float32) if counts is None else counts
        letters, erased, least = eraser or (np.empty(0, np.uint8), np.empty(0), 0.0)

        def scan(rows: slice) -> None:
            starts = sequences.starts[rows.start : rows.stop + 1]
            room = int(sequences.lengths[rows].max()) + 2 * OVERHANG + 3 * LANES + len(odds)
            scratch = np.empty((4, room), dtype=np.int32)
            outputs = found[rows], site_of[rows], counts_of[rows], erased[rows], letters, least
            work = scratch, scratch.view(np.float32)
            _scan(sequences.letters, starts, tables, *saturation, *work, *outputs)

        list(over_blocks(scan, sequences, self._threads))
        return np.log(found + NO_WINDOW)


@inner
def _multiply(scratch: Array, tables: Array, windows: int, inverse_bits: int) -> None:
    """From the codes in row 0: each window's odds in rows 1 and 2, and a summary in row 3."""
    codes, forwards, reverses, summary = scratch[0], scratch[1], scratch[2], scratch[3]
    total = best = growth = lanes.fill(0)
    one, inverse = lanes.fill(_ONE), lanes.fill(inverse_bits)
    for first in range(0, windows, LANES):
        forward = reverse = one
        for column in range(len(tables) // (2 * LANES)):
            code, at = lanes.load(codes, first + column), 2 * LANES * column
            forward = lanes.multiply_floats(forward, lanes.look_up(tables, at, code))
            reverse = lanes.multiply_floats(reverse, lanes.look_up(tables, at + LANES, code))
        lanes.store(forwards, first, forward)
        lanes.store(reverses, first, reverse)
        # The bits of positive floats are in the order of their values.
        best = lanes.maximum(best, lanes.maximum(forward, reverse))
        bound = rising = odds = lanes.add_floats(forward, reverse)
        if inverse_bits:
            free = lanes.add_floats(one, lanes.multiply_floats(odds, inverse))
            free = lanes.divide_floats(one, free)
            bound = lanes.multiply_floats(odds, free)
            rising = lanes.multiply_floats(bound, free)
        total, growth = lanes.add_floats(total, bound), lanes.add_floats(growth, rising)
    lanes.store(summary, 0, total)
    lanes.store(summary, LANES, best)
    lanes.store(summary, 2 * LANES, growth)


@compiled
def _scan(
    letters: Array,
    starts: Array,
    tables: Array,
    inverse: float,
    inverse_bits: int,
    scratch: Array,
    floats: Array,
    found: Array,
    sites: Array,
    counts: Array,
    erased: Array,
    erasing: Array,
    least_erased: float,
) -> None:
    """`floats` is `scratch` read as floats. An empty output is not wanted."""
    width = len(tables) // (2 * LANES)
    codes, forwards, reverses, summary = scratch[0], floats[1], floats[2], floats[3]
    for row in range(len(found)):
        own = letters[starts[row] : starts[row + 1] - 1]
        inside, after = codes[OVERHANG:], codes[OVERHANG + len(own) :]
        for at in range(len(own)):
            inside[at] = own[at]
        for at in range(LANES + width):
            after[at] = _PAST_THE_END
        for at in range(OVERHANG):
            codes[at] = after[at] = N
        windows = len(own) + 2 * OVERHANG - width + 1
        _multiply(scratch, tables, windows, inverse_bits)
        total = best = growth = 0.0
        for lane in range(LANES):
            total += summary[lane]
            growth += summary[2 * LANES + lane]
            best = max(best, summary[LANES + lane])
        found[row] = best if len(sites) else total
        if len(sites):
            sites[row] = -1
            for at in range(windows * (best > 0)):
                if forwards[at] == best or reverses[at] == best:
                    sites[row] = 2 * (starts[row] + at - OVERHANG) + (forwards[at] < best)
                    break
        if len(counts) and best > 0:
            least, counted, mine = min(OF_TOTAL * growth, OF_BEST * best), 0.0, counts[row]
            for at in range(windows):
                if forwards[at] >= least or reverses[at] >= least:
                    slope = 1 / (1 + (forwards[at] + reverses[at]) * inverse) ** 2
                    forward, reverse = forwards[at] * slope, reverses[at] * slope
                    counted += forward + reverse
                    for column in range(width):
                        letter = codes[at + column]
                        if letter < N:
                            mine[column, letter] += forward
                            mine[width - 1 - column, 3 - letter] += reverse
            for column in range(width):
                for letter in range(4):
                    mine[column, letter] *= growth / (counted * total)
        if len(erased) and best >= least_erased:
            for at in range(windows):
                if forwards[at] >= least_erased or reverses[at] >= least_erased:
                    first = starts[row] + at - OVERHANG
                    for place in range(
                        max(first, starts[row]), min(first + width, starts[row + 1])
                    ):
                        erased[row] += erasing[place] != N
                        erasing[place] = N
