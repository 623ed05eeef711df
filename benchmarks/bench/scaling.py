"""Time and memory against the size of the data and the number of workers."""

import re
import shutil
from pathlib import Path

import numpy as np

from benchmarks.bench.measure import seism_five, seism_run, streme_five, write_set
from benchmarks.markdown import table
from benchmarks.simulate import as_sequences, plant, random_letters, random_motif, word_motif
from benchmarks.validation.scenarios import subsample
from seism_cli.dataset import Dataset
from seism_cli.sequences import Sequences, spell


def _simulated(n: int, length: int, extra: int = 0) -> Dataset:
    """Labels that say where a 12-bit motif was planted; `extra` adds one sequence that long."""
    rng = np.random.default_rng(0)
    letters = random_letters(rng, n, length)
    y = plant(rng, letters, random_motif(rng, 8, 12)) * 1.0
    texts = list(map(spell, letters))
    if extra:
        texts, y = [*texts, spell(random_letters(rng, 1, extra)[0])], np.append(y, 0.0)
    return Dataset([f"s{row}" for row in range(len(y))], Sequences.from_texts(texts), y)


def sizes(scratch: Path) -> str:
    rows = []
    for n, length, extra in (
        (20_000, 100, 0),
        (2000, 100, 0),
        (2000, 100, 1_000_000),
    ):
        dataset = _simulated(n, length, extra)
        name = f"{n:,} × {length} bp" + (f" and one of {extra:,} bp" if extra else "")
        runs = {name: seism_five(*write_set(dataset, scratch / "simulated"))}
        if n == 20_000 and shutil.which("streme"):
            runs[f"{name}, STREME"] = streme_five(dataset, scratch)
        rows += [(label, f"{run.cpu:.1f}", f"{run.megabytes:.0f}") for label, run in runs.items()]
    return table(["sequences", "CPU s", "MB"], rows)


def rare_motif(scratch: Path) -> str:
    """A 12-mer in a few cases and in no control, among random sequences of 200 bp."""
    rows = []
    for n, carriers in ((100_000, 512), (1_000_000, 2000)):
        rng = np.random.default_rng(0)
        letters = rng.integers(4, size=(n, 200), dtype=np.uint8)
        plant(rng, letters[::2], word_motif("TGACGCATTCAG"), 2 * carriers / n)
        dataset = Dataset(
            [f"s{row}" for row in range(n)], as_sequences(letters), 1 - np.arange(n) % 2
        )
        inputs = write_set(dataset, scratch / "rare")
        for jobs in "12":
            run = seism_five(*inputs, "--jobs", jobs)
            first = re.search(r"MOTIF \S+ (\S+)\n.*E= (\S+)", run.output).groups()
            measured = f"{run.cpu:.1f}", f"{run.wall:.1f}", f"{run.megabytes:.0f}"
            rows.append((f"{n:,}", carriers, jobs, *first, *measured))
    header = [
        "sequences",
        "carriers",
        "--jobs",
        "first motif",
        "adjusted p",
        "CPU s",
        "wall s",
        "MB",
    ]
    return table(header, rows)


def workers(data: Path, scratch: Path) -> str:
    """A default run, report included, on 100 real sequences of about 100 bp."""
    rng = np.random.default_rng(0)
    draws = (subsample(rng, data, 100) for _ in range(100))
    dataset = next(each for each in draws if 9000 <= each.sequences.bases <= 11_000)
    inputs = write_set(dataset, scratch / "subsample")
    options = "-o", scratch / "out", "--force"
    one, two = (seism_run(*inputs, *options, "--jobs", jobs).wall for jobs in "12")
    row = f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}"
    return table(["seconds, --jobs 1", "--jobs 2", "speed-up"], [row])
