"""Runs tasks here, in a process pool or on Dask. Where a task runs never changes its result."""

import multiprocessing
import os
import pickle
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, NamedTuple, Protocol

from seism_cli.errors import SeismError
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.runtime.resources import THREAD_SETTINGS, allotted_cpus

_POOL_ATTEMPTS = 3


class Task(NamedTuple):
    """The pure call `function(shared, *arguments)`, whose result JSON can hold."""

    key: str
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    work: int


class Memory(Protocol):
    """Keeps the results of tasks from one run to the next."""

    results: dict[str, Any]

    def add(self, key: str, result: Any) -> None: ...


# Takes what the tasks share, and the tasks. Yields each with its result, in any order.
Backend = Callable[[Any, Sequence[Task]], Iterator[tuple[Task, Any]]]


def run_here(shared: Any, tasks: Sequence[Task]) -> Iterator[tuple[Task, Any]]:
    for task in tasks:
        yield task, task.function(shared, *task.arguments)


class Runner:
    """Gives tasks to a backend, except those that a checkpoint already holds."""

    def __init__(
        self, backend: Backend = run_here, checkpoint: Memory | None = None, part: int = 0
    ) -> None:
        """Runners that share a checkpoint each need their own `part`."""
        self._backend, self._checkpoint = backend, checkpoint
        self._prefix = f"{part}/" if part else ""

    def map(
        self, shared: Any, tasks: Sequence[Task], advance: Callable[[int], object]
    ) -> list[Any]:
        tasks = [task._replace(key=self._prefix + task.key) for task in tasks]
        stored = self._checkpoint.results if self._checkpoint else {}
        results = {task.key: stored[task.key] for task in tasks if task.key in stored}
        advance(sum(task.work for task in tasks if task.key in results))
        left = [task for task in tasks if task.key not in results]
        for task, result in self._backend(shared, left):
            results[task.key] = result
            if self._checkpoint:
                self._checkpoint.add(task.key, result)
            advance(task.work)
        return [results[task.key] for task in tasks]


@contextmanager
def open_backend(options: Options, jobs: int, journal: Journal) -> Iterator[Backend]:
    if options.scheduler:
        from seism_cli.runtime.cluster import on_dask

        with on_dask(options.scheduler, journal) as backend:
            yield backend
    elif jobs > 1:
        yield lambda shared, tasks: _run_in_pool(jobs, pickle.dumps(shared), tasks, journal)
    else:
        yield run_here


def requested_jobs(options: Options) -> int:
    if multiprocessing.current_process().daemon:  # a worker of the user's own pool has no children
        return 1
    return options.jobs or allotted_cpus()


def _run_in_pool(
    jobs: int, shared: bytes, tasks: Sequence[Task], journal: Journal
) -> Iterator[tuple[Task, Any]]:
    # Unlike the standard pool, loky neither forks a process that has threads nor runs the user's
    # script again in each worker.
    import loky

    # loky replaces a worker that has grown, as compiling makes it do. No work is lost.
    warnings.filterwarnings("ignore", "A worker (was restarted|stopped)", module="loky")
    left = {task.key: task for task in tasks}
    for _ in range(_POOL_ATTEMPTS):
        if not left:
            return
        pool = loky.get_reusable_executor(
            max_workers=jobs,
            timeout=60,
            initializer=_start_worker,
            initargs=(os.getpid(),),
            env=dict.fromkeys(THREAD_SETTINGS, "1"),
        )
        try:
            futures = {pool.submit(perform, shared, task): task for task in left.values()}
            for future in as_completed(futures):
                result = future.result()
                yield left.pop(futures[future].key), result
        except BrokenExecutor:
            journal.show("warning", "a worker process died; its work is being run again")
        except BaseException:
            pool.shutdown(kill_workers=True)
            raise
    if left:
        raise SeismError(
            "worker processes keep dying, often for lack of memory; lower --jobs and add --resume"
        )


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and stop when it is gone, however it ended."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


# Unpacking can be costly, as it is for a selector, so a worker does it once for all its tasks.
_unpacked = lru_cache(maxsize=2)(pickle.loads)


def perform(shared: bytes, task: Task) -> Any:
    """In a worker."""
    return task.function(_unpacked(shared), *task.arguments)
