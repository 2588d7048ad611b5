"""What the Magic card says of a run that is partly read, of its pins, and in its CSV."""

import csv
import io
import re
from dataclasses import replace

import numpy as np
import pytest

import iccr_app as app
from iccr_app.models.editing.files import download
from iccr_app.models.figures import tracing
from iccr_app.models.figures.average import Average, Mean
from iccr_app.models.figures.lines import readouts, stairs
from iccr_app.models.figures.series import main_series
from iccr_app.models.workbench import Workbench
from iccr_app.views.inspect import MagicCard, StepCard
from iccr_engine import nullity_bounds
from iccr_engine.circuits import Recipe
from iccr_engine.formats import Document, Imported
from iccr_engine.frame import Effect
from iccr_engine.reference.dense import simulate_dense
from tests.app.runs import LOSSY, PRODUCTS, at, small, steps_with
from tests.app.views.inspect.test_charts import BOX, line
from tests.browser.cards import acted
from tests.physical.oracles import entropy

FALLING = Document(Recipe(qubits=24, depth=60, p=0.2, seed=1), chi=1)


def labels(card):
    return [entry.label for entry in card.shown_chart.key]


@pytest.mark.parametrize("kept", [1, 2])
def test_a_run_that_is_barely_read_claims_no_more_than_is_known(monkeypatch, kept):
    monkeypatch.setattr(tracing, "MAX_READINGS", 2)
    snapshot = Workbench(FALLING).snapshot
    curve, run = snapshot.figures.curve, snapshot.run
    readings = dict(sorted(curve.readings.items())[:kept])
    figures = replace(snapshot.figures, curve=replace(curve, readings=readings))
    counts = nullity_bounds(run.circuit)
    starts, words = readouts(figures, None, {}, None)
    for layer in range(61):
        text = words[np.searchsorted(starts, layer, "right") - 1]
        assert f"paper's count {counts[layer]}\n" in text
        shown = float(re.search(r"ln F = (\S+)", text)[1].replace("−", "-"))
        assert shown == pytest.approx(run.state_at(layer).log_fidelity, rel=1e-3)
    nullity, sre, *_ = main_series(figures)
    assert "upper bound from layer" in nullity.label and "truncated" in sre.label
    for drawn in map(stairs, (nullity, sre)):
        assert (np.interp(curve.x + 1e-9, drawn.x, drawn.y, right=0) <= curve.count + 1e-6).all()


def test_pins_name_what_differs_and_one_can_be_removed():
    workbench = Workbench(small(LOSSY, 4, compare="none"))
    for change in ({"seed": 5}, {"qubits": 6}, {"p": 0.3}):
        workbench.pin()
        workbench.change_settings(**change)
    card = acted(MagicCard, workbench, BOX)
    pins = [f"pinned: N = {n}, p = 0.14, χ = 2, outcome seed {s}" for n, s in ("40", "45", "65")]
    assert [label for label in labels(card) if "pin" in label] == pins
    card.on_action("remove-pin", "1")
    assert [label for label in labels(card) if "pin" in label] == pins[::2]


def test_pins_of_different_texts_are_numbered():
    workbench = Workbench(Document(Imported("H 0\nT 0")))
    workbench.pin()
    workbench.open(Document(Imported("H 0\nT 0\nH 0\nT 0")))
    workbench.pin()
    found = [label for label in labels(acted(MagicCard, workbench, BOX)) if "pin" in label]
    assert found == ["pin 1: own circuit, exact", "pin 2: own circuit, exact"]


def test_the_csv_holds_every_curve_of_the_key():
    workbench = Workbench(small(LOSSY, 6, chi=1))
    before = workbench.snapshot.run.final.sre().value
    workbench.pin()
    workbench.jump(steps_with(workbench, Effect.PROJECTED)[0])
    workbench.flip()
    mean = Mean("mean M₂ of 9 ±1σ", np.array([6.0, 3.0]), np.array([0.0, 1.2]))
    workbench.average = Average(np.array([0.0, 20.0]), 9, {"sre": mean})
    card = acted(MagicCard, workbench, BOX, ("entanglement", True), ("watch", "-Z1"))
    rows = list(csv.DictReader(io.StringIO(download(workbench.snapshot, "csv", workbench).text)))
    last = {row["curve"] or row["run"]: row for row in rows}
    pin = next(label for label in labels(card) if label.startswith("pinned"))
    assert set(last) == {"main", "exact", pin, "before the flip", "m2", "entanglement", "'-Z1"}
    assert [float(last[run]["sre"]) for run in (pin, "before the flip")] == [before] * 2
    assert (last["m2"]["run"], last["m2"]["value"], last["m2"]["error"]) == (
        "average",
        "3.0",
        "1.2",
    )
    for name, panel in ("entanglement", "magic"), ("-Z1", "mean"):
        values = [float(row["value"]) for row in rows if row["curve"].lstrip("'") == name]
        assert values == pytest.approx(line(card, f"observed {name}", panel)[1], abs=1e-6)


def test_a_workbench_draws_a_function_as_a_sweep_records_it():
    own = {"edge": lambda state: state.entanglement([0], 1), "logs": lambda _, r: r.log_probability}
    bench = app.Workbench(qubits=5, depth=6, p=0.2, observables=["entanglement", own])
    card = acted(MagicCard, bench, BOX)
    dense = simulate_dense(bench.run.circuit, bench.run.branch)
    edges = [entropy(vector.reshape((2,) * 5), [0], 1) for vector in dense.states]
    assert line(card, "observed edge", "mean")[1] == pytest.approx(edges, abs=1e-6)
    logs = [np.log(dense.probabilities)[bench.run.log.layer <= t].sum() for t in range(7)]
    assert line(card, "observed logs", "mean")[1] == pytest.approx(logs, abs=1e-5)
    bench.observables = {"edge": lambda state: 7}
    assert set(line(card, "observed edge", "mean")[1]) == {7} and "logs" not in card.html
    bench.observables = {"edge": lambda state: 1 / 0}
    assert "the observable edge raised ZeroDivisionError" in card.html
    with pytest.raises(ValueError, match="observables are"):
        bench.observables = ["entropy"]


def test_the_logs_filter_finds_every_qubit_of_a_product():
    workbench = Workbench(PRODUCTS)
    card = acted(MagicCard, workbench, BOX, ("tab", "log"))
    for qubit in range(4):
        card.on_action("qubit", qubit)
        listed = [int(step) for step in re.findall(r"Go to step (\d+)", card.html)]
        steps = workbench.snapshot.run.steps
        assert listed == [step.index + 1 for step in steps if qubit in step.operation.qubits]
    assert "<td>0,3</td>" in card.html


def test_a_certain_outcome_has_probability_1_whatever_the_rounding():
    text = "OPENQASM 3; qubit[3] q; bit[3] c; h q[0]; ccx q[0], q[1], q[2]; c = measure q;"
    workbench = at(Document(Imported(text)), 10)
    assert 0 < 1 - workbench.snapshot.step.probability < 1e-14
    workbench.set_stage(2)
    step, log = acted(StepCard, workbench, BOX), acted(MagicCard, workbench, BOX, ("tab", "log"))
    assert "has probability 1." in step.html and "1 − 3" not in step.html and "1−3" not in log.html
