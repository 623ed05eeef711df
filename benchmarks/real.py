"""Folders of real data sets: each has sequences.fa.gz, phenotype.tsv and known.meme."""

import csv
from functools import cache
from pathlib import Path

from seism_cli.dataset import Dataset
from seism_cli.inputs.load import load_dataset
from seism_cli.journal import Journal
from seism_cli.options import Options


def set_folders(data: Path) -> list[Path]:
    """Less those that a sets.tsv leaves out, which serve only for scoring."""
    if catalogue(data):
        return [data / name for name in catalogue(data)]
    return sorted(path.parent for path in data.glob("*/phenotype.tsv"))


def inputs_of(folder: Path) -> tuple[Path, Path]:
    return next(iter(sorted(folder.glob("sequences.fa*")))), folder / "phenotype.tsv"


@cache
def catalogue(data: Path) -> dict[str, dict[str, str]]:
    """The rows of the folder's sets.tsv by name, if any: strands, partners and scores."""
    if not (data / "sets.tsv").exists():
        return {}
    with open(data / "sets.tsv") as file:
        return {row["name"]: row for row in csv.DictReader(file, delimiter="\t")}


def strand_of(folder: Path) -> str:
    return catalogue(folder.parent).get(folder.name, {}).get("strand", "both")


@cache
def load_set(folder: Path) -> Dataset:
    return load_dataset(*inputs_of(folder), Options(column="phenotype"), 6, Journal())
