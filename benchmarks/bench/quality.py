"""Motif quality, prediction, time and memory on real sets, beside other tools."""

import shutil
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

import seism_cli
from benchmarks.bench.measure import seism_five, streme_five
from benchmarks.markdown import table
from benchmarks.real import catalogue, inputs_of, load_set, set_folders, strand_of
from seism_cli.inputs.motifs import read_database, read_motifs
from seism_cli.scoring.compiled_odds import CompiledOdds
from seism_cli.sequences import Array

_FOUND = 2.0


class Scores(NamedTuple):
    tomtom: float | None
    r: float | None


@cache
def _jaspar() -> list[Array]:
    return [each.matrix for each in read_database("jaspar").motifs]


def tomtom_score(found: list[Array], folder: Path) -> float | None:
    """The best -log10 p between a found and a known motif, by memelite, with JASPAR as the null."""
    from memelite import tomtom

    if "MOTIF" not in (known.read_text() if (known := folder / "known.meme").exists() else ""):
        return None
    wanted = [each.matrix for each in read_motifs(str(known))]
    queries, targets = (
        [np.ascontiguousarray(m.T) for m in each] for each in (found, wanted + _jaspar())
    )
    p = tomtom(queries, targets, n_jobs=1, reverse_complement=strand_of(folder) == "both")[0]
    return float(-np.log10(p[:, : len(wanted)].min()))


def prediction(models: list[Array], folder: Path) -> float | None:
    """The best correlation of a model's log summed odds with the phenotype of the set's partner."""
    partner = catalogue(folder.parent).get(folder.name, {}).get("scored_on", "NA")
    if partner == "NA":
        return None
    other, scanner = load_set(folder.parent / partner), CompiledOdds(strand_of(folder) == "both")
    totals = (scanner.total(other.sequences, 4 * (each + 0.001) / 1.004) for each in models)
    return max(float(np.corrcoef(each, other.phenotype)[0, 1]) for each in totals)


def _scores(folder: Path, seed: int) -> Scores:
    """Testing changes no matrix, so `select` serves."""
    options = {"column": "phenotype", "strand": strand_of(folder), "motifs": 5, "jobs": 1}
    result = seism_cli.select(*inputs_of(folder), seed=seed, **options)
    motifs, models = (
        [m.to_numpy() for m in each.values()] for each in (result.motifs, result.models)
    )
    return Scores(tomtom_score(motifs, folder), prediction(models, folder))


def _figure(folder: Path, column: str) -> float | None:
    text = catalogue(folder.parent).get(folder.name, {}).get(column, "NA")
    if column == "tomtom_streme" and (folder / "streme.meme").exists():
        return tomtom_score([m.matrix for m in read_motifs(str(folder / "streme.meme"))], folder)
    return None if text == "NA" else float(text)


def _shown(value: float | None, digits: int = 1) -> str:
    return "" if value is None else f"{value:.{digits}f}"


def motifs(data: Path, seeds: int) -> str:
    """A set with no figure of STREME's, and no partner, is run with one seed."""
    matches, predictions, ratios, unsteady = [], [], [], []
    for folder in set_folders(data):
        theirs, before = _figure(folder, "tomtom_streme"), _figure(folder, "tomtom_b5b3000")
        runs = [_scores(folder, seed) for seed in range(seeds if theirs else 1)]
        if runs[0].tomtom is not None:
            ours = np.array([run.tomtom for run in runs])
            ratios += [ours / theirs] if theirs else []
            unsteady += [folder.name] * bool(ours.max() > _FOUND >= ours.min())
            found = f"{np.sum(ours > _FOUND)} of {len(ours)}"
            matches.append(
                [folder.name, _shown(ours.mean()), found, _shown(before), _shown(theirs)]
            )
        if runs[0].r is not None:
            others = (_figure(folder, f"r_{tool}") for tool in ("b5b3000", "streme", "dimont"))
            predictions.append([folder.name, runs[0].r, *others])
    text = table(["set", "score", "seeds that find it", "seism 0.1", "STREME"], matches)
    text += (
        f"\nOver STREME's, on {len(ratios)} sets and averaged over the seeds: geometric mean"
        f" {np.exp(np.log(ratios).mean(axis=0)).mean():.2f}, median"
        f" {np.median(ratios, axis=0).mean():.2f}. Found with only some seeds:"
        f" {', '.join(unsteady)}.\n"
    )
    if predictions:
        rows = [[name, *(_shown(r, 3) for r in values)] for name, *values in predictions]
        gain = np.median([row[1] - row[2] for row in predictions])
        text += "\n" + table(["set", "r", "seism 0.1", "STREME", "Dimont"], rows)
        text += f"\nMedian gain over seism 0.1: {gain:.3f}.\n"
    return text


def times(data: Path, scratch: Path) -> str:
    """Of whole commands, one after the other."""
    rows = []
    for folder in set_folders(data):
        flags = "--column", "phenotype", "--strand", strand_of(folder)
        runs = [seism_five(*inputs_of(folder), *flags, "--edition", edition) for edition in "21"]
        runs += [streme_five(load_set(folder), scratch)] if shutil.which("streme") else []
        rows.append([folder.name, *(run.cpu for run in runs), runs[0].megabytes])
    rows.append(["total", *np.sum([row[1:-1] for row in rows], axis=0), None])
    header = ["set", "CPU s", "--edition 1", "STREME"][: len(rows[0]) - 1]
    return table([*header, "MB"], [[name, *map(_shown, values)] for name, *values in rows])


def enrichment(data: Path) -> str:
    """The best of JASPAR on each set."""
    rows, names = [], {each.id: each.name for each in read_database("jaspar").motifs}
    for folder in set_folders(data):
        found = seism_cli.test(*inputs_of(folder), motif_file="jaspar", jobs=1).table
        best = found.nsmallest(3, "log10_p").motif_id
        rows.append([folder.name, ", ".join(names[each] for each in best)])
    return table(["set", "first three"], rows)
