"""Draws candidates from a search: a fixed number, or for as long as they are significant."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from seism_cli.errors import InputError
from seism_cli.inference import TESTS
from seism_cli.inference.base import Outcome, Test
from seism_cli.journal import Journal
from seism_cli.runtime.parallel import Runner
from seism_cli.selection.candidate import Candidate, Search
from seism_cli.selection.format1.search import Format1Search
from seism_cli.selection.holdout import hold_out
from seism_cli.selection.search import FilterSearch, ModelSearch
from seism_cli.workflow.job import Job


def start_search(job: Job, journal: Journal) -> Search:
    """The search that the job's test allows."""
    sample, options, stored = job.dataset.sample, job.options, job.stored
    test, held_out = TESTS[options.method], None
    if stored and stored.held_out is not None:
        held_out = np.isin(np.arange(len(sample.y)), stored.held_out)
    elif test.holds_out:
        held_out = hold_out(sample, options, journal)
    elif options.device is not None:
        journal.note(f"the {options.method} test selects on the CPU; --device serves the rest")
    if options.edition > 1 and held_out is not None:
        return ModelSearch(sample, options, held_out, stored)
    if options.edition > 1:
        return FilterSearch(sample, options, None, test.fits_sites)
    search = Format1Search(sample, options, held_out, test.fits_sites, stored)
    if held_out is not None and not (search.searched | held_out).all():
        journal.note(f"the search used a random {search.searched.sum()} of the sequences")
    return search


def select(job: Job, search: Search, journal: Journal) -> list[Candidate]:
    candidates = []
    with journal.progress("selecting motifs", job.options.most_motifs) as advance:
        for candidate in _candidates(job, search, journal):
            candidates.append(candidate)
            advance(1)
    return candidates


def while_significant(
    job: Job, search: Search, test: Test, runner: Runner, phenotypes: int = 1
) -> tuple[list[Candidate], list[Outcome]]:
    """For --motifs auto: the candidates to report, and what the test says of each."""
    journal, alpha = test.journal, job.options.alpha / phenotypes
    # In a fixed order, the first true null must be rejected before any other can be. So the
    # chance of keeping any null motif is at most alpha.
    kept: list[Candidate] = []
    outcomes: list[Outcome] = []
    for candidate in _candidates(job, search, journal):
        (outcome,) = test.outcomes(search, [*kept, candidate], [len(kept)], runner)
        if outcome.evidence and outcome.evidence.p > alpha:
            journal.note(
                f"--motifs auto kept {len(kept)}: the next motif had p = {outcome.evidence.p:.3g},"
                f" above --alpha {job.options.alpha:g}"
                + f" over {phenotypes} phenotypes"
                * (phenotypes > 1)
            )
            break
        kept.append(candidate)
        outcomes.append(outcome)
    return kept, outcomes


def _candidates(job: Job, search: Search, journal: Journal) -> Iterator[Candidate]:
    """As many as were asked for or stored, unless the search runs out."""
    stored, wanted, count = job.stored, job.options.most_motifs, 0
    for candidate in islice(search.candidates(), len(stored.filters) if stored else wanted):
        if stored:
            then, now = stored.filters[count].z, candidate.filter.z
            if then.shape != now.shape or not np.allclose(then, now, atol=1e-6):
                raise InputError(
                    "the stored filters are not those that these data and options select, so"
                    " a test of them would be invalid; run seism select again"
                )
        count += 1
        yield candidate
    if count < wanted:
        journal.note(
            f"selection stopped after {count} of {wanted} motifs:"
            " no residual is left that a new motif can explain"
        )
