"""`seism kmers`."""

from typing import Any

from seism_cli.cli.command import command
from seism_cli.cli.output import deliver


@command("seism kmers sequences.fa phenotype.tsv -k 6 | sort -k3,3gr | head")
def kmers(**given: Any) -> None:
    """Count k-mers, and score them against a phenotype.

    Without -o, it prints the table. With -o and a phenotype, it also writes the best k-mers as
    motifs, with p-values corrected for the search over all of them.
    """
    deliver("kmers", **given)
