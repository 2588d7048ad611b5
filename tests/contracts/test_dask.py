"""What sweeps assume about Dask."""

import concurrent.futures
import uuid

import pytest

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    options = {
        "processes": False,
        "protocol": "tcp",
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=2, **options) as cluster,
        distributed.Client(cluster.scheduler_address, set_as_default=False) as client,
    ):
        yield client


def test_its_executor_gives_standard_futures_and_merges_no_calls(client):
    executor = client.get_executor(pure=False)
    futures = [executor.submit(uuid.uuid4) for _ in range(2)]
    assert not concurrent.futures.wait(futures, 100).not_done
    assert futures[0].result() != futures[1].result()


def test_a_tasks_error_keeps_its_type(client):
    assert isinstance(client.get_executor().submit(int, "x").exception(100), ValueError)


def test_nthreads_counts_the_threads_of_each_worker(client):
    assert list(client.nthreads().values()) == [2, 2]


def test_a_task_that_keeps_killing_workers_fails_under_this_name():
    assert issubclass(distributed.KilledWorker, Exception)
    assert distributed.KilledWorker.__name__ == "KilledWorker"
