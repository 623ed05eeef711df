"""Make the examples again: python -m test_data.make_examples [FOLDER]."""

import sys
from pathlib import Path

import numpy as np

from benchmarks.simulate import as_mapping, plant, random_letters, word_motif

PLANTED = {"continuous": "TGACGCAT", "labels": "CCGGAAGTCA"}


def write_examples(root: Path) -> None:
    rng = np.random.default_rng(0)
    for name, n, length in (("continuous", 60, 40), ("labels", 300, 60)):
        letters = random_letters(rng, n, length)
        has_site = plant(rng, letters, word_motif(PLANTED[name], fidelity=0.95))
        if name == "continuous":
            values = [f"{value:.3f}" for value in 5 + has_site + 0.3 * rng.standard_normal(n)]
        else:
            values = list(np.where(has_site ^ (rng.random(n) < 0.1), "case", "control"))
        sequences = as_mapping(letters)
        folder = root / name
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "sequences.fa").write_text("".join(f">{i}\n{s}\n" for i, s in sequences.items()))
        column = "expression" if name == "continuous" else "status"
        rows = "".join(f"{i}\t{value}\n" for i, value in zip(sequences, values))
        (folder / "phenotype.tsv").write_text(f"id\t{column}\n{rows}")


if __name__ == "__main__":
    write_examples(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
