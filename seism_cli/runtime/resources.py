"""The CPUs and the memory that this process may really use."""

import os
import resource
from contextlib import suppress
from pathlib import Path

THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
MEMORY_SETTING = "SEISM_MEMORY_GB"
_ROOT = Path("/")


def allotted_cpus() -> int:
    """The smallest of the affinity mask, the cgroup quota and SLURM's allocation."""
    import loky

    cpus = loky.cpu_count()
    for controller, names in (
        ("", ["cpu.max"]),
        ("cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"]),
    ):
        for folder in _cgroups(controller):
            with suppress(OSError, ValueError):
                quota, period = map(int, " ".join((folder / n).read_text() for n in names).split())
                cpus = min(cpus, -(-quota // period)) if quota > 0 else cpus
    # SLURM sets the first only for a job that was given -c.
    return min(cpus, _setting("SLURM_CPUS_PER_TASK") or _setting("SLURM_CPUS_ON_NODE") or cpus)


def allotted_memory() -> int:
    """Bytes: what the user says, or the least of the machine's, cgroup, SLURM and ulimit limits."""
    with suppress(ValueError, OverflowError):
        return int(float(os.environ.get(MEMORY_SETTING, "")) * 2**30)
    # A job has one of these two. The other can be left over from the job that submitted it.
    by_slurm = (
        _setting("SLURM_MEM_PER_NODE"),
        _setting("SLURM_MEM_PER_CPU") * _setting("SLURM_CPUS_ON_NODE"),
    )
    limits = [
        os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"),
        resource.getrlimit(resource.RLIMIT_AS)[0],
        max(by_slurm) << 20,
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
