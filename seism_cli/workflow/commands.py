"""What each command does with its prepared job, top to bottom.

BLAS runs on one thread, as threaded sums would differ in their last bits between machines.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext

import numpy as np
from threadpoolctl import threadpool_limits

from seism_cli.counting import count_kmers
from seism_cli.counting.builtin import decode
from seism_cli.design.baseline import Baseline
from seism_cli.errors import UsageError
from seism_cli.findings import Analysis, KmerTable
from seism_cli.inference import TESTS
from seism_cli.inference.base import Outcome
from seism_cli.inference.effect import Effect, measure
from seism_cli.inference.fixed import FixedTest
from seism_cli.inputs.load import load_sequences
from seism_cli.journal import Journal
from seism_cli.motif import NamedMotif
from seism_cli.randomness import stream
from seism_cli.record import StoredFilter
from seism_cli.runtime import limits
from seism_cli.runtime.parallel import (
    Backend,
    Memory,
    Runner,
    open_backend,
    requested_jobs,
    run_here,
)
from seism_cli.scoring import engine, formulas
from seism_cli.scoring.formulas import Scoring
from seism_cli.selection.format1.refine import Refiner
from seism_cli.sequences import Array, Sequences
from seism_cli.workflow import conclusions, selecting
from seism_cli.workflow.job import Job, Request, prepare


def select(job: Job, journal: Journal) -> Analysis:
    with threadpool_limits(1):
        search = selecting.start_search(job, journal)
        if job.options.motifs == "auto":
            journal.note("--motifs auto: seism test will decide how many of these to keep")
        candidates = selecting.select(job, search, journal)
        # Held-out rows give an effect free of the winner's curse, but only a test may look at them.
        outcomes = [Outcome(None, Effect(candidate.slope)) for candidate in candidates]
        findings = conclusions.of_selected(job, search, candidates, outcomes, journal)
    return conclusions.conclude(job, job.options.method, False, findings, journal, search.held_out)


def run(job: Job, journal: Journal, checkpoint: Memory | None = None) -> Analysis:
    """All of `run`, and of `test`."""
    if job.given_motifs:
        return _test_given(job, job.given_motifs, journal)
    test = TESTS[job.options.method](job.dataset, job.options, journal)
    with threadpool_limits(1):
        search = selecting.start_search(job, journal)
        test.check()
        with _backend(job, not test.holds_out, journal) as backend:
            runner = Runner(backend, checkpoint)
            candidates, outcomes = selecting.select_and_test(job, search, test, runner)
        findings = conclusions.of_selected(job, search, candidates, outcomes, journal)
    return conclusions.conclude(job, job.options.method, True, findings, journal, search.held_out)


def kmers(request: Request, journal: Journal) -> tuple[KmerTable, Analysis | None]:
    """Every k-mer's count; with a phenotype, also its score and the test of the best ones."""
    options = request.options
    if options.motifs == "auto":
        raise UsageError("kmers reports a fixed number of k-mers; give --motifs a number")
    if request.has_phenotype:
        return score_kmers(prepare(request, journal), journal)
    sequences = load_sequences(request.sequences, options)
    return KmerTable(options, *count_kmers(sequences, options.k, options)), None


def score_kmers(job: Job, journal: Journal) -> tuple[KmerTable, Analysis]:
    from seism_cli.selection.kmer_scores import kmer_scores

    dataset, options = job.dataset, job.options
    with threadpool_limits(1):
        codes, counts = count_kmers(dataset.sequences, options.k, options)
        scores, products = kmer_scores(dataset.sample, codes, options, journal)
    best = np.argsort(-scores * (products * dataset.sample.sign >= 0), kind="stable")[
        : options.most_motifs
    ]
    motifs = [
        NamedMotif(f"kmer_{rank}", "", np.eye(4)[letters])
        for rank, letters in enumerate(decode(codes[best], options.k), 1)
    ]
    table = KmerTable(options, codes, counts, scores * dataset.unit**2)
    return table, _test_given(job, motifs, journal, len(codes))


def _test_given(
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
        nuisance, expected = sample.nuisance, Baseline(sample, options).means(activations)
        test = FixedTest(sample, nuisance, always_count=options.edition == 1)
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
    return conclusions.conclude(job, "bonferroni" if searched else "fixed", True, findings, journal)


def _backend(job: Job, replicates: bool, journal: Journal) -> AbstractContextManager[Backend]:
    options = job.options
    if not replicates:
        if options.scheduler:
            journal.note(f"--scheduler is not used: the {options.method} test has no replicates")
        return nullcontext(run_here)
    jobs, each = requested_jobs(options), limits.worker_bytes(job.dataset.sequences.bases)
    if options.jobs is None:
        jobs = min(jobs, limits.fitting(each))
    elif jobs > 1 and not options.scheduler:
        limits.require_memory(each * jobs, f"--jobs {jobs}", "lower --jobs")
    return open_backend(options, jobs, journal)
