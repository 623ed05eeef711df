"""The sizes that a run accepts. The limits of options are in `options`."""

from seism_cli.errors import InputError
from seism_cli.runtime.resources import MEMORY_SETTING, allotted_memory

MIN_SEQUENCES = 6
MAX_BASES = 1_000_000_000  # a site's number must fit in 32 bits
MAX_REPLICATED_BASES = 5_000_000  # for the tests that repeat the selection
MAX_GIVEN_MOTIFS, MAX_GIVEN_WIDTH = 5000, 60
MAX_COVARIATE_COLUMNS = 500

# Peak memory, fitted to the scaling benchmark with a margin.
PROCESS_BYTES = 400 << 20
BYTES_A_BASE, BYTES_A_SEQUENCE = 15, 1200


def require_memory(needed: float, what: str, cure: str) -> None:
    allotted = allotted_memory()
    if needed > allotted:
        raise InputError(
            f"{what} would need about {needed / 2**30:.1f} GB of memory, and"
            f" {allotted / 2**30:.1f} GB are allotted; ask for more, or {cure}"
            f" (if more is allotted, set {MEMORY_SETTING})"
        )


def run_bytes(sequences: int, bases: int) -> int:
    return PROCESS_BYTES + BYTES_A_SEQUENCE * sequences + BYTES_A_BASE * bases


def worker_bytes(bases: int) -> int:
    return (200 << 20) + 6 * BYTES_A_BASE * bases


def fitting(each: int) -> int:
    """How many workers of this size fit beside the main process."""
    return (allotted_memory() - PROCESS_BYTES) // each


def require_room(source: str, sequences: int, bases: int) -> None:
    cure = "use fewer or shorter sequences (for regions of a genome, give a BED file and --genome)"
    if sequences + bases > MAX_BASES:
        raise InputError(f"{source} holds more than {MAX_BASES:,} bases; {cure}")
    require_memory(run_bytes(sequences, bases), source, cure)
