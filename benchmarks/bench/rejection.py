"""The rejection step beside the plain autograd loop."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import torch

from benchmarks.markdown import table
from benchmarks.plain import Plain
from benchmarks.trial import Trial
from benchmarks.validation.scenarios import signal
from seism_cli.options import Options
from seism_cli.randomness import stream
from seism_cli.selection.greedy import Selector
from seism_cli.sequences import spell

_SETS = 5


def _seconds_each(select: Callable[[Any], object], phenotypes: Sequence[Any]) -> float:
    select(phenotypes[0])
    start = time.process_time()
    for y in phenotypes:
        select(y)
    return (time.process_time() - start) / len(phenotypes)


def _mixing(n: int, length: int, sampler: str) -> tuple[float, float]:
    """Effective samples a second and a selection: medians over a few sets."""
    options = Options(
        method="conditional",
        event="mesh",
        full_chain=True,
        min_width=8,
        max_width=8,
        sampler=sampler,
        replicates=4000,
        burn_in=0,
    )
    rates = []
    for index in range(_SETS):
        dataset = signal(stream(index, "mixing"), 0.2, n, length)
        trial = Trial(dataset, options, 1)
        start = time.process_time()
        evidence = trial.evidence(0)
        size, seconds = evidence.effective_size or 0, time.process_time() - start
        rates.append((size / seconds, size * (evidence.acceptance or 0) / options.replicates))
    a_second, a_selection = np.median(rates, axis=0)
    return a_second, a_selection


def rejection_step() -> str:
    torch.set_num_threads(1)
    rows = []
    for n, length in ((30, 30), (100, 100)):
        rng = stream(0, "rejection step")
        sample = signal(rng, 0.2, n, length).sample
        selector = Selector(sample.sequences, sample.nuisance, Options(min_width=8, max_width=8))
        plain = Plain([spell(sample.sequences[row]) for row in range(n)], 8)
        phenotypes = rng.standard_normal((3000, n))
        fast = _seconds_each(lambda y, selector=selector: next(selector.filters(y)), phenotypes)
        slow = _seconds_each(plain.select, torch.from_numpy(phenotypes[:50]))
        # The chain is the same on either loop, so the fast one measures its yield a selection.
        baseline = _mixing(n, length, "hit-and-run")[1] / slow
        swap, sliced = (_mixing(n, length, sampler)[0] for sampler in ("swap", "slice"))
        rows.append(
            [
                *(
                    f"{n} × {length} bp",
                    f"{slow * 1e6:.0f}",
                    f"{fast * 1e6:.0f}",
                    f"{slow / fast:.0f}",
                ),
                *(f"{baseline:.2g}", f"{swap:.0f}", f"{sliced:.0f}", f"{swap / baseline:.0f}"),
            ]
        )
    header = ["sequences", "plain, µs", "compiled, µs", "ratio"]
    return table([*header, "ESS/s, plain hit-and-run", "swap", "slice", "swap's ratio"], rows)
