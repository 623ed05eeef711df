"""What each command does with its prepared job, top to bottom.

BLAS runs on one thread, as threaded sums would differ in their last bits between machines.
"""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext

import numpy as np
from threadpoolctl import threadpool_limits

from seism_cli.counting import count_kmers
from seism_cli.counting.builtin import decode
from seism_cli.errors import UsageError
from seism_cli.findings import Analysis, KmerTable, Study
from seism_cli.inference import TESTS
from seism_cli.inference.base import Outcome
from seism_cli.inference.effect import Effect
from seism_cli.journal import Journal
from seism_cli.motif import NamedMotif
from seism_cli.runtime import limits
from seism_cli.runtime.parallel import (
    Backend,
    Memory,
    Runner,
    open_backend,
    requested_jobs,
    run_here,
)
from seism_cli.runtime.threads import meanwhile
from seism_cli.scoring.engine import prefers_torch
from seism_cli.sequences import Sequences
from seism_cli.workflow import conclusions, selecting
from seism_cli.workflow.given import test_given
from seism_cli.workflow.job import Job, Plan, Request, prerequisites, without_selection


def select(plan: Plan, journal: Journal) -> Study:
    with threadpool_limits(1), journal.for_each(plan.names) as journals:
        analyses = list(map(_select, plan.jobs, journals))
    return conclusions.conclude(plan, analyses, journal)


def run(plan: Plan, journal: Journal, checkpoint: Memory | None = None) -> Study:
    """All of `run`, and of `test`."""
    with threadpool_limits(1), journal.for_each(plan.names) as journals:
        if given := plan.given:
            analyses = [test_given(job, given.motifs, own) for job, own in zip(plan.jobs, journals)]
        else:
            with _backend(plan.jobs, journal) as backend:
                analyses = [
                    _run(job, Runner(backend, checkpoint, number), len(plan.jobs), own)
                    for number, (job, own) in enumerate(zip(plan.jobs, journals))
                ]
    return conclusions.conclude(plan, analyses, journal)


def kmers(request: Request, journal: Journal) -> tuple[KmerTable, Study | None]:
    """Every k-mer's count; with a phenotype, also its score and the test of the best ones."""
    options = request.options
    if options.motifs == "auto":
        raise UsageError("kmers reports a fixed number of k-mers; give --motifs a number")
    known, read = prerequisites(options, journal), request.read(options, journal)
    if not read.table and options.control is None and options.background == "shuffle":
        sequences = Sequences.from_texts((record.text for record in read.records), options.mask)
        return KmerTable(options, *count_kmers(sequences, options.k, options)), None
    jobs = without_selection(read, options, options.k, journal)
    if len(jobs) > 1:
        raise UsageError("kmers scores one phenotype; choose it with --column or --positive")
    table, analysis = score_kmers(jobs[0], journal)
    return table, conclusions.conclude(Plan(jobs, known), [analysis], journal)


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
    return table, test_given(job, motifs, journal, len(codes))


def _select(job: Job, journal: Journal) -> Analysis:
    search = selecting.start_search(job, journal)
    if job.options.motifs == "auto":
        journal.note("--motifs auto: seism test will decide how many of these to keep")
    candidates = selecting.select(job, search, journal)
    # Held-out rows give an effect free of the winner's curse, but only a test may look at them.
    outcomes = [Outcome(None, Effect(candidate.slope)) for candidate in candidates]
    findings = conclusions.of_selected(job, candidates, search.motifs(candidates), outcomes)
    return Analysis(job.dataset, job.options, job.options.method, False, findings, search.held_out)


def _run(job: Job, runner: Runner, phenotypes: int, journal: Journal) -> Analysis:
    test = TESTS[job.options.method](job.dataset, job.options, journal)
    search = selecting.start_search(job, journal)
    test.check()
    if job.options.motifs == "auto":
        candidates, outcomes = selecting.while_significant(job, search, test, runner, phenotypes)
        motifs = list(search.motifs(candidates))
    else:
        candidates = selecting.select(job, search, journal)
        # The other tests have the CPUs to themselves, and torch's thread count is process-wide.
        threads = (
            requested_jobs(job.options)
            if test.holds_out and not prefers_torch(job.dataset.sequences, job.options)
            else 1
        )
        with meanwhile(lambda: list(search.motifs(candidates)), threads) as refined:
            outcomes = test.outcomes(search, candidates, range(len(candidates)), runner)
            motifs = refined()
    findings = conclusions.of_selected(job, candidates, motifs, outcomes)
    return Analysis(job.dataset, job.options, job.options.method, True, findings, search.held_out)


def _backend(jobs: Sequence[Job], journal: Journal) -> AbstractContextManager[Backend]:
    options = jobs[0].options
    sizes = [job.dataset.sequences.bases for job in jobs if not TESTS[job.options.method].holds_out]
    if not sizes:
        if options.scheduler:
            journal.note(f"--scheduler is not used: the {options.method} test has no replicates")
        return nullcontext(run_here)
    workers, each = requested_jobs(options), limits.worker_bytes(max(sizes))
    if options.jobs is None:
        workers = min(workers, limits.fitting(each))
    elif workers > 1 and not options.scheduler:
        limits.require_memory(each * workers, f"--jobs {workers}", "lower --jobs")
    return open_backend(options, workers, journal)
