"""The cells of the study: a scenario, a test, a number of sets and a pass limit each."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import binom

from benchmarks.real import set_folders, strand_of
from benchmarks.trial import Trial
from benchmarks.validation import designs, scenarios, whole_runs
from seism_cli.dataset import Dataset
from seism_cli.journal import Journal
from seism_cli.options import parse_options
from seism_cli.randomness import stream
from seism_cli.workflow.commands import score_kmers
from seism_cli.workflow.job import job_of

METHODS = ("conditional", "split", "permutation")
WIDTH_8 = {"min_width": 8, "max_width": 8}
# Validity does not depend on the number of replicates, so most cells use fewer than the default.
# The conditional test has enough to stop early.
REPLICATES = {"conditional": 1800, "split": None, "permutation": 99}
_OTHER_LEVELS = (0.01, 0.1, 0.2, 0.5, 0.8)
SHUFFLED = "shuffled real sets"
SIZES = ((30, 30), (100, 50))


@dataclass(frozen=True)
class Cell:
    table: str
    row: str
    column: str
    draw: Callable[[np.random.Generator], Dataset]
    options: dict[str, Any] = field(default_factory=dict)
    motif: int = 0
    sets: int = 400
    level: float = 0.05
    null: bool = True
    least: float = 0.0  # the power to reach

    @property
    def name(self) -> str:
        return f"{self.table}: {self.row}: {self.column}"

    def run(self, index: int) -> float:
        """The p-value on one set. The cells of a row see the same sets."""
        dataset = self.draw(stream(index, f"{self.table} {self.row}"))
        if self.column == "any adjusted p":
            return whole_runs.smallest_adjusted(dataset, seed=index, jobs=1, **self.options)
        command = "kmers" if self.column == "kmers" else "run"
        options = parse_options(command, {"seed": index, "jobs": 1, **self.options})
        if self.column == "kmers":
            findings = score_kmers(job_of(dataset, options, Journal(), False), Journal())[
                1
            ].findings
            return min(each.evidence.p for each in findings)
        if options.motifs == "auto":  # as a p-value: 0 for the event that is counted
            kept = Trial(dataset, options).kept()
            return float(not (kept > 0 if self.null else kept == 2))
        count = options.most_motifs if options.condition == "joint" else self.motif + 1
        return Trial(dataset, options, count).evidence(self.motif).p

    def passes(self, p_values: np.ndarray) -> bool:
        """A null cell fails when a valid test would reject so often less than once in 1,000."""
        hits = int((p_values <= self.level).sum())
        if self.null:
            graded = self.level == 0.05 and self.options.get("motifs") != "auto"
            levels = (self.level, *_OTHER_LEVELS) if graded else (self.level,)
            counts = (p_values[:, None] <= levels).sum(axis=0)
            # The other levels share a thousandth between them.
            limits = binom.ppf([0.999, *[0.9998] * (len(levels) - 1)], len(p_values), levels)
            return bool((counts <= limits).all())
        return hits >= self.least * len(p_values)


def run_sets(cell: Cell, indexes: Iterable[int]) -> list[float]:
    return [cell.run(index) for index in indexes]


def _each_method(
    table: str, row: str, draw: Any, options: dict[str, Any], **rest: Any
) -> Iterator[Cell]:
    for method in METHODS:
        chosen = {"method": method, "replicates": REPLICATES[method], **options}
        yield Cell(table, row, method, draw, chosen, **rest)


def calibration(data: Path | None) -> Iterator[Cell]:
    each = partial(_each_method, "calibration")
    for n, length in SIZES:
        for kind in scenarios.PHENOTYPES:
            draw = partial(scenarios.noise, kind=kind, n=n, length=length)
            yield from each(f"{kind}, n = {n}", draw, WIDTH_8)
    draw = partial(scenarios.noise, kind="log-normal", n=30, length=30)
    yield from each("widths 6 to 15, log-normal, n = 30", draw, {})
    if data:
        draw = partial(scenarios.subsample, data=data, n=60, permuted=True)
        yield from each("real sequences, permuted phenotype, widths 6 to 15, n = 60", draw, {})
    for n, length in SIZES:
        draw = partial(scenarios.signal, sigma=0.1, n=n, length=length)
        yield from each(f"second motif beside a real one, n = {n}", draw, WIDTH_8, motif=1)
        draw = partial(scenarios.labelled_signal, n=n, length=length, bits=13)
        yield from each(f"second motif beside a real one, labels, n = {n}", draw, WIDTH_8, motif=1)
        for kind in ("Gaussian", "labels", "counts"):
            draw = partial(scenarios.gc_driven, kind=kind, n=n, length=length)
            yield from each(f"driven by GC, --adjust gc, {kind}, n = {n}", draw, WIDTH_8)
    # The hardest case: the label is a weak site itself, and the set resolves any leftover.
    draw = partial(scenarios.labelled_signal, n=1000, length=50, bits=10)
    row = "second motif beside a real one, labels, n = 1000"
    yield Cell("calibration", row, "split", draw, {"method": "split"}, motif=1)
    for n in (1000, 20_000):
        for bits in (11, 15):
            sets = 60 if (n, bits) == (20_000, 15) else 200
            draw = partial(scenarios.site_count, n=n, bits=bits)
            row = f"second motif beside 0 to 4 sites of {bits} bits, n = {n}"
            yield Cell("calibration", row, "split", draw, {"method": "split"}, motif=1, sets=sets)
    for n in (15, 50):
        draw = partial(scenarios.shuffled, n=n, length=50)
        yield from each(f"{n} sequences against their shuffles", draw, WIDTH_8)


def variants() -> Iterator[Cell]:
    """The other samplers, nulls and kinds of conditioning, and the k-mer test."""
    noise = partial(scenarios.noise, n=30, length=30)
    for sampler, replicates in (("swap", 600), ("slice", 200)):
        for null in ("center", "best"):
            for condition in ("sequential", "joint"):
                chosen = {"sampler": sampler, "null": null, "condition": condition}
                options = {"method": "conditional", "motifs": 2, "replicates": replicates}
                row, draw = f"{sampler}, {null}", partial(noise, kind="Gaussian")
                yield Cell("variants", row, condition, draw, options | chosen | WIDTH_8)
    for kind in ("Gaussian", "10% labels", "log-normal"):
        yield Cell("k-mers", kind, "kmers", partial(noise, kind=kind), {"k": 6, "motifs": 1})


def split_tail() -> Iterator[Cell]:
    draws = {k: partial(scenarios.noise, kind=k, n=100, length=20) for k in scenarios.PHENOTYPES}
    draws["driven by GC, counts"] = partial(scenarios.gc_driven, kind="counts", n=100, length=20)
    options = {"method": "split", "min_width": 6, "max_width": 6}
    for row, draw in draws.items():
        yield Cell("split at 0.001", row, "split", draw, options, sets=10_000, level=0.001)


def power() -> Iterator[Cell]:
    for sigma, least in ((0.1, 0.9), (0.2, 0.6)):
        draw = partial(scenarios.signal, sigma=sigma)
        for method in METHODS:
            replicates = None if method == "conditional" else REPLICATES[method]
            options = {"method": method, "motifs": 3, "replicates": replicates, **WIDTH_8}
            wanted = {"conditional": least, "permutation": max(least, 0.75)}.get(method, 0.0)
            yield Cell("power", f"σ = {sigma}", method, draw, options, null=False, least=wanted)


def automatic_count() -> Iterator[Cell]:
    for n, method in ((60, "conditional"), (400, "split")):
        options = {"method": method, "motifs": "auto", "replicates": REPLICATES[method]}
        draw = partial(scenarios.noise, kind="Gaussian", n=n, length=50)
        yield Cell("--motifs auto", f"n = {n}, {method}", "noise: keeps any", draw, options)
    draw = partial(scenarios.two_motifs, n=400)
    column = "two motifs: keeps two"
    yield Cell("--motifs auto", "n = 400, split", column, draw, options, null=False, least=0.75)


def real_power(data: Path) -> Iterator[Cell]:
    """The conditional test has a tenth of its default replicates, and is left out past 100 rows."""
    for n, replicates in ((16, 1000), (30, 1000), (60, 1000), (100, 1000), (200, 0), (500, 0)):
        row, draw = f"n = {n}", partial(scenarios.subsample, data=data, n=n)
        conditional, *others = _each_method("real power", row, draw, {}, null=False)
        if replicates != 0:
            yield replace(conditional, options=conditional.options | {"replicates": replicates})
        yield from others
        if n == 30:
            options = {"method": "conditional", "event": "mesh", "replicates": 1000}
            yield Cell("real power", row, "conditional, --event mesh", draw, options, null=False)


def paper() -> Iterator[Cell]:
    """The paper's experiment, with its sampler, its joint conditioning and its 100 sets."""
    common = {"motifs": 2, "condition": "joint", "replicates": 600, "burn_in": 25, **WIDTH_8}
    tests: dict[str, dict[str, Any]] = {
        f"{null}, {bins} bins": {"method": "conditional", "null": null, "bins": bins}
        for null in ("center", "best")
        for bins in (2, 3)
    }
    tests["split"] = {"method": "split"}
    for null, label, draw in (
        (True, "noise", partial(scenarios.noise, kind="Gaussian", n=30, length=30)),
        (False, "σ = 0.1", partial(scenarios.signal, sigma=0.1)),
    ):
        for column, options in tests.items():
            for motif in (0, 1):
                chosen = common | options | {"sampler": "hit-and-run"}
                row = f"{label}, motif {motif + 1}"
                yield Cell("paper", row, column, draw, chosen, motif, 100, null=null or motif == 1)


def real_designs(data: Path | None) -> Iterator[Cell]:
    """With no flag given, but for fewer replicates."""
    sizes = [
        (60, "Gaussian", 200),
        *((400, k, 400) for k in designs.KINDS),
        (2000, "Gaussian", 200),
    ]
    options = {"replicates": 199}
    for row, design in designs.DESIGNS.items():
        for n, kind, sets in sizes:
            draw = partial(design, data=data, n=n, kind=kind)
            yield Cell("designs", row, f"n = {n}, {kind}", draw, options, sets=sets)
    for n, kind, sets in sizes:
        draw, chosen = partial(designs.pairs, data=data, n=n, kind=kind), {"within": "pair"}
        yield Cell(
            "designs", "pairs, --within", f"n = {n}, {kind}", draw, options | chosen, sets=sets
        )
    yield Cell("isoforms", "60 loci of 4 overlapping regions", "default", designs.isoforms, options)
    for row in ("families of 4 variants", "noise that grows with GC"):
        draw = partial(designs.DESIGNS[row], data=data, n=60, kind="Gaussian")
        yield from _each_method("designs at n = 60", row, draw, WIDTH_8, sets=200)
        k_mers = {"k": 6, "motifs": 1}
        yield Cell("designs at n = 60", row, "kmers", draw, k_mers, sets=200)
    for row in ("families of 4 variants", "CpG count"):
        draw = partial(designs.DESIGNS[row], data=data, n=400, kind="Gaussian")
        options = {"min_width": 6, "max_width": 6}
        yield Cell("designs at 0.001", row, "default", draw, options, sets=5000, level=0.001)


def whole_commands() -> Iterator[Cell]:
    table, row = "whole commands", "--background genome, random regions"
    yield Cell(table, row, "first motif", whole_runs.random_regions, sets=300)
    draw = partial(whole_runs.five_classes, planted=False)
    yield Cell(table, "five classes of noise", "any adjusted p", draw, sets=150)


def cost_of_adjusting() -> Iterator[Cell]:
    for n, length, effect in ((400, 50, 0.8), (400, 50, 1.2), (400, 100, 1.1), (2000, 100, 0.45)):
        draw = partial(designs.independent, n=n, length=length, effect=effect)
        for column, options in (
            ("default", {}),
            ("--adjust none --groups none", {"adjust": "none", "groups": "none"}),
            ("--edition 1", {"edition": 1}),
        ):
            yield Cell(
                "cost of adjusting",
                f"{n} × {length} bp, effect {effect}",
                column,
                draw,
                options,
                sets=200,
                null=False,
            )


def shuffled_sets(more: Path) -> Iterator[Cell]:
    """Judged together, in `__main__`."""
    for folder in set_folders(more):
        draw, options = partial(designs.shuffled_set, folder=folder), {"strand": strand_of(folder)}
        yield Cell(SHUFFLED, folder.name, "default", draw, options, sets=5, null=False)


def paper_in_full() -> Iterator[Cell]:
    """The first motif, with the paper's 50,000 replicates and 10,000 steps of burn-in."""
    draw = partial(scenarios.signal, sigma=0.1)
    common = {"edition": 1, "motifs": 2, "condition": "joint", "sampler": "hit-and-run", **WIDTH_8}
    chain = {"method": "conditional", "burn_in": 1250}
    for column, options in (
        ("50,000 replicates", chain | {"replicates": 50_000}),
        ("600 replicates", chain | {"replicates": 600, "burn_in": 25}),
        ("split", {"method": "split"}),
    ):
        yield Cell("paper in full", "σ = 0.1", column, draw, common | options, sets=20, null=False)


def all_cells(data: Path | None, more: Path | None = None) -> list[Cell]:
    real = real_power(data) if data else ()
    designed = (
        real_designs(data),
        whole_commands(),
        cost_of_adjusting(),
        shuffled_sets(more) if more else (),
    )
    groups = power(), calibration(data), real, automatic_count(), split_tail(), variants()
    return [cell for group in (*groups, *designed, paper(), paper_in_full()) for cell in group]
