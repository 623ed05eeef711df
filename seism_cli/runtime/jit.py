"""Compile with numba, cached on disk outside the install."""

import hashlib
import logging
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
from numba.core import event
from numba.extending import register_jitable

from seism_cli.journal import COMPILING
from seism_cli.runtime.cache import writable_cache

# For a function that compiled code calls. From Python it runs as it stands.
inner = register_jitable(error_model="numpy", no_cfunc_wrapper=True)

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


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make an entry point from Python, which releases the GIL."""
    entry = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    if folder := cache_folder():
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
        # This leans on numba's internals. If they have changed, each run compiles for itself.
        with suppress(Exception):
            entry._cache = _optional_cache(function)
        numba.config.CACHE_DIR = previous
    return entry


def _optional_cache(function: Callable[..., Any]) -> Any:
    from numba.core.caching import FunctionCache

    class OptionalCache(FunctionCache):
        """A cache that is full or damaged costs a compilation, not the run."""

        def load_overload(self, signature: Any, context: Any) -> Any:
            with suppress(Exception):
                return super().load_overload(signature, context)
            with suppress(OSError):
                self.flush()
            return None

        def save_overload(self, signature: Any, data: Any) -> None:
            with suppress(Exception):
                super().save_overload(signature, data)

    return OptionalCache(function)


class _Announcer(event.Listener):
    """Says once why a first run pauses."""

    def on_start(self, _: Any) -> None:
        _announce()

    def on_end(self, _: Any) -> None:
        pass


@cache
def _announce() -> None:
    later = (
        "later runs will reuse it"
        if cache_folder()
        else "no cache can be written, so every run will"
    )
    logging.getLogger(COMPILING).info("compiling for this CPU, which takes some seconds; %s", later)


event.register("numba:compile", _Announcer())


@cache
def cache_folder() -> str | None:
    """A writable folder for this source and this CPU, if there is one.

    Numba notices changes only in an entry point's own file, and unlike machines that fill one
    folder at the same moment can end up with each other's code.
    """
    cpu = numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    features = numba.config.CPU_FEATURES
    if features is None:  # a virtual machine can hide some of them under the same name
        with suppress(RuntimeError):
            features = llvmlite.binding.get_host_cpu_features().flatten()
    key = hashlib.sha256(f"{numba.__version__} {cpu} {features} {numba.config.ENABLE_AVX}".encode())
    for name in _COMPILED_SOURCES:
        key.update((Path(__file__).parents[1] / name).read_bytes())
    return writable_cache(f"code-{key.hexdigest()[:16]}", os.environ.get("NUMBA_CACHE_DIR"))
