"""Finds the filter from which a binding model starts."""

from typing import NamedTuple

import numpy as np

from seism_cli.options import Options
from seism_cli.projection import Nuisance
from seism_cli.runtime.parallel import requested_jobs
from seism_cli.scoring import engine, formulas
from seism_cli.scoring.formulas import Scoring
from seism_cli.scoring.odds import OddsScanner
from seism_cli.selection.greedy import Selector, search_from
from seism_cli.selection.seeds import fits_a_table, seed_widths, seeds_of
from seism_cli.selection.words import rank_words
from seism_cli.sequences import Array, Sequences

_CLIMBED_BASES = 1_000_000  # enough to settle a filter; rare motifs are left to the words
_STARTS = 8  # of each length


class Start(NamedTuple):
    z: Array
    score: float  # the paper's, for a residual of norm 1


def best_filter(
    sequences: Sequences, residual: Array, one_sided: bool, scanner: OddsScanner, options: Options
) -> Start | None:
    """The paper's search on a residual of norm 1, from the best words of all the rows."""
    n, use_torch = len(sequences), options.device is not None
    if not any(block.has_window(options.min_width).any() for _, block in sequences.blocks()):
        return None
    if fits_a_table(sequences, options):
        nuisance = Nuisance.of(np.empty((n, 0)))
        score, z, _, _ = Selector(sequences, nuisance, options, use_torch, int(one_sided)).search(
            residual
        )
        return Start(z, score)
    threads = requested_jobs(options)
    rankings = [
        rank_words(sequences, residual, k, _STARTS, options.both_strands, one_sided, threads)
        for k in seed_widths(options)
    ]
    rows = np.arange(0, n, sequences.bases // _CLIMBED_BASES + 1)
    some = sequences if len(rows) == n else sequences.take(rows)
    centred = Nuisance.of(np.empty((len(rows), 0))).direction(residual[rows])
    word = max(rankings, key=lambda each: each.explained)
    z = np.pad(
        np.eye(4)[word.best],
        ((0, max(options.min_width - len(word.best), 0)), (0, 0)),
        constant_values=0.25,
    )
    if centred is not None:
        seeds = seeds_of([each.starts for each in rankings], len(rows))
        widths = int(seeds.widths[0]), options.max_width
        climbed = search_from(
            engine.scanner(some, options, widths, use_torch), seeds, options, use_torch
        )(centred)[1]
        values = activation(sequences, climbed, scanner, options)
        product = float(values @ residual)
        # A filter's broad activation can lose a rare motif, which its exact word shows clearly.
        if (product > 0 or not one_sided) and product**2 > word.explained * n * values.var():
            return Start(climbed, float(formulas.score(Scoring.of(options), values, residual)))
    values = activation(sequences, z, scanner, options)
    return Start(z, float(formulas.score(Scoring.of(options), values, residual)))


def activation(sequences: Sequences, z: Array, scanner: OddsScanner, options: Options) -> Array:
    """The paper's φ̃, to single precision: its exponent is a sum over a window's letters."""
    squared = (z**2).sum(axis=1, keepdims=True)
    exponents = (2 * z - squared - 1) / (
        2 * formulas.squared_bandwidth(Scoring.of(options), len(z))
    )
    return np.exp(scanner.best(sequences, np.exp(exponents))[0])
