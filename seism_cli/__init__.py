"""Find DNA motifs associated with a phenotype, with p-values that stay valid after selection.

Only the names in `__all__` are public. Everything in the submodules may change.
"""

from typing import TYPE_CHECKING, Any

from seism_cli.errors import InputError, SeismError, UsageError
from seism_cli.version import __version__

if TYPE_CHECKING:
    from seism_cli.api import KmerResult, Result, kmers, run, select, test

__all__ = [
    "InputError",
    "KmerResult",
    "Result",
    "SeismError",
    "UsageError",
    "__version__",
    "kmers",
    "run",
    "select",
    "test",
]


def __getattr__(name: str) -> Any:
    """Load the API on first use, so that `seism --help` does not wait for numpy."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from seism_cli import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
