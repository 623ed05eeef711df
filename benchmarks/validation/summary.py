"""The study's tables and Q-Q plots."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import binomtest

from benchmarks.markdown import table
from benchmarks.validation.cells import Cell

Results = Sequence[tuple[Cell, np.ndarray]]


def share(cell: Cell, p_values: np.ndarray) -> str:
    """The share of sets at or under the cell's level, with Wilson's 95% interval."""
    result = binomtest(int((p_values <= cell.level).sum()), len(p_values))
    low, high = result.proportion_ci(method="wilson")
    digits = 4 if cell.level < 0.01 else 3 if cell.null else 2
    mark = "" if cell.passes(p_values) else " **FAIL**"
    return f"{result.statistic:.{digits}f} ({low:.{digits}f}–{high:.{digits}f}){mark}"


def tables(results: Results) -> str:
    text = ""
    for name in dict.fromkeys(cell.table for cell, _ in results):
        shares = {(c.row, c.column): share(c, p) for c, p in results if c.table == name}
        rows, columns = (list(dict.fromkeys(each)) for each in zip(*shares))
        body = [[row, *(shares.get((row, column), "") for column in columns)] for row in rows]
        text += f"## {name}\n\n{table(['', *columns], body)}\n"
    return text


def plot(results: Results, name: str, by: str, path: Path) -> None:
    """Q-Q plots of one table: a panel for each row or column, and a line for each cell in it."""
    chosen = [(cell, p) for cell, p in results if cell.table == name]
    panels = list(dict.fromkeys(getattr(cell, by) for cell, _ in chosen))
    if not panels:
        return
    figure = Figure(figsize=(3.2 * len(panels), 3.4), layout="constrained")
    for axes, panel in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels):
        lines = [(cell, p) for cell, p in chosen if getattr(cell, by) == panel]
        for cell, p in lines:
            label = cell.column if by == "row" else cell.row
            style = {"label": label} if len(lines) <= 6 else {"color": "C0", "alpha": 0.4}
            axes.plot(np.arange(1, len(p) + 1) / (len(p) + 1), np.sort(p), linewidth=1, **style)
        axes.plot([0, 1], [0, 1], "k--", linewidth=0.8)
        axes.set(title=panel, xlabel="uniform quantile", ylabel="p-value", aspect="equal")
        if len(lines) <= 6:
            axes.legend(fontsize=7, frameon=False)
    figure.savefig(path, dpi=90)
