"""The search for one filter: start at the best k-mer, climb on the simplex, choose the width.

Both engines run this same source: torch as Python, and the rejection step compiled by numba, which
is why it is written in plain loops. It is a deterministic function of the sequences and of the
residual's direction. The tests are valid only while that holds.
"""

from typing import Any

import numpy as np

from seism_cli.scoring.formulas import Scoring
from seism_cli.sequences import Array

STEPS, FIRST_STEP = 20, 0.2
TRIAL_STEPS, TRIAL_STEP = 5, 0.4  # for a start or a width that has rivals


def evaluate(engine: Any, scoring: Scoring, z: Array, residual: Array) -> tuple[float, Array]:
    """The score and its gradient. `compiled_search` gives numba its own version."""
    return engine.scanner.evaluate(scoring, z, residual)


def shortlist(engine: Any, residual: Array) -> Array:
    """The indexes of the seeds worth scoring. `compiled_search` gives numba its own version."""
    return engine.shortlist(residual)


def project_row(z: Array, row: int) -> None:
    """Move a row to the nearest point of the simplex, in place."""
    a, b, c, d = z[row, 0], z[row, 1], z[row, 2], z[row, 3]
    total = a + b + c + d
    # The shift is the largest of (sum of the m largest entries - 1) / m.
    one = max(max(a, b), max(c, d))
    two = max(max(a + b, c + d), max(a, b) + max(c, d))
    three = total - min(min(a, b), min(c, d))
    shift = max(max(one - 1, (two - 1) / 2), max((three - 1) / 3, (total - 1) / 4))
    for letter in range(4):
        z[row, letter] = max(z[row, letter] - shift, 0.0)


def climb(
    engine: Any, scoring: Scoring, z: Array, residual: Array, steps: int, first_step: float
) -> tuple[float, Array]:
    """Projected gradient ascent on the log score, with a step that falls to zero. Changes z."""
    score, gradient = evaluate(engine, scoring, z, residual)
    for step in range(steps):
        if score <= 0:
            break
        size = first_step * (1 - step / steps) / score
        for row in range(len(z)):
            for letter in range(4):
                z[row, letter] += size * gradient[row, letter]
            project_row(z, row)
        score, gradient = evaluate(engine, scoring, z, residual)
    return score, z


def resized(z: Array, change: int, at_start: int) -> Array:
    """z with one uniform column more (`change` 1) or one column fewer (-1), at one end."""
    other = np.empty((len(z) + change, 4))
    for row in range(len(other)):
        source = row - change * at_start
        for letter in range(4):
            other[row, letter] = z[source, letter] if 0 <= source < len(z) else 0.25
    return other


def best_start(engine: Any, residual: Array) -> Array:
    """The best k-mer. Several are compared after a few steps, as a raw score favours short ones."""
    seeds, candidates = engine.seeds, shortlist(engine, residual)
    both_strands, hsic, ridge, bandwidth, _ = engine.scoring
    narrowed = Scoring(both_strands, hsic, ridge, bandwidth, seeds.narrowing)
    best_score, best = -1.0, np.zeros((0, 4))
    for index in candidates:
        group = 0
        while index >= seeds.bounds[group + 1]:
            group += 1
        z = np.zeros((seeds.widths[group], 4))
        for row in range(len(z)):
            z[row, seeds.letters[index, row]] = 1.0
        if len(candidates) == 1:
            return z
        score, z = climb(engine, narrowed, z, residual, TRIAL_STEPS, TRIAL_STEP)
        if score > best_score:
            best_score, best = score, z
    return best


def find_filter(
    engine: Any, residual: Array, min_width: int, max_width: int
) -> tuple[float, Array]:
    """The best filter found for a centred residual of norm 1, with its score."""
    score, z = climb(
        engine, engine.scoring, best_start(engine, residual), residual, STEPS, FIRST_STEP
    )
    start_width = len(z)
    for change in (1, -1):
        while len(z) < max_width if change > 0 else len(z) > min_width:
            # A seed narrower than the range has to grow, whatever that does to its score.
            best_score, best = (
                -1.0 if len(z) < min_width else score + engine.seeds.width_change_cost,
                z,
            )
            for at_start in range(2):
                start = resized(z, change, at_start)
                other_score, other = climb(
                    engine, engine.scoring, start, residual, TRIAL_STEPS, TRIAL_STEP
                )
                if other_score > best_score:
                    best_score, best = other_score, other
            if len(best) == len(z):
                break
            score, z = best_score, best
        if len(z) != start_width:
            break
    return score, z
