"""The `odds.OddsScanner` on torch: the reference, and what --device runs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import torch

from seism_cli.scoring.odds import (
    NO_CEILING,
    NO_WINDOW,
    OF_BEST,
    OF_TOTAL,
    OVERHANG,
    Erased,
    by_strand,
)
from seism_cli.scoring.torch_scan import single_threaded, torch_device
from seism_cli.sequences import Array, N, Sequences

_LETTERS = 1 << 20


class _Batch(NamedTuple):
    """Sequences of like length, padded to one. Scattered sums would vary on a GPU."""

    rows: Array
    positions: Array  # the position in `Sequences.letters` of each code, or -1
    codes: torch.Tensor  # (rows, length)
    odds: torch.Tensor  # (rows, windows, strands)

    def free(self, ceiling: float) -> torch.Tensor:
        """What is left of each window's odds under the ceiling."""
        return 1 / (1 + self.odds.sum(2, keepdim=True) * float(np.exp(-ceiling)))

    def log_total(self, ceiling: float) -> Array:
        total = (self.odds * self.free(ceiling)).double().sum((1, 2))
        return np.log(total.cpu().numpy() + NO_WINDOW)


class TorchOdds:
    def __init__(self, both_strands: bool, device: str | None = None) -> None:
        self._both_strands, self._device = both_strands, torch_device(device)

    @single_threaded
    def best(self, sequences: Sequences, odds: Array) -> tuple[Array, Array]:
        scores, sites = np.full(len(sequences), -np.inf), np.full(len(sequences), -1)
        for batch in self._batches(sequences, odds, 0.0):
            best, place = (each.cpu().numpy() for each in batch.odds.flatten(1).max(1))
            rows = batch.rows[best > 0]
            scores[rows] = np.log(best[best > 0].astype(float) + NO_WINDOW)
            sites[rows] = 2 * (sequences.starts[rows] - OVERHANG) + place[best > 0]
        return scores, sites

    @single_threaded
    def total(self, sequences: Sequences, odds: Array, ceiling: float = NO_CEILING) -> Array:
        total = np.empty(len(sequences))
        for batch in self._batches(sequences, odds, 1.0):
            total[batch.rows] = batch.log_total(ceiling)
        return total

    @single_threaded
    def letters(self, sequences: Sequences, odds: Array, ceiling: float) -> tuple[Array, Array]:
        total, width = np.empty(len(sequences)), len(odds)
        counts = np.empty((len(sequences), width, 4), dtype=np.float32)
        for batch in self._batches(sequences, odds, 1.0):
            both, free = batch.odds, batch.free(ceiling)
            rising = both * free**2
            growth, whole = (each.sum((1, 2), keepdim=True) for each in (rising, both * free))
            shares = rising * (
                both.amax(2, True)
                >= torch.minimum(OF_TOTAL * growth, OF_BEST * both.amax((1, 2), True))
            )
            shares /= shares.sum((1, 2), keepdim=True) + NO_WINDOW
            shares *= growth / (whole + NO_WINDOW)
            one_hot = (batch.codes[..., None] == torch.arange(4, device=self._device)).float()
            read = torch.stack(
                [shares.mT @ one_hot[:, at : at + both.shape[1]] for at in range(width)], 1
            )
            counts[batch.rows] = (read[:, :, 0] + read[:, :, 1].flip(1, 2)).cpu().numpy()
            total[batch.rows] = batch.log_total(ceiling)
        return total, counts

    @single_threaded
    def erase(self, sequences: Sequences, odds: Array, ceiling: float, threshold: float) -> Erased:
        total, count = np.empty((2, len(sequences)))
        letters = sequences.letters.copy()
        for batch in self._batches(sequences, odds, 1.0):
            hit = (batch.odds.double() >= np.exp(threshold)).any(2)
            covered = torch.zeros_like(batch.codes, dtype=torch.bool)
            for at in range(len(odds)):
                covered[:, at : at + hit.shape[1]] |= hit
            gone = (covered & (batch.codes < N)).cpu().numpy()
            letters[batch.positions[gone]] = N
            total[batch.rows], count[batch.rows] = batch.log_total(ceiling), gone.sum(axis=1)
        return Erased(total, Sequences(letters, sequences.starts), count)

    def _batches(self, sequences: Sequences, odds: Array, of_n: float) -> Iterator[_Batch]:
        tables = torch.from_numpy(by_strand(odds, self._both_strands, of_n)).to(self._device)
        order = np.argsort(-sequences.lengths, kind="stable")
        while len(order):
            size = max(int(sequences.lengths[order[0]]) + 2 * OVERHANG, len(odds))
            rows, order = np.split(order, [_LETTERS // size + 1])
            steps, lengths = np.arange(size) - OVERHANG, sequences.lengths[rows, None]
            index = np.where(
                (steps >= 0) & (steps < lengths), sequences.starts[rows, None] + steps, -1
            )
            letters = sequences.letters[index] + (steps >= lengths + OVERHANG)
            codes = torch.from_numpy(letters).to(self._device).long()
            windows = size - len(odds) + 1
            product = tables[0].T[codes[:, :windows]]
            for column in range(1, len(odds)):
                product *= tables[column].T[codes[:, column : column + windows]]
            yield _Batch(rows, index, codes, product)
