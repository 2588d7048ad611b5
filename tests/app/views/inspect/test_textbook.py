import re

import numpy as np
import pytest

from iccr_app.models.workbench import Workbench
from iccr_app.views.inspect.state_card import StateCard
from iccr_app.views.inspect.textbook import ket_terms, near_one
from iccr_engine.formats import Document, Imported


def test_the_enlarged_tab_draws_up_to_three_qubits(monkeypatch):
    monkeypatch.setattr("iccr_app.views.charts.views.shared_frame", lambda *_: None)
    workbench = Workbench(Document(Imported("H 0 1 3\nTICK\nS[T] 0 1\nTICK\nCX 0 2")))
    workbench.jump_to_layer(10**6)
    card = StateCard(workbench, tab="physical")
    tab = card.slots["physical"]
    tab.on_placed()

    def shown(region):
        tab.on_action("region", region)
        return " ".join(re.sub("<[^>]*>", " ", tab.html).split())

    assert "enlarge to draw" in shown("1") and "Bloch sphere" not in tab.html
    card.enlarged = True
    assert "Bloch sphere" in tab.html and "is H-type" in tab.html
    assert f"T-type {(1 + (2 / 3) ** 0.5) / 2:.4f} exact fidelity to H-type 1 exact" in shown("1")
    assert "|ψ⟩ = 0.707 |00⟩ + 0.707 e iπ/4 |11⟩ purity 1 exact" in shown("0,2")
    assert 'data-pauli="XY"' in tab.html and "T-type" not in tab.html
    assert "no amplitudes" in shown("0,1,3") and "purity 0.5000 exact" in shown("0,1,3")
    assert "purity" not in shown("0-3") and "drawn large" in shown("")
    card.enlarged = False
    tab.on_action("presented", True)
    assert "purity" in shown("1") and "logical ops" in shown("1") and "each cut" not in shown("1")
    assert "each cut" in shown("0-3")
    workbench.jump(1)
    workbench.set_stage(0)
    assert "before step" in shown("1")


def test_the_spheres_under_the_chain_are_named_as_effective_qubits(monkeypatch):
    monkeypatch.setattr("iccr_app.views.charts.views.shared_frame", lambda *_: None)
    workbench = Workbench(Document(Imported("H 0\nTICK\nT 0\nTICK\nSWAP 0 1")))
    workbench.jump_to_layer(3)
    card = StateCard(workbench)
    card.refresh()
    assert "Effective qubit 0: ⟨X⟩" in card.html and "Physical qubit" not in card.html


@pytest.mark.parametrize(
    ("amplitudes", "ket"),
    [
        ([0, 0, 1, 0], "|10⟩"),
        ([0.5, -0.5, 0.5j, -0.5j], "0.500 |00⟩ − 0.500 |01⟩ + 0.500i |10⟩ − 0.500i |11⟩"),
        ([0.6, 0.8 * np.exp(-0.75j * np.pi)], "0.600 |0⟩ + 0.800 e<sup>−3iπ/4</sup> |1⟩"),
        ([0.6, 0.8 * np.exp(1j)], "0.600 |0⟩ + 0.800 e<sup>0.318iπ</sup> |1⟩"),
    ],
)
def test_a_ket_is_written_as_by_hand(amplitudes, ket):
    assert " ".join(ket_terms(np.array(amplitudes, complex))) == ket


def test_a_fidelity_that_is_only_near_one_does_not_read_one():
    assert [near_one(each) for each in (1.0, 1 - 3.5e-5, 0.75)] == ["1", "1 − 3.5e−5", "0.7500"]
