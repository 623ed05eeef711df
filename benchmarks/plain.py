"""The paper's formulas, written plainly with autograd: the speed baseline and the tests' oracle.

Nothing here calls the package.
"""

import math
from collections.abc import Sequence
from typing import Any

import torch

_COMPLEMENT = str.maketrans("ACGT", "TGCA")


def reverse_complement(text: str) -> str:
    return text[::-1].translate(_COMPLEMENT)


def one_hot(words: Sequence[str]) -> torch.Tensor:
    return torch.eye(4, dtype=torch.float64)[
        torch.tensor([list(map("ACGT".index, w)) for w in words])
    ]


def words_of(text: str, k: int, both_strands: bool = True) -> list[str]:
    forward = [text[i : i + k] for i in range(len(text) - k + 1) if "N" not in text[i : i + k]]
    return [w for u in forward for w in ((u, reverse_complement(u)) if both_strands else (u,))]


class Plain:
    """Scores and selects filters of one width."""

    def __init__(
        self,
        texts: Sequence[str],
        k: int,
        both_strands: bool = True,
        hsic: bool = False,
        ridge: float = 0.01,
        bandwidth: float | None = None,
    ) -> None:
        self._hsic, self._ridge = hsic, ridge
        self._omega2 = bandwidth**2 if bandwidth else 0.9 * k / 4
        words = [words_of(text, k, both_strands) for text in texts]
        most = max(1, *map(len, words))
        self._real = torch.tensor([[i < len(each) for i in range(most)] for each in words])
        self._windows = torch.stack(
            [one_hot(each + ["A" * k] * (most - len(each))) for each in words]
        )
        found = {word for each in words for word in each}
        self.kmers = sorted(w for w in found if not both_strands or w <= reverse_complement(w))
        self._table: torch.Tensor | None = None

    def activation(self, z: torch.Tensor) -> torch.Tensor:
        """max over u of exp(-‖z - u‖² / 2ω²), with ‖u‖² = k."""
        distance = (z**2).sum() - 2 * self._windows.flatten(2) @ z.flatten() + len(z)
        return (torch.exp(-distance / (2 * self._omega2)) * self._real).max(dim=1).values

    def _score_of(self, activation: torch.Tensor, y: torch.Tensor) -> torch.Tensor:
        phi = activation - activation.mean(dim=-1, keepdim=True)
        if self._hsic:
            return (phi @ y) ** 2
        return (phi @ y) ** 2 / ((phi**2).sum(dim=-1) + self._ridge * len(y))

    def score(self, z: torch.Tensor, y: torch.Tensor) -> torch.Tensor:
        return self._score_of(self.activation(z), y)

    def kmer_scores(self, y: torch.Tensor) -> torch.Tensor:
        if self._table is None:
            self._table = torch.stack([self.activation(z) for z in one_hot(self.kmers)])
        return self._score_of(self._table, y)

    def select(self, y: torch.Tensor, steps: int = 20, first_step: float = 0.2) -> torch.Tensor:
        """Projected gradient ascent on the log score, from the best k-mer."""
        z = one_hot([self.kmers[int(self.kmer_scores(y).argmax())]])[0]
        for step in range(steps):
            z.requires_grad_()
            (gradient,) = torch.autograd.grad(self.score(z, y).log(), z)
            z = onto_simplex(z.detach() + first_step * (1 - step / steps) * gradient)
        return z


def onto_simplex(z: torch.Tensor) -> torch.Tensor:
    ordered = z.sort(dim=1, descending=True).values
    shifts = (ordered.cumsum(dim=1) - 1) / torch.arange(1, 5)
    last = (ordered > shifts).sum(dim=1, keepdim=True) - 1
    return (z - shifts.gather(1, last)).clamp(min=0)


def summed_odds(text: str, odds: torch.Tensor, both_strands: bool, ceiling: float) -> torch.Tensor:
    """Over the windows of the text padded with 3 N, each levelling off at exp(ceiling)."""
    table = torch.cat((odds, torch.ones_like(odds[:, :1])), dim=1)
    padded, width = f"NNN{text}NNN", len(odds)
    windows = [padded[at : at + width] for at in range(len(padded) - width + 1)]
    strands = (windows, list(map(reverse_complement, windows))) if both_strands else (windows,)
    codes = torch.tensor([[list(map("ACGTN".index, word)) for word in each] for each in strands])
    each_window = table[torch.arange(width), codes].prod(dim=2).sum(dim=0)
    return (each_window / (1 + each_window / math.exp(ceiling))).sum()


def tomtom_score(scores: Any) -> tuple[int, int]:
    """The best sum along a diagonal of (query, target) column scores, and the target's offset."""
    shifts = range(1 - len(scores), scores.shape[1])
    best = max(shifts, key=lambda shift: scores.trace(shift))
    return int(scores.trace(best)), -best
