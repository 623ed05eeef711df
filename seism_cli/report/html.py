"""`report.html`: one file, with no script and nothing to fetch."""

import base64
import math
import platform
from importlib import metadata, resources
from typing import Any

import jinja2

from seism_cli.findings import Analysis, Finding
from seism_cli.motif import consensus, reverse_complement
from seism_cli.report import figures, wording
from seism_cli.sequences import Array
from seism_cli.version import __version__

_LIBRARIES = ("numpy", "torch", "numba", "logomaker")
_SITES_SHOWN = 5


def report_html(analysis: Analysis, logos: dict[str, bytes], command: str | None) -> str:
    """`logos` holds the SVG of each motif that gets a section."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"uri": _uri, "p": _p_value}
    page = resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    versions = {"seism": __version__, "Python": platform.python_version()}
    notes = list(analysis.notes)
    if len(logos) < len(analysis.findings):
        notes.append(f"only the {len(logos)} motifs with the smallest p are drawn")
    return environment.from_string(page).render(
        analysis=analysis,
        motifs=[_motif(analysis, each, logos.get(each.id)) for each in analysis.findings],
        meaning=wording.meaning(analysis),
        methods=wording.methods_paragraph(analysis),
        notes=notes,
        command=command,
        versions=versions | {name: metadata.version(name) for name in _LIBRARIES},
    )


def _uri(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


def _p_value(log10_p: float) -> str:
    if log10_p > -3:
        return f"{10**log10_p:.2g}"
    exponent = math.floor(log10_p + 0.002)
    raised = str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{10 ** (log10_p - exponent):.1f} × 10{raised}"


def _motif(analysis: Analysis, finding: Finding, logo: bytes | None) -> dict[str, Any]:
    adjusted = finding.p_adjusted
    shown = {
        "finding": finding,
        "consensus": consensus(finding.matrix, analysis.options.alphabet),
        "significant": adjusted is not None and adjusted <= analysis.options.alpha,
        "adjusted": adjusted and ("≤ " * (adjusted < 1e-295) + _p_value(math.log10(adjusted))),
        "logo": logo,
    }
    return shown | _pictures(analysis, finding) if logo else shown


def _pictures(analysis: Analysis, finding: Finding) -> dict[str, Any]:
    def logo(matrix: Array, span: tuple[int, int] | None = None) -> bytes:
        return figures.saved(figures.logo(matrix, analysis.options.alphabet, span))

    evidence, matches = finding.evidence, finding.matches
    plots = [
        ("Phenotype against the filter's activation", figures.phenotype_plot(analysis, finding))
    ]
    if evidence and len(evidence.null):
        plots.append(("The null distribution, and what was observed", figures.null_plot(evidence)))
    if finding.sites:
        plots.append(("Where the sites lie", figures.position_plot(analysis, finding)))
    placed = [(finding.matrix, 0), *((each.motif.matrix, each.offset) for each in matches)]
    first, last = min(at for _, at in placed), max(at + len(matrix) for matrix, at in placed)
    return {
        "reverse": logo(reverse_complement(finding.matrix)),
        "filter": logo(finding.filter.z),
        "plots": [(caption, figures.saved(figure)) for caption, figure in plots],
        "aligned": [logo(m, span=(first - at, last - at)) for m, at in placed] if matches else [],
        "sites": sorted(finding.sites, key=lambda site: -site.score)[:_SITES_SHOWN],
    }
