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
    if text and name == "kmers" and not request.has_phenotype:
        raise UsageError("--text prints the best k-mers, which needs a phenotype or --control")
    if text and output:
        console.show("note", "--text writes nothing, so -o is not used")
    folder, kmers = None, None
    if output and not text:
        folder = OutputFolder(output, Consent(force, resume, selection))
    with folder or nullcontext():
        if name == "kmers":
            kmers, analysis = commands.kmers(request, console)
        elif name == "select":
            analysis = commands.select(prepare(request, console), console)
        else:
            edition = given["edition"] or (folder and folder.admission.edition)
            job = prepare(replace(request, given=given | {"edition": edition}), console)
            checkpoint = folder.admission.checkpoint(job.fingerprint) if folder else None
            if folder and folder.admission.finished:
                console.show("note", f"{output} already holds the finished result")
                _print((folder.path / TABLE_FILE).read_text(encoding="utf-8"))
                return
            if checkpoint and checkpoint.results:
                console.show("note", f"resuming after {len(checkpoint.results)} finished tasks")
            analysis = commands.run(job, console, checkpoint)
        if folder:
            folder.publish(analysis, kmers, _command_line())
            console.show(
                "note", f"wrote {folder.path / ('report.html' if analysis else 'kmers.tsv')}"
            )
    if analysis and (text or folder):
        _print(meme_text(analysis) if text else tables.pvalues_text(analysis))
    elif kmers and not folder:
        tables.write_kmers(kmers, _print)


def _print(text: str) -> None:
    """As UTF-8, like the files, whatever the locale."""
    sys.stdout.buffer.write(text.encode(errors="backslashreplace"))


def _command_line() -> str:
    """Without the flags that say only how the folder is treated, so that reruns match."""
    return shlex.join(["seism", *(w for w in sys.argv[1:] if w not in ("--resume", "--force"))])
