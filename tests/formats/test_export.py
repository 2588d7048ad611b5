import json
from urllib.parse import unquote

import numpy as np
import pytest
import stim
from qiskit import qasm2, qasm3
from qiskit.quantum_info import Statevector

from iccr_engine import CircuitError, brick_wall, loads
from iccr_engine.circuits.branch import layer_keys
from iccr_engine.circuits.circuit import Circuit
from iccr_engine.circuits.cliffords import CLIFFORD_COUNT
from iccr_engine.circuits.initial import EntangledState
from iccr_engine.circuits.operations import Condition, Gate, Measure, Pauli, Reset, Rotation
from iccr_engine.formats.export import export
from iccr_engine.reference.dense import simulate_dense
from tests.formats.channels import CHANNELS, exact_distribution, in_bell_pairs
from tests.formats.oracles import assert_same_state, final, generic_kets, outcomes

FORMATS = ("stim", "qasm", "quirk", "crumble")


def random_operations(rng, count, *, clifford=False, measure=False, conditions=""):
    records = 0
    for _ in range(count):
        qubits = tuple(rng.permutation(4)[: rng.integers(1, 4)].tolist())
        pauli = Pauli(
            "".join(rng.choice(list("XYZ"), len(qubits))), qubits, int(rng.choice([1, -1]))
        )
        kind, when = rng.integers(4 if measure else 2), ()
        if records and conditions and rng.random() < 0.4:
            read = rng.permutation(records)[: 1 if conditions == "bit" else 2].tolist()
            when = (Condition(read, int(rng.integers(2 ** len(read))), bool(rng.integers(2))),)
        if when and conditions == "bit":
            yield Gate.named(pauli.letters[0], qubits[0], when=when)
        elif kind == 0:
            yield Gate(int(rng.integers(CLIFFORD_COUNT[len(qubits[:2])])), qubits[:2], when)
        elif kind == 1:
            angle = rng.integers(-4, 5) * np.pi / (2 if clifford else 4)
            yield Rotation(pauli, angle if clifford or rng.random() < 0.5 else rng.normal(), when)
        else:
            yield Measure(pauli, records, when=when)
            records += 1


def random_circuit(seed, **options):
    ops = list(random_operations(np.random.default_rng(seed), 12, **options))
    initial = ["plus", "one", [1, 1j], "zero"] if options.get("clifford") else generic_kets(4, seed)
    return Circuit(4, [ops[:5], [], ops[5:]], initial)


def follow(circuit, record):
    """The run that gives this record, forcing one measurement after another."""
    keys = {
        op.record: key
        for t, layer in enumerate(circuit.layers, 1)
        for key, op in zip(layer_keys(t, layer), layer, strict=True)
        if isinstance(op, Measure)
    }
    return simulate_dense(circuit, dict(zip(map(keys.get, sorted(keys)), record, strict=True)))


@pytest.mark.parametrize(
    "name, options",
    [
        ("stim", {"conditions": "bit"}),
        ("qasm", {}),
        ("qasm", {"conditions": "register"}),
        ("quirk", {}),
        ("crumble", {"clifford": True, "conditions": "bit"}),
    ],
)
def test_a_round_trip_gives_the_same_record_and_state(name, options):
    for seed in range(15):
        circuit = random_circuit(seed, measure=True, **options)
        run = simulate_dense(circuit, seed=seed)
        again = follow(loads(export(circuit, name).text), run.outcomes)
        assert again.outcomes == run.outcomes
        assert_same_state(again.final, run.final)


def test_other_tools_read_the_exports_as_the_same_state():
    import cirq

    for seed in range(6):
        circuit, clifford = random_circuit(seed), random_circuit(seed, clifford=True)
        strict = qasm2.loads(export(circuit, "qasm").text, strict=True)
        assert_same_state(Statevector(strict).reverse_qargs().data, final(circuit))
        drawn = cirq.quirk_url_to_circuit(export(circuit, "quirk").text)
        assert_same_state(drawn.unitary(cirq.LineQubit.range(4))[:, 0], final(circuit))
        assert stim.Circuit(export(circuit, "stim").text).num_qubits == 4
        tableau = stim.Circuit(export(clifford, "stim").text).to_tableau()
        assert_same_state(tableau.to_state_vector(endian="big"), final(clifford), 1e-6)


TELEPORT = "U3(0.3, 0.2, 0.1) 0\nH 1\nCX 1 2 0 1\nH 0\nM 0 1\nCX rec[-1] 2\nCZ rec[-2] 2\n"


@pytest.mark.parametrize("name", ["stim", "qasm", "quirk"])
def test_teleportation_survives(name):
    text = export(loads(TELEPORT + "U3(-0.3, -0.1, -0.2) 2\nM 2"), name).text
    assert {outcomes(text, seed)[2] for seed in range(12)} == {0}
    if name == "qasm":
        assert qasm3.loads(text).count_ops()["if_else"] == 2


@pytest.mark.parametrize("name", FORMATS)
def test_resets_and_idle_qubits_survive(name):
    circuit = Circuit(5, [[Reset(q, basis) for q, basis in enumerate("XYZ")]], "one")
    assert_same_state(final(loads(export(circuit, name).text)), final(circuit))


@pytest.mark.parametrize("initial", ["zero", "minus", "T", "pi/7"])
def test_stim_text_keeps_layers_bricks_and_the_initial_state(initial):
    circuit = brick_wall(9, 12, 0.0, 0.2, initial=initial, seed=3)
    circuit = Circuit(9, [*circuit.layers, [], [Measure(Pauli("Z", (8,)))], []], initial)
    assert loads(export(circuit, "stim").text) == circuit


def test_stim_text_keeps_both_the_layers_and_the_record_of_a_file():
    circuit = loads("H 0\nH 0\nM 0 1\nDETECTOR(1, 2) rec[-1]\nOBSERVABLE_INCLUDE(3) rec[-2]")
    assert loads(export(circuit, "stim").text) == circuit
    assert export(circuit, "stim").losses == ()


@pytest.mark.parametrize("channel", CHANNELS)
def test_stim_text_keeps_noise(channel):
    circuit = loads(in_bell_pairs(channel))
    again = loads(export(circuit, "stim").text)
    assert exact_distribution(again) == pytest.approx(exact_distribution(circuit), abs=1e-12)


def test_a_bit_written_under_a_condition_survives_in_qasm():
    for flip in ("", "x q[2];"):
        text = f"""qubit[3] q; bit c; bit d; x q[0]; {flip} c = measure q[0]; d = measure q[2];
        if (d) c = measure q[1]; if (c) x q[1]; measure q[1];"""
        assert outcomes(export(loads(text), "qasm").text) == outcomes(text)


@pytest.mark.parametrize(
    "text, name, loss",
    [
        ("T 0", "stim", "stim itself ignores tags"),
        ("M(0.1) 0", "qasm", "Noise"),
        ("X_ERROR(0.1) 0", "quirk", "Noise"),
        ("X_ERROR(0.1) 0", "crumble", "Noise"),
        ("M 0\nDETECTOR rec[-1]", "qasm", "Detectors"),
        ("H 0\nMPAD 1", "quirk", "Constant results"),
        ("R 0", "quirk", "adds a measurement"),
        ("M 0\nCX rec[-1] 1", "crumble", "conditioned"),
    ],
)
def test_a_loss_is_stated(text, name, loss):
    (stated,) = export(loads(text), name).losses
    assert loss in stated


@pytest.mark.parametrize("name", FORMATS)
def test_losses_that_only_python_can_cause(name):
    z = Pauli("Z", (0,))
    assert export(loads("H 0\nCX 0 1\nM 0 1"), name).losses == ()
    backwards = Circuit(1, [[Measure(z, 1)], [Measure(z, 0)]])
    assert "order" in export(backwards, name).losses[0]
    entangled = Circuit(1, [], EntangledState((np.ones((1, 2, 1), dtype=complex),)))
    assert "initial MPS" in export(entangled, name).losses[0]
    if name != "crumble":
        assert "rounded" in export(Circuit(1, [[Rotation(z, 1.5708)]]), name).losses[-1]


@pytest.mark.parametrize(
    "text, name, cause",
    [
        ("qubit q; bit c = measure q; if (c) h q;", "stim", "layer 2: stim can condition only"),
        ("M 0\nCX rec[-1] 0", "quirk", "Quirk can condition only"),
        ("H 16", "quirk", "16 qubits"),
        ("T 0", "crumble", "only Clifford"),
        ("H 0", "png", "one of stim"),
    ],
)
def test_a_circuit_that_does_not_fit_is_refused(text, name, cause):
    with pytest.raises(CircuitError, match=cause):
        export(loads(text), name)


def test_an_export_that_could_not_be_read_back_says_so(monkeypatch):
    circuit = loads("H 0\nTICK\n" * 30)
    monkeypatch.setattr("iccr_engine.formats.limits.MAX_STATEMENTS", 20)
    monkeypatch.setattr("iccr_engine.formats.limits.MAX_LINK_CHARACTERS", 100)
    for name in ("stim", "qasm"):
        assert "own limits" in export(circuit, name).losses[0]
    for name in ("quirk", "crumble"):
        with pytest.raises(CircuitError, match="characters in a link"):
            export(circuit, name)


def test_a_quirk_link_is_compact():
    link = export(loads("H 0 1\nCX 0 1\nT 1"), "quirk").text
    assert json.loads(unquote(link.partition("=")[2])) == {
        "cols": [["H", "H"], ["•", "X"], [1, "Z^¼"]]
    }
