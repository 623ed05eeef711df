"""Motif quality, time and memory on real sets, beside STREME."""

import shutil
from pathlib import Path

import numpy as np

from benchmarks.bench.measure import seism_five, streme_five
from benchmarks.markdown import table
from benchmarks.real import inputs_of, load_set, set_folders
from seism_cli.inputs.motifs import read_database, read_motifs


def tomtom_score(found: Path, known: Path) -> float:
    """The best -log10 p between a found and a known motif, with JASPAR among the targets."""
    from memelite import tomtom

    wanted = read_motifs(str(known))
    queries = [np.ascontiguousarray(each.matrix.T) for each in read_motifs(str(found))]
    targets = [
        np.ascontiguousarray(each.matrix.T) for each in wanted + read_database("jaspar").motifs
    ]
    return float(-np.log10(tomtom(queries, targets, n_jobs=1)[0][:, : len(wanted)].min()))


def real_sets(data: Path, scratch: Path, seeds: int) -> str:
    rows, ratios, found, cpu = [], [], [], np.zeros(2)
    for folder in set_folders(data):

        def score(text: str, known: Path = folder / "known.meme") -> float:
            (scratch / "found.meme").write_text(text)
            return tomtom_score(scratch / "found.meme", known)

        dataset = load_set(folder)
        runs = [seism_five(*inputs_of(folder), seed) for seed in range(seeds)]
        ours = np.array([score(run.output) for run in runs])
        other = streme_five(dataset, scratch) if shutil.which("streme") else None
        theirs = score(other.output if other else (folder / "streme.meme").read_text())
        ratios.append(ours / theirs)
        found.append(ours > 2)
        if other and len(dataset) >= 1000:
            cpu += runs[0].cpu, other.cpu
        rows.append(
            [
                *(
                    folder.name,
                    len(dataset),
                    f"{ours[0]:.1f}",
                    f"{theirs:.1f}",
                    f"{ratios[-1][0]:.2f}",
                ),
                *(f"{runs[0].cpu:.1f}", f"{other.cpu:.1f}" if other else ""),
                *(f"{runs[0].megabytes:.0f}", f"{other.megabytes:.0f}" if other else ""),
            ]
        )
    header = ["set", "n", "score", "STREME", "ratio", "CPU s", "STREME", "MB", "STREME"]
    summary = zip(range(seeds), np.exp(np.log(ratios).mean(axis=0)).round(2), np.sum(found, axis=0))
    text = table(header, rows) + "\n"
    text += table(["seed", "geometric mean of the ratios", f"found, of {len(rows)}"], summary)
    if cpu.any():
        text += f"\nCPU time on the sets of 1,000 or more: {cpu[0]:.0f} s against {cpu[1]:.0f} s,"
        text += f" a ratio of {cpu[0] / cpu[1]:.2f}.\n"
    return text
