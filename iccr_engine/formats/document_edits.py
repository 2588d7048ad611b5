"""The hand edits of a workbench document, to and from JSON."""

import math
from typing import Any, assert_never

from iccr_engine.circuits import (
    KINDS,
    MAX_DEPTH,
    MAX_QUBITS,
    Edits,
    Gate,
    Measure,
    Noise,
    Operation,
    Pauli,
    Reset,
    Rotation,
    Site,
)
from iccr_engine.errors import CircuitError
from iccr_engine.formats.document_fields import Fields, damaged, naming, whole

MAX_EDITS = 10_000
EDIT_KEYS = ("placed", "erased", "starts")
_PLACED_KEYS = (
    "layer",
    "qubits",
    *KINDS[:4],
    "half_turns",
    "radians",
    "flip",
    "strength",
    "postselect",
)


def _letters(pauli: Pauli) -> str:
    return ("-" if pauli.sign < 0 else "") + pauli.letters


def _operation_to_json(op: Operation) -> dict[str, Any]:
    if op.when or isinstance(op, Noise):
        raise CircuitError("noise and conditioned operations are edited as text, not placed")
    match op:
        case Gate():
            return {"gate": op.name or op.clifford}
        case Reset():
            return {"reset": op.basis}
        case Measure():
            options: dict[str, Any] = {"flip": op.flip} if op.flip else {}
            options |= {"strength": float(op.strength)} if op.is_weak else {}
            options |= {} if op.postselect is None else {"postselect": op.postselect}
            return {"measure": _letters(op.pauli), **options}
        case Rotation():
            half_turns = op.angle / math.pi
            exact = half_turns * math.pi == op.angle
            angle = {"half_turns": half_turns} if exact else {"radians": op.angle}
            return {"rotate": _letters(op.pauli), **angle}
        case _:
            assert_never(op)


def edits_to_json(edits: Edits) -> dict[str, Any]:
    return {
        "placed": [
            {"layer": t, **_operation_to_json(op), "qubits": list(op.qubits)}
            for t, op in edits.placed
        ],
        "erased": [
            {"layer": site.layer, "kind": site.kind, "qubits": list(site.qubits)}
            for site in edits.erased
        ],
        "starts": [{"qubit": q, "theta": theta, "phi": phi} for q, (theta, phi) in edits.starts],
    }


def read_qubits(fields: Fields) -> tuple[int, ...]:
    return tuple(whole(place, q, 0, MAX_QUBITS) for place, q in fields.each("qubits", MAX_QUBITS))


def _pauli(text: str, qubits: tuple[int, ...]) -> Pauli:
    return Pauli(text.removeprefix("-"), qubits, -1 if text.startswith("-") else 1)


def _operation(fields: Fields) -> Operation:
    qubits = read_qubits(fields)
    if sum(kind in fields for kind in KINDS) != 1 or not qubits:
        raise CircuitError("it needs qubits, and one of gate, rotate, measure and reset")
    if "measure" not in fields and ("strength" in fields or "postselect" in fields):
        raise CircuitError("only a measurement takes strength and postselect")
    if "gate" in fields:
        if isinstance(fields.get("gate"), str):
            return Gate.named(fields.name("gate"), *qubits)
        return Gate(fields.whole("gate"), qubits)
    if "measure" in fields:
        return Measure(
            _pauli(fields.name("measure"), qubits),
            flip=fields.number("flip", 0.0),
            strength=fields.number("strength", 1.0, 0, 1),
            postselect=fields.whole("postselect", highest=1) if "postselect" in fields else None,
        )
    if "rotate" in fields:
        in_radians = "radians" in fields
        angle = fields.number("radians") if in_radians else fields.number("half_turns") * math.pi
        return Rotation(_pauli(fields.name("rotate"), qubits), angle)
    if len(qubits) != 1:
        raise damaged(f"{fields.prefix}qubits", "one qubit", list(qubits))
    return Reset(qubits[0], fields.name("reset"))


def _placed(place: str, item: Any) -> tuple[int, Operation]:
    fields = Fields(place, item, _PLACED_KEYS)
    with naming(place):
        operation = _operation(fields)
    return fields.whole("layer", lowest=1, highest=MAX_DEPTH), operation


def _erased(place: str, item: Any) -> Site:
    fields = Fields(place, item, ("layer", "kind", "qubits"))
    layer = fields.whole("layer", lowest=1, highest=MAX_DEPTH)
    return Site(layer, fields.choice("kind", KINDS), tuple(sorted(read_qubits(fields))))


def _start(place: str, item: Any) -> tuple[int, tuple[float, float]]:
    fields = Fields(place, item, ("qubit", "theta", "phi"))
    return fields.whole("qubit"), (fields.number("theta"), fields.number("phi", 0.0))


def edits_from_json(fields: Fields) -> Edits:
    return Edits(
        tuple(_placed(*each) for each in fields.each("placed", MAX_EDITS)),
        tuple(_erased(*each) for each in fields.each("erased", MAX_EDITS)),
        tuple(_start(*each) for each in fields.each("starts", MAX_QUBITS)),
    )
