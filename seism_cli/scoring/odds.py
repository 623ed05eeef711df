"""Scans that multiply a matrix's odds along every window, and sum them over a sequence."""

from typing import NamedTuple, Protocol

import numpy as np

from seism_cli.options import Options
from seism_cli.runtime.parallel import requested_jobs
from seism_cli.sequences import Array, Sequences

# In a sum, a window may hang this far over an end, where letters are N, and an N has odds of 1.
OVERHANG = 3
NO_CEILING = 60.0  # far above any log-odds
NO_WINDOW = 1e-30  # the summed odds of a sequence that is too short
# A window is left out of the letter counts if it has less than these shares of both the summed
# odds and the best window's.
OF_TOTAL, OF_BEST = 0.02, 0.3


class OddsScanner(Protocol):
    """`odds` has shape (width, 4).

    In a sum, a window whose odds on the two strands add up to x counts x / (1 + x / e^ceiling).
    """

    def best(self, sequences: Sequences, odds: Array) -> tuple[Array, Array]:
        """Each sequence's best N-free window: its log-odds and its site, or -inf and -1."""

    def total(self, sequences: Sequences, odds: Array, ceiling: float = NO_CEILING) -> Array:
        """The log of each sequence's summed odds."""

    def letters(self, sequences: Sequences, odds: Array, ceiling: float) -> tuple[Array, Array]:
        """That, and its derivative in the log of each of the odds: float32, (n, width, 4)."""

    def erase(
        self, sequences: Sequences, odds: Array, ceiling: float, threshold: float
    ) -> "Erased":
        """Write N over every window whose log-odds reach the threshold."""


class Erased(NamedTuple):
    log_total: Array  # before erasing
    sequences: Sequences
    letters_lost: Array  # by each sequence


def odds_scanner(options: Options) -> OddsScanner:
    if options.device is not None:
        from seism_cli.scoring.torch_odds import TorchOdds

        return TorchOdds(options.both_strands, options.device)
    from seism_cli.scoring.compiled_odds import CompiledOdds

    return CompiledOdds(options.both_strands, requested_jobs(options))


def by_strand(odds: Array, both_strands: bool, of_n: float) -> Array:
    """Shape (width, 2, 16), by letter code: N has odds `of_n`, and the codes after it have 0."""
    tables = np.zeros((len(odds), 2, 16), dtype=np.float32)
    tables[:, 0, :4], tables[:, 1, :4], tables[:, :, 4] = odds, odds[::-1, ::-1], of_n
    tables[:, 1] *= both_strands
    return tables
