import os
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager, suppress

import numpy as np
import psutil
import pytest

from seism_cli import InputError
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.runtime import cache, limits, resources
from seism_cli.workflow.settings import choose_method
from tests.helpers import CONTINUOUS, LABELS, QUICK, SEISM, contents, noise_dataset, seism

JOB = ("run", *CONTINUOUS, "--motifs", "2", "--method", "conditional", "--replicates", "5000")


def results(folder):
    return {name: data for name, data in contents(folder).items() if name != "report.html"}


@pytest.fixture(scope="module")
def wanted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    seism(*JOB, "--jobs", 1, "-o", folder)
    return results(folder)


def wait_for(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@contextmanager
def running(folder, *options, tasks):
    """The job, once its checkpoint holds this many tasks."""
    command = [*SEISM, *JOB, "-o", folder, *options]
    child = subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        # A suite started in the background ignores SIGINT, and its children would too.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    path = folder / "checkpoint.jsonl"
    try:
        wait_for(
            lambda: (
                child.poll() is not None or (path.exists() and path.read_text().count("\n") > tasks)
            )
        )
        assert child.poll() is None, child.stderr.read()
        yield child
    finally:
        child.kill()
        child.communicate()


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def test_a_run_killed_at_several_moments_resumes_to_the_same_bytes(tmp_path, wanted):
    for tasks, sent, status in (
        (1, signal.SIGKILL, -9),
        (10, signal.SIGTERM, 143),
        (20, signal.SIGINT, 130),
    ):
        with running(tmp_path, "--jobs", "2", "--resume", tasks=tasks) as child:
            workers = psutil.Process(child.pid).children(recursive=True)
            child.send_signal(sent)
            assert child.wait(60) == status and len(workers) >= 2
            wait_for(lambda workers=workers: not any(map(alive, workers)))
            assert "Traceback" not in child.stderr.read()
        assert not (tmp_path / "pvalues.tsv").exists()
        with open(tmp_path / "checkpoint.jsonl", "a") as file:
            file.write('{"key": "half a li')
    assert "--resume" in seism(*JOB, "-o", tmp_path, status=1).stderr
    assert "seed changed" in seism(*JOB, "-o", tmp_path, "--resume", "--seed", 1, status=1).stderr
    assert "resuming after" in seism(*JOB, "-o", tmp_path, "--resume", "--jobs", 1).stderr
    assert results(tmp_path) == wanted
    assert seism(*JOB, "-o", tmp_path, "--resume").stdout.encode() == wanted["pvalues.tsv"]
    assert (
        "burn_in changed"
        in seism(*JOB, "-o", tmp_path, "--resume", "--burn-in", 3, status=1).stderr
    )


def test_a_dead_worker_is_replaced(tmp_path, wanted):
    with running(tmp_path, "--jobs", "2", tasks=2) as child:
        children = psutil.Process(child.pid).children()
        next(each for each in children if "popen_loky" in " ".join(each.cmdline())).kill()
        assert child.wait(200) == 0 and "worker process died" in child.stderr.read()
    assert results(tmp_path) == wanted


def test_permutations_do_not_depend_on_the_number_of_workers():
    job = ("run", *CONTINUOUS, "--method", "permutation", "--replicates", 400, "--text")
    assert seism(*job, "--jobs", 1).stdout == seism(*job, "--jobs", 2).stdout


def test_dask_gives_the_same_bytes_even_when_it_loses_a_worker(tmp_path, wanted):
    from distributed import Client, LocalCluster

    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as client:
        address = cluster.scheduler_address
        seism(*JOB, "--scheduler", address, "-o", tmp_path / "whole")
        assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
        workers = list(client.run(os.getpid).values())
        with running(tmp_path / "lost", "--scheduler", address, tasks=5) as child:
            os.kill(workers[0], signal.SIGKILL)
            assert child.wait(200) == 0
    assert results(tmp_path / "whole") == results(tmp_path / "lost") == wanted


def test_eight_runs_share_read_only_inputs_and_a_cache(tmp_path):
    inputs = shutil.copytree(LABELS[0].parent, tmp_path / "inputs")
    inputs.chmod(0o555)
    command = [*SEISM, "run", inputs / "sequences.fa", inputs / "phenotype.tsv", "--text", *QUICK]
    children = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(8)]
    outputs = {child.communicate()[0] for child in children}
    assert [child.returncode for child in children] == [0] * 8
    assert len(outputs) == 1 and b"MOTIF motif_3" in outputs.pop()
    assert sorted(os.listdir(inputs)) == ["phenotype.tsv", "sequences.fa"]


def test_the_cache_falls_back_when_home_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert cache.writable_cache("x") == str(tmp_path / f"seism-{os.getuid()}" / "x")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "file"))
    assert cache.writable_cache("x") is None


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Writes the files of a machine with 64 CPUs, as the kernel shows them."""
    monkeypatch.setattr("loky.cpu_count", lambda: 64)
    monkeypatch.setattr(resources, "_ROOT", tmp_path)

    def write(membership, files):
        files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
        for name, text in {"proc/self/cgroup": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text + "\n")

    return write


def test_jobs_default_to_the_allotted_cpus(machine, monkeypatch):
    machine("0::/job/step", {"job/step/cpu.max": "max 100000", "other/cpu.max": "100000 100000"})
    assert resources.allotted_cpus() == 64
    machine("0::/job/step", {"job/cpu.max": "750000 100000"})
    assert resources.allotted_cpus() == 8
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "3")
    assert resources.allotted_cpus() == 3


@pytest.mark.parametrize(
    ("membership", "name"),
    [
        ("0::/job/step", "job/memory.max"),
        ("5:cpuset:/other\n4:memory:/job/step", "memory/job/memory.limit_in_bytes"),
    ],
)
def test_a_memory_limit_above_our_own_cgroup_counts(machine, membership, name):
    machine(membership, {name: "123456789"})
    assert resources.allotted_memory() == 123456789


def test_nested_quotas_of_cgroup_version_1_count(machine):
    files = {"cpu/job/cpu.cfs_quota_us": "400000", "cpu/job/step/cpu.cfs_quota_us": "-1"}
    periods = {name.replace("quota", "period"): "100000" for name in files}
    machine("3:cpu,cpuacct:/job/step", files | periods)
    assert resources.allotted_cpus() == 4


def test_slurm_without_cpus_per_task_and_with_a_stale_memory_setting(machine, monkeypatch):
    for name, value in {"CPUS_ON_NODE": "2", "MEM_PER_CPU": "500", "MEM_PER_NODE": "10"}.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    assert (resources.allotted_cpus(), resources.allotted_memory()) == (2, 1000 << 20)
    monkeypatch.setenv("SEISM_MEMORY_GB", "1.5")
    assert resources.allotted_memory() == 1536 << 20


def test_too_little_memory_is_refused_at_once():
    done = seism("run", *LABELS, "--text", env={"SLURM_MEM_PER_NODE": "100"}, status=1)
    assert "GB of memory" in done.stderr and "SEISM_MEMORY_GB" in done.stderr


def test_a_set_too_large_to_replicate_is_sent_to_split(monkeypatch):
    monkeypatch.setattr(limits, "MAX_REPLICATED_BASES", 100)
    with pytest.raises(InputError, match="--method split"):
        choose_method(noise_dataset(np.random.default_rng(0), 10, 20), Options(), Journal())
