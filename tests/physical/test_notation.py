import numpy as np
import pytest
import stim

from iccr_engine import Pauli
from iccr_engine.physical import parse_pauli, parse_region, region_text


@pytest.mark.parametrize(
    "given",
    [
        "-X0*Z3",
        " − z3 x0 ",
        "-X₀Z₃",
        "-X0*I1*Z3",
        "-XIIZ",
        "-x__z",
        stim.PauliString("-X__Z"),
        Pauli("XZ", (0, 3), -1),
    ],
)
def test_every_spelling_gives_the_same_string(given):
    assert parse_pauli(given, 4) == Pauli("XZ", (0, 3), -1)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("", "is empty"),
        ("-", "is empty"),
        ("Z", "cannot read 'Z'"),
        ("X0+Z1", r"cannot read '\+Z1'"),
        ("X0*Q1", "cannot read 'Q1'"),
        ("X" + "9" * 5000, "cannot read 'X9+…'"),
        ("X4", "no qubit 4: the qubits are 0 to 3"),
        ("X1*Z1", "names qubit 1 twice"),
        (stim.PauliString("iX"), "not an observable"),
        (stim.PauliString("____X"), "no qubit 4"),
        (3, "not 3"),
    ],
)
def test_a_bad_string_is_explained(given, words):
    with pytest.raises(ValueError, match=words):
        parse_pauli(given, 4)


@pytest.mark.parametrize(
    "given",
    [
        "0-3,7",
        "7, 0 – 3",
        "0-2 1-3 7,",
        "0-3,1-2,7-7",
        [7, 3, 2, 1, 0, 0],
        np.array([0, 1, 2, 3, 7]),
    ],
)
def test_every_spelling_gives_the_same_region(given):
    assert parse_region(given, 8) == (0, 1, 2, 3, 7)
    assert region_text(parse_region(given, 8)) == "0-3,7"


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (" ", "is empty"),
        ("0-", "cannot read '0-'"),
        ("-1", "cannot read '-1'"),
        ("1.5", "cannot read '1.5'"),
        ("5-2", "runs backwards: write 2-5"),
        ("0-999999999", "no qubit 999999999"),
        (range(10**12), "no qubit 8"),
        ([-1], "no qubit -1"),
        ([0.5], "numbers of qubits"),
        ([True, False], "numbers of qubits"),
        (np.array([True, False]), "numbers of qubits"),
        (3, "an iterable of qubits"),
    ],
)
def test_a_bad_region_is_explained(given, words):
    with pytest.raises(ValueError, match=words):
        parse_region(given, 8)
