"""`report.html`: one file, with no script and nothing to fetch."""

import base64
import heapq
import math
import platform
from importlib import metadata, resources
from typing import Any, NamedTuple

import jinja2

from seism_cli.findings import Analysis, Finding, Study
from seism_cli.motif import iupac, reverse_complement, similarity
from seism_cli.report import figures, wording
from seism_cli.sequences import Array
from seism_cli.version import __version__

_LIBRARIES = ("numpy", "torch", "numba", "logomaker")
_SITES_SHOWN = 5
_MOST_GIVEN_ROWS, _MOST_GIVEN_SECTIONS = 40, 5
_SAME = 0.8  # see `motif.similarity`


class _Entry(NamedTuple):
    """A row of the report's table, with the given motifs that are folded into it."""

    analysis: Analysis
    finding: Finding
    alike: list[Finding]


def report_html(study: Study, logos: dict[str, bytes], command: str | None) -> str:
    """`logos` holds the SVG of the motifs that have been drawn."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"uri": _uri, "p": _p_value}
    page = resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    versions = {"seism": __version__, "Python": platform.python_version()}
    given = study.databases[1] is not None
    entries = _folded(study) if given else [_Entry(*row, []) for row in study.rows]
    detailed = [each.finding for each in entries if each.finding.id in logos]
    detailed = detailed[:_MOST_GIVEN_SECTIONS] if given else detailed
    notes = list(study.notes)
    if len(logos) < len(study.rows):
        notes.append(f"only the {len(logos)} motifs with the smallest p are drawn")
    alpha = study.first.options.alpha
    heat = dict(
        zip(study.findings, [] if study.correlations is None else study.correlations.tolist())
    )
    return environment.from_string(page).render(
        study=study,
        analysis=study.first,
        motifs=[
            _motif(each, logos.get(each.finding.id), each.finding in detailed)
            | {"heat": heat.get(each.finding)}
            for each in entries
        ],
        significant=sum((each.p_adjusted or 1) <= alpha for each in study.findings),
        hottest=max((abs(r) for row in heat.values() for r in row), default=0) or 1,
        left_out=len(study.rows) - sum(1 + len(each.alike) for each in entries),
        meaning=" ".join(dict.fromkeys(map(wording.meaning, study.analyses))),
        methods=wording.methods_paragraph(study),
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


def _folded(study: Study) -> list[_Entry]:
    """Given motifs by rank. One that is nearly the same as a better one goes into its row."""
    entries: list[_Entry] = []
    both_strands = study.first.options.both_strands
    for analysis, finding in sorted(
        study.rows, key=lambda row: row[1].evidence.log10_p if row[1].evidence else 0
    ):
        rivals = (
            e for e in entries if e.analysis is analysis and e.finding.effect * finding.effect >= 0
        )
        leader = next(
            (
                e
                for e in rivals
                if similarity(e.finding.matrix, finding.matrix, both_strands) >= _SAME
            ),
            None,
        )
        if leader:
            leader.alike.append(finding)
        elif len(entries) < _MOST_GIVEN_ROWS:
            entries.append(_Entry(analysis, finding, []))
    return entries


def _motif(entry: _Entry, logo: bytes | None, detailed: bool) -> dict[str, Any]:
    analysis, finding, alike = entry
    adjusted = finding.p_adjusted
    shown = {
        "analysis": analysis,
        "finding": finding,
        "alike": list(dict.fromkeys(each.name or each.id for each in alike)),
        "letters": iupac(finding.matrix, analysis.options.alphabet),
        "significant": adjusted is not None and adjusted <= analysis.options.alpha,
        "adjusted": adjusted and ("≤ " * (adjusted < 1e-295) + _p_value(math.log10(adjusted))),
        "logo": logo,
        "detailed": detailed,
    }
    return shown | _pictures(analysis, finding) if detailed else shown


def _pictures(analysis: Analysis, finding: Finding) -> dict[str, Any]:
    def logo(matrix: Array, span: tuple[int, int] | None = None) -> bytes:
        return figures.saved(figures.logo(matrix, analysis.options.alphabet, span))

    evidence, matches = finding.evidence, finding.matches
    tested = "model's occupancy" if finding.filter.model else "filter's activation"
    plots = [(f"Phenotype against the {tested}", figures.phenotype_plot(analysis, finding))]
    if evidence and len(evidence.null):
        plots.append(("The null distribution, and what was observed", figures.null_plot(evidence)))
    if finding.sites:
        plots.append(("Where the sites lie", figures.position_plot(analysis, finding)))
    placed = [(finding.matrix, 0), *((each.motif.matrix, each.offset) for each in matches)]
    first, last = min(at for _, at in placed), max(at + len(matrix) for matrix, at in placed)
    mark = ", to which the p-value belongs" * bool(evidence)
    others = {"The reverse complement": reverse_complement(finding.matrix)}
    if finding.model:
        others["The binding model" + mark * bool(finding.filter.model)] = finding.model.matrix
    if finding.filter.z is not finding.matrix:
        others["The filter" + mark * (not finding.filter.model)] = finding.filter.z
    return {
        "others": [(caption, logo(matrix)) for caption, matrix in others.items()],
        "plots": [(caption, figures.saved(figure)) for caption, figure in plots],
        "aligned": [logo(m, span=(first - at, last - at)) for m, at in placed] if matches else [],
        "sites": heapq.nsmallest(_SITES_SHOWN, finding.sites, key=lambda site: -site.score),
    }
