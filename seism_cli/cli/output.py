"""Runs a command's work and delivers the result: to the folder, and to standard output."""

import shlex
import sys
from collections.abc import Callable
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any

from seism_cli.cli.console import Console
from seism_cli.errors import UsageError

if TYPE_CHECKING:
    from seism_cli.inference.findings import Analysis, KmerTable
    from seism_cli.workflow import Checkpoints, Workflow

    Work = Callable[[Workflow, Checkpoints | None], tuple[KmerTable | None, Analysis | None]]


def deliver(
    name: str,
    work: "Work",
    *,
    sequences: str,
    phenotype: str | None,
    output: str | None,
    text: bool,
    force: bool,
    resume: bool = False,
    selection: str | None = None,
    **given: Any,
) -> None:
    if not (output or text or name == "kmers"):
        raise UsageError("give -o DIR to write the results, or --text to print the motifs")
    if text and resume:
        raise UsageError("--text writes no checkpoint; use -o DIR with --resume")

    from seism_cli.report import tables
    from seism_cli.report.files import TABLE_FILE
    from seism_cli.report.folder import AlreadyFinished, OutputFolder
    from seism_cli.report.meme import meme_text
    from seism_cli.workflow import Workflow

    console = Console(bool(given["quiet"]))
    workflow = Workflow(name, sequences, phenotype, given, console)
    if text and name == "kmers" and not workflow.has_phenotype:
        raise UsageError("--text prints the best k-mers, which needs a phenotype or --control")
    if text and output:
        console.show("note", "--text writes nothing, so -o is not used")
    folder = None
    if output and not text:
        folder = OutputFolder(output, force=force, resume=resume, selection=selection)
    with folder or nullcontext():
        try:
            kmers, analysis = work(workflow, folder.checkpoint if folder else None)
        except AlreadyFinished:
            assert folder
            console.show("note", f"{output} already holds the finished result")
            _print((folder.path / TABLE_FILE).read_text(encoding="utf-8"))
            return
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
