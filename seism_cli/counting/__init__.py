"""K-mer counting: the built-in counter and DSK, behind one function."""

from seism_cli.counting import builtin, dsk
from seism_cli.options import Options
from seism_cli.runtime import limits
from seism_cli.sequences import Array, Sequences


def count_kmers(sequences: Sequences, k: int, options: Options) -> tuple[Array, Array]:
    """The distinct k-mers' codes in alphabetical order, and their counts."""
    distinct = min(4**k, sequences.bases)
    needed = limits.run_bytes(len(sequences), 0) + 10 * sequences.bases + 80 * distinct
    if k > 8:
        limits.require_memory(needed, f"counting {k}-mers", "lower -k")
    if options.counter == "dsk":
        return dsk.count(sequences, k)
    return builtin.count(sequences, k, options.both_strands)
