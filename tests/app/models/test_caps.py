"""Reading, building and editing a circuit are held to the server's caps, and can be stopped."""

import itertools
import json
import queue
import threading
import tracemalloc

import pytest

from iccr_app.models import limits as limits_module
from iccr_app.models.editing.comparing import compare_with_file
from iccr_app.models.editing.designer import Designer
from iccr_app.models.editing.files import open_content
from iccr_app.models.editing.typed_text import type_text
from iccr_app.models.lessons.comparison import prices
from iccr_app.models.limits import MEGABYTE, Limits, TimeCapError
from iccr_app.models.workbench import EDITING, Workbench
from iccr_app.models.worker import Scheduler, Worker
from iccr_app.views.shell.shell import Shell
from iccr_engine.circuits import Area, Clear, Recipe, interruptible
from iccr_engine.formats import Document, Imported, write_link

SMALL = Document(Imported("H 0\nTICK\nM 0"))
DEEP = Document(Recipe(qubits=2, depth=4_000_000))
LONG_TEXT = "REPEAT 300000 {\nH 0\nTICK\n}"
TIME_CAP = "this server gives a circuit 2 s of computing"


def many_changes(count):
    pair = [{"do": f"{do} layers", "at": 1, "count": 90_000} for do in ("insert", "delete")]
    stored = {"format": "iccr-workbench", "version": 2, "source": {"text": "H 0"}}
    return json.dumps({**stored, "edits": {"changes": pair * (count // 2)}})


@pytest.fixture
def capped(monkeypatch):
    """A workbench on a machine so slow that each look at the clock takes 10 ms."""
    ticks = itertools.count()
    clock = type("Clock", (), {"thread_time": staticmethod(lambda: next(ticks) / 100)})
    monkeypatch.setattr(limits_module, "time", clock)
    return Workbench(SMALL, limits=Limits(seconds=2))


@pytest.mark.parametrize(
    "content", [write_link(DEEP), LONG_TEXT, many_changes(998)], ids=["recipe", "text", "changes"]
)
def test_reading_counts_against_the_cap(capped, content):
    open_content(capped, "it", content)
    assert TIME_CAP in capped.message.text and capped.snapshot.document == SMALL


def test_a_file_to_compare_with_counts_too(capped):
    compare_with_file(capped, "it", many_changes(998).encode())
    assert "Could not compare with it: " + TIME_CAP in capped.message.text


def test_a_lessons_comparison_counts_too(capped):
    with pytest.raises(TimeCapError):
        next(prices(Document(Recipe(qubits=17, depth=1000)), capped.limits))


def test_a_recipe_from_the_sidebar_counts_too(capped):
    capped.open(DEEP)
    assert TIME_CAP in capped.message.text and capped.document == SMALL


def test_typed_text_past_the_cap_is_kept_as_a_draft(capped):
    type_text(capped, LONG_TEXT)
    assert (capped.document.draft, capped.document.source) == (LONG_TEXT, SMALL.source)


def test_a_paste_and_a_command_count_too(capped):
    designer = Designer(capped)
    designer.paste(1, 0, LONG_TEXT)
    assert TIME_CAP in capped.message.text
    with capped.limits.reading(on_loop=True):
        designer.attempt(designer.repeat, Area(1, 2, 0, 0), 10_000)
    assert "gives an edit 2 s" in capped.message.text and capped.document == SMALL


class SlowEdit:
    """A workbench with an event loop, on which a wide circuit's first layer is being cleared."""

    WIDE = Document(Imported("REPEAT 110 {\nH " + " ".join(map(str, range(1000))) + "\nTICK\n}"))

    def __init__(self):
        self.posted, self.replies = queue.Queue(), []
        self.workbench = Workbench(self.WIDE, worker=Worker(Scheduler(self.posted.put)))
        self.settle()
        self.designer = Designer(self.workbench)
        self.designer.reply = lambda _: self.replies.append(threading.current_thread())
        self.clear(1)

    def clear(self, layer):
        self.designer.attempt(self.designer.cut, Area(layer, layer, 0, 999))

    def settle(self):
        while any(map(self.workbench.worker.is_working, (EDITING, "run", "draw"))):
            self.posted.get(timeout=60)()

    @property
    def changes(self):
        self.settle()
        return self.workbench.document.edits.changes


def test_a_slow_edit_leaves_the_event_loop_and_comes_back_to_it():
    slow = SlowEdit()
    assert slow.workbench.document == slow.WIDE and "takes a while" in slow.workbench.message.text
    slow.clear(2)
    slow.clear(3)
    slow.workbench.change(chi=3)
    assert slow.changes == tuple(Clear(Area(t, t, 0, 999)) for t in (1, 2, 3))
    assert slow.workbench.document.chi == 3 and slow.workbench.message is None
    assert slow.replies == [threading.current_thread()] * 6


def test_undo_calls_off_a_slow_edit_and_nothing_else():
    slow = SlowEdit()
    slow.clear(2)
    slow.workbench.change(chi=3)
    slow.workbench.undo()
    assert slow.changes == () and slow.workbench.document.chi == 3 and not slow.replies


def test_a_slow_edit_that_is_the_first_offers_undo_and_keeps_the_page_busy():
    slow = SlowEdit()
    shell = Shell(slow.workbench)
    assert 'aria-disabled="false">Undo' in shell.html and not shell.ready
    slow.settle()
    assert shell.ready
    slow.workbench.close()


def test_a_slow_edit_never_lands_on_another_circuit():
    slow = SlowEdit()
    slow.workbench.open(SMALL)
    assert slow.changes == () and "called off" in slow.workbench.message.text


def test_a_click_that_met_a_pause_keeps_its_turn_and_outlasts_a_slider(monkeypatch):
    monkeypatch.setattr("iccr_app.models.editing.designer.LOOP_SECONDS", -1)
    monkeypatch.setattr(SlowEdit, "WIDE", Document(Recipe(1000, 2, 0.1)))
    slow = SlowEdit()
    monkeypatch.undo()
    slow.clear(2)
    slow.workbench.change_recipe(p=0.2)
    assert slow.changes == tuple(Clear(Area(t, t, 0, 999)) for t in (1, 2))
    assert slow.workbench.document.source.p == 0.2 and slow.workbench.message is None


def test_a_thousand_changes_open_under_the_cap():
    workbench = Workbench(SMALL, limits=Limits(seconds=2))
    open_content(workbench, "it", many_changes(1000))
    assert workbench.message is None and len(workbench.snapshot.document.edits.changes) == 1000


def test_noise_is_refused_before_it_is_built():
    triples = itertools.islice(itertools.permutations(range(30), 3), 12_000)
    text = "DEPOLARIZE3(0.01) " + " ".join(f"{a} {b} {c}" for a, b, c in triples)
    workbench = Workbench(SMALL, limits=Limits(64 * MEGABYTE))
    tracemalloc.start()
    open_content(workbench, "it", text)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "756,000 terms of noise need about 216 MB" in workbench.message.text
    assert peak < 16 * MEGABYTE


@pytest.mark.parametrize(
    "text",
    ["REPEAT 900000 {\nH 0\n}", "OPENQASM 3; qubit q; for int i in [1:900000] { reset q; }"],
    ids=["stim", "qasm"],
)
def test_operations_are_refused_before_they_are_unrolled(text):
    workbench = Workbench(SMALL, limits=Limits(16 * MEGABYTE))
    open_content(workbench, "it", text)
    assert "operations need about" in workbench.message.text


@pytest.mark.parametrize("stop", ["close", "cancel", "undo"])
def test_building_stops_with_its_tab_or_when_it_is_called_off(monkeypatch, stop):
    posted, building, finished = queue.Queue(), threading.Event(), []
    build = Recipe.circuit

    def watched(recipe):
        building.threads.append(threading.current_thread())
        with interruptible(building.set):
            finished.append(build(recipe))

    def run_until(holds):
        while not holds():
            posted.get(timeout=60)()

    workbench = Workbench(SMALL, worker=Worker(Scheduler(posted.put)))
    run_until(lambda: workbench.snapshot and not workbench.snapshot.busy)
    building.threads = []
    monkeypatch.setattr(Recipe, "circuit", watched)
    workbench.open(DEEP)
    while not building.wait(0.01):
        run_until(posted.empty)
    getattr(workbench, stop)()
    building.threads[0].join(60)
    assert not building.threads[0].is_alive() and not finished
    if stop != "close":
        run_until(lambda: workbench.document == SMALL)
