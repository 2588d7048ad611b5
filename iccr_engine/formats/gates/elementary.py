"""Any noiseless operation in the few gates that every tool has, under OpenQASM's names."""

from dataclasses import dataclass
from functools import cache
from typing import assert_never

import stim

from iccr_engine.circuits import (
    T_ANGLE,
    Circuit,
    Gate,
    Measure,
    Noise,
    Operation,
    Pauli,
    ProductState,
    Reset,
    Rotation,
    clifford_name,
    clifford_number,
    measures_weakly,
    postselected,
)
from iccr_engine.errors import CircuitError
from iccr_engine.formats.gates.bricks import split_brick
from iccr_engine.formats.gates.controlled_rotations import euler, lower
from iccr_engine.formats.gates.ordering import REORDERED, in_record_order

ENTANGLED = "The initial MPS is left out: the export starts from |0…0⟩."
NOISY = "Noise is left out."
WEAK = "Weak measurements are written as projective ones."
POSTSELECTED = "Postselection is left out: those measurements are written as ordinary ones."

_GENERATORS = {"x": "X", "y": "Y", "z": "Z", "h": "H", "s": "S", "sdg": "S_DAG"}
# The CX gates of each core, as the position of each one's control.
_CORES = {"II": (), "CX": (0,), "CXSWAP": (1, 0), "SWAP": (0, 1, 0)}
_TO_Z = {"X": ("h",), "Y": ("sdg", "h"), "Z": ()}
_FROM_Z = {"X": ("h",), "Y": ("h", "s"), "Z": ()}


@dataclass(frozen=True, slots=True)
class Element:
    """x, y, z, h, s, sdg, t, tdg, rx, ry, rz, cx, cy, cz, measure or reset."""

    name: str
    qubits: tuple[int, ...]
    angle: float | None = None


@cache
def _spellings() -> dict[str | None, tuple[str, ...]]:
    """A shortest product of the generators for each one-qubit Clifford, by stim's name."""
    found: dict[str | None, tuple[str, ...]] = {"I": ()}
    queue: list[tuple[stim.Tableau, tuple[str, ...]]] = [(stim.Tableau(1), ())]
    for tableau, spelling in queue:
        for name, gate in _GENERATORS.items():
            longer = tableau.then(stim.Tableau.from_named_gate(gate))
            if (key := clifford_name(clifford_number(longer), 1)) not in found:
                found[key] = (*spelling, name)
                queue.append((longer, found[key]))
    return found


def _locals(spellings: list[tuple[str, ...]], qubits: tuple[int, ...]) -> list[Element]:
    pairs = zip(spellings, qubits, strict=True)
    return [Element(name, (qubit,)) for spelling, qubit in pairs for name in spelling]


def _gate(gate: Gate) -> list[Element]:
    spell, qubits = _spellings(), gate.qubits
    if len(qubits) == 1:
        return _locals([spell[gate.name]], qubits)
    if gate.name in ("CX", "CY", "CZ"):
        return [Element(gate.name.lower(), qubits)]
    before, core, after = split_brick(gate.clifford)
    return [
        *_locals([spell[name] for name in before], qubits),
        *(Element("cx", (qubits[side], qubits[1 - side])) for side in _CORES[core]),
        *_locals([spell[name] for name in after], qubits),
    ]


def _through_z(pauli: Pauli, middle: list[Element]) -> list[Element]:
    """`middle`, in a basis in which the product is Z on its last qubit."""
    gather = [Element("cx", (qubit, pauli.qubits[-1])) for qubit in pauli.qubits[:-1]]
    into = _locals([_TO_Z[letter] for letter in pauli.letters], pauli.qubits)
    back = _locals([_FROM_Z[letter] for letter in pauli.letters], pauli.qubits)
    return [*into, *gather, *middle, *gather, *back]


def _rotation(op: Rotation) -> list[Element]:
    angle, last = op.angle * op.pauli.sign, op.qubits[-1:]
    if op.pauli.letters in ("X", "Y"):
        return [Element(f"r{op.pauli.letters.lower()}", last, angle)]
    if abs(angle) == T_ANGLE:
        return _through_z(op.pauli, [Element("t" if angle > 0 else "tdg", last)])
    return _through_z(op.pauli, [Element("rz", last, angle)])


def elements(op: Operation) -> list[Element]:
    """The operation without its condition."""
    if isinstance(op, Noise) or not op.qubits:
        return []
    match op:
        case Gate():
            return _gate(op)
        case Rotation():
            return _rotation(op)
        case Reset():
            return [Element("reset", op.qubits), *_locals([_FROM_Z[op.basis]], op.qubits)]
        case Measure():
            flip = [Element("x", op.qubits[-1:])] if op.pauli.sign < 0 else []
            return _through_z(op.pauli, [*flip, Element("measure", op.qubits[-1:]), *flip])
        case _:
            assert_never(op)


def preparation(initial: ProductState) -> list[Operation]:
    """Gates that make the state from |0…0⟩."""
    angles = enumerate(initial.angles)
    return lower(turn for qubit, (theta, phi) in angles for turn in euler(theta, phi, 0.0, qubit))


def is_noisy(circuit: Circuit) -> bool:
    extras = (op for layer in circuit.layers for op in layer.extras)
    return any(isinstance(op, Noise) or (isinstance(op, Measure) and op.flip) for op in extras)


def check_ordinary(circuit: Circuit) -> None:
    """For text that stands in for a circuit whose conditions only OpenQASM can spell."""
    if measures_weakly(circuit) or postselected(circuit):
        raise CircuitError(
            "no text can hold this circuit: its conditions need OpenQASM, which has no weak or "
            "postselected measurements"
        )


def plain_operations(
    circuit: Circuit, postselects: bool = False
) -> tuple[list[Operation], list[str]]:
    """The circuit from |0…0⟩ with no noise, layers or detectors, and what that loses.

    `postselects` says that the format has postselection.
    """
    operations = [op for _, op in circuit.without_noise().operations()]
    ordered = in_record_order(operations)
    product = circuit.initial if isinstance(circuit.initial, ProductState) else None
    lost = {
        ENTANGLED: product is None,
        NOISY: is_noisy(circuit),
        WEAK: measures_weakly(circuit),
        POSTSELECTED: bool(postselected(circuit)) and not postselects,
        REORDERED: ordered is None,
        "Detectors and observables are left out.": bool(circuit.parities),
        "Constant results (padding, and heralds of noise) are left out of the record.": any(
            isinstance(op, Measure) and not op.qubits for op in operations
        ),
    }
    start = [] if product is None else preparation(product)
    return start + (ordered or operations), [loss for loss, applies in lost.items() if applies]
