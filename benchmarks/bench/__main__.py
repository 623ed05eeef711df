"""Run the benchmarks: python -m benchmarks.bench --help."""

import re
import tempfile
from pathlib import Path

import click

from benchmarks.bench import quality, rejection, scaling
from benchmarks.bench.measure import seism_run
from benchmarks.real import set_folders


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--more", type=click.Path(path_type=Path), default="more", help="More sets.")
@click.option("--only", default="", help="Run the parts whose title matches this pattern.")
@click.option("--seeds", default=1, help="Repeat the real sets with this many seeds.")
def main(data: Path, more: Path, only: str, seeds: int) -> None:
    """Print the benchmarks as Markdown. DATA holds one folder a set."""
    if not set_folders(data):
        raise click.UsageError(f"no folder in {data} has a phenotype.tsv; see docs/benchmarks.md")
    example = Path(__file__).parents[2] / "test_data" / "continuous"
    seism_run(example / "sequences.fa", example / "phenotype.tsv", "--text")  # fills the cache
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        for title, part in (
            ("Real sets", lambda: quality.motifs(data, seeds)),
            *([("More real sets", lambda: quality.motifs(more, seeds))] if more.is_dir() else []),
            ("Time", lambda: quality.times(data, scratch)),
            ("Enrichment", lambda: quality.enrichment(data)),
            ("Rare motif", lambda: scaling.rare_motif(scratch)),
            ("Size", lambda: scaling.sizes(scratch)),
            ("Rejection step", rejection.rejection_step),
            ("Workers", lambda: scaling.workers(data, scratch)),
        ):
            if re.search(only, title, re.IGNORECASE):
                click.echo(f"## {title}\n\n{part()}")


if __name__ == "__main__":
    main()
