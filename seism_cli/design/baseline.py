"""A motif's activation in shuffles of each sequence: what its dinucleotides alone would give.

Curves never fit composition's effect exactly, and a large set resolves what they miss. An
activation less this baseline owes nothing to dinucleotides or length, whatever their effect is.
"""

import numpy as np

from seism_cli.dataset import Sample
from seism_cli.randomness import stream
from seism_cli.sequences import Array

# The baseline's own noise adds 1 / copies to the variance of an activation.
_BASES, _FEWEST_COPIES, _MOST_COPIES = 4_000_000, 4, 32
_HUGE = 25_000_000  # bases, above which two copies must do


class Baseline:
    """`shuffles` is None where the design asks for no baseline."""

    def __init__(self, sample: Sample, seed: int) -> None:
        self._n, self.shuffles = len(sample.y), None
        if sample.design.shuffle_baseline:
            from seism_cli.design.letters import shuffled

            bases = sample.sequences.bases
            copies = np.clip(_BASES // bases, _FEWEST_COPIES, _MOST_COPIES) if bases < _HUGE else 2
            self.shuffles = shuffled(sample.sequences, int(copies), stream(seed, "baseline"))

    def mean(self, values: Array) -> Array:
        """For each sequence, from one value for each of the `shuffles`."""
        return values.reshape(-1, self._n).mean(axis=0)
