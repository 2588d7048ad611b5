"""The Shots tab, against closed forms: what it counts, what it opens, and when it works."""

import math
import re
import threading
import time
from html import unescape
from types import SimpleNamespace

import pytest

from iccr_app.models.limits import Limits
from iccr_app.models.shots import counter, counting
from iccr_app.models.workbench import Workbench
from iccr_app.views.inspect import MagicCard
from iccr_engine.formats import Document, Imported, read_link, write_link
from iccr_engine.shots import Sampler
from tests.app.loop import Loop
from tests.browser.cards import acted

BORN = "H 0\nT 0\nH 0\nCX 0 1\nM 0 1"
SLOW = "H 0 1\nM 0\nS rec[-1] 1\nMX 1"


def code(p):
    return f"""H 3\nTICK\nX_ERROR({p}) 0 1 2\nTICK\nMPP Z0*Z1 Z1*Z2\nDETECTOR rec[-2]
        DETECTOR rec[-1]\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"""


def opened(text, **keywords):
    bench = Workbench(Document(Imported(text)), **keywords)
    return bench, acted(MagicCard, bench, (474, 352), ("tab", "shots"))


def shares(card):
    found = re.findall(r'data-tip="(\w+)(?: fires)?: ([\d.]+) ± ([\d.]+)', card.html)
    return {name: pytest.approx(float(value), abs=5 * float(e)) for name, value, e in found}


def rate(card, name):
    value, error = re.search(rf"{name}</span><b>([\d.]+) ± ([\d.]+)", card.html).groups()
    return pytest.approx(float(value), abs=5 * float(error))


def marked(card):
    return re.findall(r'data-bar="(\w+)" data-marked', card.html)


def test_the_histogram_is_the_born_rule_and_a_bar_opens_its_trajectory():
    bench, card = opened(BORN)
    one = math.sin(math.pi / 8) ** 2
    assert shares(card) == {"00": 1 - one, "01": 0, "10": 0, "11": one}
    assert "100,000 exact shots" in card.html and "Find a trajectory" not in card.html
    tally = card._shots.counter.count.tally
    for number, bits in ((3, "11"), (0, "00")):
        card.on_action(f"find-record {number}", None)
        assert "".join(map(str, bench.snapshot.run.outcomes)) == bits and marked(card) == [bits]
    assert card._shots.counter.count.tally is tally
    card.on_action("more-shots", None)
    assert "1,000,000 exact shots" in card.html


def test_the_measurements_are_chosen_by_their_steps():
    bench, card = opened("X 1\nTICK\nM 0 1 2 3 4 5")
    assert marked(card) == ["000"] and 'value="4-6"' in card.html
    card.on_action("shots-steps", "5, 1 – 2")
    assert marked(card) == ["010"] and shares(card)["010"] == 1
    refusals = {"1-6": "at most 5", "9": "no measurement at step 9", "<b>": "is not a step"}
    for typed, cause in refusals.items():
        card.on_action("shots-steps", typed)
        assert cause in bench.message.text and 'value="1-2,5"' in card.html
    bench.open(Document(Imported(BORN)))
    assert set(shares(card)) == {"00", "01", "10", "11"}


def test_the_rates_of_a_repetition_code():
    p, q = 0.1, 0.9
    _, card = opened(code(p))
    assert rate(card, "accepted") == p**3 + q**3
    assert rate(card, "logical error") == p**3 / (p**3 + q**3)
    assert shares(card) == {"D0": 2 * p * q, "D1": 2 * p * q}


def test_a_rare_undetected_error_is_found_shared_and_undone():
    bench, card = opened(code(0.008))
    before = bench.document
    assert "logical error</span><b>none of" in card.html
    card.on_action("find-undetected", None)
    shared = Workbench(read_link(write_link(bench.document))).snapshot
    assert shared.run.outcomes.tolist() == [0, 0, 1] and (shared.layer, shared.step) == (2, None)
    assert len(bench.document.forced) == 3 and "3 times, first in layer 2" in bench.message.text
    bench.undo()
    assert bench.document == before
    card.on_action("find-detector", "d1")
    assert bench.snapshot.detectors[1] and "D1" in marked(card)
    card.on_action("find-detector", "2")
    assert "D0 to D1" in bench.message.text


def test_a_search_for_the_impossible_ends_and_changes_nothing(monkeypatch):
    monkeypatch.setattr(counter, "WHOLE_SECONDS", 0.05)
    bench, card = opened(code(0))
    card.on_action("find-detector 0", None)
    assert (
        re.match(r"None of [\d,]+ shots has D0", bench.message.text) and not bench.document.forced
    )


def test_postselection_is_counted():
    _, card = opened("H 0\nM[postselect=1] 0")
    assert rate(card, "accepted") == 0.5 and "pass the postselection" in card.html
    assert shares(card) == {"0": 0, "1": 1}


@pytest.fixture
def steady_clock(monkeypatch):
    """Each piece of work takes 0.15 s by the server's clock, however busy this machine is."""
    pieces, aside = [], counting.Count._aside

    def counted(count, work):
        pieces.append((yield from aside(count, work)))
        return pieces[-1]

    monkeypatch.setattr(counting.Count, "_aside", counted)
    clock = SimpleNamespace(monotonic=lambda: 0.15 * len(pieces), thread_time=time.thread_time)
    monkeypatch.setattr(counting, "time", clock)


def test_slow_shots_say_so_and_keep_to_the_servers_cap(steady_clock):
    bench, card = opened(SLOW, limits=Limits(seconds=0.5))
    words = unescape(card.html)
    assert "one trajectory at a time" in words and "gives shots 0.5 s" in words
    card.on_action("find-record 3", None)
    assert bench.snapshot.run.outcomes.tolist() == [1, 1]


def test_truncated_shots_say_so(steady_clock):
    layer = "T 0 1 2 3\nH 0 1 2 3\nCX 0 1 2 3 1 2\n"
    document = Document(Imported(f"H 0 1 2 3\n{3 * layer}{SLOW}"), chi=1)
    bench = Workbench(document, limits=Limits(seconds=1))
    assert "truncated by χ" in acted(MagicCard, bench, (474, 352), ("tab", "shots")).html


def test_no_shot_is_drawn_behind_another_tab_or_for_a_step(monkeypatch):
    drawn, part = [], Sampler.part
    monkeypatch.setattr(Sampler, "part", lambda *given: drawn.append(1) or part(*given))
    bench = Workbench(Document(Imported(BORN)))
    card = acted(MagicCard, bench, (474, 352))
    assert not drawn
    card.tab = "shots"
    count, drawing = len(drawn), card._shots._kept[1]
    bench.move(1)
    assert len(drawn) == count > 0 and card._shots._kept[1] is drawing


@pytest.mark.parametrize("action", [("stop-shots", None), ("tab", "log")])
def test_the_work_stops(action):
    loop, others = Loop(), threading.enumerate()
    _, card = opened(SLOW, worker=loop.worker)
    shots = card._shots.counter
    loop.run_until(lambda: "one trajectory at a time" in card.html)
    card.on_action(*action)
    loop.run_until(lambda: not loop.worker._jobs)
    for thread in threading.enumerate():
        if thread.name.startswith("iccr-") and thread not in others:
            thread.join(60)
            assert not thread.is_alive()
    assert 0 < shots.count.attempted < 100_000


def test_a_circuit_that_measures_nothing():
    assert "measures nothing" in opened("H 0\nT 0")[1].html
