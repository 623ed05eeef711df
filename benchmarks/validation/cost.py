"""The paper's study of cost: hit-and-run against motifs, bins, λ and workers."""

import time
from typing import Any

import numpy as np

from benchmarks.trial import Trial
from benchmarks.validation.cells import WIDTH_8
from benchmarks.validation.scenarios import signal
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.randomness import stream
from seism_cli.runtime.parallel import Runner, open_backend

SETTINGS = {
    "motifs": (1, 2, 3, 4),
    "bins": (2, 3, 4, 6),
    "ridge": (0.001, 0.01, 0.1, 1.0),
    "jobs": (1, 2),
}
_BASE = {"motifs": 2, "condition": "joint", "sampler": "hit-and-run", "replicates": 800, "jobs": 1}
_SETS = 5


def cost(option: str, value: Any) -> list[float]:
    """Median milliseconds for 100 replicates of the first motif, and median acceptance."""
    options = Options(
        **{
            **_BASE,
            **WIDTH_8,
            "method": "conditional",
            "event": "mesh",
            "full_chain": True,
            "burn_in": 0,
            option: value,
        }
    )
    measured = []
    with open_backend(options, options.jobs or 1, Journal()) as backend:
        for index in range(_SETS + 1):  # the first starts the workers
            trial = Trial(signal(stream(index, "cost"), 0.1), options, options.most_motifs)
            start = time.perf_counter()
            evidence = trial.evidence(0, Runner(backend))
            elapsed = time.perf_counter() - start
            measured.append((1e5 * elapsed / options.replicates, evidence.acceptance))
    return np.median(measured[1:], axis=0).tolist()
