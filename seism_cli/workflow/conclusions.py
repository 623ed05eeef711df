"""The last step of every command: from motifs and their outcomes to an `Analysis`."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from seism_cli.evidence import Evidence, holm
from seism_cli.findings import Analysis, Finding, Sites
from seism_cli.inference.base import Outcome
from seism_cli.journal import Journal
from seism_cli.motif import Motif, score_letters
from seism_cli.options import Options
from seism_cli.record import StoredFilter
from seism_cli.selection.candidate import Candidate, Search
from seism_cli.selection.known import best_matches
from seism_cli.sequences import Array
from seism_cli.workflow.job import Job

_FEWEST_EFFECTIVE = 20


def of_selected(
    job: Job,
    search: Search,
    candidates: Sequence[Candidate],
    outcomes: Sequence[Outcome],
    journal: Journal,
) -> list[Finding]:
    findings: list[Finding] = []
    with journal.progress("refining motifs", len(candidates)) as advance:
        for each, outcome, motif in zip(candidates, outcomes, search.motifs(candidates)):
            name = f"motif_{len(findings) + 1}"
            findings.append(finding(job, name, each.filter, motif, each.activation, outcome))
            advance(1)
    return findings


def finding(
    job: Job,
    name: str,
    found: StoredFilter,
    motif: Motif,
    activation: Array,
    outcome: Outcome,
    other_name: str = "",
) -> Finding:
    """One motif, in the units and coordinates of the input."""
    unit = job.dataset.unit
    slope, margin, r2 = outcome.effect
    effect, score = slope * unit + 0.0, found.score * unit**2
    interval = (
        None if margin is None else (effect - margin * abs(unit), effect + margin * abs(unit))
    )
    measured = _sites(job, motif), activation, effect, score, outcome.evidence
    return Finding(
        name,
        found,
        motif.matrix,
        *measured,
        name=other_name,
        model=motif.model,
        r2=r2,
        interval=interval,
    )


def _sites(job: Job, motif: Motif) -> Sites:
    sequences, options, width = job.dataset.sequences, job.options, len(motif.matrix)
    letters = sequences.windows(motif.sites, width)
    odds = np.log2(np.maximum(motif.matrix, 1e-4) / sequences.background(options.both_strands))
    starts = (motif.sites >> 1) - sequences.starts[motif.rows]
    scores = score_letters(odds, letters)
    return Sites(motif.rows, starts, motif.sites & 1, letters, scores, options.alphabet)


def conclude(
    job: Job,
    method: str,
    tested: bool,
    findings: list[Finding],
    journal: Journal,
    held_out: Array | None = None,
) -> Analysis:
    """Correct the p-values for the number of motifs, warn of weak tests, and name the motifs."""
    analysis = Analysis(job.dataset, job.options, method, tested, findings, held_out)
    if tested:
        findings = [replace(f, p_adjusted=p) for f, p in zip(findings, _adjusted(analysis))]
    for each in findings:
        if each.evidence:
            _warn_if_weak(each.id, each.evidence, job.options, journal)
    if job.known:
        matches = best_matches([f.matrix for f in findings], job.known, job.options.both_strands)
        findings = [replace(f, matches=tuple(found)) for f, found in zip(findings, matches)]
    notes, warnings = tuple(journal.notes), tuple(journal.warnings)
    return replace(analysis, findings=findings, notes=notes, warnings=warnings)


def _adjusted(analysis: Analysis) -> list[float]:
    p_values = [each.evidence.p for each in analysis.findings if each.evidence]
    if analysis.method == "bonferroni":
        return p_values
    return list(accumulate(p_values, max)) if analysis.stops_by_itself else holm(p_values)


def _warn_if_weak(name: str, evidence: Evidence, options: Options, journal: Journal) -> None:
    if not evidence.testable:
        cure = "; raise --bins, or use --null best" if options.bins == 1 else ""
        journal.warn(f"{name} does not vary between the tested sequences, so its p is 1{cure}")
    elif evidence.acceptance is not None and (evidence.effective_size or 0) < _FEWEST_EFFECTIVE * (
        len(evidence.null) / options.replicates  # a pilot is short by design
    ):
        bins = "lower --bins, " if options.bins > 2 else ""
        journal.warn(
            f"the chain for {name} barely moved (effective sample size"
            f" {evidence.effective_size:.0f}, acceptance {evidence.acceptance:.0%}); p is valid but"
            f" has little power: raise --replicates, {bins}or use --method permutation"
        )
