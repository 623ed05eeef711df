"""`seism test`."""

from typing import Any

import click

from seism_cli.cli.command import RESUME, GroupedOption, command
from seism_cli.cli.output import deliver

_PATH = click.Path(readable=False)


@command(
    "seism test sequences.fa phenotype.tsv --selection selected -o results",
    GroupedOption(
        "--selection", group="Input", type=_PATH, metavar="DIR", help="What seism select wrote."
    ),
    GroupedOption(
        "--motif-file",
        group="Input",
        type=_PATH,
        metavar="FILE",
        help="Motifs from elsewhere, or jaspar[:TAXON]. Valid only if not found on these data.",
    ),
    RESUME,
)
def test(**given: Any) -> None:
    """Test a selection, or given motifs.

    The inputs are those of seism run. A selection brings its own options, method and seed, which
    take the place of the defaults below.
    """
    deliver("test", **given)
