import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks.simulate import as_mapping, as_sequences, plant, random_letters, word_motif
from seism_cli.dataset import Dataset

ROOT = Path(__file__).parents[1]
SEISM = [sys.executable, "-m", "seism_cli"]
CONTINUOUS, LABELS = (
    (ROOT / "test_data" / name / "sequences.fa", ROOT / "test_data" / name / "phenotype.tsv")
    for name in ("continuous", "labels")
)
QUICK = ("--replicates", "200", "--jobs", "1")


def seism(*arguments, status=0, env=None, **settings):
    done = subprocess.run(
        [*SEISM, *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=300,
        env=os.environ | (env or {}),
        **settings,
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def random_texts(rng, n, shortest, longest, letters="ACGT"):
    lengths = rng.integers(shortest, longest + 1, n)
    return ["".join(rng.choice(list(letters), length)) for length in lengths]


def planted(seed, n, length, effects, noise=0.3, fidelity=0.95, gc=0.5):
    """Sequences and a phenotype as mappings; `effects` gives each planted word's effect."""
    rng = np.random.default_rng(seed)
    letters = random_letters(rng, n, length, gc)
    y = noise * rng.standard_normal(n)
    for word, effect in effects.items():
        y = y + effect * plant(rng, letters, word_motif(word, fidelity))
    sequences = as_mapping(letters)
    return sequences, dict(zip(sequences, y))


def noise_dataset(rng, n, length, y=None):
    y = rng.standard_normal(n) if y is None else y
    return Dataset(list(map(str, range(n))), as_sequences(random_letters(rng, n, length)), y)


def contents(folder):
    return {str(f.relative_to(folder)): f.read_bytes() for f in folder.rglob("*") if f.is_file()}
