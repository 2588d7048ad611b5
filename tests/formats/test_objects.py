import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3, transpile
from qiskit.circuit import Gate, Parameter, Qubit
from qiskit.circuit import library as gates
from qiskit.circuit.classical import expr
from qiskit.quantum_info import (
    Operator,
    Pauli,
    SparsePauliOp,
    Statevector,
    random_clifford,
    random_unitary,
)

from iccr_engine import CircuitError, load, loads, simulate
from iccr_engine.reference.dense import simulate_dense
from tests.formats.oracles import assert_acts_as, assert_same_state, final

STANDARD = [
    gate.base_class(*(0.3, 0.7, -1.1, 0.4)[: len(gate.params)])
    for gate in gates.get_standard_gate_name_mapping().values()
    if isinstance(gate, Gate)
]
OTHERS = [
    gates.UnitaryGate(random_unitary(4, seed=1)),
    gates.MCXGate(4, ctrl_state="0110"),
    gates.QFTGate(3),
    gates.PauliGate("XY"),
    gates.DiagonalGate([1, 1j, -1, 0.6 + 0.8j]),
    gates.PauliEvolutionGate(Pauli("XZY"), 0.3),
    gates.PermutationGate([2, 0, 1]),
    gates.RYGate(0.3).control(2, annotated=True),
    gates.real_amplitudes(2, reps=1).assign_parameters([1, 2, 3, 4]).to_instruction(),
    random_clifford(3, seed=2),
]


@pytest.mark.parametrize("gate", STANDARD + OTHERS, ids=lambda gate: gate.name)
def test_a_qiskit_gate_acts_as_in_qiskit(gate):
    circuit = QuantumCircuit(gate.num_qubits + 1)
    circuit.append(gate, range(gate.num_qubits, 0, -1))
    assert_acts_as(load(circuit), Operator(circuit).reverse_qargs().data, 1e-9)


def test_qubits_keep_the_circuits_order_whatever_the_registers_or_layout():
    circuit = QuantumCircuit(QuantumRegister(1, "z"), [Qubit()], QuantumRegister(2, "a"))
    circuit.initialize([0.6, 0, 0, 0.8j], [1, 2])
    circuit.ry(0.4, 0)
    routed = transpile(
        circuit,
        coupling_map=[[0, 1], [1, 2], [2, 3], [3, 4]],
        seed_transpiler=1,
        basis_gates=["u", "cx"],
    )
    for each in (circuit, routed):
        assert_same_state(final(load(each)), Statevector(each).reverse_qargs().data)
    expected = Statevector(circuit).data
    assert_same_state(simulate(circuit).final.statevector(endian="little"), expected)


def test_control_flow():
    bits = ClassicalRegister(2, "m")
    circuit = QuantumCircuit(QuantumRegister(5), bits)
    with circuit.for_loop(range(3)):
        circuit.x(0)
    circuit.measure([0, 1], bits)
    with circuit.if_test((bits, 2)) as otherwise:
        circuit.x(2)
    with otherwise:
        circuit.x(3)
    with circuit.if_test(expr.bit_xor(bits[0], bits[1])), circuit.switch(bits) as case:
        with case(1):
            circuit.x(4)
        with case(case.DEFAULT):
            circuit.x(2)
    circuit.measure_all()
    assert simulate_dense(load(circuit)).outcomes == [1, 0, 1, 0, 0, 1, 1]


def test_what_cannot_run_is_named():
    free, opaque, looping = QuantumCircuit(1), QuantumCircuit(1), QuantumCircuit(1, 1)
    free.rz(Parameter("alpha"), 0)
    opaque.append(Gate("mystery", 1, []), [0])
    with looping.while_loop((0, 0)):
        looping.h(0)
    for source, cause in ((free, "alpha"), (opaque, "mystery"), (looping, "while"), (3, "not int")):
        with pytest.raises(CircuitError, match=cause):
            load(source)


def test_a_classical_variable_holds_a_test_on_outcomes():
    circuit = QuantumCircuit(3, 3)
    circuit.x(0)
    circuit.measure([0, 1], [0, 1])
    first, second, _ = circuit.clbits
    with circuit.if_test(circuit.add_var("v", expr.logic_and(first, expr.logic_not(second)))):
        circuit.x(2)
    circuit.measure(2, 2)
    assert simulate_dense(load(circuit)).outcomes == [1, 0, 1]


def evolution(*terms):
    return gates.PauliEvolutionGate(SparsePauliOp(list(terms)), 0.3)


def holding(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


def test_an_approximate_gate_is_named_wherever_it_is():
    gate = evolution("XX", "ZI")
    inside = holding(gate).to_gate()
    forms = (gate, inside, inside.control(annotated=False), inside.power(2, annotated=True))
    for source in (*map(holding, forms), holding(evolution("X" * 30, "Z" + "I" * 29))):
        with pytest.warns(UserWarning, match="'PauliEvolution'.*do not commute"):
            assert len(load(source).source.warnings) == 1
    for dumps in (qasm2.dumps, qasm3.dumps):
        with pytest.warns(UserWarning, match="PauliEvolution.*do not commute"):
            loads(dumps(holding(gate)))
        assert not loads(dumps(holding(evolution("XXX", "ZZI", "YYX")))).source.warnings


def test_only_a_gate_that_differs_from_its_definition_gets_a_warning():
    for gate in (*OTHERS, evolution("XX", "ZZ")):
        assert not load(holding(gate)).source.warnings
    rough = gates.UnitaryGate(gates.RXGate(0.3).to_matrix())
    rough.definition = holding(gates.RXGate(0.31))
    with pytest.warns(UserWarning, match="'unitary'"):
        load(holding(rough))
