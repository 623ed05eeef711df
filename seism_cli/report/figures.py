"""Logos and plots. They hold no text of the user's, which matplotlib would read as maths."""

import io
from contextlib import AbstractContextManager
from typing import Any

import logomaker
import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from seism_cli.evidence import Evidence
from seism_cli.findings import Analysis, Finding
from seism_cli.motif import information
from seism_cli.sequences import Array

_COLOURS = {"A": "#109648", "C": "#255c99", "G": "#f0a202", "T": "#d62839", "U": "#d62839"}
_INK, _MARK = "#5b7c99", "#d62839"
_MOST_POINTS = 1000


def style() -> AbstractContextManager[Any]:
    """Figures are made and saved in here, so that they are the same bytes for every user."""
    settings = {"svg.hashsalt": "seism", "axes.spines.top": False, "axes.spines.right": False}
    return matplotlib.style.context(["default", settings])


def saved(figure: Figure, kind: str = "svg") -> bytes:
    data = io.BytesIO()
    blank = ("Date", "Creator", "Format", "Type") if kind == "svg" else ("Software",)
    figure.savefig(data, format=kind, dpi=150, metadata=dict.fromkeys(blank))
    return data.getvalue()


def _axes(width: float, height: float, left: float, bottom: float) -> tuple[Figure, Any]:
    """Margins are in inches. Fixed ones save a layout pass, and keep stacked logos in line."""
    figure = Figure(figsize=(width, height))
    box = left / width, bottom / height, 1 - (left + 0.15) / width, 1 - (bottom + 0.1) / height
    return figure, figure.add_axes(box)


def logo(
    matrix: Array, alphabet: str, span: tuple[int, int] | None = None, with_axes: bool = True
) -> Figure:
    """Letter heights in bits. `span` is the range of columns to show, counted from the first."""
    first, last = span or (0, len(matrix))
    figure, axes = _axes(0.7 + 0.3 * (last - first), 1.4, 0.55, 0.3)
    heights = matrix * information(matrix, np.full(4, 0.25)).clip(0)[:, None]
    # Placing the glyphs here spares logomaker's table of them, which takes most of its time.
    for position, column in enumerate(heights, 1):
        floor = 0.0
        for index in np.argsort(column, kind="stable"):
            letter, top = alphabet[index], floor + column[index]
            if column[index] > 0.005:
                logomaker.Glyph(position, letter, floor, top, axes, color=_COLOURS[letter])
            floor = top
    axes.set(xlim=(first + 0.5, last + 0.5), ylim=(0, 2))
    if not with_axes:
        axes.set_axis_off()
        return figure
    axes.set(yticks=(0, 1, 2), ylabel="bits")
    axes.set_xticks(range(1, len(matrix) + 1))
    axes.tick_params(labelsize=8, length=2)
    return figure


def _panel(x: str, y: str) -> tuple[Figure, Any]:
    figure, axes = _axes(3.6, 2.5, 0.75, 0.5)
    axes.set(xlabel=x, ylabel=y)
    axes.tick_params(labelsize=8)
    axes.xaxis.set_major_locator(MaxNLocator(5))
    return figure, axes


def phenotype_plot(analysis: Analysis, finding: Finding) -> Figure:
    figure, axes = _panel("occupancy" if finding.filter.model else "activation", "phenotype")
    y, rng = analysis.dataset.phenotype, np.random.default_rng(0)
    rows = rng.permutation(len(y))[:_MOST_POINTS]
    shown, levels = y[rows], np.unique(y)
    if len(levels) == 2:
        shown = shown + rng.uniform(-0.15, 0.15, len(rows)) * np.ptp(levels)
        axes.set_yticks(levels)
    opacity = 0.8 if len(rows) < 200 else 0.35
    axes.plot(finding.activation[rows], shown, "o", color=_INK, ms=3.5, mew=0, alpha=opacity)
    return figure


def null_plot(evidence: Evidence) -> Figure:
    figure, axes = _panel("test statistic", "null replicates")
    low, high = (
        min(evidence.null.min(), evidence.statistic),
        max(evidence.null.max(), evidence.statistic),
    )
    pad = 0.03 * max(high - low, 1e-6 * abs(high), 1e-12)
    axes.stairs(*np.histogram(evidence.null, 40, (low - pad, high + pad)), fill=True, color=_INK)
    axes.axvline(evidence.statistic, color=_MARK, label="observed")
    axes.set_ylim(top=1.2 * axes.get_ylim()[1])
    axes.legend(loc="upper left", fontsize=8, frameon=False)
    return figure


def position_plot(analysis: Analysis, finding: Finding) -> Figure:
    lengths = analysis.dataset.sequences.lengths
    middles = finding.sites.starts + len(finding.matrix) / 2
    end, label = int(lengths[0]), "position of the site's middle"
    if np.ptp(lengths):
        middles = 100 * middles / lengths[finding.sites.rows]
        end, label = 100, "position, % of the sequence"
    figure, axes = _panel(label, "sites")
    step = -(-end // 20)
    axes.stairs(*np.histogram(middles, np.arange(0, end + step, step)), fill=True, color=_INK)
    axes.set_xlim(0, end)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    return figure
