"""Libraries: oligos with constant flanks, and variants of one sequence."""

import numpy as np

from seism_cli.sequences import N, Sequences, column_agreement

_CONSTANT = 0.9  # the share of the sequences that agree at a position of a flank
_VARIANTS = 0.65  # the mean of that share in a library of variants; unrelated sequences give 0.3
_SHORTEST_FLANK, _SHORTEST_CORE, _FEWEST_ROWS = 5, 6, 10


def constant_flanks(sequences: Sequences) -> tuple[int, int]:
    """The lengths of the constant start and end, if a core of unrelated letters lies between."""
    if len(sequences) < _FEWEST_ROWS:
        return 0, 0
    forward, backward = column_agreement(sequences), column_agreement(sequences, from_end=True)
    left, right = (int(np.argmax(each < _CONSTANT)) for each in (forward, backward))
    left, right = (size if size >= _SHORTEST_FLANK else 0 for size in (left, right))
    core = forward[left : int(np.median(sequences.lengths)) - right]
    return (left, right) if len(core) >= _SHORTEST_CORE and core.mean() < _VARIANTS else (0, 0)


def without_flanks(sequences: Sequences, left: int, right: int) -> Sequences:
    """With N in place of the flanks, so that positions stay as they were."""
    if not (left or right):
        return sequences
    letters, first, end = sequences.letters.copy(), sequences.starts[:-1], sequences.starts[1:] - 1
    for step in range(left):
        letters[np.minimum(first + step, end)] = N
    for step in range(right):
        letters[np.maximum(end - 1 - step, first)] = N
    return Sequences(letters, sequences.starts)


def are_variants(sequences: Sequences) -> bool:
    """Whether the sequences differ from one another at only some positions.

    Either end will do for a position, as an insertion or a deletion shifts what follows it.
    """
    if len(sequences) < _FEWEST_ROWS:
        return False
    agreement = np.maximum(column_agreement(sequences), column_agreement(sequences, True)[::-1])
    agreement = agreement[agreement > 0]  # all but the flanks that are N
    return len(agreement) > 0 and bool(agreement.mean() >= _VARIANTS)
