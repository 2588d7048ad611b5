import re

import holoviews as hv
import numpy as np
import pytest

from iccr_app.models.physical.reading import read_state
from iccr_app.models.sampling import BackgroundJob
from iccr_app.models.workbench import Workbench
from iccr_app.plots.cut_plot import cut_frame
from iccr_app.plots.style import load_backends
from iccr_app.views.inspect.cut_chart import cut_chart
from iccr_app.views.inspect.physical_tab import PhysicalCard
from iccr_engine import State, brick_wall, simulate
from iccr_engine.circuits import Recipe
from iccr_engine.formats import Document, Imported
from tests.app.loop import Loop
from tests.physical.oracles import entropy, true_vector

# |00⟩ + e^{iπ/4}|11⟩ on qubits 0 and 2, and |1⟩ on qubit 1.
PAIR = Document(Imported("H 0\nX 1\nTICK\nS[T] 0\nTICK\nCX 0 2"))


@pytest.fixture
def opened(monkeypatch):
    monkeypatch.setattr("iccr_app.views.charts.views.shared_frame", lambda *_: None)

    def open_card(document):
        workbench = Workbench(document)
        workbench.jump_to_layer(10**6)
        card = PhysicalCard(workbench)
        card.on_placed()
        card.active = True
        return card

    return open_card


def tiles(card):
    pattern = r'data-tile="(\w+)".*?<strong>(.*?)</strong><span>(.*?)</span>'
    return {name: (value, trust) for name, value, trust in re.findall(pattern, card.html, re.S)}


def test_it_shows_the_figures_of_a_typed_region(opened):
    card = opened(PAIR)
    assert "Physical qubit 1: ⟨X⟩ = 0.000, ⟨Y⟩ = 0.000, ⟨Z⟩ = −1.000" in card.html and not tiles(
        card
    )
    card.on_action("region", "2, 0")
    assert card.workbench.region == (0, 2)
    assert tiles(card) == {
        "entropy": ("0", "exact"),
        "magic": (f"{np.log2(4 / 3):.3f}", "exact"),
        "logicals": ("2", "here, of 2 in all"),
    }
    card.workbench.region = (0, 1, 99)
    assert tiles(card)["entropy"] == ("1", "exact") and 'value="0-1"' in card.html


def test_a_bad_region_is_explained_and_kept_as_text(opened):
    card = opened(PAIR)
    card.on_action("region", "0")
    card.on_action("region", '"><b>')
    assert "Cannot read" in card.html and "<b>" not in card.html and "&quot;&gt;&lt;b" in card.html
    assert card.workbench.region == (0,)
    card.on_action("region", "")
    assert card.workbench.region == () and "Cannot read" not in card.html


def test_a_hidden_tab_computes_nothing(opened, monkeypatch):
    card, read = opened(PAIR), []
    monkeypatch.setattr(State, "one_qubit_means", lambda state: read.append(state) or np.eye(3))
    card.active = False
    card.workbench.jump(1)
    card.workbench.region = (1,)
    assert not read
    card.active = True
    assert read == [card.workbench.snapshot.state]


def test_a_large_state_gives_bounds_and_says_what_is_out_of_reach(opened):
    card = opened(Document(Recipe(qubits=120, depth=90, p=0.0, seed=1), chi=1))
    card.on_action("region", "0-59")
    shown = tiles(card)
    assert shown["entropy"] == ("0 to 60", "bounds") and shown["magic"] == ("–", "out of reach")
    assert len(re.findall("data-bloch", card.html)) < 20 and 'data-bloch="30"' in card.html


def test_only_the_newest_state_is_shown_and_its_chart_holds_the_dense_entropies():
    loop, seen = Loop(), []
    reader = BackgroundJob(loop.worker, lambda: seen.append(reader.answer.state))
    run = simulate(brick_wall(8, 6, 0.1, seed=2))
    final = run.final
    reader.ask(1, lambda: read_state(reader.sampler, run.state_at(1), 2, ()))
    reader.ask(2, lambda: read_state(reader.sampler, final, 1, (1, 2, 5)))
    loop.run_until(lambda: not reader.busy)
    assert set(seen) == {final}
    values, vector = cut_chart(reader.answer).values, true_vector(run)
    expected = [entropy(vector, range(cut), 1) for cut in range(9)]
    assert values["physical"]["data"]["y"] == pytest.approx(expected, abs=1e-9)
    spans = values["region"]["data"]
    assert (spans["left"].tolist(), spans["right"].tolist()) == ([0.5, 4.5], [2.5, 5.5])


def test_a_hurried_reading_of_a_wide_state_is_drawn_once_and_its_bounds_hold():
    loop, seen = Loop(), []
    reader = BackgroundJob(loop.worker, lambda: seen.append(reader.answer))
    run = simulate(brick_wall(18, 6, 0.05, seed=2))
    reader.ask(1, lambda: read_state(reader.sampler, run.final, 2, (), hurried=True))
    loop.run_until(lambda: not reader.busy)
    (reading,) = set(seen)
    assert reading.settled
    vector = true_vector(run)
    for qubits, cut in enumerate(reading.cuts, 1):
        assert cut.low - 1e-9 <= entropy(vector, range(qubits), 2) <= cut.high + 1e-9


def test_the_tab_marks_a_state_that_is_from_before_the_step(opened):
    card = opened(PAIR)
    workbench = card.workbench
    card = PhysicalCard(workbench, active=True)
    card.on_placed()
    workbench.jump(1)
    for stage in range(4):
        workbench.set_stage(stage)
        assert ("before step" in card.html) == (stage < 3)


@pytest.mark.parametrize(("chi", "trust"), [(None, "exact"), (1, "truncated, with ln F = −")])
def test_a_saved_picture_is_captioned_with_its_trust(opened, chi, trust):
    html = opened(Document(Recipe(6, 8, 0.2, seed=1), chi=chi)).html
    figures = html.partition(f'data-caption="Physical state: {trust}')[2]
    assert figures.count("data-figure") == 2


def test_the_grid_of_the_cut_chart_meets_its_ticks():
    load_backends("bokeh")
    figure = hv.render(cut_frame(), backend="bokeh")
    assert figure.ygrid[0].ticker is figure.yaxis[0].ticker
