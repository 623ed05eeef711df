"""Dinucleotide shuffles, as controls for a set that has none."""

import numpy as np

from seism_cli.sequences import Array, N, Sequences


def with_shuffles(sequences: Sequences, rng: np.random.Generator) -> Sequences:
    """The sequences, followed by one shuffle of each."""
    shuffled = sequences.letters.copy()
    for index in np.flatnonzero(sequences.lengths > 3):
        start = sequences.starts[index]
        shuffled[start : start + sequences.lengths[index]] = shuffle(sequences[index], rng)
    starts = np.append(sequences.starts, sequences.starts[1:] + len(shuffled))
    return Sequences(np.append(sequences.letters, shuffled), starts)


def shuffle(letters: Array, rng: np.random.Generator) -> list[int]:
    """A uniform draw among the sequences with the same dinucleotides and first letter.

    Such a sequence is an Euler path through the letters. It is fixed by a tree of each letter's
    last exit, drawn by Wilson's random walk, and by any order of the other exits.
    """
    order = rng.permutation(len(letters) - 1)
    sources, targets = letters[:-1][order], letters[1:][order]
    exits = [targets[sources == letter].tolist() for letter in range(N + 1)]
    last_exit: dict[int, int] = {}
    in_tree = {int(letters[-1])}
    for start in (letter for letter in range(N + 1) if exits[letter]):
        letter = start
        while letter not in in_tree:
            last_exit[letter] = int(rng.random() * len(exits[letter]))
            letter = exits[letter][last_exit[letter]]
        letter = start
        while letter not in in_tree:
            in_tree.add(letter)
            letter = exits[letter][last_exit[letter]]
    for letter, index in last_exit.items():
        exits[letter].insert(0, exits[letter].pop(index))
    path = [int(letters[0])]
    for _ in range(len(letters) - 1):
        path.append(exits[path[-1]].pop())
    return path
