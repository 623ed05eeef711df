"""The optimiser on torch."""

import itertools

import numpy as np
import torch

from seism_cli.scoring.torch_scan import TorchScanner, single_threaded
from seism_cli.selection import optimiser
from seism_cli.selection.seeds import Seeds
from seism_cli.sequences import Array

_SEQUENCES = 2048  # at a time, to keep the temporary arrays small


class TorchSearch:
    """A `greedy.Search`."""

    def __init__(self, scanner: TorchScanner, seeds: Seeds, widths: tuple[int, int]) -> None:
        self.scanner, self.seeds, self._widths = scanner, seeds, widths
        self.scoring = scanner.scoring
        self._table = scanner.tensor(seeds.table.astype(np.float64))
        self._present = scanner.tensor(seeds.present.view(np.int32))

    @single_threaded
    def __call__(self, residual: Array) -> tuple[float, Array, Array, Array]:
        score, z = optimiser.find_filter(self, residual, *self._widths)
        return score, z, self.scanner.best_sites(z), self.scanner.activation(z)

    def shortlist(self, residual: Array) -> Array:
        products = self._products(residual).cpu().numpy()
        scores = self.seeds.weight * (products.clip(0) if self.seeds.one_sided else products) ** 2
        return np.concatenate(
            [
                first + np.argsort(-scores[first:last], kind="stable")[: self.seeds.keep]
                for first, last in itertools.pairwise(self.seeds.bounds)
            ]
        )

    def _products(self, residual: Array) -> torch.Tensor:
        """Each seed's activation, or its presence, times the residual."""
        tensor = self.scanner.tensor
        if len(self._table):
            return tensor(residual) @ self._table
        products = tensor(np.zeros(len(self.seeds.weight)))
        for first in range(0, len(residual), _SEQUENCES):
            offsets = self.seeds.offsets[first : first + _SEQUENCES + 1]
            values = tensor(np.repeat(residual[first : first + _SEQUENCES], np.diff(offsets)))
            kmers = self._present[offsets[0] : offsets[-1]]
            products += torch.bincount(kmers, values, minlength=len(products))
        return products
