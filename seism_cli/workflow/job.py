"""The first step of every command: read and check everything, so that no error comes late."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from threadpoolctl import threadpool_limits

from seism_cli.dataset import Dataset
from seism_cli.design.account import give_account
from seism_cli.design.composition import with_composition
from seism_cli.design.groups import with_groups
from seism_cli.errors import InputError, UsageError
from seism_cli.inference import TESTS
from seism_cli.inputs.load import load_datasets, read_inputs
from seism_cli.inputs.motifs import Database, read_database, read_motifs_to_test
from seism_cli.inputs.sources import Read, Source
from seism_cli.journal import Journal
from seism_cli.options import Options, parse_options
from seism_cli.record import Selection, fingerprint
from seism_cli.runtime import limits
from seism_cli.storage.selection_file import read_selection
from seism_cli.workflow import settings


@dataclass(frozen=True)
class Request:
    """A command as the user gave it. `given` holds the options that they set."""

    command: str
    sequences: Source
    phenotype: Source | None
    given: Mapping[str, Any]
    selection: Selection | str | os.PathLike[str] | None = None
    motif_file: str | os.PathLike[str] | None = None

    @property
    def options(self) -> Options:
        return parse_options(self.command, self.given)

    def read(self, options: Options, journal: Journal) -> Read:
        return read_inputs(self.sequences, self.phenotype, options, journal)


@dataclass(frozen=True)
class Job:
    """One phenotype, with its design and its options settled."""

    dataset: Dataset
    options: Options
    stored: Selection | None = None


@dataclass(frozen=True)
class Plan:
    """A request with its files read."""

    jobs: Sequence[Job]
    known: Database | None = None  # to name the findings from
    given: Database | None = None  # to test, in place of selecting

    @property
    def names(self) -> list[str]:
        return [job.dataset.name for job in self.jobs]

    @property
    def fingerprint(self) -> dict[str, Any] | None:
        """All that the results depend on; None for work that cannot be resumed."""
        parts = [(job.dataset.checksums, job.options) for job in self.jobs]
        return None if self.given else fingerprint(parts)


def prepare(request: Request, journal: Journal) -> Plan:
    """For `select`, `test` and `run`."""
    if request.command == "test" and (request.selection is None) == (request.motif_file is None):
        raise UsageError("test needs either --selection DIR or --motif-file FILE")
    if request.motif_file is not None:
        return _with_given_motifs(request, os.fspath(request.motif_file), journal)
    whole = request.selection
    if whole is not None and not isinstance(whole, Selection):
        whole = read_selection(os.fspath(whole))
    stored = (whole, *whole.others) if whole else ()
    asked = [settings.requested(request.command, request.given, each) for each in stored or [None]]
    known = prerequisites(asked[0], journal)
    datasets = load_datasets(request.read(asked[0], journal), asked[0], asked[0].min_width, journal)
    if stored and len(stored) != len(datasets):
        raise InputError(
            f"the selection is for {len(stored)} phenotypes, not {len(datasets)};"
            " give the same inputs"
        )
    jobs = _jobs(datasets, asked if stored else asked * len(datasets), journal, selects=True)
    for job, selection in zip(jobs, stored):
        settings.require_same_data(job.dataset, selection)
    return Plan([replace(job, stored=each) for job, each in zip(jobs, stored)] or jobs, known)


def prerequisites(options: Options, journal: Journal) -> Database | None:
    """Check the device, and read the motifs of --known."""
    if options.device is not None:
        from seism_cli.scoring.torch_scan import torch_device

        torch_device(options.device)
    if not options.known:
        return None
    known = read_database(options.known)
    journal.note(f"motifs are named from {known.description} ({len(known.motifs)} motifs)")
    return known


def without_selection(read: Read, options: Options, width: int, journal: Journal) -> list[Job]:
    """The jobs for motifs that are given, or are k-mers."""
    datasets = load_datasets(read, options, width, journal)
    return _jobs(datasets, [options] * len(datasets), journal, selects=False)


def job_of(dataset: Dataset, options: Options, journal: Journal, selects: bool = True) -> Job:
    """The job for data in memory. One that `selects` motifs needs its test to be chosen."""
    with threadpool_limits(1):
        options = settings.with_direction(dataset, options, journal)
        dataset = replace(dataset, direction={"up": 1, "down": -1}.get(options.direction or "", 0))
        dataset, share = with_groups(dataset, options, journal), 1.0
        if selects:
            options = settings.with_test(dataset, options, journal)
            if TESTS[options.method].holds_out:
                share = 2 * min(options.test_fraction, 1 - options.test_fraction)
        dataset = with_composition(dataset, options, share)
        # On a copy, so that a split does not keep the basis of all the rows, which it never uses.
        give_account(replace(dataset), options, journal)
    return Job(dataset, options)


def _jobs(
    datasets: Sequence[Dataset], options: Sequence[Options], journal: Journal, selects: bool
) -> list[Job]:
    with journal.for_each([each.name for each in datasets]) as journals:
        return [job_of(*each, selects) for each in zip(datasets, options, journals)]


def _with_given_motifs(request: Request, name: str, journal: Journal) -> Plan:
    options, given = request.options, read_motifs_to_test(name)
    known, count = prerequisites(options, journal), len(given.motifs)
    width = min(options.min_width, *(len(each.matrix) for each in given.motifs))
    jobs = without_selection(request.read(options, journal), options, width, journal)
    rows, bases = len(jobs[0].dataset), jobs[0].dataset.sequences.bases
    limits.require_memory(
        limits.run_bytes(rows, bases) + 40 * rows * count * len(jobs),
        f"testing {count} motifs",
        "split the motif file",
    )
    journal.note(f"testing the motifs of {given.description} ({count} in all)")
    journal.warn(
        "the p-values of given motifs are valid only if the motifs were not found on these data"
    )
    if options.method != "auto":
        journal.note("--method is not used: given motifs are tested on all the sequences")
    return Plan(jobs, known, given)
