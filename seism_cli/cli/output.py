"""Runs a command's work and delivers the result: to the folder, and to standard output."""

import shlex
import sys
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from seism_cli.cli.console import Console
from seism_cli.errors import UsageError


def deliver(
    name: str,
    *,
    sequences: str,
    phenotype: str | None,
    output: str | None,
    text: bool,
    force: bool,
    tsv: bool,
    resume: bool = False,
    selection: str | None = None,
    motif_file: str | None = None,
    **given: Any,
) -> None:
    if not (output or text or name == "kmers"):
        raise UsageError("give -o DIR to write the results, or --text to print the motifs")
    if text and resume:
        raise UsageError("--text writes no checkpoint; use -o DIR with --resume")

    from seism_cli.report import tables
    from seism_cli.report.meme import meme_text
    from seism_cli.storage.admission import Consent
    from seism_cli.storage.files import TABLE_FILE
    from seism_cli.storage.folder import OutputFolder
    from seism_cli.workflow import commands
    from seism_cli.workflow.job import Request, prepare

    request = Request(name, sequences, phenotype, given, selection, motif_file)
    console = Console(request.options.quiet)
    if text and output:
        console.show("note", "--text writes nothing, so -o is not used")
    folder, kmers = None, None
    if output and not text:
        folder = OutputFolder(output, Consent(force, resume, selection))
    with folder or nullcontext():
        if name == "kmers":
            kmers, study = commands.kmers(request, console)
            if text and not study:
                raise UsageError(
                    "--text prints the best k-mers, which needs a phenotype or --control"
                )
        elif name == "select":
            study = commands.select(prepare(request, console), console)
        else:
            edition = given["edition"] or (folder and folder.admission.edition)
            plan = prepare(replace(request, given=given | {"edition": edition}), console)
            checkpoint = folder.admission.checkpoint(plan.fingerprint) if folder else None
            if folder and folder.admission.finished:
                console.show("note", f"{output} already holds the finished result")
                _print_table((folder.path / TABLE_FILE).read_text(encoding="utf-8"), tsv)
                return
            if checkpoint and checkpoint.results:
                console.show("note", f"resuming after {len(checkpoint.results)} finished tasks")
            study = commands.run(plan, console, checkpoint)
        if folder:
            problems = folder.publish(study, kmers, _command_line())
            for problem in problems:
                console.warn(problem)
            main_file = TABLE_FILE if problems else "report.html" if study else "kmers.tsv"
            console.show("note", f"wrote {folder.path / main_file}")
    if study and text:
        _print(meme_text(study))
    elif study and folder:
        _print_table(tables.pvalues_text(study), tsv, {f.id: f.name for f in study.findings})
    elif kmers and not folder:
        tables.write_kmers(kmers, _print)


def _print_table(pvalues: str, in_full: bool, names: dict[str, str] | None = None) -> None:
    from seism_cli.report.terminal import short_table

    _print(pvalues if in_full or not sys.stdout.isatty() else short_table(pvalues, names))


def _print(text: str) -> None:
    """As UTF-8, like the files, whatever the locale."""
    sys.stdout.buffer.write(text.encode(errors="backslashreplace"))


def _command_line() -> str:
    """Without the flags that say only how the folder is treated, so that reruns match."""
    return shlex.join(["seism", *(w for w in sys.argv[1:] if w not in ("--resume", "--force"))])
