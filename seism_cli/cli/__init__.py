"""The `seism` command."""

import click

from seism_cli.cli.kmers import kmers
from seism_cli.cli.run import run
from seism_cli.cli.select import select
from seism_cli.cli.test import test
from seism_cli.version import __version__


@click.group(
    commands=[kmers, select, test, run],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="\b\nExample:\n  seism run sequences.fa phenotype.tsv -o results\n\n"
    "\b\nShell completion (or zsh_source, fish_source):\n"
    '  eval "$(_SEISM_COMPLETE=bash_source seism)"',
)
@click.version_option(__version__, prog_name="seism", message="%(prog)s %(version)s")
def main() -> None:
    """Find DNA motifs associated with a phenotype, with p-values valid after selection."""
