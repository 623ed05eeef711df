"""The optimiser compiled for the CPU: the inner loop of the rejection step."""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from seism_cli.runtime.jit import compiled, inner
from seism_cli.scoring import compiled_scan
from seism_cli.scoring.compiled_scan import CompiledScanner, Layout
from seism_cli.scoring.formulas import Scoring
from seism_cli.selection import optimiser
from seism_cli.selection.seeds import Seeds
from seism_cli.sequences import Array

for _step in (
    optimiser.project_row,
    optimiser.climb,
    optimiser.resized,
    optimiser.best_start,
    optimiser.find_filter,
):
    inner(_step)


class _Engine(NamedTuple):
    layout: Layout
    scoring: Scoring
    seeds: Seeds


class CompiledSearch:
    """A `greedy.Search`."""

    def __init__(self, scanner: CompiledScanner, seeds: Seeds, widths: tuple[int, int]) -> None:
        # Numba recognises plain tuples far faster than named ones.
        self._arguments = tuple(scanner.layout), tuple(scanner.scoring), tuple(seeds), *widths

    def __call__(self, residual: Array) -> tuple[float, Array, Array, Array]:
        return _search(residual, *self._arguments)


@compiled
def _search(
    residual: Array, layout: Any, scoring: Any, seeds: Any, min_width: int, max_width: int
) -> tuple[float, Array, Array, Array]:
    engine = _Engine(Layout(*layout), Scoring(*scoring), Seeds(*seeds))
    score, z = optimiser.find_filter(engine, residual, min_width, max_width)
    sites, activation = compiled_scan.scan(engine.layout, engine.scoring, z)
    return score, z, sites, activation


@overload(optimiser.evaluate)
def _evaluate(engine, scoring, z, residual):  # type: ignore[no-untyped-def]  # numba compares signatures
    return lambda engine, scoring, z, residual: compiled_scan.evaluate(
        engine.layout, scoring, z, residual
    )


@overload(optimiser.shortlist)
def _shortlist(engine, residual):  # type: ignore[no-untyped-def]
    return lambda engine, residual: _top(engine.seeds, _products(engine.seeds, residual))


@inner
def _products(seeds: Seeds, residual: Array) -> Array:
    """Each seed's activation, or its presence, times the residual."""
    table, present, offsets = seeds.table, seeds.present, seeds.offsets
    products = np.zeros(len(seeds.weight), np.float32)
    for i in range(len(offsets) - 1):
        value = np.float32(residual[i])
        for kmer in present[offsets[i] : offsets[i + 1]]:
            products[kmer] += value
    for i in range(0, len(table), 2):
        following = min(i + 1, len(table) - 1)
        first, second = table[i], table[following]
        a, b = np.float32(residual[i]), np.float32(residual[following] * (following - i))
        for kmer in range(len(products)):
            products[kmer] += a * np.float32(first[kmer]) + b * np.float32(second[kmer])
    if seeds.one_sided:
        for kmer in range(len(products)):
            products[kmer] = max(products[kmer], np.float32(0))
    return products


@inner
def _top(seeds: Seeds, products: Array) -> Array:
    """The best `keep` seeds of each width, best first, and the earlier of two equal ones."""
    weight, bounds = seeds.weight, seeds.bounds
    chosen = np.empty(seeds.keep * len(seeds.widths), np.int64)
    scores = np.empty(len(chosen))
    last = -1
    for group in range(len(seeds.widths)):
        first = last + 1
        last += min(seeds.keep, bounds[group + 1] - bounds[group])
        for place in range(first, last + 1):
            scores[place], chosen[place] = -1.0, bounds[group]
        lowest = -1.0
        for kmer in range(bounds[group], bounds[group + 1]):
            score = weight[np.uint64(kmer)] * products[np.uint64(kmer)] ** 2
            if score > lowest:
                place = last
                while place > first and score > scores[place - 1]:
                    scores[place], chosen[place] = scores[place - 1], chosen[place - 1]
                    place -= 1
                scores[place], chosen[place] = score, kmer
                lowest = scores[last]
    return chosen[: last + 1]
