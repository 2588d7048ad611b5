import threading

import pytest

from iccr_app.models.worker import SPARE_THREADS_EACH, Worker, on_own_thread
from tests.app.loop import Loop


def endless():
    while True:
        yield


def test_work_runs_off_the_loop_and_its_result_comes_back_on_it():
    loop, found = Loop(), []
    loop.worker.submit("a", threading.get_ident, lambda t: found.extend([t, threading.get_ident()]))
    loop.run_until(lambda: found)
    assert found[0] != found[1] == threading.get_ident()


def test_a_result_is_dropped_if_a_newer_job_came_while_it_waited():
    loop, found, finished = Loop(), [], threading.Event()
    loop.worker.submit("a", lambda: finished.set() or "old", found.append)
    loop.callbacks.get(timeout=60)()
    assert finished.wait(60)
    loop.worker.submit("a", lambda: "new", found.append)
    loop.run_until(lambda: found)
    assert found == ["new"]


@pytest.mark.parametrize("sliced", [True, False])
def test_a_long_job_does_not_hold_up_a_short_one(sliced):
    loop, found, release = Loop(), [], threading.Event()
    loop.worker.submit("long", endless() if sliced else on_own_thread(release.wait))
    for turn in range(1, 3):
        loop.worker.submit("short", lambda: 1, found.append)
        loop.run_until(lambda turn=turn: len(found) == turn)
    assert loop.worker.is_working("long")
    loop.worker.close()
    release.set()


def test_one_visitors_dropped_work_is_capped_and_leaves_room_for_another():
    greedy, other, release, started, found = Loop(), Loop(), threading.Event(), [], []
    for turn in range(1, 21):
        greedy.worker.submit("long", on_own_thread(lambda: started.append(1) or release.wait()))
        greedy.worker.submit("short", (None for _ in range(2)), found.append)
        greedy.run_until(lambda turn=turn: len(found) == turn)
    other.worker.submit("a", on_own_thread(lambda: "mine"), found.append)
    other.run_until(lambda: "mine" in found)
    assert 0 < len(started) <= SPARE_THREADS_EACH
    greedy.worker.close()
    release.set()


@pytest.mark.parametrize("work", [lambda: 1 / 0, lambda: on_own_thread(lambda: 1 / 0)])
def test_a_failure_is_reported_and_later_jobs_run(work):
    worker, found = Worker(), []
    worker.submit("a", work, failed=lambda error: found.append(type(error)))
    worker.submit("b", lambda: on_own_thread(lambda: 2), found.append)
    assert found == [ZeroDivisionError, 2]
