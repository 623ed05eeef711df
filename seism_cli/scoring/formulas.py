"""The paper's activation and scores, written once for numpy, torch and numba.

Numba compiles these functions as they stand, so they use arithmetic only.
"""

from typing import Any, NamedTuple

from seism_cli.options import Options


class Scoring(NamedTuple):
    """The options that define a score."""

    both_strands: bool
    hsic: bool
    ridge: float  # λ
    bandwidth: float  # ω, or 0 to follow the width
    narrowing: float = 1.0  # multiplies ω²; below 1 only while a search chooses its start

    @classmethod
    def of(cls, options: Options) -> "Scoring":
        hsic = options.score == "hsic"
        return cls(options.both_strands, hsic, options.ridge, options.bandwidth or 0.0)


def squared_bandwidth(scoring: Scoring, width: int) -> float:
    """ω²."""
    return scoring.narrowing * (scoring.bandwidth**2 if scoring.bandwidth > 0 else 0.9 * width / 4)


def log_activation(scoring: Scoring, width: int, squared_norm: Any, match: Any) -> Any:
    """-‖z - u‖² / 2ω², from ‖z‖² and ⟨z, u⟩ for a one-hot window u."""
    return (2 * match - squared_norm - width) / (2 * squared_bandwidth(scoring, width))


def denominator(scoring: Scoring, squared_norm: Any, n: int) -> Any:
    """What divides (φ·y)² in the score, from ‖φ‖²."""
    if scoring.hsic:
        return 0.0 * squared_norm + 1.0
    # The floor gives a constant activation a score of 0 even when λ is 0.
    return squared_norm + max(scoring.ridge, 1e-14) * n


def score_slope(scoring: Scoring, coefficient: Any, centred: Any, residual: Any) -> Any:
    """The score's derivative in each activation; `coefficient` is φ·y over the denominator."""
    shrink = 0.0 if scoring.hsic else coefficient
    return 2 * coefficient * (residual - shrink * centred)


def score(scoring: Scoring, activation: Any, residual: Any) -> Any:
    """s(z, y), from the activations of z before centring, shape (n,)."""
    centred = activation - activation.mean()
    return (centred @ residual) ** 2 / denominator(scoring, centred @ centred, len(residual))
