"""`seism run`."""

from typing import Any

from seism_cli.cli.command import RESUME, command
from seism_cli.cli.output import deliver


@command("seism run sequences.fa phenotype.tsv -o results", RESUME)
def run(**given: Any) -> None:
    """Select motifs, then test them.

    SEQUENCES is a FASTA file, regions with --genome, or a table with a sequence column. PHENOTYPE
    is a table with an id and a value on each row. With no phenotype, the sequences are compared
    with --control, or with the --background.
    """
    deliver("run", **given)
