"""Runs compiled loops over blocks of sequences on several CPUs.

The blocks do not depend on the number of threads, and their results keep their order. So that
number changes no result.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import pairwise
from typing import TypeVar

import numpy as np

from seism_cli.sequences import Sequences

_BLOCK_BASES = 1 << 20
_T = TypeVar("_T")


def over_blocks(
    function: Callable[[slice], _T], sequences: Sequences, threads: int
) -> Iterator[_T]:
    """`function` gets the rows of one block. It must release the GIL to gain anything."""
    starts = sequences.starts
    cuts = np.searchsorted(starts, np.arange(0, starts[-1], _BLOCK_BASES))
    blocks = [slice(a, b) for a, b in pairwise([*cuts.tolist(), len(sequences)]) if a < b]
    if threads == 1 or len(blocks) == 1:
        yield from map(function, blocks)
        return
    with ThreadPoolExecutor(threads) as pool:
        yield from pool.map(function, blocks)


@contextmanager
def meanwhile(function: Callable[[], _T], threads: int) -> Iterator[Callable[[], _T]]:
    """Yields what gives the function's result, which a spare thread starts on at once."""
    if threads == 1:
        yield function
        return
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(function).result
