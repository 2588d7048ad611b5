from collections import deque
from types import SimpleNamespace

from iccr_app.models import fair_share as courtesy


def test_only_long_work_pauses_and_only_for_another_visitors_recent_request(monkeypatch):
    pauses, clock = [], SimpleNamespace(now=0.0, computed=5.0)
    time = SimpleNamespace(
        monotonic=lambda: clock.now, thread_time=lambda: clock.computed, sleep=pauses.append
    )
    monkeypatch.setattr(courtesy, "time", time)
    monkeypatch.setattr(courtesy, "_requests", deque())
    monkeypatch.setattr(courtesy, "_thread", SimpleNamespace())
    me, other = object(), object()

    def pauses_now():
        pauses.clear()
        courtesy.give_way(me)
        return bool(pauses)

    courtesy.note_request(me)
    assert not pauses_now()
    courtesy.note_request(other)
    assert pauses_now()
    idle = courtesy.make_up_for(0.01)
    assert next(idle, "over") is None
    clock.now = 0.06
    assert next(idle, "over") == "over"
    clock.computed = 0.1
    assert not pauses_now()
    clock.computed, clock.now = 5.0, 1.0
    assert not pauses_now()
