import json
from dataclasses import replace

import pytest

from iccr_app.models.asking.answers import answer
from iccr_app.models.asking.entries import Command, OnCircuit, OnDetector
from iccr_app.models.asking.menu import sections
from iccr_app.models.workbench import Workbench
from iccr_app.views.canvas.trace_view import TraceView
from iccr_app.views.canvas.visible_area import VisibleArea
from iccr_engine.formats import Document, Imported, Traced
from tests.app.runs import DOPED, ODDITIES, PRODUCTS


def opened(*layers):
    return Workbench(Document(Imported("\nTICK\n".join(layers))))


def offered(workbench, target):
    found = sections(workbench, workbench.snapshot, target)
    return {entry.label: entry for entries in found for entry in entries}


def at(workbench, step):
    log = workbench.snapshot.run.log
    layer = int(log.layer[step])
    return OnCircuit(layer, int(log.qubit[step]), layer, int(log.position[step]), (step,))


def told(workbench):
    return answer(workbench.snapshot, workbench.document.trace)


@pytest.mark.parametrize(
    ("then", "step", "label", "words"),
    [
        ("H 0", 0, "Where does its magic go?", "survives to the end"),
        ("MX 0", 0, "Where does its magic go?", "removed at step 2, by the measurement of X₀"),
        ("T 0", 0, "Where does its magic go?", "merges at step 2"),
        ("T 0", 1, "Where does its magic go?", "turns magic that was there"),
        ("M[strength=0.6] 0", 0, "Where does its magic go?", "of the weak measurement"),
        ("MX[strength=0.6] 1", 1, "Why is this random?", "stabilizer Z₁"),
        ("M[postselect=1] 0", 1, "Whose magic did it use up?", "T gate on physical qubit 0"),
    ],
)
def test_a_step_offers_its_question_and_gets_its_answer(then, step, label, words):
    workbench = opened("H 0", "T 0", then)
    offered(workbench, at(workbench, step))[label].run()
    assert words in told(workbench).words


@pytest.mark.parametrize("document", [DOPED, ODDITIES, PRODUCTS])
def test_every_entry_on_every_step_is_answered(document):
    workbench = Workbench(document)
    for step in range(workbench.snapshot.steps):
        for label, entry in offered(workbench, at(workbench, step)).items():
            if label.startswith(("Trace its", "Wh")):
                for run in [entry.run] if isinstance(entry, Command) else entry.runs.values():
                    run()
                    found = told(workbench)
                    assert "does not fit" not in found.words
                    assert [found.stop(k)[:2] for k in range(len(found))] == [
                        tuple(place) for place in found.places().tolist()
                    ]


def test_a_fired_error_is_traced_to_the_detector_that_it_fires():
    workbench = opened("X_ERROR(1) 0", "CX 0 1", "M 1\nM(1) 2\nDETECTOR rec[-2]\nDETECTOR rec[-1]")
    offered(workbench, OnCircuit(1, 0, 1, 0))["Trace its X₀"].runs["Forwards"]()
    assert told(workbench).stop(0).words == "It anticommutes with the measurement of Z₁ in layer 3."
    offered(workbench, at(workbench, 1))["Why did D1 fire?"].run()
    assert told(workbench).words.endswith("the measurement of Z₂ in layer 3, misread.")
    with pytest.raises(ValueError, match="D0 to D1"):
        offered(workbench, OnDetector(None))["Trace any detector"].runs["Trace"]("D2")


def test_a_detector_that_meets_magic_splits_there():
    workbench = opened("H 0", "T 0", "MX 0\nDETECTOR rec[-1]")
    offered(workbench, OnDetector(0))["Why is this random?"].run()
    assert "uncertain even without noise. Traced back, it splits at the T" in told(workbench).words


def test_a_trace_is_no_step_of_undo_and_outlives_an_edit_unless_it_is_on_an_operation():
    workbench = opened("H 0 1", "T 1")
    workbench.trace(Traced("magic", layer=2, position=0))
    assert not workbench.history.can_undo
    workbench.change(seed=1)
    assert workbench.document.trace
    workbench.change(source=Imported("H 1"))
    assert workbench.document.trace is None
    workbench.trace(Traced("string", "X1"))
    workbench.change(source=Imported("H 0"))
    assert "does not fit the circuit" in told(workbench).words


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("first", [1, 9, 10, 11, 17])
def test_the_wires_of_a_window_show_the_string_at_each_layers_end(first, backwards):
    workbench = Workbench(replace(DOPED, trace=Traced("string", "X3", 10, backwards=backwards)))
    window = VisibleArea(first, first + 3, 2, 6)
    drawn = TraceView(workbench, bool, False).draw(workbench.snapshot, window, False)[0]
    runs, found = json.loads(drawn)["runs"], told(workbench).trace
    for t in window.layers:
        shown = {
            (qubit, letter)
            for qubit, letter, start, end in runs
            if start[0] <= t and (end[0] > t or end == [t, -1])
        }
        string = found.after(t) if t in found.layers else None
        held = zip(string.qubits, string.letters, strict=True) if string else ()
        assert shown == {(qubit, letter) for qubit, letter in held if qubit in window.qubits}
