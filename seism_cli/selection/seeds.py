"""The k-mers from which a search can start, with what ranks them for any phenotype.

Nothing here depends on the phenotype, so the replicates may share it.
"""

from typing import NamedTuple

import numpy as np

from seism_cli.counting import builtin
from seism_cli.counting.distance import mismatches
from seism_cli.options import Options
from seism_cli.scoring import formulas
from seism_cli.scoring.formulas import Scoring
from seism_cli.sequences import Array, Sequences

TABLE_UNIT = 65535
_TABLE_ENTRIES = 4_000_000
_SHORTLIST = 4
# On a small set, noise would pick the width. That splits the selection event and costs the
# conditional test power, so a change must gain this many times the score of a random filter.
_WIDTH_CHANGE_COST = 1.5
# The paper's broad activation follows base composition, which hides weak motifs. A large set has
# enough close sites to compare its starts with a narrower one.
_NARROWING = 0.3
# Longer words are too rare for their presence to tell anything. The search widens them.
_LONGEST = 8


class Seeds(NamedTuple):
    """K k-mers, grouped by width.

    A small set has `table`, all their activations, so that the best k-mer of each width is exact.
    A large one lists which sequences hold each, and the best few by presence are scored.
    """

    letters: Array  # (K, longest width)
    widths: Array
    bounds: Array  # k-mers bounds[g] to bounds[g + 1] have width widths[g]
    weight: Array  # (K,) what multiplies the squared product with the residual
    table: Array  # (n, K) in units of 1 / TABLE_UNIT, or (0, 0)
    present: Array  # sequence i holds the k-mers present[offsets[i] : offsets[i + 1]]
    offsets: Array
    keep: int  # how many of each width are scored
    narrowing: float  # of the score that compares them
    width_change_cost: float  # what a change of width must add to the score
    one_sided: bool = False  # whether a seed must go with higher values of the residual


def seed_widths(options: Options) -> list[int]:
    """Two lengths: a short motif is diluted among long words, and a long one among short words."""
    usual = (min(max(k, options.min_width), options.max_width) for k in (6, _LONGEST))
    return sorted({min(k, _LONGEST) for k in usual})


def build_seeds(sequences: Sequences, kmers: dict[int, Array], options: Options) -> Seeds:
    """`kmers` holds the codes found at each width."""
    scoring, n = Scoring.of(options), len(sequences)
    bounds = np.cumsum([0, *map(len, kmers.values())])
    letters = np.zeros((bounds[-1], max(kmers)), dtype=np.uint8)
    for first, (k, codes) in zip(bounds, kmers.items()):
        letters[first : first + len(codes), :k] = builtin.decode(codes, k)
    shared = letters, np.array(list(kmers), dtype=np.int64), bounds
    if n * len(letters) > _TABLE_ENTRIES:
        present, offsets = _presence(sequences, kmers, bounds, scoring.both_strands)
        holders = np.zeros(len(letters))
        np.add.at(holders, present, 1.0)
        weight = 1 / (holders * (1 - holders / n) + 2)
        return Seeds(
            *shared,
            weight,
            np.empty((0, 0), np.uint16),
            present,
            offsets,
            _SHORTLIST,
            _NARROWING,
            0.0,
        )
    parts = [_activation_table(sequences, k, codes, scoring) for k, codes in kmers.items()]
    table = np.ascontiguousarray(np.concatenate(parts, axis=1))
    spread = table.var(axis=0) * (n / TABLE_UNIT**2)
    weight = 1 / formulas.denominator(scoring, spread, n)
    return Seeds(
        *shared,
        weight,
        table,
        np.empty(0, np.uint32),
        np.empty(0, np.int64),
        1,
        1.0,
        _WIDTH_CHANGE_COST / n,
    )


def fits_a_table(sequences: Sequences, options: Options) -> bool:
    """Whether the set is surely small enough for `Seeds.table`."""
    kmers = sum(min(4**k, sequences.bases) for k in seed_widths(options))
    return len(sequences) * kmers <= _TABLE_ENTRIES


def seeds_of(words: list[Array], n: int) -> Seeds:
    """Seeds that are all scored, for n rows. `words` has an array of letters for each width."""
    widths = np.array([each.shape[1] for each in words], dtype=np.int64)
    letters = np.concatenate(
        [np.pad(each, ((0, 0), (0, widths.max() - each.shape[1]))) for each in words]
    )
    bounds = np.cumsum([0, *map(len, words)])
    unranked = np.empty((0, 0), np.uint16), np.empty(0, np.uint32), np.zeros(n + 1, np.int64)
    return Seeds(
        letters, widths, bounds, np.ones(len(letters)), *unranked, len(letters), _NARROWING, 0.0
    )


def kmer_activations(scoring: Scoring, k: int) -> Array:
    """A k-mer's activation at 0 to k mismatches, then 0 for a sequence with no window."""
    return np.append(np.exp(formulas.log_activation(scoring, k, k, np.arange(k, -1, -1))), 0)


def _activation_table(sequences: Sequences, k: int, codes: Array, scoring: Scoring) -> Array:
    levels = np.rint(kmer_activations(scoring, k) * TABLE_UNIT).astype(np.uint16)
    return levels[mismatches(sequences, k, codes, scoring.both_strands)]


def _presence(
    sequences: Sequences, kmers: dict[int, Array], bounds: Array, both_strands: bool
) -> tuple[Array, Array]:
    """The distinct k-mers of each sequence, as indexes into all the seeds."""
    present, sizes = [], []
    for _, block in sequences.blocks():
        found = []
        for first, (k, codes) in zip(bounds, kmers.items()):
            index = np.zeros(4**k, dtype=np.int64)
            index[codes] = first + np.arange(len(codes))
            windows, owners = builtin.window_codes(block, k, both_strands)
            found.append((owners.astype(np.int64) << 32) | index[windows])
        keys = np.sort(np.concatenate(found))
        keys = keys[np.diff(keys, prepend=-1) != 0]
        present.append(keys.astype(np.uint32))
        sizes.append(np.bincount(keys >> 32, minlength=len(block)))
    return np.concatenate(present), np.append(0, np.cumsum(np.concatenate(sizes)))
