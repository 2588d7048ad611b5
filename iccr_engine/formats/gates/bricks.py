"""Any two-qubit Clifford as named gates, and back.

Each is one-qubit gates, then II, CX, CXSWAP or SWAP, then one-qubit gates. Three choices on each
qubit suffice after CX and CXSWAP, which gives the 1 + 9 + 9 + 1 cosets of the local gates.
"""

from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

import stim

from iccr_engine.circuits import Gate, clifford_name, clifford_number, clifford_tableau

_CYCLES = ("I", "C_XYZ", "C_ZYX")


class Brick(NamedTuple):
    """stim's names for the gates, with a name for each of the two qubits before and after."""

    before: tuple[str, str]
    core: str
    after: tuple[str, str]


@cache
def _cosets() -> list[tuple[str, tuple[str, str], stim.Tableau]]:
    named = stim.Tableau.from_named_gate
    choices = [("II", "I", "I"), ("SWAP", "I", "I"), *product(("CX", "CXSWAP"), _CYCLES, _CYCLES)]
    return [
        (core, (a, b), named(core).then(named(a) + named(b)).inverse()) for core, a, b in choices
    ]


def _one_qubit_name(local: stim.Tableau, qubit: int) -> str:
    x, z = local.x_output(qubit), local.z_output(qubit)
    tableau = stim.Tableau.from_conjugated_generators(
        xs=[x[qubit : qubit + 1] * x.sign], zs=[z[qubit : qubit + 1] * z.sign]
    )
    return str(clifford_name(clifford_number(tableau), 1))


@cache
def split_brick(number: int) -> Brick:
    tableau = clifford_tableau(number, 2)
    for core, after, undone in _cosets():
        local = tableau.then(undone)
        if not local.x_output_pauli(0, 1) and not local.z_output_pauli(0, 1):
            return Brick((_one_qubit_name(local, 0), _one_qubit_name(local, 1)), core, after)
    raise AssertionError("the cosets cover every two-qubit Clifford")


@lru_cache(maxsize=1 << 16)
def _product(two: int, one: int, side: int, first: bool) -> int:
    tableau = clifford_tableau(two, 2)
    (tableau.prepend if first else tableau.append)(clifford_tableau(one, 1), [side])
    return clifford_number(tableau)


def fuse(brick: Gate, single: Gate, *, first: bool) -> Gate:
    """One gate for a two-qubit gate and a one-qubit gate that acts just before or after it."""
    side = brick.qubits.index(single.qubits[0])
    return Gate(_product(brick.clifford, single.clifford, side, first), brick.qubits)
