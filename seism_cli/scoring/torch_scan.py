"""The torch window scanner: the reference, and the engine for large sets and GPUs."""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numpy as np
import torch

from seism_cli.errors import UsageError
from seism_cli.scoring import formulas
from seism_cli.scoring.formulas import Scoring
from seism_cli.scoring.tiles import LAST_PLACE, PLACE_BITS, SCALE, Tiles
from seism_cli.sequences import Array, Sequences

_SPAN = 6  # columns a look-up: 5^6 entries for each strand fit the CPU's cache
_BLOCK = 1 << 16  # windows scored at a time, for the same reason
_HAS_N = -(1 << 28)  # cancels any score; seven of them still fit in 32 bits
_SITE_BITS = 40
_LAST_SITE = (1 << _SITE_BITS) - 1


_P = ParamSpec("_P")
_T = TypeVar("_T")


def single_threaded(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Threads would change the order of sums, and so the result, from one machine to the next."""

    @functools.wraps(function)
    def call(*args: _P.args, **keywords: _P.kwargs) -> _T:
        threads = torch.get_num_threads()
        torch.set_num_threads(1)
        try:
            return function(*args, **keywords)
        finally:
            torch.set_num_threads(threads)

    return call


def torch_device(name: str | None) -> torch.device:
    """The device called `name`, once it has been seen to work."""
    try:
        device = torch.device(name or "cpu")
        torch.zeros(1, dtype=torch.float64, device=device).cpu()
    except Exception as error:  # each backend raises its own kind
        cause = str(error).split("\n")[0][:120]
        if (name or "").startswith("mps"):
            cause = "Apple's MPS has no double precision"
        raise UsageError(f"--device {name} does not work here ({cause}); use cpu") from error
    return device


class TorchScanner:
    """A `tiles.Scanner` for widths in the given range."""

    @single_threaded
    def __init__(
        self,
        sequences: Sequences,
        scoring: Scoring,
        min_width: int,
        max_width: int,
        device: str | None = None,
    ) -> None:
        self.sequences, self.scoring = sequences, scoring
        self.device = torch_device(device)
        tiles = Tiles.of(sequences, min_width)
        self._height = tiles.height
        rows = tiles.height + (max_width - 1) // _SPAN * _SPAN
        step = _BLOCK // tiles.height
        self._blocks = []
        for first in range(0, len(tiles.owner), step):
            letters = tiles.letters(sequences, slice(first, first + step), rows + _SPAN - 1)
            words = np.zeros((rows, letters.shape[1]), dtype=np.int16)
            for offset in range(_SPAN):
                words *= 5
                words += letters[offset : offset + rows]
            self._blocks.append(self.tensor(words).int())
        self._owner, self._start = self.tensor(tiles.owner), self.tensor(tiles.start)
        self._letters = self.tensor(sequences.letters)
        self._rows = 2 * torch.arange(tiles.height, dtype=torch.int32, device=self.device)[:, None]

    def tensor(self, array: Array) -> torch.Tensor:
        return torch.from_numpy(np.ascontiguousarray(array)).to(self.device)

    @single_threaded
    def best_sites(self, weights: Array) -> Array:
        return self._best_sites(weights).cpu().numpy()

    @single_threaded
    def activation(self, z: Array) -> Array:
        return self._activate(self.scoring, z)[0].cpu().numpy()

    @single_threaded
    def evaluate(self, scoring: Scoring, z: Array, residual: Array) -> tuple[float, Array]:
        """The score of z, and its gradient: ∂aᵢ/∂z = aᵢ (uᵢ - z) / ω² at each best window."""
        activation, entries = self._activate(scoring, z)
        y = self.tensor(residual)
        centred = activation - activation.mean()
        dot = centred @ y
        coefficient = dot / formulas.denominator(scoring, centred @ centred, len(y))
        weight = formulas.score_slope(scoring, coefficient, centred, y) * activation
        pull = torch.bincount(entries.ravel(), weight.repeat(len(z)), minlength=z.size)
        gradient = pull.view(-1, 4) - weight.sum() * self.tensor(z)
        gradient /= formulas.squared_bandwidth(scoring, len(z))
        return float(coefficient * dot), gradient.cpu().numpy()

    def _activate(self, scoring: Scoring, z: Array) -> tuple[torch.Tensor, torch.Tensor]:
        """Activations, and the entries of the flattened z under each best window, (width, n)."""
        width = len(z)
        sites = self._best_sites(z)
        present = sites >= 0
        sites = sites.clamp(min=0).int()
        reverse = sites & 1
        column = torch.arange(width, dtype=torch.int32, device=self.device)[:, None]
        index = (sites >> 1) + reverse * (width - 1) + (1 - 2 * reverse) * column
        letters = self._letters.index_select(0, index.clamp_(max=len(self._letters) - 1).ravel())
        entries = ((letters.view(width, -1) & 3) ^ (3 * reverse)) + 4 * column
        match = self.tensor(z).ravel().index_select(0, entries.ravel()).view(width, -1).sum(0)
        exponent = formulas.log_activation(scoring, width, float((z * z).sum()), match)
        return torch.where(present, exponent.exp(), 0.0), entries

    def _best_sites(self, weights: Array) -> torch.Tensor:
        tables = self._tables(weights)
        found = []
        for words in self._blocks:
            parts = (
                table.index_select(0, words[row : row + self._height].ravel()).view(torch.int32)
                for row, table in zip(range(0, len(weights), _SPAN), tables)
            )
            keys = next(parts)
            for added, part in enumerate(parts):
                if added > 1:
                    keys.clamp_(min=_HAS_N)
                keys += part
            found.append(keys.view(self._height, -1).sub_(self._rows).amax(0))
        forward, reverse = torch.cat(found).view(-1, 2).unbind(1)
        keys = (torch.maximum(forward, reverse) if self.scoring.both_strands else forward).long()
        sites = 2 * self._start + LAST_PLACE - (keys & LAST_PLACE)
        ranked = ((keys >> PLACE_BITS).clamp_(min=-1) << _SITE_BITS) + (_LAST_SITE - sites)
        best = torch.full((len(self.sequences),), -1, device=self.device)
        best.scatter_reduce_(0, self._owner, ranked, "amax")
        return torch.where(best < 0, -1, _LAST_SITE - (best & _LAST_SITE))

    def _tables(self, weights: Array) -> list[torch.Tensor]:
        """For each run of columns, every word's two keys as one int64, so that one read serves."""
        width = len(weights)
        fixed = (weights * SCALE + 0.5).astype(np.int32) << PLACE_BITS
        columns = np.zeros((2, width + -width % _SPAN, 5), dtype=np.int32)
        columns[:, :width, 4] = _HAS_N
        columns[:, :width, :4] = fixed, fixed[::-1, ::-1]
        columns[0, 0] += LAST_PLACE
        columns[1, 0] += LAST_PLACE - 1
        first, second, third = np.moveaxis(columns.reshape(2, -1, 3, 5), 2, 0)
        triples = first[..., None, None] + second[:, :, None, :, None] + third[:, :, None, None]
        triples = np.maximum(triples.reshape(2, -1, 125), _HAS_N)
        halves = np.ascontiguousarray(triples.transpose(1, 2, 0))
        tables = np.repeat(halves[0::2].view(np.int64), 125, axis=2).view(np.int32)
        tables += halves[1::2].reshape(-1, 1, 250)
        return list(self.tensor(tables.view(np.int64).reshape(len(tables), -1)))
