"""Tests motifs that this run did not select: those of a file, or the best k-mers."""

import math
from collections.abc import Iterator, Sequence

from threadpoolctl import threadpool_limits

from seism_cli.design.baseline import Baseline
from seism_cli.findings import Analysis
from seism_cli.inference.base import Outcome
from seism_cli.inference.effect import Effect, measure
from seism_cli.inference.fixed import FixedTest
from seism_cli.journal import Journal
from seism_cli.motif import NamedMotif
from seism_cli.randomness import stream
from seism_cli.record import StoredFilter
from seism_cli.scoring import engine, formulas
from seism_cli.scoring.formulas import Scoring
from seism_cli.selection.format1.refine import Refiner
from seism_cli.sequences import Array, Sequences
from seism_cli.workflow import conclusions
from seism_cli.workflow.job import Job


def test_given(
    job: Job, motifs: Sequence[NamedMotif], journal: Journal, searched: int | None = None
) -> Analysis:
    """Test each motif by itself. `searched` counts the k-mers that these are the best of."""
    sample, options = job.dataset.sample, job.options
    widths = min(len(each.matrix) for each in motifs), max(len(each.matrix) for each in motifs)
    use_torch = bool(searched and options.edition == 1) or engine.prefers_torch(
        sample.sequences, options
    )

    def activations(sequences: Sequences) -> Iterator[Array]:
        scanner = engine.scanner(sequences, options, widths, use_torch)
        return (scanner.activation(each.matrix) for each in motifs)

    scanner = engine.scanner(sample.sequences, options, widths, use_torch)
    refiner, findings = Refiner(sample, options, scanner), []
    with threadpool_limits(1), journal.progress("testing motifs", len(motifs)) as advance:
        nuisance, expected = (
            sample.nuisance,
            Baseline(sample, options).means(activations, len(motifs)),
        )
        test = FixedTest(
            sample, nuisance, options.edition == 1, reuse=options.edition > 1 and len(motifs) > 1
        )
        for index, ((name, other_name, z), by_chance) in enumerate(zip(motifs, expected)):
            activation = scanner.activation(z)
            evidence = test(
                activation - by_chance, sample.sign, stream(options.seed, "given", index)
            )
            effect = measure(activation, sample, nuisance, sample.sign)
            if searched:
                evidence, effect = evidence.times(searched), Effect(effect.slope)
            score = formulas.score(Scoring.of(options), activation, nuisance.residual(sample.y))
            motif = refiner.locate(z, nuisance, math.copysign(1, effect.slope))
            found, outcome = StoredFilter(z, float(score), []), Outcome(evidence, effect)
            findings.append(
                conclusions.finding(job, name, found, motif, activation, outcome, other_name)
            )
            advance(1)
    return Analysis(job.dataset, options, "bonferroni" if searched else "fixed", True, findings)
