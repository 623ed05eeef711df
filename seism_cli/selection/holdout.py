"""Which sequences a split keeps from selection."""

from itertools import pairwise

import numpy as np

from seism_cli.dataset import Sample, numbered
from seism_cli.errors import InputError
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.randomness import stream
from seism_cli.sequences import COMPLEMENT, Array

_FEWEST_IN_A_PART = 4


def hold_out(sample: Sample, options: Options, journal: Journal) -> Array:
    """A mask of the test part: stratified by phenotype, with each group on one side."""
    held_out = _split(sample.y, _tied_rows(sample, options), options)
    fewest = _FEWEST_IN_A_PART + sample.covariates.shape[1]
    found_groups = options.groups == "auto" and sample.design.groups is not None
    if found_groups and min(held_out.sum(), (~held_out).sum()) < fewest:
        journal.warn(
            "the groups that were found are too few to keep on one side of a split, so p-values may"
            " be too small; use --method permutation"
        )
        held_out = _split(sample.y, np.arange(len(sample.y)), options)
    for name, part in (("test", held_out), ("selection", ~held_out)):
        if part.sum() < fewest:
            raise InputError(
                f"a split leaves only {part.sum()} sequences in the {name} part;"
                " change --test-fraction, or use --method conditional"
            )
    return held_out


def _split(y: Array, group: Array, options: Options) -> Array:
    rng = stream(options.seed, "split")
    sizes = np.bincount(group)
    order = np.lexsort((rng.random(len(sizes)), np.bincount(group, y) / sizes))
    # Walk through the groups in order of phenotype, taking one whenever the test part is behind.
    taken = np.zeros(len(sizes), dtype=bool)
    owed, fraction = rng.random() - 0.5, options.test_fraction
    for index, size in zip(order.tolist(), sizes[order].tolist()):
        owed += fraction * size
        if owed >= size / 2:
            taken[index] = True
            owed -= size
    return taken[group]


def _tied_rows(sample: Sample, options: Options) -> Array:
    """A number for each row, shared by those that must be on one side."""
    design, n = sample.design, len(sample.y)
    if options.groups == "none" and design.within is None:
        return _identical_rows(sample, options.both_strands)
    from seism_cli.design.links import Forest
    from seism_cli.design.relatives import largest_group

    forest = Forest(n)
    for labels in (design.groups, sample.pairs):
        if labels is not None:
            forest.join_equal(labels)
    if design.within is not None:  # a large block can spare rows for both sides
        small = np.bincount(design.within)[design.within] <= largest_group(n)
        forest.join_equal(np.where(small, design.within, -1 - np.arange(n)))
    return numbered(forest.roots())


def _identical_rows(sample: Sample, both_strands: bool) -> Array:
    """Identical sequences, and pairs, are tied even where groups are not looked for."""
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
