"""A motif's binding model: an energy for each letter at each position, and a link."""

from typing import NamedTuple

import numpy as np

from seism_cli.sequences import Array


class Model(NamedTuple):
    """A window's odds are the product of 4 × its letters' probabilities in `matrix`.

    Each window's odds level off at `ceiling`, as a site can be no more than fully bound. They are
    summed over the sequence, and its occupancy rises with that sum through a saturating link.
    """

    energies: Array  # (width, 4)
    midpoint: float  # the log of the summed odds at which occupancy starts to level off
    ceiling: float  # as a log
    bounded: bool  # the link: a sigmoid, or else softplus, which goes on as a logarithm
    scale: float  # how far a typical site raises the link, above the least bound sequence
    threshold: float  # the log-odds from which a window counts as a site

    @property
    def matrix(self) -> Array:
        return softmax(self.energies)

    def occupancy(self, log_total: Array) -> Array:
        """In units of one typical site, from the log of a sequence's summed odds."""
        return link(log_total - self.midpoint, self.bounded) / self.scale


def link(x: Array, bounded: bool) -> Array:
    return (1 + np.tanh(x / 2)) / 2 if bounded else np.logaddexp(x, 0)


def softmax(energies: Array) -> Array:
    weights = np.exp(energies - energies.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)
