"""The CPUs and the memory that this process may really use."""

import os
import resource
from contextlib import suppress
from pathlib import Path

THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_ROOT = Path("/")


def allotted_cpus() -> int:
    """The smallest of the affinity mask, the cgroup quota and SLURM's allocation."""
    import loky

    cpus = loky.cpu_count()
    for folder in _cgroups(""):
        with suppress(OSError, ValueError):
            quota, period = map(int, (folder / "cpu.max").read_text().split())
            cpus = min(cpus, -(-quota // period))
    return min(cpus, _setting("SLURM_CPUS_PER_TASK") or cpus)


def allotted_memory() -> int:
    """Bytes: the smallest of the machine's memory and the cgroup, SLURM and ulimit limits."""
    limits = [
        os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"),
        resource.getrlimit(resource.RLIMIT_AS)[0],
        _setting("SLURM_MEM_PER_NODE") << 20,
        _setting("SLURM_MEM_PER_CPU") * _setting("SLURM_CPUS_ON_NODE") << 20,
    ]
    for controller, name in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
        for folder in _cgroups(controller):
            with suppress(OSError, ValueError):
                limits.append(int((folder / name).read_text()))
    return min(limit for limit in limits if limit > 0)


def _setting(name: str) -> int:
    value = os.environ.get(name, "")
    return int(value) if value.isdecimal() else 0


def _cgroups(controller: str) -> list[Path]:
    """This process's cgroup and those above it; version 2 has the controller ''."""
    root = _ROOT / "sys/fs/cgroup" / controller
    with suppress(OSError, ValueError):
        for line in (_ROOT / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controller in controllers.split(","):
                own = Path(path.lstrip("/"))
                return [root / each for each in (own, *own.parents)]
    return [root]
