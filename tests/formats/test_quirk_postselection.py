import itertools
import json
import math

import pytest

import iccr_engine as iccr
from iccr_engine import Circuit, Measure, Pauli
from iccr_engine.reference.dense import simulate_dense
from tests.reference.vectors import TOLERANCE, close, distance


def test_a_postselection_hands_on_a_t_state():
    circuit = iccr.loads('{"cols":[["H"],["Z^¼"],["•","X"],[1,"H"],[1,"|0⟩⟨0|"]]}')
    run = iccr.simulate(circuit)
    assert run.final.sre().value == close(math.log2(4 / 3))
    assert run.record_log_probability == close(math.log(0.5))


@pytest.mark.parametrize(
    ("mark", "ket"),
    [("0", (1, 0)), ("1", (0, 1)), ("+", (1, 1)), ("-", (1, -1)), ("X", (1, 1j)), ("/", (1, -1j))],
)
def test_each_keeps_its_own_state(mark, ket):
    circuit = iccr.loads(json.dumps({"cols": [["Y^¼"], [f"|{mark}⟩⟨{mark}|"]]}))
    assert (
        distance(simulate_dense(circuit).final, simulate_dense(Circuit(1, [], [ket])).final) < 1e-9
    )


def test_distillation_that_measures_corrects_and_postselects():
    """The 15-to-1 code: wire 0 is the output, and each other wire is an odd subset of wires 0–4."""
    subsets = [each for size in (3, 5) for each in itertools.combinations(range(5), size)]

    def column(wire, control, cell_of):
        cells = {q: cell_of(q) for q in subsets[wire - 5]} | {wire: control}
        return [cells.get(q, 1) for q in range(16)]

    cols = [["H"] * 5, *(column(w, "⊖", lambda q: "Z") for w in range(5, 16))]
    cols += [[1] + [cell] * 15 for cell in ("Z^¼", "H", "Measure")]
    cols += [column(w, "•", lambda q: "X" if q else "Z") for w in range(5, 16)]
    cols += [["X", "Chance4"], ["Amps1"] + ["|0⟩⟨0|"] * 4]
    with pytest.warns(UserWarning, match="postselects after a measurement"):
        circuit = iccr.loads(json.dumps({"cols": cols}))
    for seed in range(3):
        state = iccr.simulate(circuit, seed=seed).final
        assert [state.expectation(p).value for p in ("X0", "Y0")] == close([0.5**0.5] * 2)


@pytest.mark.parametrize("bit", (0, 1))
def test_an_exported_link_postselects_too(bit):
    circuit = Circuit(2, [[Measure(Pauli("XY", (0, 1), -1), postselect=bit)]], "pi/7")
    link = iccr.export(circuit, "quirk")
    assert not link.losses
    back = iccr.loads(link.text)
    assert distance(simulate_dense(back).final, simulate_dense(circuit).final) < TOLERANCE
