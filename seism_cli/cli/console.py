"""Messages and progress, on standard error."""

import logging
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from seism_cli.journal import COMPILING, Journal


class Console(Journal):
    def __init__(self, quiet: bool) -> None:
        super().__init__()
        self._quiet = quiet
        if not quiet:
            handler, logger = logging.StreamHandler(), logging.getLogger(COMPILING)
            handler.setFormatter(logging.Formatter("seism: note: %(message)s"))
            logger.handlers, logger.propagate = [handler], False
            logger.setLevel(logging.INFO)

    def show(self, level: str, text: str) -> None:
        if level == "warning" or not self._quiet:
            click.echo(f"seism: {level}: {text}", err=True)

    @contextmanager
    def progress(self, label: str, total: int) -> Iterator[Callable[[int], object]]:
        if self._quiet or not sys.stderr.isatty():
            yield lambda amount: None
            return
        from tqdm import tqdm

        shape = "{desc}: {percentage:3.0f}% |{bar:25}| {elapsed} gone, {remaining} left"
        # Some terminals report a size of 0, at which tqdm would draw nothing.
        size = {"ncols": shutil.get_terminal_size().columns or 80, "nrows": 24}
        with tqdm(
            desc=label, total=total, bar_format=shape, leave=False, smoothing=0, **size
        ) as bar:
            yield bar.update
