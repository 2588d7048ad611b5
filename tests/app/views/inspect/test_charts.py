"""What the cards put into their charts, checked against dense vectors."""

from dataclasses import replace

import numpy as np
import pytest

from iccr_app.models.figures import tracing
from iccr_app.models.figures.average import Average, Mean
from iccr_app.models.figures.series import coverage
from iccr_app.models.workbench import Workbench
from iccr_app.plots.layer_map import BLANK
from iccr_app.views.charts.layers import playhead, seek
from iccr_app.views.inspect import MagicCard, StateCard
from iccr_engine.circuits.edits import Recipe
from iccr_engine.formats.document import Document
from iccr_engine.frame.effects import Effect
from iccr_engine.reference.dense import contract, dense_sre, simulate_dense
from iccr_engine.renormalize import OBSERVABLE_NAMES, find_observable
from tests.app.runs import DOPED, LOSSY, SAMPLED, at, small, steps_with
from tests.browser.cards import acted

BOX = (420, 400)
LONG = Document(Recipe(qubits=6, depth=400, p=0.1, t_rate=0.05, initial="zero", seed=1), chi=None)


def data(card, source):
    return card.shown_chart.values[source]["data"]


def line(card, name, panel="magic"):
    columns = data(card, f"{panel} lines")
    row = columns["series"].index(name)
    return columns["xs"][row], columns["ys"][row]


def band(card, name):
    """The places, and the lower and the upper edge at each."""
    columns = data(card, "magic bands")
    row = columns["series"].index(name)
    xs, ys = columns["xs"][row][0][0], columns["ys"][row][0][0]
    half = len(xs) // 2
    return xs[:half], ys[: half - 1 : -1], ys[:half]


def assert_every_band_is_in_the_key(card):
    banded = {entry.name for entry in card.shown_chart.key if entry.band}
    assert banded and banded >= {*data(card, "magic bands")["series"]}


def test_a_curve_holds_the_dense_value_until_the_next_layer():
    workbench = Workbench(small(DOPED, 6, chi=None))
    xs, ys = line(acted(MagicCard, workbench, BOX), "sre")
    dense = simulate_dense(workbench.snapshot.circuit, workbench.snapshot.run.branch)
    drawn = [ys[np.searchsorted(xs, layer, "right") - 1] for layer in range(21)]
    assert drawn == pytest.approx([dense_sre(vector) for vector in dense.states], abs=1e-6)
    assert ((np.diff(xs) == 0) | (np.diff(ys) == 0)).all() and xs[-1] == 20


def test_schmidt_weights_are_the_dense_singular_values_and_show_what_was_discarded():
    workbench = at(LOSSY, 9)
    state = workbench.snapshot.state
    vector = contract(state.chain.tensors)
    for bond, qubit in enumerate(state.magic_qubits[:-1]):
        card = acted(StateCard, workbench, BOX, ("bond", qubit + 0.5))
        weights = np.linalg.svd(vector.reshape(2 ** (bond + 1), -1), compute_uv=False) ** 2
        shown = [float(text) for text in data(card, "figures")["text"]]
        assert shown == pytest.approx(weights[weights > 1e-12].tolist(), abs=5e-4)
    workbench.jump(steps_with(workbench, Effect.PROJECTED, lossy=True)[0])
    worst = max(workbench.snapshot.step.cuts, key=lambda cut: cut.lost.sum())
    texts = data(acted(StateCard, workbench, BOX), "figures")["text"]
    assert texts[2:] == [f"{weight:.3f} discarded" for weight in worst.lost]
    spectrum = data(acted(StateCard, workbench, (300, 200)), "bars")
    assert spectrum["top"] == pytest.approx([*worst.kept, *worst.lost])


def test_the_map_of_bonds_ends_on_the_final_bonds():
    workbench = Workbench(LOSSY)
    final, expected = workbench.snapshot.run.final, np.full(11, BLANK)
    for left, right, bond in zip(
        final.magic_qubits, final.magic_qubits[1:], final.bond_dimensions, strict=False
    ):
        expected[left:right] = bond
    card = acted(StateCard, workbench, BOX, ("tab", "depth"), ("layers", [3, 4.5]))
    pieces = data(card, "map")
    np.testing.assert_array_equal(pieces["image"][-1][:, -1], expected)
    assert (pieces["x"], pieces["dw"]) == ([0, 3, 4.5], [3, 1.5, 15.5])
    assert pieces["image"][1].shape[1] > pieces["image"][2].shape[1]


def test_zooming_in_on_a_long_run_fetches_the_readings_in_sight(monkeypatch):
    monkeypatch.setattr(tracing, "MAX_READINGS", 5)
    workbench = Workbench(LONG)
    card = acted(MagicCard, workbench, BOX)
    coarse = len(workbench.snapshot.figures.curve.readings)
    assert f"Read at {coarse} of" in card.html
    card.on_action("layers", [10, 30])
    card.refresh()
    read, changes = coverage(workbench.snapshot.figures.curve, (10, 30))
    assert read == changes > 5 and "Read at" not in card.html
    assert len(workbench.snapshot.figures.curve.readings) <= coarse + changes + 2
    xs, ys = line(card, "sre")
    dense = simulate_dense(workbench.snapshot.circuit, workbench.snapshot.run.branch).states
    drawn = [ys[np.searchsorted(xs, layer, "right") - 1] for layer in range(10, 31)]
    assert drawn == pytest.approx([dense_sre(vector) for vector in dense[10:31]], abs=1e-6)


def test_a_pinned_run_does_not_squash_a_much_smaller_one():
    workbench = Workbench(Document(Recipe(qubits=40, depth=100, p=0.3), chi=2))
    workbench.pin()
    workbench.open(Document(Recipe(qubits=4, depth=8, p=0.2)))
    card = acted(MagicCard, workbench, BOX)
    columns = data(card, "magic lines")
    assert card.shown_chart.values["x 0"]["reset_end"] == 8
    assert (
        max(ys.max() for ys, fits in zip(columns["ys"], columns["fits"], strict=True) if fits) == 4
    )
    assert "pinned other-0" in columns["series"] and "goes beyond these axes" in card.html
    workbench.open(Document(Recipe(qubits=30, depth=80, p=0.3), chi=2))
    assert card.shown_chart.values["x 0"]["reset_end"] == 100
    assert all(data(card, "magic lines")["fits"]) and "goes beyond" not in card.html


def test_a_sampled_curve_and_its_pin_have_bands_that_the_key_names(monkeypatch):
    monkeypatch.setattr(tracing, "MAX_READINGS", 2)
    workbench = Workbench(SAMPLED)
    workbench.pin()
    card, last = acted(MagicCard, workbench, BOX), workbench.snapshot.run.final.sre()
    _, low, high = band(card, "sre")
    assert (low[-1], high[-1]) == pytest.approx((last.value - last.error, last.value + last.error))
    assert_every_band_is_in_the_key(card)
    assert ["±1σ" in entry.label for entry in card.shown_chart.key if entry.band] == [True, True]


def test_the_average_is_drawn_behind_the_trajectory_as_soon_as_it_arrives():
    workbench = Workbench(replace(LOSSY, compare="none"))
    card = acted(MagicCard, workbench, BOX, ("per_qubit", ""))
    mean = Mean("mean M₂ of 9 ±1σ", np.array([6.0, 3.0]), np.array([0.0, 1.2]))
    workbench.average = Average(np.array([0.0, 20.0]), 9, {"sre": mean})
    assert data(card, "magic lines")["series"][0] == "average sre"
    np.testing.assert_allclose(band(card, "average sre"), [[0, 20], [0.5, 0.15], [0.5, 0.35]], 1e-6)
    assert_every_band_is_in_the_key(card)
    assert "After layer 20: mean M₂ of 9 = 3.0 ± 1.2" in data(card, "readouts")["readout"][-1]
    workbench.average = None
    assert "mean M₂" not in card.html


def half_chain_entropy(vector, qubits):
    """S₂ of the first half, for a vector with an axis for each qubit."""
    weights = np.linalg.svd(vector.reshape(2 ** (qubits // 2), -1), compute_uv=False) ** 2
    return -np.log2((weights**2).sum())


def test_the_entanglement_and_a_typed_string_are_the_dense_answers():
    workbench = Workbench(small(LOSSY, 6, chi=None))
    card = acted(MagicCard, workbench, BOX, ("entanglement", True), ("watch", "z5 z0"))
    dense = simulate_dense(workbench.snapshot.circuit, workbench.snapshot.run.branch).states
    layers, entropies = line(card, "observed entanglement")
    assert layers.tolist() == list(range(21))
    assert entropies == pytest.approx([half_chain_entropy(each, 6) for each in dense], abs=1e-6)
    signs = np.array([(-1) ** ((k >> 5) + k) for k in range(64)])
    means = [signs @ abs(each.ravel()) ** 2 for each in dense]
    assert line(card, "observed Z0*Z5", "mean")[1] == pytest.approx(means, abs=1e-6) and any(means)
    assert "S₂ of half the qubits (exact)" in card.html and "⟨Z0*Z5⟩ (exact)" in card.html

    workbench.change_recipe(qubits=4)
    assert "too few qubits for Z0*Z5" in card.html and "mean lines" not in card.shown_chart.values


@pytest.mark.parametrize("name", OBSERVABLE_NAMES)
def test_any_observable_is_a_curve_within_its_axis(name):
    workbench = Workbench(small(LOSSY, 6, chi=None))
    card, run = acted(MagicCard, workbench, BOX, ("watch", name)), workbench.snapshot.run
    observable = find_observable(name)
    figures = [observable.read(run.state_at(layer), run, ring=True) for layer in range(21)]
    values = line(card, f"observed {name}", "magic" if observable.is_size else "mean")[1]
    np.testing.assert_allclose(values, [np.nan if f is None else f.value for f in figures], 0, 1e-5)
    assert f"{observable.label} (exact)" in card.html
    if not observable.is_size:
        axis = card.shown_chart.values["y 1"]
        assert axis["reset_start"] < np.nanmin(values) <= axis["reset_end"]


def test_after_a_truncation_the_entanglement_has_bounds_that_hold_the_dense_answer():
    workbench = Workbench(small(LOSSY, 8, chi=1, compare="none"))
    card = acted(MagicCard, workbench, BOX, ("entanglement", True))
    dense = simulate_dense(workbench.snapshot.circuit, workbench.snapshot.run.branch).states
    truth = np.array([half_chain_entropy(each, 8) for each in dense])
    _, low, high = band(card, "observed entanglement bounds")
    assert (low <= truth + 1e-6).all() and (truth <= high + 1e-6).all() and (low < high).any()
    assert "S₂ of half the qubits (truncated)" in card.html
    assert_every_band_is_in_the_key(card)


@pytest.mark.parametrize(
    ("typed", "cause"), [("X99", "99"), ("<b>", "cannot read"), ("X1", "at most 3")]
)
def test_a_string_that_cannot_be_drawn_stays_in_its_field_with_the_reason(typed, cause):
    strings = [("watch", f"Z{qubit}") for qubit in range(3)]
    card = acted(MagicCard, Workbench(small(LOSSY, 4)), BOX, *strings, ("watch", typed))
    assert cause in card.html.partition('class="refused"')[2] and "<b>" not in card.html
    assert f'value="{typed.replace("<b>", "&lt;b&gt;")}"' in card.html
    assert data(card, "mean lines")["series"] == ["observed Z2", "observed Z1", "observed Z0"]


def test_a_step_leaves_the_curves_alone():
    workbench = at(LOSSY, 3)
    card = acted(MagicCard, workbench, BOX)
    chart, html = card.shown_chart, card.html
    workbench.move(1)
    assert card.shown_chart is chart and card.html != html


def test_a_click_where_the_playhead_would_stand_goes_to_that_step():
    workbench = Workbench(LOSSY)
    for step in range(1, workbench.snapshot.steps + 1):
        workbench.jump(step)
        place = playhead(workbench.snapshot)
        workbench.jump(0)
        seek(workbench, place, 0.005)
        assert workbench.snapshot.index == step


def test_a_click_where_there_are_no_steps_goes_to_that_layer():
    workbench = Workbench(Document(Recipe(qubits=4, depth=10, p=0)))
    seek(workbench, 6.8, 0.025)
    assert (workbench.snapshot.step, workbench.snapshot.layer) == (None, 7)
