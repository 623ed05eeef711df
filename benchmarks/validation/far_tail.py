"""The saddlepoint approximation against millions of real permutations."""

import numpy as np

from benchmarks.simulate import as_sequences, random_letters, random_motif
from benchmarks.validation.scenarios import PHENOTYPES
from seism_cli.inference.saddlepoint import Tail
from seism_cli.options import Options
from seism_cli.projection import Nuisance
from seism_cli.randomness import stream
from seism_cli.scoring import engine

LEVELS = (1e-4, 1e-5)
SIZES, SETS = (30, 100), 5
LOWEST_RATIO = 0.5
_BATCH, _BATCHES = 20_000, 200


def tail_ratios(kind: str, n: int, index: int) -> list[float]:
    """The approximate p over the counted one, for an arrangement at each level."""
    rng = stream(index, f"far tail {kind}", n)
    scanner = engine.scanner(as_sequences(random_letters(rng, n, 50)), Options(), (8, 8), False)
    centre = Nuisance.of(np.empty((n, 0))).direction
    a, y = centre(scanner.activation(random_motif(rng))), centre(PHENOTYPES[kind](rng, n) * 1.0)
    total = _BATCH * _BATCHES
    best = np.empty((0, n))
    for _ in range(_BATCHES):
        both = np.vstack((best, rng.permuted(np.broadcast_to(y, (_BATCH, n)), axis=1)))
        best = both[np.argsort(-(both @ a))[: int(20 * max(LEVELS) * total)]]
    statistics, ratios = best @ a, []
    for rank in (int(level * total) for level in LEVELS):
        counted = np.count_nonzero(statistics >= statistics[rank] - 1e-12) / total
        ratios.append(float(np.exp(Tail(best[rank]).log_upper(a)) / counted))
    return ratios
