"""The one place that turns errors into exit statuses."""

import gc
import logging
import os
import signal
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import click

from seism_cli.errors import SeismError, UsageError
from seism_cli.runtime.resources import THREAD_SETTINGS


class _Terminated(BaseException):
    pass


def _terminate(*_: object) -> NoReturn:
    raise _Terminated


@contextmanager
def exit_statuses(debug: bool) -> Iterator[None]:
    def stop(status: int, text: str) -> NoReturn:
        if debug:
            traceback.print_exc()
        click.echo(f"seism: {' '.join(text.splitlines())}", err=True)
        sys.exit(status)

    # Set before numpy loads: its idle threads would only take CPU time from other jobs.
    os.environ.update(dict.fromkeys(THREAD_SETTINGS, "1"))
    # Collecting garbage among torch's objects, as it loads and at exit, is a fifth of a short run.
    gc.set_threshold(500_000)
    if not debug:
        for library in ("matplotlib", "distributed", "loky", "concurrent.futures"):
            logging.getLogger(library).setLevel(logging.CRITICAL + 1)
    previous = signal.signal(signal.SIGTERM, _terminate)
    try:
        yield
        sys.stdout.flush()
    except UsageError as error:
        stop(2, f"error: {error}")
    except SeismError as error:
        stop(1, f"error: {error}")
    except KeyboardInterrupt:
        stop(130, "interrupted")
    except _Terminated:
        stop(143, "terminated")
    except BrokenPipeError:
        _drop_output()
    except MemoryError:
        stop(1, "error: out of memory; ask for more, or use fewer sequences")
    except OSError as error:
        _drop_output()
        place = error.filename or "writing the output"
        stop(1, f"error: {place}: {error.strerror or error}; check the free space and permissions")
    except Exception as error:
        stop(1, f"internal error: {error!r}; please report it, with the output of --debug")
    finally:
        signal.signal(signal.SIGTERM, previous)
        gc.freeze()


def _drop_output() -> None:
    """Python flushes standard output as it exits, which would fail again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
