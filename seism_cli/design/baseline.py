"""A motif's activation in shuffles of each sequence: what its dinucleotides alone would give.

Curves never fit composition's effect exactly, and a large set resolves what they miss. An
activation less this baseline owes nothing to dinucleotides or length, whatever their effect is.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import repeat

import numpy as np

from seism_cli.dataset import Sample
from seism_cli.options import Options
from seism_cli.randomness import stream
from seism_cli.runtime.parallel import requested_jobs
from seism_cli.sequences import Array, Sequences

# The baseline's own noise adds 1 / copies to the variance of an activation.
_BASES, _FEWEST_COPIES, _MOST_COPIES = 4_000_000, 4, 32
_MANY = 100  # motifs, beyond which they share that budget
_HUGE = 25_000_000  # bases, above which two copies must do


class Baseline:
    def __init__(self, sample: Sample, options: Options) -> None:
        self._sample, self._options = sample, options

    def means(
        self, activations: Callable[[Sequences], Iterable[Array]], count: int = 1
    ) -> Iterator[Array | float]:
        """For each of the `count` activations; 0 where the design asks for no baseline."""
        if not self._sample.design.shuffle_baseline:
            return repeat(0.0)
        from seism_cli.design.letters import shuffled

        sequences, rng = self._sample.sequences, stream(self._options.seed, "baseline")
        bases, threads = sequences.bases, requested_jobs(self._options)
        copies = np.clip(_BASES // bases, _FEWEST_COPIES, _MOST_COPIES) if bases < _HUGE else 2
        if count > _MANY:
            copies = min(copies, max(_BASES * _MANY // (bases * count), 3))
        found = activations(shuffled(sequences, int(copies), rng, threads))
        return (each.reshape(-1, len(sequences)).mean(axis=0) for each in found)
