import math
from itertools import combinations

import numpy as np
import pytest
from scipy.stats import chisquare

from iccr_engine import (
    CircuitError,
    Gate,
    Measure,
    Pauli,
    Rotation,
    brick_wall,
    random_circuit,
    simulate,
)
from iccr_engine.circuits.builders import GEOMETRY
from iccr_engine.circuits.layer import Layer


def pairs(circuit):
    return [[op.qubits for op in layer if isinstance(op, Gate)] for layer in circuit.layers]


def only(kind, circuit):
    return {(t, op) for t, op in circuit.operations() if isinstance(op, kind)}


def test_a_seed_gives_a_pinned_circuit():
    t, z = Rotation.t, [Pauli("Z", (q,)) for q in range(4)]
    assert [list(layer) for layer in brick_wall(4, 2, 0.4, 0.3, seed=1).layers] == [
        [Gate(8052, (0, 1)), Gate(2008, (2, 3)), t(0), t(1), Measure(z[2], 2), Measure(z[3], 3)],
        [Gate(7431, (1, 2)), Gate(3688, (3, 0)), t(2), Measure(z[1], 5), Measure(z[3], 7)],
    ]


@pytest.mark.parametrize(
    ("qubits", "boundary", "expected"),
    [
        (1, "ring", [[], [], []]),
        (2, "open", [[(0, 1)], [], [(0, 1)]]),
        (2, "ring", [[(0, 1)], [(1, 0)], [(0, 1)]]),
        (4, "open", [[(0, 1), (2, 3)], [(1, 2)], [(0, 1), (2, 3)]]),
        (5, "open", [[(0, 1), (2, 3)], [(1, 2), (3, 4)], [(0, 1), (2, 3)]]),
        (4, "ring", [[(0, 1), (2, 3)], [(1, 2), (3, 0)], [(2, 3), (0, 1)]]),
        (5, "ring", [[(0, 1), (2, 3)], [(1, 2), (3, 4)], [(2, 3), (4, 0)]]),
    ],
)
def test_bricks_alternate_and_the_idle_qubit_of_an_odd_ring_moves_on(qubits, boundary, expected):
    assert pairs(brick_wall(qubits, 3, 0, boundary=boundary)) == expected


def test_four_layers_of_a_square_cover_each_edge_of_the_torus_once():
    edges = [
        sorted(p) for layer in pairs(random_circuit(16, 4, 0, geometry="square")) for p in layer
    ]
    along_rows = [sorted((q, q // 4 * 4 + (q + 1) % 4)) for q in range(16)]
    along_columns = [sorted((q, (q + 4) % 16)) for q in range(16)]
    assert sorted(edges) == sorted(along_rows + along_columns)


def test_all_to_all_reaches_every_pair():
    layers = pairs(random_circuit(7, 60, 0, geometry="all-to-all"))
    assert len({frozenset(pair) for layer in layers for pair in layer}) == math.comb(7, 2)


@pytest.mark.parametrize("geometry", GEOMETRY.options)
@pytest.mark.parametrize("qubits", [1, 2, 7, 12])
def test_a_layer_is_disjoint_gates_then_t_gates_then_measurements(geometry, qubits):
    for layer in random_circuit(qubits, 4, 1, 1, geometry=geometry).layers:
        operations = list(layer)
        gates, rest = operations[: -2 * qubits], operations[-2 * qubits :]
        assert len({q for gate in gates for q in gate.qubits}) == 2 * len(gates)
        assert rest[:qubits] == [Rotation.t(q) for q in range(qubits)]
        assert [op.pauli for op in rest[qubits:]] == [Pauli("Z", (q,)) for q in range(qubits)]


@pytest.mark.parametrize("geometry", GEOMETRY.options)
def test_raising_one_parameter_only_adds(geometry):
    def build(depth=8, p=0.2, t_rate=0.1):
        return random_circuit(9, depth, p, t_rate, geometry=geometry, seed=4)

    base = build()
    assert build(depth=12).layers[:8] == base.layers
    for raised, grows, stays in [
        (build(p=0.4), Measure, Gate | Rotation),
        (build(t_rate=0.3), Rotation, Gate | Measure),
    ]:
        assert only(grows, raised) > only(grows, base)
        assert only(stays, raised) == only(stays, base)


def test_gates_are_uniform_and_sites_independent_at_their_rates():
    qubits, depth, p, t_rate = 200, 150, 0.2, 0.3
    circuit = brick_wall(qubits, depth, p, t_rate, seed=3)
    numbers = np.array([op.clifford for _, op in only(Gate, circuit)])
    for part in divmod(numbers, 16):  # The 720 unsigned gates, and the 16 choices of signs.
        assert chisquare(np.bincount(part)).pvalue > 1e-6
    assert (numbers.max() // 16, (numbers % 16).max()) == (719, 15)
    measured, doped = ({(t, op.qubits) for t, op in only(k, circuit)} for k in (Measure, Rotation))
    for sites, rate in [(measured, p), (doped, t_rate), (measured & doped, p * t_rate)]:
        mean = qubits * depth * rate
        assert len(sites) == pytest.approx(mean, abs=5 * math.sqrt(mean * (1 - rate)))


def test_defaults():
    assert brick_wall(5, 4, 0.3) == brick_wall(5, 4, 0.3, 0.0, "ring", "pi/7", 0)
    assert brick_wall(5, 4, 0.3) != brick_wall(5, 4, 0.3, seed=1)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("qubits", value) for value in (0, 2.5, "4", True, 10**9)),
        *(("depth", value) for value in (-1, 10**12)),
        *(("p", value) for value in (-0.1, 1.1, math.nan, "0.1")),
        ("t_rate", 2),
        ("boundary", "torus"),
        ("initial", "magic"),
        ("seed", -1),
    ],
)
def test_a_bad_argument_is_named(name, value):
    with pytest.raises(CircuitError, match=rf"^{name}\b"):
        brick_wall(**{"qubits": 4, "depth": 2, "p": 0.1, name: value})


def test_a_circuit_too_large_to_build_is_refused_at_once():
    with pytest.raises(CircuitError, match="qubits × depth"):
        brick_wall(16_000, 1_000_000, 0.1)


@pytest.mark.parametrize("geometry", GEOMETRY.options)
@pytest.mark.parametrize("period", [1, 2, 4])
def test_a_period_repeats_the_bricks_and_nothing_else(geometry, period):
    plain, floquet = (
        random_circuit(9, 9, 0.3, 0.2, geometry=geometry, period=each) for each in (0, period)
    )
    rows = [[op for op in layer if isinstance(op, Gate)] for layer in plain.layers]
    for t, layer in enumerate(floquet.layers):
        assert [op for op in layer if isinstance(op, Gate)] == rows[t % period]
    assert only(Measure | Rotation, floquet) == only(Measure | Rotation, plain)


def test_one_gate_can_fill_every_brick():
    plain, filled = (random_circuit(6, 4, 0.3, brick=each) for each in (None, "cnot"))
    assert {op.name for _, op in only(Gate, filled)} == {"CX"}
    assert (pairs(filled), only(Measure, filled)) == (pairs(plain), only(Measure, plain))


@pytest.mark.parametrize(
    ("geometry", "qubits", "bonds"),
    [
        ("ring", 1, []),
        ("ring", 2, [(0, 1)]),
        ("ring", 5, [(0, 1), (0, 4), (1, 2), (2, 3), (3, 4)]),
        ("open", 4, [(0, 1), (1, 2), (2, 3)]),
        (
            "square",
            9,
            [(a, b) for a, b in combinations(range(9), 2) if a // 3 == b // 3 or a % 3 == b % 3],
        ),
    ],
)
def test_measurement_only_measures_every_bond_at_p_0_and_every_qubit_at_1(geometry, qubits, bonds):
    for p, expected in [
        (0, [Pauli("ZZ", bond) for bond in bonds]),
        (1, [Pauli("X", (q,)) for q in range(qubits)]),
    ]:
        circuit = random_circuit(qubits, 2, p, geometry=geometry, model="measurement-only")
        assert [[op.pauli for op in layer] for layer in circuit.layers] == [expected] * 2


def test_measurement_only_keeps_its_rates_and_records_in_order():
    circuit = random_circuit(100, 50, 0.3, model="measurement-only")
    operations = [op for _, op in circuit.operations()]
    assert [op.record for op in operations] == circuit.records.tolist()
    for letters, rate in [("ZZ", 0.7), ("X", 0.3)]:
        count = sum(op.pauli.letters == letters for op in operations)
        assert count == pytest.approx(5000 * rate, abs=5 * math.sqrt(5000 * 0.21))
    assert random_circuit(100, 7, 0.3, model="measurement-only").layers == circuit.layers[:7]


@pytest.mark.parametrize("tilt", [0.25, -0.25, 0.1, 0.5])
@pytest.mark.parametrize(
    ("model", "home", "towards"), [("bricks", 2, 0), ("measurement-only", 0, 1)]
)
def test_a_tilted_measurement_leaves_its_qubit_on_the_tilted_axis(model, home, towards, tilt):
    paulis = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
    axis = math.cos(math.pi * tilt) * paulis[home] + math.sin(math.pi * tilt) * paulis[towards]
    circuit = random_circuit(2, 2, 1, model=model, tilt=tilt)
    assert all(layer == Layer.of(layer) for layer in circuit.layers)
    run = simulate(circuit, seed=3)
    vector = run.final.statevector(endian="big")
    for outcome, operator in zip(
        run.outcomes[-2:], [np.kron(axis, np.eye(2)), np.kron(np.eye(2), axis)], strict=True
    ):
        assert np.vdot(vector, operator @ vector) == pytest.approx(1 - 2 * outcome)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("model", "gates"),
        ("tilt", math.nan),
        ("tilt", 45),
        ("period", -1),
        ("brick", "H"),
        ("brick", 3),
    ],
)
def test_a_bad_option_is_named(name, value):
    with pytest.raises(CircuitError, match=rf"^{name}\b"):
        random_circuit(4, 2, 0.1, **{name: value})
