"""The gates that Braket and Quantinuum's hqslib1.inc add to the standard ones."""

from collections.abc import Mapping
from functools import cache
from math import pi

from iccr_engine.circuits import Pauli
from iccr_engine.formats.gates.calls import Composite, Primitive, primitive
from iccr_engine.formats.gates.controlled_rotations import Turn, conjugated, on, phase
from iccr_engine.formats.gates.standard import BRAKET_NAMES, standard_gates, swap


def _phased_x(theta: float, phi: float, qubit: int) -> list[Turn]:
    return conjugated([Turn(on("Z", qubit), -phi)], [Turn(on("X", qubit), theta)])


def _gpi(phi: float, qubit: int) -> list[Turn]:
    return conjugated([Turn(on("Z", qubit), -phi)], [phase(pi, on("X", qubit))])


def _molmer_sorensen(first: float, second: float, theta: float, a: int, b: int) -> list[Turn]:
    frames = [Turn(on("Z", a), -first), Turn(on("Z", b), -second)]
    return conjugated(frames, [Turn(on("XX", a, b), theta)])


def _xy(theta: float, a: int, b: int) -> list[Turn]:
    return [Turn(on("XX", a, b), -theta / 2), Turn(on("YY", a, b), -theta / 2)]


def _phase_where(first: int, second: int) -> Primitive:
    """A phase on the one state in which the two qubits have these values."""

    def turns(angle: float, a: int, b: int) -> list[Turn]:
        return [phase(angle, Pauli("Z", (a,), 2 * first - 1), Pauli("Z", (b,), 2 * second - 1))]

    return primitive(1, 2, turns)


def _canonical(x: float, y: float, z: float, a: int, b: int) -> list[Turn]:
    return [Turn(on("XX", a, b), x), Turn(on("YY", a, b), y), Turn(on("ZZ", a, b), z)]


@cache
def braket_gates() -> Mapping[str, Primitive | Composite]:
    return {name: standard_gates()[same] for name, same in BRAKET_NAMES.items()} | {
        "cphaseshift00": _phase_where(0, 0),
        "cphaseshift01": _phase_where(0, 1),
        "cphaseshift10": _phase_where(1, 0),
        "xy": primitive(1, 2, _xy),
        "iswap": primitive(0, 2, lambda a, b: _xy(pi, a, b), "ISWAP"),
        "pswap": primitive(1, 2, lambda by, a, b: [*swap(a, b), phase(by, on("ZZ", a, b))]),
        "ecr": primitive(0, 2, lambda a, b: [Turn(on("ZX", a, b), pi / 2), phase(pi, on("X", a))]),
        "prx": primitive(2, 1, _phased_x),
        "gpi": primitive(1, 1, _gpi),
        "gpi2": primitive(1, 1, lambda phi, qubit: _phased_x(pi / 2, phi, qubit)),
        "ms": primitive(3, 2, _molmer_sorensen),
    }


@cache
def quantinuum_gates() -> Mapping[str, Primitive | Composite]:
    """With the hints of hqslib1_dev.inc, which only tell the machine when to run gates."""
    gates = standard_gates()
    hints = {
        f"{hint}{size}": primitive(0, size, lambda *qubits: [])
        for hint in ("order", "group")
        for size in range(2, 21)
    }
    return {
        **hints,
        "sleep": gates["u0"],
        "Rz": gates["rz"],
        "RZZ": gates["rzz"],
        "U1q": primitive(2, 1, _phased_x),
        "ZZ": primitive(0, 2, lambda a, b: [Turn(on("ZZ", a, b), pi / 2)], "SQRT_ZZ"),
        "Rxxyyzz": primitive(3, 2, _canonical),
    }
