"""Folders of real data sets: each has sequences.fa.gz, phenotype.tsv and known.meme."""

from functools import cache
from pathlib import Path

from seism_cli.dataset import Dataset
from seism_cli.inputs.load import load_dataset
from seism_cli.journal import Journal
from seism_cli.options import Options


def set_folders(data: Path) -> list[Path]:
    return sorted(path.parent for path in data.glob("*/phenotype.tsv"))


def inputs_of(folder: Path) -> tuple[Path, Path]:
    return next(iter(sorted(folder.glob("sequences.fa*")))), folder / "phenotype.tsv"


@cache
def load_set(folder: Path) -> Dataset:
    return load_dataset(*inputs_of(folder), Options(), 6, Journal())
