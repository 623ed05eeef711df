"""The four commands, from inputs to findings. The command line and the API both call these."""

import os
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any

from threadpoolctl import threadpool_limits

from seism_cli import limits
from seism_cli.checkpoint import Checkpoint
from seism_cli.counting import count_kmers
from seism_cli.dataset import Dataset
from seism_cli.errors import UsageError
from seism_cli.inference import assumptions, methods
from seism_cli.inference.analyse import analyse_given, analyse_kmers, analyse_selected
from seism_cli.inference.findings import Analysis, KmerTable
from seism_cli.inference.known import best_matches
from seism_cli.inference.procedure import Procedure
from seism_cli.inputs.load import Source, load_dataset, load_sequences
from seism_cli.inputs.meme import NamedMotif, read_known, read_motifs_to_test
from seism_cli.inputs.selection_file import read_selection
from seism_cli.journal import Journal
from seism_cli.options import parse_options
from seism_cli.parallel import Backend, Runner, open_backend, requested_jobs, run_here
from seism_cli.record import Selection

Checkpoints = Callable[[dict[str, Any]], Checkpoint]


class Workflow:
    """One command on one data set. `given` holds the options that the user set."""

    def __init__(
        self,
        command: str,
        sequences: Source,
        phenotype: Source | None,
        given: Mapping[str, Any],
        journal: Journal,
    ) -> None:
        self._inputs, self._given, self._journal = (sequences, phenotype), given, journal
        self._command, self.options = command, parse_options(command, given)
        self._known: list[NamedMotif] = []

    @property
    def has_phenotype(self) -> bool:
        asked = self._inputs[1], self.options.control, self.options.column
        return any(each is not None for each in asked)

    def kmers(self) -> tuple[KmerTable, Analysis | None]:
        options = self.options
        if options.motifs == "auto":
            raise UsageError("kmers reports a fixed number of k-mers; give --motifs a number")
        if self.has_phenotype:
            dataset = self._load(options.k)
            with threadpool_limits(1):
                table, analysis = analyse_kmers(dataset, options, self._journal)
            return table, self._named(analysis)
        sequences = load_sequences(self._inputs[0], options)
        return KmerTable(options, *count_kmers(sequences, options.k, options)), None

    def select_and_test(
        self, checkpoints: Checkpoints | None = None, stored: Selection | None = None
    ) -> Analysis:
        """All of `run`, and of `test` given a stored selection; `select` stops before the test."""
        journal = self._journal
        dataset = self._load(self.options.min_width, stored)
        method = methods.choose_method(dataset, self.options, journal)
        options = self.options = replace(self.options, method=method)
        if options.device is not None and method != "split":
            journal.note(f"the {method} test selects on the CPU; --device serves the rest")
        # Threaded sums would differ in their last bits from one machine to the next.
        with threadpool_limits(1):
            procedure = Procedure(dataset, options, method, journal, stored)
            if self._command == "select":
                if options.motifs == "auto":
                    journal.note("--motifs auto: seism test will decide how many of these to keep")
                return self._named(analyse_selected(procedure, None, journal))
            assumptions.check_sampler(dataset, options, method, journal)
            checkpoint = checkpoints and checkpoints(dataset.checksums | options.decisive())
            if checkpoint and checkpoint.results:
                journal.show("note", f"resuming after {len(checkpoint.results)} finished tasks")
            with self._backend(dataset) as backend:
                analysis = analyse_selected(procedure, Runner(backend, checkpoint), journal)
        return self._named(analysis)

    def test(
        self,
        selection: Selection | str | os.PathLike[str] | None,
        motif_file: str | os.PathLike[str] | None,
        checkpoints: Checkpoints | None = None,
    ) -> Analysis:
        if selection is not None and motif_file is None:
            if not isinstance(selection, Selection):
                selection = read_selection(os.fspath(selection))
            self.options = methods.inherit_options(self.options, self._given, selection)
            return self.select_and_test(checkpoints, selection)
        if selection is not None or motif_file is None:
            raise UsageError("test needs either --selection DIR or --motif-file FILE.meme")
        motifs, journal = read_motifs_to_test(os.fspath(motif_file)), self._journal
        dataset = self._load(min(self.options.min_width, *(len(each.matrix) for each in motifs)))
        limits.require_memory(
            limits.run_bytes(len(dataset), dataset.sequences.bases)
            + 100 * len(dataset) * len(motifs),
            f"testing {len(motifs)} motifs",
            "split the motif file",
        )
        journal.warn(
            "the p-values of given motifs are valid only if the motifs were not found on these data"
        )
        if self.options.method != "auto":
            journal.note("--method is not used: given motifs are tested on all the sequences")
        if checkpoints:
            checkpoints({})  # nothing to resume, but an earlier result must not be lost to --resume
        with threadpool_limits(1):
            return self._named(analyse_given(dataset, motifs, self.options, journal))

    def _load(self, width: int, stored: Selection | None = None) -> Dataset:
        """Read and check everything, so that no error comes after the long work."""
        options = self.options
        dataset = load_dataset(*self._inputs, options, width, self._journal)
        if stored:
            methods.require_same_data(dataset, stored)
        self._known = read_known(options.known) if options.known else []
        if options.device is not None:
            from seism_cli.scoring.torch_scan import torch_device

            torch_device(options.device)
        assumptions.check_data(dataset, options, self._journal)
        return dataset

    def _backend(self, dataset: Dataset) -> AbstractContextManager[Backend]:
        options = self.options
        if options.method == "split":
            if options.scheduler:
                self._journal.note("--scheduler is not used: the split test has no replicates")
            return nullcontext(run_here)
        jobs, each = requested_jobs(options), limits.worker_bytes(dataset.sequences.bases)
        if options.jobs is None:
            jobs = min(jobs, limits.fitting(each))
        elif jobs > 1 and not options.scheduler:
            limits.require_memory(each * jobs, f"--jobs {jobs}", "lower --jobs")
        return open_backend(options, jobs, self._journal)

    def _named(self, analysis: Analysis) -> Analysis:
        if self._known:
            matrices = [finding.matrix for finding in analysis.findings]
            found = best_matches(matrices, self._known, self.options.both_strands)
            for finding, matches in zip(analysis.findings, found):
                finding.matches = matches
        return analysis
