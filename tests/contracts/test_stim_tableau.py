"""What we assume about stim's tableaux."""

import numpy as np
import pytest
import stim

from iccr_engine.circuits.cliffords import clifford_tableau, named_cliffords
from iccr_engine.reference.matrices import PAULIS, unitary

H, S = stim.Tableau.from_named_gate("H"), stim.Tableau.from_named_gate("S")


def test_a_tableau_conjugates_forwards():
    assert S(stim.PauliString("X")) == stim.PauliString("+Y")  # S·X·S†
    assert S.inverse_x_output(0) == stim.PauliString("-Y")


def test_then_append_and_prepend_are_in_time_order():
    expected = stim.Circuit("H 0\nS 0").to_tableau()
    appended, prepended = H.copy(), S.copy()
    appended.append(S, [0])
    prepended.prepend(H, [0])
    assert H.then(S) == appended == prepended == S * H == expected != S.then(H)


def test_letters_are_numbered_i_x_y_z():
    assert list(stim.PauliString("_XYZ")) == [0, 1, 2, 3]


@pytest.mark.parametrize(("name", "letter"), [("H", "X"), ("H_YZ", "Y")])
def test_each_basis_change_is_its_own_inverse_and_gives_plus_z(name, letter):
    gate = stim.Tableau.from_named_gate(name)
    assert gate(stim.PauliString(letter)) == stim.PauliString("+Z")
    assert gate == gate.inverse()


def test_from_numpy_reads_rows_packed_lowest_bit_first():
    tableau = stim.Circuit("H 0 9\nCX 0 8 9 3\nS 8\nY 3").to_tableau()
    names = ("x2x", "x2z", "z2x", "z2z", "x_signs", "z_signs")
    arrays = dict(zip(names, tableau.to_numpy(), strict=True))
    assert arrays["z2x"][0].nonzero()[0].tolist() == tableau.z_output(0).pauli_indices("XY")
    packed = {name: np.packbits(arrays[name], axis=1, bitorder="little") for name in names[:4]}
    assert stim.Tableau.from_numpy(**arrays | packed) == tableau


def test_elimination_uses_only_h_s_and_cx():
    tableaux = [clifford_tableau(number, 2) for number in range(0, 11_520, 97)]
    circuits = [tableau.to_circuit("elimination") for tableau in tableaux]
    assert [circuit.to_tableau() for circuit in circuits] == tableaux
    assert {gate.name for circuit in circuits for gate in circuit} == {"H", "S", "CX"}


def test_rounding_a_single_precision_matrix_restores_every_digit():
    def matrix(string):
        factors = [PAULIS["IXYZ"[letter]] for letter in string]
        return string.sign * (factors[0] if len(factors) == 1 else np.kron(*factors))

    assert H.to_unitary_matrix(endian="big").dtype == np.complex64
    for qubits, number in [*named_cliffords().values(), *((2, k) for k in range(0, 11_520, 397))]:
        tableau = clifford_tableau(number, qubits)
        u = unitary(tableau)
        for string in stim.PauliString.iter_all(qubits, max_weight=1):
            assert abs(u @ matrix(string) @ u.conj().T - matrix(tableau(string))).max() < 1e-15
