import json

import pytest
import stim
from bokeh.document import Document as BokehDocument

from iccr_app.notebook import show
from iccr_engine import CircuitError, brick_wall, loads, simulate
from iccr_engine.circuits.edits import Recipe
from iccr_engine.formats.document import Document, write_document


@pytest.fixture(autouse=True)
def outside_a_notebook(monkeypatch):
    """Work runs inline, and Panel's settings for the whole process stay as they are."""
    monkeypatch.setattr("iccr_app.views.base.session._notebook_post", lambda: None)
    monkeypatch.setattr("panel.extension", lambda **_: None)


def test_it_shows_the_run_that_simulate_gives():
    circuit = brick_wall(6, 6, 0.3, 0.1, seed=2)
    shell = show(circuit, chi=2, seed=4)
    shown, run = shell.workbench.snapshot.run, simulate(circuit, chi=2, seed=4)
    assert shown.outcomes.tolist() == run.outcomes.tolist()
    assert shown.final.sre(2).value == pytest.approx(run.final.sre(2).value)
    assert shell.ready and shell.get_root().height == 820


def test_a_notebook_that_missed_the_first_drawing_gets_it_again():
    shell, page = show(brick_wall(4, 4, 0.3)), BokehDocument()
    page.add_root(shell.get_root(page))
    sent = {}
    page.on_change(lambda event: sent.update(json.loads(event.msg_data.data["views"])))
    circuit = shell.slots["circuit"]
    for view in (shell, circuit):
        view._handle_msg({"arrived": 0})
    assert "glyphs" in circuit.scene
    assert sent[shell.shown["id"]]["ready"] is True
    again = sent[circuit.shown["id"]]
    assert (again["html"], again["scene"]) == (circuit.html, circuit.scene)


def test_it_takes_other_circuits_and_files(tmp_path):
    (qasm := tmp_path / "a.qasm").write_text("qubit q; bit c = measure q; if (c) h q;")
    for source, qubits in ((stim.Circuit("H 2"), 3), (qasm, 1), (loads(qasm.read_text()), 1)):
        assert show(source).workbench.snapshot.circuit.qubits == qubits
    document = Document(Recipe(qubits=4, depth=2), chi=3, seed=7)
    (saved := tmp_path / "b.json").write_text(write_document(document), encoding="utf-8")
    assert show(saved).workbench.document == document
    assert show(str(saved), chi=None).workbench.document.chi is None


def test_bad_arguments_fail_in_the_cell():
    with pytest.raises(ValueError, match="chi"):
        show(loads("H 0"), chi=0)
    with pytest.raises(CircuitError, match="not list"):
        show([])
