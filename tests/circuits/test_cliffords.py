"""Documents store Clifford numbers, so the pinned values here must never change."""

import hashlib

import pytest
import stim

from iccr_engine.circuits.cliffords import (
    CLIFFORD_COUNT,
    clifford_name,
    clifford_number,
    clifford_tableau,
    named_cliffords,
    pull_back_table,
)


@pytest.mark.parametrize(("qubits", "digest"), [(1, "2b3c9d7e3be603da"), (2, "9634c859afa41e60")])
def test_the_numbering_is_pinned(qubits, digest):
    assert hashlib.sha256(pull_back_table(qubits).tobytes()).hexdigest().startswith(digest)


def test_the_numbers_of_familiar_gates_are_pinned():
    pinned = {"I": 0, "Z": 1, "X": 2, "H": 8, "S": 21, "SWAP": 2304, "CX": 3072, "CZ": 6144}
    assert {name: named_cliffords()[name][1] for name in pinned} == pinned


@pytest.mark.parametrize("qubits", [1, 2])
def test_every_clifford_has_exactly_one_number(qubits):
    numbers = [clifford_number(tableau) for tableau in stim.Tableau.iter_all(qubits)]
    assert sorted(numbers) == list(range(CLIFFORD_COUNT[qubits]))


@pytest.mark.parametrize(("qubits", "stride"), [(1, 1), (2, 31)])
def test_the_table_and_the_tableau_describe_the_same_gate(qubits, stride):
    generators = [stim.PauliString(f"{letter}{q}") for q in range(qubits) for letter in "XZ"]
    for number in range(0, CLIFFORD_COUNT[qubits], stride):
        tableau = clifford_tableau(number, qubits)
        assert clifford_number(tableau) == number
        for generator, entry in zip(
            generators, pull_back_table(qubits)[number].tolist(), strict=True
        ):
            image = stim.PauliString(qubits) * 1j ** (entry >> 4)
            for bit, factor in enumerate(generators):
                if entry >> bit & 1:
                    image *= factor
            assert tableau(image) == generator * stim.PauliString(qubits)


def test_names_are_stims():
    for name, (qubits, number) in named_cliffords().items():
        assert clifford_tableau(number, qubits) == stim.Tableau.from_named_gate(name)
        assert clifford_name(number, qubits) == name
    assert None not in [clifford_name(number, 1) for number in range(24)]
