"""`seism select`."""

from typing import Any

from seism_cli.cli.command import command
from seism_cli.cli.output import deliver


@command("seism select sequences.fa phenotype.tsv --motifs 5 -o selected")
def select(**given: Any) -> None:
    """Select motifs, for a later test.

    The inputs are those of seism run. --method names the test to come: for a split, selection
    never sees the part that is held out.
    """
    deliver("select", **given)
