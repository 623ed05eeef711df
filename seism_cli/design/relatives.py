"""Finds the rows that may share their noise, from their sequences and coordinates alone."""

from typing import NamedTuple

import numpy as np

from seism_cli.dataset import Region, numbered
from seism_cli.design import letters
from seism_cli.design.links import Forest
from seism_cli.inputs.flanks import are_variants, constant_flanks, without_flanks
from seism_cli.sequences import Array, N, Sequences

_LARGEST_LOOSE = 20  # rows; more, unless they are variants, are likely to be chained by a repeat
# Below these, equal dinucleotide counts are as likely to be chance as a shuffle.
_SHORTEST_SHUFFLE, _SHARE_SHUFFLED = 20, 0.25


class Relatives(NamedTuple):
    groups: Array
    libraries: list[Array]  # masks of the sets of variants that are too large to be groups
    shuffles: Array | None = None  # a label shared by a row and its shuffles, if many have one
    cut: bool = False  # whether a long chain of rows was cut into groups


def largest_group(n: int) -> int:
    """A test needs about ten groups to see anything."""
    return max(n // 10, 10)


def find_relatives(
    sequences: Sequences, regions: list[Region | None] | None, both_strands: bool
) -> Relatives:
    n = len(sequences)
    cores = without_flanks(sequences, *constant_flanks(sequences))
    identities = letters.identities(sequences, both_strands)
    if are_variants(cores):
        forest = Forest(n, largest_group(n))
        forest.join_equal(identities)
        return Relatives(numbered(forest.roots()), [np.ones(n, dtype=bool)])
    links = _overlapping(regions or [])
    shuffles = shuffle_labels(sequences)
    forest = Forest(n)
    forest.join_shared(cores)
    roots = forest.roots()
    libraries, chained = [], np.zeros(n, dtype=bool)
    order, sizes = np.argsort(roots, kind="stable"), np.bincount(roots)
    ends = np.cumsum(sizes)
    for root in np.flatnonzero(sizes > min(_LARGEST_LOOSE, largest_group(n))):
        rows = order[ends[root] - sizes[root] : ends[root]]
        if not are_variants(cores.take(rows)):
            chained[rows] = True
        elif len(rows) > largest_group(n):
            libraries.append(roots == root)
    in_library = np.any(libraries, axis=0) if libraries else np.zeros(n, dtype=bool)

    # The closest relatives are joined first, so that a chain is cut at its weakest links.
    forest, own = Forest(n, largest_group(n)), -1 - np.arange(n)
    forest.join_equal(identities)
    if shuffles is not None:
        forest.join_equal(np.where(in_library, own, shuffles))
    forest.join_equal(np.where(chained | in_library, own, roots))
    forest.join(*links[:, ~in_library[links].any(axis=0)])
    if chained.any():
        only = np.where(np.repeat(chained, cores.lengths + 1), cores.letters, np.uint8(N))
        forest.join_shared(Sequences(only, cores.starts), strict=True)
        forest.largest = min(_LARGEST_LOOSE, largest_group(n))
        forest.join_shared(Sequences(only, cores.starts))
    groups = numbered(forest.roots())
    was_cut = len(np.unique(groups[chained])) > len(np.unique(roots[chained]))
    return Relatives(groups, libraries, shuffles, was_cut)


def _overlapping(regions: list[Region | None]) -> Array:
    """Pairs of rows, shape (2, pairs), that connect all the regions which overlap."""
    pairs, reach = [], None
    spans = [(r.chrom, r.start, r.end, row) for row, r in enumerate(regions) if r]
    spans += [(r.chrom, *r.peak, row) for row, r in enumerate(regions) if r and r.peak]
    for chrom, start, end, row in sorted(spans):
        if reach and reach[0] == chrom and start < reach[1]:
            pairs.append((reach[2], row))
            if end <= reach[1]:
                continue
        reach = chrom, end, row
    return np.array(pairs, dtype=np.int64).reshape(-1, 2).T


def shuffle_labels(sequences: Sequences) -> Array | None:
    """A label shared by the rows with the same dinucleotides, if the set was built that way."""
    if np.median(sequences.lengths) < _SHORTEST_SHUFFLE:
        return None
    weights = np.random.default_rng(0).integers(2**62, size=16)
    _, labels, sizes = np.unique(
        letters.dinucleotides(sequences) @ weights, return_inverse=True, return_counts=True
    )
    return labels if np.mean(sizes[labels] > 1) >= _SHARE_SHUFFLED else None
