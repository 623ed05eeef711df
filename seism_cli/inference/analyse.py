"""The analyses behind the commands: each turns a Dataset into findings."""

import math
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from seism_cli.counting import count_kmers
from seism_cli.counting.builtin import decode
from seism_cli.dataset import Dataset
from seism_cli.inference.assumptions import check_chain
from seism_cli.inference.evidence import Evidence, holm
from seism_cli.inference.findings import Analysis, Finding, KmerTable, Site
from seism_cli.inference.fixed import fixed_test
from seism_cli.inference.procedure import Procedure
from seism_cli.inputs.meme import NamedMotif
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.parallel import Runner
from seism_cli.randomness import stream
from seism_cli.record import StoredFilter
from seism_cli.scoring import engine, formulas
from seism_cli.scoring.formulas import Scoring
from seism_cli.scoring.projection import Nuisance
from seism_cli.selection.refine import Motif, Refiner
from seism_cli.sequences import Array, spell


def analyse_selected(procedure: Procedure, runner: Runner | None, journal: Journal) -> Analysis:
    """Select motifs and, given a runner, test them."""
    dataset, options, sample = procedure.dataset, procedure.options, procedure.dataset.sample
    evidence: Sequence[Evidence | None]
    if runner:
        evidence = procedure.select_and_test(runner)
    else:
        procedure.select(options.most_motifs)
        evidence = [None] * len(procedure.filters)
    if len(evidence) == len(procedure.filters) < options.most_motifs:
        journal.note(
            f"selection stopped after {len(evidence)} motifs:"
            " no residual is left that a new motif can explain"
        )
    # Held-out rows give an effect free of the winner's curse, but only a test may look at them.
    measuring = procedure.testing if runner else procedure.selecting
    everywhere = np.ones(len(dataset), dtype=bool)
    refiner = Refiner(sample, options, procedure.scanner)
    findings = []
    with journal.progress("refining motifs", len(evidence)) as advance:
        for index, (found, tested) in enumerate(zip(procedure.filters, evidence)):
            motif = refiner.refine(
                found.z, procedure.nuisance(index, everywhere), procedure.sign(index)
            )
            measured = procedure.activations[index], procedure.slope(index, measuring), tested
            findings.append(
                _finding(dataset, options, f"motif_{index + 1}", found, motif, *measured)
            )
            advance(1)
    held_out = procedure.testing if procedure.method == "split" else None
    analysis = Analysis(
        dataset, options, procedure.method, bool(runner), findings, journal, held_out
    )
    return _adjusted(analysis)


def analyse_kmers(
    dataset: Dataset, options: Options, journal: Journal
) -> tuple[KmerTable, Analysis]:
    """Every k-mer's code, count and score; and the test of the best ones."""
    from seism_cli.selection.kmer_scores import kmer_scores

    codes, counts = count_kmers(dataset.sequences, options.k, options)
    scores = kmer_scores(dataset.sample, codes, options, journal)
    best = np.argsort(-scores, kind="stable")[: options.most_motifs]
    motifs = [
        NamedMotif(f"kmer_{rank}", "", np.eye(4)[letters])
        for rank, letters in enumerate(decode(codes[best], options.k), 1)
    ]
    analysis = analyse_given(dataset, motifs, options, journal, len(codes))
    return KmerTable(options, codes, counts, scores * dataset.unit**2), analysis


def analyse_given(
    dataset: Dataset,
    motifs: Sequence[NamedMotif],
    options: Options,
    journal: Journal,
    searched: int | None = None,
) -> Analysis:
    """Test each motif by itself. `searched` counts the k-mers that these are the best of."""
    sample, widths = dataset.sample, [len(motif.matrix) for motif in motifs]
    use_torch = bool(searched) or engine.prefers_torch(sample.sequences, options)
    scanner = engine.scanner(sample.sequences, options, (min(widths), max(widths)), use_torch)
    nuisance, refiner = Nuisance.of(sample.covariates), Refiner(sample, options, scanner)
    findings = []
    with journal.progress("testing motifs", len(motifs)) as advance:
        for index, (name, other_name, z) in enumerate(motifs):
            activation = scanner.activation(z)
            rng = stream(options.seed, "given", index)
            evidence = fixed_test(activation, sample.y, nuisance, 0, rng)
            evidence = evidence.times(searched) if searched else evidence
            score = formulas.score(Scoring.of(options), activation, nuisance.residual(sample.y))
            slope = nuisance.slope(activation, sample.y)
            motif = refiner.locate(z, nuisance, math.copysign(1, slope))
            found = StoredFilter(z, float(score), [])
            findings.append(
                _finding(dataset, options, name, found, motif, activation, slope, evidence)
            )
            findings[-1].name = other_name
            advance(1)
    method = "bonferroni" if searched else "fixed"
    return _adjusted(Analysis(dataset, options, method, True, findings, journal))


def _finding(
    dataset: Dataset,
    options: Options,
    name: str,
    found: StoredFilter,
    motif: Motif,
    activation: Array,
    slope: float,
    evidence: Evidence | None,
) -> Finding:
    sequences, width = dataset.sequences, len(motif.matrix)
    letters = sequences.windows(motif.sites, width)
    odds = np.log2(np.maximum(motif.matrix, 1e-4) / sequences.background(options.both_strands))
    scores = odds[np.arange(width), letters].sum(axis=1).tolist()
    starts = ((motif.sites >> 1) - sequences.starts[motif.rows]).tolist()
    text = spell(letters, options.alphabet)
    sites = [
        Site(row, start, start + width, "+-"[site & 1], text[i * width : (i + 1) * width], score)
        for i, (row, start, site, score) in enumerate(
            zip(motif.rows.tolist(), starts, motif.sites.tolist(), scores)
        )
    ]
    effect, score = slope * dataset.unit + 0.0, found.score * dataset.unit**2
    return Finding(name, found, motif.matrix, sites, activation, effect, score, evidence)


def _adjusted(analysis: Analysis) -> Analysis:
    """Correct the p-values for the number of motifs, and warn of weak tests."""
    tested = [(each, each.evidence) for each in analysis.findings if each.evidence]
    p_values = [evidence.p for _, evidence in tested]
    if analysis.method == "bonferroni":
        adjusted = p_values
    elif analysis.stops_by_itself:
        adjusted = list(accumulate(p_values, max))
    else:
        adjusted = holm(p_values)
    for (finding, evidence), p in zip(tested, adjusted):
        finding.p_adjusted = p
        check_chain(finding.id, evidence, analysis.options, analysis.journal)
    return analysis
