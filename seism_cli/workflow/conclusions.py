"""The last step of every command: from motifs and their outcomes to a `Study`."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate, chain, islice

import numpy as np

from seism_cli.evidence import Evidence, holm
from seism_cli.findings import Analysis, Finding, Sites, Study
from seism_cli.inference.base import Outcome
from seism_cli.journal import Journal
from seism_cli.motif import Motif, NamedMotif, score_letters
from seism_cli.options import Options
from seism_cli.record import StoredFilter
from seism_cli.selection.candidate import Candidate
from seism_cli.selection.known import best_matches
from seism_cli.sequences import Array
from seism_cli.workflow.job import Job, Plan

_FEWEST_EFFECTIVE = 20


def of_selected(
    job: Job, candidates: Sequence[Candidate], motifs: Iterable[Motif], outcomes: Sequence[Outcome]
) -> list[Finding]:
    return [
        finding(job, f"motif_{number}", each.filter, motif, each.activation, outcome)
        for number, (each, motif, outcome) in enumerate(zip(candidates, motifs, outcomes), 1)
    ]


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


def conclude(plan: Plan, analyses: list[Analysis], journal: Journal) -> Study:
    """Correct the p-values for the whole table, warn of weak tests, and name the motifs."""
    study = Study(analyses)
    findings = study.findings
    if len(analyses) > 1:
        findings = [replace(f, id=name) for f, name in zip(findings, _distinct_ids(study))]
    if study.first.tested:
        findings = [replace(f, p_adjusted=p) for f, p in zip(findings, _adjusted(study))]
    for each in findings:
        if each.evidence:
            _warn_if_weak(each.id, each.evidence, study.first.options, journal)
    if plan.known:
        findings = _named(findings, plan.known.motifs, study.first.options, journal)
    rest = iter(findings)
    return Study(
        [replace(each, findings=list(islice(rest, len(each.findings)))) for each in analyses],
        tuple(journal.notes),
        tuple(journal.warnings),
        (
            plan.known.description if plan.known else None,
            plan.given.description if plan.given else None,
        ),
        _correlations(study) if len(analyses) > 1 else None,
    )


def _distinct_ids(study: Study) -> list[str]:
    """With the phenotype's name in front, in letters that any reader of MEME files takes."""
    names = [
        re.sub(r"[^\w.+-]", "_", each.dataset.name, flags=re.ASCII)[:40] for each in study.analyses
    ]
    if len({name.casefold() for name in names}) < len(names):
        names = [f"{number}_{name}" for number, name in enumerate(names, 1)]
    return [f"{name}_{f.id}" for name, each in zip(names, study.analyses) for f in each.findings]


def _adjusted(study: Study) -> list[float]:
    lists = [[f.evidence.p for f in each.findings if f.evidence] for each in study.analyses]
    if study.first.stops_by_itself:
        return [min(p * len(lists), 1.0) for each in lists for p in accumulate(each, max)]
    p_values = list(chain(*lists))
    return p_values if study.first.method == "bonferroni" else holm(p_values)


def _named(
    findings: list[Finding], known: Sequence[NamedMotif], options: Options, journal: Journal
) -> list[Finding]:
    try:
        matches = best_matches([each.matrix for each in findings], known, options.both_strands)
    except Exception as error:  # whatever it is, it must not cost the p-values
        journal.warn(f"the motifs could not be named ({error!r}); the rest of the result is whole")
        return findings
    return [replace(each, matches=tuple(found)) for each, found in zip(findings, matches)]


def _correlations(study: Study) -> Array:
    """Of each motif's activation with each phenotype, over the rows that have both."""
    values = [
        dict(zip(each.dataset.ids, each.dataset.phenotype.tolist())) for each in study.analyses
    ]
    blocks = []
    for analysis in study.analyses:
        activations = np.reshape(
            [f.activation for f in analysis.findings], (-1, len(analysis.dataset))
        )
        block = np.zeros((len(activations), len(values)))
        for column, of in enumerate(values):
            y = np.array([of.get(name, np.nan) for name in analysis.dataset.ids])
            if (both := ~np.isnan(y)).any():
                a, y = (
                    activations[:, both] - activations[:, both].mean(axis=1, keepdims=True),
                    y[both] - y[both].mean(),
                )
                block[:, column] = a @ y / (np.linalg.norm(a, axis=1) * np.linalg.norm(y) + 1e-300)
        blocks.append(block)
    return np.concatenate(blocks)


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
