"""Runs tasks on a Dask cluster."""

import hashlib
import pickle
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from seism_cli import version
from seism_cli.errors import SeismError
from seism_cli.journal import Journal
from seism_cli.runtime.parallel import Backend, Task, perform

_WAIT_FOR_WORKERS = 600  # seconds that a cluster may have none
_POLL = 5


@contextmanager
def on_dask(address: str, journal: Journal) -> Iterator[Backend]:
    try:
        import distributed
    except ImportError as error:
        raise SeismError("--scheduler needs Dask; install seism with its [dask] extra") from error
    try:
        client = distributed.Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise SeismError(
            f"no Dask scheduler answers at {address}; give an address such as tcp://HOST:8786"
        ) from error
    with client:
        yield _Cluster(client, journal)


class _Cluster:
    """A `parallel.Backend`. Dask itself gives a lost worker's tasks to the others."""

    def __init__(self, client: Any, journal: Journal) -> None:
        self._client, self._journal = client, journal
        self._sent: dict[bytes, Any] = {}

    def __call__(self, shared: Any, tasks: Sequence[Task]) -> Iterator[tuple[Task, Any]]:
        try:
            sent = self._send(pickle.dumps(shared))
            futures = {
                self._client.submit(
                    _perform, identity(), sent, pickle.dumps(task), pure=False
                ): task
                for task in tasks
            }
            yield from self._results(futures)
        except SeismError:
            raise
        except Exception as error:  # a lost scheduler and a worker without seism differ in kind
            cause = " ".join(f"{type(error).__name__}: {error}".split())[:200]
            raise SeismError(
                f"the Dask cluster failed ({cause}); check that it is up and that its workers have"
                " this version of seism, then add --resume"
            ) from error

    def _send(self, shared: bytes) -> Any:
        """As a task's result, which unlike scattered data is made again if its worker is lost."""
        key = hashlib.sha256(shared).digest()
        if key not in self._sent:
            self._sent[key] = self._client.submit(bytes, shared, pure=False)
        return self._sent[key]

    def _results(self, futures: dict[Any, Task]) -> Iterator[tuple[Task, Any]]:
        import distributed

        staffed = time.monotonic()
        while futures:
            try:
                for future in distributed.wait(list(futures), _POLL, "FIRST_COMPLETED").done:
                    # A finished task's result is still on its worker, which may be gone by now.
                    result = future.result(_POLL)
                    staffed = time.monotonic()
                    yield futures.pop(future), result
            except TimeoutError:
                if self._client.nthreads():
                    staffed = time.monotonic()
                elif time.monotonic() - staffed > _WAIT_FOR_WORKERS:
                    raise TimeoutError(f"no worker for {_WAIT_FOR_WORKERS} s") from None
                elif time.monotonic() - staffed < 2 * _POLL:
                    self._journal.show(
                        "note", f"waiting up to {_WAIT_FOR_WORKERS} s for a Dask worker"
                    )


def identity() -> str:
    """Two installs from git can share a version number, so the source counts too."""
    return f"{version.__version__} ({_source_digest()})"


@cache
def _source_digest() -> str:
    files = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:8]


def _perform(wanted: str, shared: bytes, task: bytes) -> Any:
    """Each task checks, as a worker can join at any time."""
    if identity() != wanted:
        raise SeismError(
            f"a Dask worker has seism {identity()}, and this is {wanted}; install the same version"
            " on every worker, then add --resume"
        )
    return perform(shared, pickle.loads(task))
