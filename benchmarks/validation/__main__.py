"""Run the study: python -m benchmarks.validation --help."""

import re
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import numpy as np

from benchmarks.markdown import table
from benchmarks.validation import cost, far_tail, summary
from benchmarks.validation.cells import SHUFFLED, Cell, all_cells, run_sets
from benchmarks.validation.scenarios import PHENOTYPES
from benchmarks.validation.store import Store
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.runtime.parallel import Backend, Task, open_backend, requested_jobs

_PIECES = 20
_RECHECKED = 3


def _call(_shared: None, function: Callable[..., Any], *arguments: Any) -> Any:
    return function(*arguments)


def _complete(store: Store, backend: Backend, tasks: list[Task]) -> list[Any]:
    for task, result in backend(
        None, [task for task in tasks if store.results.get(task.key) is None]
    ):
        store.put(task.key, result)
    return [store.results[task.key] for task in tasks]


def _run_cell(cell: Cell, store: Store, backend: Backend) -> np.ndarray:
    name = f"{cell.name} {zlib.crc32(repr((cell.options, cell.sets)).encode()):x}"
    pieces = np.array_split(np.arange(cell.sets), min(_PIECES, cell.sets))
    tasks = [
        Task(f"{name} {i}", _call, (run_sets, cell, each.tolist()), 1)
        for i, each in enumerate(pieces)
    ]
    # Stored results stand only while the code still gives them.
    stored = store.results.get(tasks[0].key)
    if stored and not np.allclose(
        stored[:_RECHECKED], run_sets(cell, pieces[0][:_RECHECKED].tolist()), atol=0
    ):
        for task in tasks:
            store.put(task.key, None)
    return np.concatenate(_complete(store, backend, tasks))


def _far_tail(store: Store, backend: Backend) -> tuple[str, bool]:
    rows, lowest = [], 1.0
    for kind in PHENOTYPES:
        cases = [(kind, n, index) for n in far_tail.SIZES for index in range(far_tail.SETS)]
        tasks = [
            Task(f"far tail {case}", _call, (far_tail.tail_ratios, *case), 1) for case in cases
        ]
        ratios = np.array(_complete(store, backend, tasks))
        rows.append(
            [kind, *(f"{np.median(r):.2f} ({r.min():.2f}–{r.max():.2f})" for r in ratios.T)]
        )
        lowest = min(lowest, ratios.min())
    header = ["", *(f"at {level:g}" for level in far_tail.LEVELS)]
    return table(header, rows), lowest >= far_tail.LOWEST_RATIO


def _cost(store: Store, backend: Backend) -> tuple[str, bool]:
    """Timed here, with the workers idle. Time has no pass limit."""
    cases = [(option, value) for option, values in cost.SETTINGS.items() for value in values]
    rows = [(f"--{o} {v}", *(f"{x:.3g}" for x in cost.cost(o, v))) for o, v in cases]
    return table(["", "ms for 100 replicates", "acceptance"], rows), True


def _shuffled(results: summary.Results) -> tuple[str, bool]:
    p = np.concatenate([p for cell, p in results if cell.table == SHUFFLED])
    row = len(p), f"{np.mean(p <= 0.05):.3f}", f"{p.min():.1e}"
    text = table(["shuffled sets", "share with p ≤ 0.05", "smallest p"], [row])
    return f"## {SHUFFLED}\n\n{text}\n", np.mean(p <= 0.05) <= 0.08 and p.min() >= 1e-4


def _present(folder: Path | None) -> Path | None:
    if folder and not folder.is_dir():
        click.echo(f"{folder} is missing, so the cells on its sequences are left out", err=True)
        return None
    return folder


@click.command()
@click.option("--data", type=click.Path(path_type=Path), help="Folder of real data sets.")
@click.option("--more", type=click.Path(path_type=Path), help="Folder of real sets to shuffle.")
@click.option("--output", type=click.Path(path_type=Path), default="results/validation")
@click.option("--only", default="", help="Run the cells whose name matches this pattern.")
@click.option("--jobs", type=int)
def main(data: Path | None, more: Path | None, output: Path, only: str, jobs: int | None) -> None:
    """Measure calibration and power, and exit with 1 if a cell misses its limit."""
    data, more = _present(data), _present(more)
    output.mkdir(parents=True, exist_ok=True)
    store, options = Store(output / "results.jsonl"), Options(jobs=jobs)
    results, failed, extra = [], [], ""
    others: dict[str, Callable[[Store, Backend], tuple[str, bool]]]
    others = {"far tail": _far_tail, "cost": _cost}
    with open_backend(options, requested_jobs(options), Journal()) as backend:
        for cell in (cell for cell in all_cells(data, more) if re.search(only, cell.name)):
            p_values = _run_cell(cell, store, backend)
            results.append((cell, p_values))
            failed += [cell.name] * (not cell.passes(p_values))
            click.echo(f"{cell.name}: {summary.share(cell, p_values)}", err=True)
        for name in (name for name in others if re.search(only, name)):
            text, passed = others[name](store, backend)
            extra += f"## {name}\n\n{text}\n"
            failed += [name] * (not passed)
    if any(cell.table == SHUFFLED for cell, _ in results):
        text, passed = _shuffled(results)
        extra, failed = extra + text, failed + [SHUFFLED] * (not passed)
        results = [(cell, p) for cell, p in results if cell.table != SHUFFLED]
    power = {(c.row, c.column): np.mean(p <= c.level) for c, p in results if c.table == "power"}
    for (row, method), value in power.items():
        if method == "conditional" and value <= power.get((row, "split"), 0):
            failed.append(f"power: {row}: conditional is not above split")
    (output / "tables.md").write_text(summary.tables(results) + extra)
    for name, by in (("calibration", "column"), ("paper", "row")):
        summary.plot(results, name, by, output / f"qq-{name}.png")
    click.echo(f"failed: {'; '.join(failed)}" if failed else f"all passed; see {output}")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
