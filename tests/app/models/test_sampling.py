import threading
import time

import numpy as np

from iccr_app.models.sampling import BackgroundJob, Sampler, coarse_to_fine
from tests.app.loop import Loop


def test_the_order_starts_with_the_ends_halves_the_gaps_and_skips_what_is_known():
    assert list(coarse_to_fine(np.arange(9.0), ())) == [0, 8, 4, 2, 6, 1, 3, 5, 7]
    assert list(coarse_to_fine(np.arange(9.0), {0, 2}))[:2] == [8, 5]


def test_reading_stops_once_its_budget_is_spent(monkeypatch):
    clock, found = [0.0], {}
    monkeypatch.setattr(time, "thread_time", lambda: clock[0])

    def read(place):
        clock[0] += 1
        return -place

    list(Sampler().take(range(100), read, found, seconds=2.5))
    assert found == {0: 0, 1: -1, 2: -2}


def test_a_newer_question_waits_for_work_that_cannot_be_stopped_and_drops_its_answer():
    loop, started, release, seen = Loop(), threading.Event(), threading.Event(), []
    job = BackgroundJob(loop.worker, lambda: seen.append(job.answer))
    job.ask_once("old", lambda: started.set() or release.wait(60))
    while not started.wait(0.01):
        if not loop.callbacks.empty():
            loop.callbacks.get()()
    assert job.ask_once("new", lambda: ("after the old", release.is_set())) is None
    threading.Timer(0.1, release.set).start()
    loop.run_until(lambda: not job.busy)
    assert set(seen) == {("after the old", True)}
