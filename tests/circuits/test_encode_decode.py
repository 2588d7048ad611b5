"""The encode-decode model, against a dense vector and the odds of a random code."""

import math
from dataclasses import replace

import numpy as np
import pytest
import stim

import iccr_engine as iccr
from iccr_engine import CircuitError, Measure
from iccr_engine.circuits import Recipe

CODE = Recipe(6, 12, 0.5, geometry="all-to-all", initial="zero", model="encode-decode")


@pytest.mark.parametrize("seed", range(4))
def test_the_postselected_state_is_the_dense_one(seed):
    circuit = replace(CODE, error_angle=0.3, postselect=True, initial="plus", seed=seed).circuit()
    code = stim.Tableau(6)
    for gate in (op for layer in circuit.layers[:5] for op in layer):
        code.append(gate.tableau, gate.qubits)
    unitary = code.to_unitary_matrix(endian="big").astype(complex)
    error = np.exp(0.3j * math.pi * np.bitwise_count(np.arange(64)))
    start = (np.arange(64) < 8) / math.sqrt(8)
    kept = (unitary.conj().T @ (error * (unitary @ start))) * (np.arange(64) < 8)
    run = iccr.simulate(circuit)
    assert run.outcomes.tolist() == [0] * 3
    assert math.exp(run.log_probability) == pytest.approx(np.vdot(kept, kept).real, rel=1e-5)
    assert abs(np.vdot(kept, run.final.statevector(endian="big"))) == pytest.approx(
        np.linalg.norm(kept)
    )


def test_no_error_is_detected_as_often_as_in_a_random_code():
    recipes = (replace(CODE, qubits=8, depth=30, postselect=True, seed=k) for k in range(49))
    odds = [math.exp(iccr.simulate(each.circuit()).log_probability) for each in recipes]
    clean = math.cos(math.pi / 8) ** 16
    assert abs(np.mean(odds) - clean - (1 - clean) / 16) < 4 * np.std(odds) / 7


@pytest.mark.parametrize("more", [{}, {"brick": "ISWAP"}, {"brick": "haar"}, {"period": 2}])
def test_without_an_error_the_start_comes_back(more):
    circuit = replace(CODE, error_angle=0, initial="T", **more).circuit()
    start = iccr.simulate(iccr.Circuit(6, [], ["zero"] * 3 + ["T"] * 3)).final.statevector(
        endian="big"
    )
    assert abs(
        np.vdot(start, iccr.simulate(circuit).final.statevector(endian="big"))
    ) == pytest.approx(1)


@pytest.mark.parametrize("depth", range(6))
def test_every_depth_is_kept(depth):
    circuit = replace(CODE, depth=depth, p=0.3).circuit()
    measured = [(t, op.qubits) for t, op in circuit.operations() if isinstance(op, Measure)]
    assert circuit.depth == depth
    assert measured == ([(depth // 2 * 2, (q,)) for q in (0, 1)] if depth > 1 else [])


@pytest.mark.parametrize(
    ("model", "name", "value"),
    [
        ("bricks", "error_angle", 0.3),
        ("measurement-only", "error_angle", 0),
        ("measurement-only", "postselect", True),
        ("measurement-only", "brick", "haar"),
    ],
)
def test_a_setting_that_the_model_would_ignore_is_refused(model, name, value):
    with pytest.raises(CircuitError, match=f"{name} needs model"):
        iccr.random_circuit(4, 4, 0.5, model=model, **{name: value})
    with pytest.raises(ValueError, match=f"{name} needs the model"):
        iccr.Sweep(qubits=4, depth=4, p=0.5, model=model, **{name: value})


def test_the_settings_of_the_first_releases_are_still_ignored_there():
    plain, given = (
        iccr.random_circuit(4, 4, 0.5, model="measurement-only", **more)
        for more in ({}, {"period": 2, "brick": "CZ"})
    )
    assert plain == given


def test_what_the_model_cannot_do_is_refused():
    with pytest.raises(CircuitError, match="postselect needs"):
        iccr.random_circuit(4, 4, 0.5, postselect=True)
    with pytest.raises(CircuitError, match="product state"):
        iccr.random_circuit(2, 4, 0.5, model="encode-decode", initial=np.array([1, 0, 0, 1]))
    assert Recipe(postselect=True).circuit() == Recipe().circuit()
