"""The gates of qelib1.inc and stdgates.inc, and those that Qiskit and Cirq use without defining.

Phases are Qiskit's, which are also OpenQASM 3's but for `specified_gates`. They show only under a
control or a fractional power.
"""

from collections.abc import Mapping
from functools import cache, lru_cache
from math import pi

from iccr_engine.formats.gates.calls import Call, Composite, Primitive, composite, primitive
from iccr_engine.formats.gates.controlled_rotations import (
    Turn,
    conjugated,
    controlled,
    euler,
    on,
    phase,
    u3,
)

_ALIASES = {
    "U": "u3",
    "u": "u3",
    "CX": "cx",
    "u1": "p",
    "phase": "p",
    "cu1": "cp",
    "cphase": "cp",
    "delay": "u0",
}
BRAKET_NAMES = {
    "i": "id",
    "si": "sdg",
    "ti": "tdg",
    "v": "sx",
    "vi": "sxdg",
    "cv": "csx",
    "cnot": "cx",
    "ccnot": "ccx",
    "phaseshift": "p",
    "cphaseshift": "cp",
    "xx": "rxx",
    "yy": "ryy",
    "zz": "rzz",
}
# Toffoli gates up to relative phases: each step is a gate and its qubits.
_SEQUENCES = {
    "rccx": "h2 t2 cx12 tdg2 cx02 t2 cx12 tdg2 h2",
    "rc3x": "h3 t3 cx23 tdg3 h3 cx03 t3 cx13 tdg3 cx03 t3 cx13 tdg3 h3 t3 cx23 tdg3 h3",
}


def pauli_phase(letters: str, angle: float | None, clifford: str | None = None) -> Primitive:
    """The phase `angle`, or the gate's own angle, where all of these Paulis are −1."""

    def turns(by: float, *qubits: int) -> list[Turn]:
        return [phase(by, *map(on, letters, qubits))]

    if angle is None:
        return primitive(1, len(letters), turns)
    return primitive(0, len(letters), lambda *qubits: turns(angle, *qubits), clifford)


@cache
def pauli_rotation(letters: str) -> Primitive:
    return primitive(1, len(letters), lambda angle, *qubits: [Turn(on(letters, *qubits), angle)])


def _with_control(gate: Primitive) -> Primitive:
    def turns(*arguments: float) -> list[Turn]:
        angles, (control, *qubits) = arguments[: gate.angles], arguments[gate.angles :]
        return controlled(gate.turns(*angles, *qubits), on("Z", int(control)))

    return primitive(gate.angles, gate.qubits + 1, turns)


def _hadamard(qubit: int) -> list[Turn]:
    return conjugated([Turn(on("Y", qubit), -pi / 4)], [phase(pi, on("Z", qubit))])


def swap(a: int, b: int) -> list[Turn]:
    return conjugated([phase(pi, on("Z", b), on("X", a))], [phase(pi, on("Z", a), on("X", b))])


def _phased_u(theta: float, phi: float, lam: float, gamma: float, qubit: int) -> list[Turn]:
    return [*u3(theta, phi, lam, qubit), phase(gamma)]


def _primitives() -> dict[str, Primitive]:
    gates = {
        "id": primitive(0, 1, lambda qubit: [], "I"),
        "u0": primitive(1, 1, lambda duration, qubit: []),
        "h": primitive(0, 1, _hadamard, "H"),
        "swap": primitive(0, 2, swap, "SWAP"),
        "u3": primitive(3, 1, u3),
        "u2": primitive(2, 1, lambda phi, lam, qubit: u3(pi / 2, phi, lam, qubit)),
        "gphase": pauli_phase("", None),
        "p": pauli_phase("Z", None),
        "s": pauli_phase("Z", pi / 2, "S"),
        "sdg": pauli_phase("Z", -pi / 2, "S_DAG"),
        "t": pauli_phase("Z", pi / 4),
        "tdg": pauli_phase("Z", -pi / 4),
        "sx": pauli_phase("X", pi / 2, "SQRT_X"),
        "sxdg": pauli_phase("X", -pi / 2, "SQRT_X_DAG"),
        "ccx": pauli_phase("ZZX", pi),
        "ccz": pauli_phase("ZZZ", pi),
        "c3x": pauli_phase("ZZZX", pi),
        "c4x": pauli_phase("ZZZZX", pi),
        "c3sqrtx": pauli_phase("ZZZX", pi / 2),
        "cu": _with_control(primitive(4, 1, _phased_u)),
    }
    for axis in "XYZ":
        gates[axis.lower()] = pauli_phase(axis, pi, axis)
        gates[f"c{axis.lower()}"] = pauli_phase(f"Z{axis}", pi, f"C{axis}")
    gates |= {
        f"r{axis.lower()}": pauli_rotation(axis) for axis in ("X", "Y", "Z", "XX", "YY", "ZZ", "ZX")
    }
    for name in ("h", "swap", "u3", "p", "s", "sdg", "sx", "rx", "ry", "rz"):
        gates[f"c{name}"] = _with_control(gates[name])
    return gates


@lru_cache(maxsize=256)
def controls_and_base(name: str) -> tuple[int, str]:
    """How many of a standard gate's qubits are controls, and the gate that they control."""
    name = _ALIASES.get(name) or BRAKET_NAMES.get(name, name)
    if name not in standard_gates():
        return 0, ""
    if name in ("c3x", "c4x", "c3sqrtx"):
        return int(name[1]), "X" if name[2] == "x" else "SX"
    base = name.lstrip("c")
    return len(name) - len(base), base.upper()


@cache
def specified_gates() -> Mapping[str, Primitive | Composite]:
    """OpenQASM 3's U is exp(iθ/2) times Qiskit's, and its u2 and u3 have determinant 1."""
    return {
        "U": primitive(3, 1, lambda theta, phi, lam, q: _phased_u(theta, phi, lam, theta / 2, q)),
        "u3": primitive(3, 1, euler),
        "u2": primitive(2, 1, lambda phi, lam, qubit: euler(pi / 2, phi, lam, qubit)),
    }


@cache
def standard_gates() -> Mapping[str, Primitive | Composite]:
    gates: dict[str, Primitive | Composite] = {**_primitives()}
    for name, sequence in _SEQUENCES.items():
        body = [
            Call(gates[step.rstrip("0123")], tuple(int(c) for c in step if c.isdigit()))
            for step in sequence.split()
        ]
        gates[name] = composite(0, body[0].qubits[0] + 1, body)
    return gates | {alias: gates[name] for alias, name in _ALIASES.items()}
