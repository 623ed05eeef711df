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
from seism_cli.errors import UsageError
from seism_cli.inference import TESTS
from seism_cli.inputs.load import Source, load_dataset
from seism_cli.inputs.meme import read_known, read_motifs_to_test
from seism_cli.journal import Journal
from seism_cli.motif import NamedMotif
from seism_cli.options import Options, asks_for_conditional, parse_options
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

    @property
    def has_phenotype(self) -> bool:
        asked = self.phenotype, self.options.control, self.options.column
        return any(each is not None for each in asked)


@dataclass(frozen=True)
class Job:
    """A request with its files read and its options settled."""

    dataset: Dataset
    options: Options
    known: Sequence[NamedMotif] = ()  # to name the findings from
    stored: Selection | None = None
    given_motifs: Sequence[NamedMotif] = ()

    @property
    def fingerprint(self) -> dict[str, Any] | None:
        """All that the results depend on; None for a job that cannot be resumed."""
        return None if self.given_motifs else fingerprint(self.dataset.checksums, self.options)


def prepare(request: Request, journal: Journal) -> Job:
    options = request.options
    if request.command == "kmers":
        return _load(request, options, options.k, journal)
    if request.command == "test" and (request.selection is None) == (request.motif_file is None):
        raise UsageError("test needs either --selection DIR or --motif-file FILE.meme")
    if request.motif_file is not None:
        return _with_given_motifs(request, os.fspath(request.motif_file), journal)
    stored = request.selection
    if stored is not None:
        stored = stored if isinstance(stored, Selection) else read_selection(os.fspath(stored))
        options = settings.inherit_options(request.command, request.given, stored)
    wants_conditional = options.edition > 1 and asks_for_conditional(request.given)
    if (
        wants_conditional
        and request.options.method == "auto"
        and not (stored and stored.held_out is not None)
    ):
        options = replace(options, method="conditional")
    return _load(request, options, options.min_width, journal, stored, selects=True)


def _with_given_motifs(request: Request, path: str, journal: Journal) -> Job:
    options, motifs = request.options, read_motifs_to_test(path)
    job = _load(request, options, min(options.min_width, *(len(m.matrix) for m in motifs)), journal)
    rows, bases = len(job.dataset), job.dataset.sequences.bases
    limits.require_memory(
        limits.run_bytes(rows, bases) + 100 * rows * len(motifs),
        f"testing {len(motifs)} motifs",
        "split the motif file",
    )
    journal.warn(
        "the p-values of given motifs are valid only if the motifs were not found on these data"
    )
    if options.method != "auto":
        journal.note("--method is not used: given motifs are tested on all the sequences")
    return replace(job, given_motifs=motifs)


def _load(
    request: Request,
    options: Options,
    width: int,
    journal: Journal,
    stored: Selection | None = None,
    selects: bool = False,
) -> Job:
    dataset = load_dataset(request.sequences, request.phenotype, options, width, journal)
    known = read_known(options.known) if options.known else []
    if options.device is not None:
        from seism_cli.scoring.torch_scan import torch_device

        torch_device(options.device)
    job = job_of(dataset, options, journal, selects)
    if stored:
        settings.require_same_data(job.dataset, stored)
    return replace(job, known=known, stored=stored)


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
        give_account(dataset, options, journal)
    return Job(dataset, options)
