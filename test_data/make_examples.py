"""Make the examples again: python -m test_data.make_examples [FOLDER]."""

import re
import sys
from pathlib import Path

import numpy as np

from benchmarks.simulate import as_mapping, plant, random_letters, word_motif
from seism_cli.sequences import spell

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
    _write_regions(root / "regions", rng)
    _write_mpra(root / "mpra", rng)


def _write_regions(folder: Path, rng: np.random.Generator) -> None:
    """Every third block of 150 bp holds a region: 200 peaks, then three clusters of 150."""
    blocks = random_letters(rng, 1950, 150, np.repeat(rng.uniform(0.35, 0.6, 195), 10))
    middles, starts = blocks[1::3, 50:100], range(150, 150 * len(blocks), 450)
    plant(rng, middles[:200], word_motif("TGACGTCA", 0.97), 0.7)
    clusters = {"erythroid": "AGATAAGA", "myeloid": "AGAGGAAGTG", "stem": "ATGCAAAT"}
    rows = []
    for first, (name, word) in zip(range(200, 650, 150), clusters.items()):
        plant(rng, middles[first : first + 150], word_motif(word, 0.97), 0.7)
        rows += [f"chr1,{s + 26},{s + 125},{name}\n" for s in starts[first : first + 150]]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "genome.fa").write_text(">chr1\n" + "".join(f"{spell(each)}\n" for each in blocks))
    peaks = (
        f"chr1\t{s}\t{s + 150}\tpeak_{n}\t0\t.\t8.0\t-1\t-1\t75\n"
        for n, s in enumerate(starts[:200], 1)
    )
    (folder / "peaks.narrowPeak").write_text("".join(peaks))
    (folder / "clusters.csv").write_text("seqnames,start,end,cluster\n" + "".join(rows))


def _write_mpra(folder: Path, rng: np.random.Generator) -> None:
    """A mutant has 10 new letters in its middle, which often break a site."""
    wild = random_letters(rng, 250, 80)
    plant(rng, wild[:, 30:50], word_motif("TAATCC"), 0.7)
    mutant = wild.copy()
    mutant[:, 35:45] = random_letters(rng, 250, 10)
    rows = []
    for n, level in enumerate(2 * rng.standard_normal(250)):
        for allele, letters in (("wt", wild[n]), ("mut", mutant[n])):
            activity = (
                level
                + bool(re.search("TAATCC|GGATTA", spell(letters)))
                + 0.3 * rng.standard_normal()
            )
            rows.append(f"e{n}_{allele}\te{n}\t{spell(letters)}\t{activity:.2f}\n")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "library.tsv").write_text("id\telement\tsequence\tactivity\n" + "".join(rows))


if __name__ == "__main__":
    write_examples(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
