"""Quirk's unitary gates, by the names in its links. The top wire is the lowest bit."""

import re
from functools import cache
from math import pi
from typing import Any

from iccr_engine.errors import CircuitError
from iccr_engine.formats.gates.calls import Angles, Call, Composite, Primitive, composite
from iccr_engine.formats.gates.controlled_rotations import on
from iccr_engine.formats.gates.standard import pauli_phase, standard_gates
from iccr_engine.formats.quirk.formulas import real_formula
from iccr_engine.formats.text import quoted

MAX_WIRES = 16
# The Pauli that each postselection measures, and the bit that it keeps.
POSTSELECTIONS = {
    f"|{ket}⟩⟨{ket}|": (letter, bit)
    for letter, kets in (("Z", "01"), ("X", "+-"), ("Y", "X/"))
    for bit, ket in enumerate(kets)
}

_SCALARS = {"NeGate": pi, "i": pi / 2, "-i": -pi / 2, "√i": pi / 4, "√-i": -pi / 4}
_POWER = re.compile(r"([XYZ])\^(-?(?:[½⅓¼⅛]|⅟[₀-₉]+))")
_FAMILY = re.compile(r"(QFT†?|rev|inc|dec)([1-9]|1[0-6])")


@cache
def _power_of(axis: str) -> Primitive:
    return pauli_phase(axis, None)


def _family_body(family: str, size: int) -> list[Call]:
    gates = standard_gates()
    if family in ("QFT†", "dec"):
        return [Call(_family("inc" if family == "dec" else "QFT", size), (*range(size),), power=-1)]
    if family == "inc":
        controls = tuple(on("Z", wire) for wire in range(size))
        return [Call(gates["x"], (top,), (), controls[:top]) for top in reversed(range(size))]
    body = [Call(gates["swap"], (wire, size - 1 - wire)) for wire in range(size // 2)]
    for wire in range(size if family == "QFT" else 0):
        body += [Call(gates["cp"], (low, wire), (pi / 2 ** (wire - low),)) for low in range(wire)]
        body.append(Call(gates["h"], (wire,)))
    return body


@cache
def _family(family: str, size: int) -> Composite:
    return composite(0, size, _family_body(family, size))


def built_in_gate(name: str, argument: Any) -> tuple[Primitive | Composite, Angles]:
    gates = standard_gates()
    if name in ("H", "X", "Y", "Z"):
        return gates[name.lower()], ()
    if name in _SCALARS:
        return gates["gphase"], (_SCALARS[name],)
    if power := _POWER.fullmatch(name):
        return _power_of(power[1]), (pi * real_formula(power[2]),)
    if family := _FAMILY.fullmatch(name):
        return _family(family[1], int(family[2])), ()
    if name in ("X^ft", "Y^ft", "Z^ft") and argument is not None:
        return _power_of(name[0]), (pi * real_formula(argument),)
    if name in ("Rxft", "Ryft", "Rzft") and argument is not None:
        return gates[name[:2].lower()], (real_formula(argument),)
    raise CircuitError(
        f"the gate {quoted(name)} is not supported; nor is any that changes with time or takes an "
        "input register"
    )
