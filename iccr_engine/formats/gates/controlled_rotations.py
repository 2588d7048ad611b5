"""Controlled Pauli rotations: the one form through which every non-Clifford gate is read.

A control is a Pauli C, and is on where C = −1. Its projector is (1 − C)/2, so

    controlled exp(−iθP/2) = exp(−i(θ/2)P/2) · exp(+i(θ/2)CP/2),

and k controls give 2^k commuting rotations. With P = 1 the turn is a phase on the controls: T has
one control, CZ two, and a Toffoli gate is the phase π on Z, Z and X.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from iccr_engine.circuits import Gate, Operation, Pauli, Rotation, allow_interruption
from iccr_engine.formats.gates.angles import snap
from iccr_engine.formats.limits import check_controls

IDENTITY = Pauli("", ())

_ROOTS = {
    "X": "SQRT_X",
    "Y": "SQRT_Y",
    "Z": "S",
    "XX": "SQRT_XX",
    "YY": "SQRT_YY",
    "ZZ": "SQRT_ZZ",
}


@dataclass(frozen=True, slots=True)
class Turn:
    """exp(−i·angle·axis/2) where every control is −1. Axis and controls share no qubit.

    A `basis_change` is undone later in the same gate, so controlling the gate leaves it alone.
    """

    axis: Pauli
    angle: float
    controls: tuple[Pauli, ...] = ()
    basis_change: bool = False


def on(letters: str, *qubits: int) -> Pauli:
    return Pauli(letters, qubits)


def phase(angle: float, *controls: Pauli) -> Turn:
    """The factor exp(i·angle) where every control is −1."""
    return Turn(IDENTITY, -2 * angle, controls)


def controlled(turns: Iterable[Turn], *controls: Pauli) -> list[Turn]:
    return [t if t.basis_change else replace(t, controls=controls + t.controls) for t in turns]


def inverse(turns: list[Turn]) -> list[Turn]:
    return [replace(turn, angle=-turn.angle) for turn in reversed(turns)]


def conjugated(change: list[Turn], turns: list[Turn]) -> list[Turn]:
    """`change`, then `turns`, then `change` undone."""
    change = [replace(turn, basis_change=True) for turn in change]
    return change + turns + inverse(change)


def euler(theta: float, phi: float, lam: float, qubit: int) -> list[Turn]:
    """Rz(φ) Ry(θ) Rz(λ). At the poles only φ ± λ matters, so the two Z rotations become one."""
    y, z = on("Y", qubit), on("Z", qubit)
    half_turns = snap(theta) / math.pi
    if abs(half_turns - round(half_turns)) < 1e-13:
        return [Turn(y, theta), Turn(z, phi - lam if round(half_turns) % 2 else phi + lam)]
    return [Turn(z, lam), Turn(y, theta), Turn(z, phi)]


def u3(theta: float, phi: float, lam: float, qubit: int) -> list[Turn]:
    """OpenQASM's U, with the global phase that makes its first entry real."""
    return [*euler(theta, phi, lam, qubit), phase((phi + lam) / 2)]


def rotation(pauli: Pauli, angle: float) -> list[Operation]:
    """exp(−i·angle·P/2) up to a phase, as a named gate if it is one."""
    if not pauli.qubits:
        return []
    turned = Rotation(Pauli(pauli.letters, pauli.qubits), snap(angle * pauli.sign))
    quarters = turned.quarter_turns
    if quarters == 0:
        return []
    if quarters == 2:
        return [Gate.named(p, q) for p, q in zip(pauli.letters, pauli.qubits, strict=True)]
    if quarters is not None and pauli.letters in _ROOTS:
        return [Gate.named(_ROOTS[pauli.letters] + "_DAG" * (quarters == 3), *pauli.qubits)]
    return [turned]


def _controlled_pauli(turn: Turn) -> list[Operation] | None:
    """CX and its kin, which would otherwise come out as three quarter turns."""
    if turn.axis.qubits or len(turn.controls) != 2 or abs(turn.angle) != 2 * math.pi:
        return None
    a, b = turn.controls
    if len(a.qubits) != 1 or len(b.qubits) != 1 or a.sign < 0 or b.sign < 0:
        return None
    return [Gate.named(f"{a.letters}C{b.letters}", *a.qubits, *b.qubits)]


def _expand(turn: Turn) -> list[Operation]:
    allow_interruption()
    check_controls(len(turn.controls) - (not turn.axis.qubits))
    terms = [turn.axis]
    for c in turn.controls:
        terms += [
            Pauli(p.letters + c.letters, p.qubits + c.qubits, -p.sign * c.sign) for p in terms
        ]
    # Rotations on fewer qubits first: they share layers, and keep new magic qubits local.
    terms.sort(key=lambda pauli: len(pauli.qubits))
    return [op for pauli in terms for op in rotation(pauli, turn.angle / len(terms))]


def lower(turns: Iterable[Turn]) -> list[Operation]:
    """The turns as the engine's gates and rotations, up to a global phase."""
    return [op for turn in turns for op in _controlled_pauli(turn) or _expand(turn)]
