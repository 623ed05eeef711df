import os
import pickle
import threading

import pytest
from distributed import Client, Future, LocalCluster

from seism_cli import SeismError
from seism_cli.journal import Journal
from seism_cli.runtime import cluster
from seism_cli.runtime.parallel import Task

TASKS = [Task(str(n), bytes.count, (n,), 1) for n in range(6)]
SHARED = os.urandom(1_000_000)


@pytest.fixture
def client():
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=1, **settings) as local, Client(local) as client:
        yield client


def test_what_tasks_share_is_sent_once_and_another_version_is_refused(client, monkeypatch):
    sizes, submit = [], client.submit

    def measured(function, *arguments, **settings):
        sizes.append(sum(len(each) for each in arguments if isinstance(each, bytes)))
        return submit(function, *arguments, **settings)

    monkeypatch.setattr(client, "submit", measured)
    backend = cluster._Cluster(client, Journal())
    for _ in range(2):
        assert {t.key: r for t, r in backend(SHARED, TASKS)} == {
            str(n): SHARED.count(n) for n in range(6)
        }
    assert sum(sizes) < 1.1 * len(pickle.dumps(SHARED))
    client.run(exec, "import seism_cli.version; seism_cli.version.__version__ = '0.0.9'")
    with pytest.raises(SeismError, match=r"worker has seism 0\.0\.9"):
        list(backend(SHARED, TASKS))


def test_losing_the_last_worker_before_a_result_is_fetched_does_not_hang(client, monkeypatch):
    monkeypatch.setattr(cluster, "_POLL", 0.5)
    monkeypatch.setattr(cluster, "_WAIT_FOR_WORKERS", 1)
    result, errors = Future.result, []

    def after_the_loss(future, *arguments):
        client.cluster.scale(0)
        while client.nthreads():
            pass
        return result(future, *arguments)

    def run():
        with pytest.raises(SeismError) as error:
            list(cluster._Cluster(client, Journal())(SHARED, TASKS[:1]))
        errors.append(str(error.value))

    monkeypatch.setattr(Future, "result", after_the_loss)
    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    thread.join(120)
    assert len(errors) == 1 and "no worker" in errors[0]
