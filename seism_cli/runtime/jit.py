"""Compile with numba, cached on disk outside the install."""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

from seism_cli.runtime.cache import writable_cache

# For a function that compiled code calls. From Python it runs as it stands.
inner = register_jitable(error_model="numpy")

_COMPILED_SOURCES = (
    "design/letters.py",
    "design/links.py",
    "sequences.py",
    "scoring/compiled_scan.py",
    "scoring/compiled_odds.py",
    "scoring/odds.py",
    "scoring/formulas.py",
    "selection/words.py",
    "scoring/lanes.py",
    "scoring/tiles.py",
    "selection/compiled_search.py",
    "selection/optimiser.py",
    "selection/seeds.py",
)


class _OptionalCache(FunctionCache):
    """A cache that is full or damaged costs a compilation, not the run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(signature, context)
        with suppress(OSError):
            self.flush()
        return None

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, data)


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make an entry point from Python, which releases the GIL."""
    entry = numba.njit(nogil=True, error_model="numpy")(function)
    if cache_folder():
        with caching():
            entry._cache = _OptionalCache(function)
    return entry


@contextmanager
def caching() -> Iterator[None]:
    """Functions that are defined in here are cached in our folder."""
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = cache_folder() or previous
    try:
        yield
    finally:
        numba.config.CACHE_DIR = previous


@cache
def cache_folder() -> str | None:
    """A writable folder for this source and this CPU, if there is one.

    Numba notices changes only in an entry point's own file, and unlike machines that fill one
    folder at the same moment can end up with each other's code.
    """
    cpu = numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    key = hashlib.sha256(f"{numba.__version__} {cpu}".encode())
    for name in _COMPILED_SOURCES:
        key.update((Path(__file__).parents[1] / name).read_bytes())
    return writable_cache(f"code-{key.hexdigest()[:16]}", os.environ.get("NUMBA_CACHE_DIR"))
