"""K-mer counting: the built-in counter and DSK, behind one function."""

from seism_cli.counting import builtin, dsk
from seism_cli.options import Options
from seism_cli.sequences import Array, Sequences


def count_kmers(sequences: Sequences, k: int, options: Options) -> tuple[Array, Array]:
    """The distinct k-mers' codes in alphabetical order, and their counts."""
    if options.counter == "dsk":
        return dsk.count(sequences, k)
    return builtin.count(sequences, k, options.both_strands)
