"""Quirk and Crumble links, read against Cirq's and stim's idea of them."""

import json
from urllib.parse import quote

import numpy as np
import pytest
import stim
from scipy.linalg import block_diag
from scipy.stats import unitary_group

from iccr_engine import loads
from iccr_engine.circuits.operations import Gate
from iccr_engine.reference.dense import simulate_dense
from tests.formats.oracles import (
    assert_acts_as,
    assert_same_state,
    final,
    operations,
    outcomes,
    refusal,
)

QUIRK = "https://algassert.com/quirk#circuit="
CUSTOM = [
    {"id": "~m", "matrix": "{{0.6i,0.8},{-0.8,-0.6i}}"},
    {"id": "~f", "matrix": "{{0,√½-√½i},{i,0}}"},
    {"id": "~c", "circuit": {"cols": [["~m", "◦"], [1, "Z^¼"]]}},
]
COLUMNS = [
    *([control, "H", "Y^⅓"] for control in ("•", "◦", "⊕", "⊖", "⊗", "(/)")),
    *(["•", gate] for gate in ("X", "Y", "X^-½", "Z^⅟₁₆", "i", "√-i", "NeGate", "~m", "~f", "~c")),
    [1, "rev3"],
    ["xpar", "ypar", "zpar", "√i"],
    ["Swap", "•", "Swap"],
    ["•", {"id": "Rxft", "arg": "2pi/7"}, {"id": "Y^ft", "arg": "-sqrt(2)^3"}],
    ["Bloch", "Chance2", 1, "X^¼"],
]


@pytest.mark.parametrize("column", COLUMNS, ids=range(len(COLUMNS)))
def test_quirk_gates_agree_with_cirq(column):
    import cirq

    link = QUIRK + quote(json.dumps({"cols": [column], "gates": CUSTOM}))
    unitary = cirq.quirk_url_to_circuit(link).unitary(cirq.LineQubit.range(4))
    assert_acts_as(loads(link), unitary)


FOURIER = np.exp(2j * np.pi * np.outer(range(8), range(8)) / 8) / np.sqrt(8)
SHIFT = np.roll(np.eye(8), 1, axis=0)


@pytest.mark.parametrize("gate", ["QFT3", "QFT†3", "inc3", "dec3"])
def test_quirks_registers_have_their_lowest_bit_on_top(gate):
    matrix = {"QFT3": FOURIER, "QFT†3": FOURIER.conj(), "inc3": SHIFT, "dec3": SHIFT.T}[gate]
    mirrored = [0, 4, 2, 6, 1, 5, 3, 7]
    assert_acts_as(loads(json.dumps({"cols": [[gate]]})), matrix[mirrored][:, mirrored])


def test_quirk_initial_states_in_a_link_or_as_plain_json():
    data = json.dumps({"cols": [], "init": [1, "-", "-i"]})
    expected = np.kron([0, 1], np.kron([1, -1], [1, -1j])) / 2
    for text in (data, QUIRK + data, f"  {QUIRK}{quote(data)}\n"):
        assert_same_state(final(loads(text)), expected)


def test_quirk_detectors_measure_control_and_reset():
    cols = [["X", 1, "H"], ["ZDetectControlReset", "X"], ["Measure", "ZDetector", "XDetector"]]
    assert outcomes(json.dumps({"cols": cols})) == [1, 0, 1, 0]


def test_the_cliffords_that_stim_writes_as_matrices_stay_cliffords():
    for name, gate in stim.gate_data().items():
        if gate.is_unitary and gate.is_single_qubit_gate:
            circuit = loads(stim.Circuit(f"{name} 0").to_quirk_url())
            assert all(isinstance(op, Gate) for op in operations(circuit))
            assert_acts_as(circuit, gate.unitary_matrix, 1e-6)


@pytest.mark.parametrize(
    "data, cause",
    [
        ('{"cols":[["H"],["X^t"]]}', "column 2: the gate 'X^t'"),
        ('{"cols":[[{"id":"Rzft","arg":"pi t"}]]}', "time"),
        ('{"cols":[[{"id":"Rzft","arg":"open(1)"}]]}', "not a formula"),
        ('{"cols":[["•","|0⟩⟨0|"]]}', "under a control"),
        ('{"cols":[["Swap"]]}', "two ends"),
        ('{"cols":[["•","ZDetector"]]}', "under a control"),
        ('{"cols":[["QFT2","H"]]}', "lies under"),
        ('{"cols":[[7]]}', "not a gate"),
        ('{"cols":[],"init":[[]]}', "init"),
        ('{"cols":[],"gates":[{"id":"~a","matrix":"{{1,1},{0,1}}"}]}', "not unitary"),
        ('{"cols":[["H"', "cut short"),
    ],
)
def test_quirk_refusals(data, cause):
    assert cause in str(refusal(QUIRK + data))


def test_a_crumble_link_is_the_stim_circuit_that_made_it():
    source = stim.Circuit.generated(
        "color_code:memory_xyz", distance=3, rounds=3, before_round_data_depolarization=0.125
    )
    source += stim.Circuit("SQRT_X_DAG 0\nH_YZ 1\nSPP_DAG X0*!Y1\nCZ rec[-1] 2\nE(0.5) X0 Z1")
    link = source.to_crumble_url()
    for text in (link, link.replace("(", "%28").replace(";", "%3B")):
        assert loads(text) == loads(str(source))


def test_crumbles_drawings_are_ignored_and_tags_are_not():
    link = "https://algassert.com/crumble#circuit=Q(0,0)0;POLYGON(1,0,0,0.5)0;H_0;MARKX(0)0;S[T]_0"
    assert loads(link) == loads("H 0\nT 0")
    assert refusal(link + ";FOO_0").line == 6
    assert simulate_dense(loads(link + ";R_X(0.1)0;R_0;M_0")).outcomes == [0]


def test_a_comment_above_quirks_json_is_named():
    assert "no comments" in str(refusal('// Mine\n{"cols":[["H"]]}'))


def test_another_link_is_refused():
    assert "holds no circuit" in str(refusal("https://algassert.com/quirk"))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2^3^0", 1),
        ("-pi^2", np.pi**2),
        ("2^-1^2", 0.25),
        ("1/2pi", np.pi / 2),
        ("2^2 3", 12),
        ("sqrt 4 ^ 3", 8),
        ("√2 3", 3 * np.sqrt(2)),
        ("sin pi/2", 0),
        ("COS(1)^2", np.cos(1) ** 2),
        ("1 - -2", 3),
        ("1+2*-3", -1),
        ("2 e - 1", 0.2),
        ("2e", 2 * np.e),
        ("(1)(2)½ +", 1),
        (0.3, 0.3),
    ],
)
def test_formulas_follow_quirks_precedence(text, value):
    circuit = loads(json.dumps({"cols": [[{"id": "Rzft", "arg": text}]]}))
    assert_acts_as(circuit, np.diag([1, np.exp(1j * value)]))


def test_a_matrix_has_its_angles_in_degrees():
    cell = {"id": "?", "matrix": "{{cos(30), -sin 30}, {sin(30), cos(acos(½)/2)}}"}
    assert_acts_as(loads(json.dumps({"cols": [[cell]]})), np.array([[3**0.5, -1], [1, 3**0.5]]) / 2)


@pytest.mark.parametrize("size", [2, 3])
def test_a_controlled_matrix_has_its_lowest_bit_on_top(size):
    matrix = unitary_group.rvs(2**size, random_state=size)
    rows = "},{".join(",".join(f"{z.real}+{z.imag}i" for z in row) for row in matrix)
    mirrored = [int(f"{k:0{size}b}"[::-1], 2) for k in range(2**size)]
    circuit = loads(json.dumps({"cols": [["•", {"matrix": "{{" + rows + "}}"}]]}))
    assert_acts_as(circuit, block_diag(np.eye(2**size), matrix[mirrored][:, mirrored]), 1e-8)
