"""Which sequences a split keeps from selection."""

from itertools import pairwise

import numpy as np

from seism_cli.dataset import Sample
from seism_cli.errors import InputError
from seism_cli.options import Options
from seism_cli.randomness import stream
from seism_cli.sequences import COMPLEMENT, Array

_FEWEST_IN_A_PART = 4


def hold_out(sample: Sample, options: Options) -> Array:
    """A mask of the test part: stratified by phenotype, with tied rows on one side."""
    rng = stream(options.seed, "split")
    group = _tied_rows(sample, options.both_strands)
    sizes = np.bincount(group)
    order = np.lexsort((rng.random(len(sizes)), np.bincount(group, sample.y) / sizes))
    # Walk through the groups in order of phenotype, taking one whenever the test part is behind.
    taken = np.zeros(len(sizes), dtype=bool)
    owed = rng.random() - 0.5
    for index, size in zip(order.tolist(), sizes[order].tolist()):
        owed += options.test_fraction * size
        if owed >= size / 2:
            taken[index] = True
            owed -= size
    held_out = taken[group]
    for name, part in (("test", held_out), ("selection", ~held_out)):
        if part.sum() < _FEWEST_IN_A_PART + sample.covariates.shape[1]:
            raise InputError(
                f"a split leaves only {part.sum()} sequences in the {name} part;"
                " change --test-fraction, or use --method conditional"
            )
    return held_out


def _tied_rows(sample: Sample, both_strands: bool) -> Array:
    """A group number for each row, shared by identical sequences and by a pair."""
    data, starts = sample.sequences.letters.tobytes(), sample.sequences.starts.tolist()
    complement = bytes(COMPLEMENT).ljust(256)
    texts = (data[start : end - 1] for start, end in pairwise(starts))
    if both_strands:
        texts = (min(text, text[::-1].translate(complement)) for text in texts)
    seen: dict[bytes, int] = {}
    group = np.array([seen.setdefault(text, len(seen)) for text in texts])
    if sample.pairs is not None:
        lowest = np.full(sample.pairs.max() + 1, len(group))
        np.minimum.at(lowest, sample.pairs, group)
        group = np.unique(lowest[sample.pairs], return_inverse=True)[1]
    return group
