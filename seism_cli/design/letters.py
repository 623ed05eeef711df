"""Compiled passes over the letters: dinucleotide counts, identity, and shuffles."""

from weakref import WeakKeyDictionary

import numpy as np

from seism_cli.runtime.jit import compiled, inner
from seism_cli.runtime.threads import over_blocks
from seism_cli.sequences import Array, N, Sequences

_KINDS = N + 1
# Several steps ask for the same sequences, which never change.
_summaries: WeakKeyDictionary[Sequences, tuple[Array, Array]] = WeakKeyDictionary()


def dinucleotides(sequences: Sequences) -> Array:
    """Counts of AA, AC, ..., TT, shape (n, 16)."""
    return _summary_of(sequences)[0]


def identities(sequences: Sequences, both_strands: bool) -> Array:
    """A 64-bit hash of each sequence; with both strands, the same for its reverse complement."""
    hashes = _summary_of(sequences)[1]
    return hashes.min(axis=1) if both_strands else hashes[:, 0]


def shuffled(
    sequences: Sequences, copies: int, rng: np.random.Generator, threads: int = 1
) -> Sequences:
    """`copies` times the whole set, each sequence a uniform draw of its dinucleotide shuffles."""
    size = len(sequences.letters)
    starts = np.append(size * np.arange(copies)[:, None] + sequences.starts[:-1], size * copies)
    result = Sequences(np.tile(sequences.letters, copies), starts)
    seeds, longest = rng.integers(2**63, size=len(result)), int(sequences.lengths.max())

    def shuffle(rows: slice) -> None:
        scratch = np.empty((_KINDS, longest + 1), np.uint8), np.zeros((3, _KINDS), np.int64)
        _shuffle(result.letters, starts[rows.start : rows.stop + 1], seeds[rows], *scratch)

    list(over_blocks(shuffle, result, threads))
    return result


def _summary_of(sequences: Sequences) -> tuple[Array, Array]:
    if sequences not in _summaries:
        found = np.zeros((len(sequences), 16), np.int32), np.zeros((len(sequences), 2), np.int64)
        _summary(sequences.letters, sequences.starts, *found)
        _summaries[sequences] = found
    return _summaries[sequences]


@compiled
def _summary(letters: Array, starts: Array, counts: Array, hashes: Array) -> None:
    for row in range(len(counts)):
        first, end = starts[row], starts[row + 1] - 1
        forward = reverse = 0
        for position in range(first, end):
            letter, following = letters[position], letters[position + 1]
            if letter != N and following != N:
                counts[row, 4 * letter + following] += 1
            mirrored = letters[first + end - 1 - position]
            forward = (forward ^ forward >> 31) * 0x2545F4914F6CDD1D + letter + 1
            reverse = (reverse ^ reverse >> 31) * 0x2545F4914F6CDD1D + 1
            reverse += N if mirrored == N else 3 - mirrored
        hashes[row, 0], hashes[row, 1] = forward, reverse


@inner
def _below(state: int, limit: int) -> tuple[int, int]:
    """The next state of Knuth's 64-bit congruential generator, and a draw from its high bits."""
    state = state * 6364136223846793005 + 1442695040888963407
    return state, (state >> 32 & 0xFFFFFFFF) * limit >> 32


@compiled
def _shuffle(letters: Array, starts: Array, seed: Array, exits: Array, by_letter: Array) -> None:
    """In place, by the method of `inputs.shuffle`, which stored selections keep as it is."""
    left, last_exit, in_tree = by_letter[0], by_letter[1], by_letter[2]
    state = seed[0]
    for row in range(len(starts) - 1):
        first, last = starts[row], starts[row + 1] - 2
        for position in range(first, last):
            letter = letters[position]
            exits[letter, left[letter]] = letters[position + 1]
            left[letter] += 1
        for kind in range(_KINDS):
            in_tree[kind] = left[kind] == 0 or kind == letters[last]
            last_exit[kind] = -1
        for kind in range(_KINDS):
            at = kind
            while not in_tree[at]:
                state, last_exit[at] = _below(state, left[at])
                at = exits[at, last_exit[at]]
            at = kind
            while not in_tree[at]:
                in_tree[at] = True
                at = exits[at, last_exit[at]]
        for kind in range(_KINDS):
            if last_exit[kind] > 0:
                chosen = last_exit[kind]
                exits[kind, 0], exits[kind, chosen] = exits[kind, chosen], exits[kind, 0]
        for position in range(first, last):
            letter = letters[position]
            saved = np.int64(last_exit[letter] >= 0 and left[letter] > 1)
            state, chosen = _below(state, left[letter] - saved)
            left[letter] -= 1
            letters[position + 1] = exits[letter, chosen + saved]
            exits[letter, chosen + saved] = exits[letter, left[letter]]
