"""The changes among a document's hand edits, to and from JSON. Version 2 added them."""

import math
from dataclasses import asdict
from typing import Any

from iccr_engine.circuits import (
    INNER,
    KINDS,
    MAX_LAYERS,
    MAX_QUBITS,
    WHOLE,
    Area,
    Bricks,
    Change,
    Clear,
    Edits,
    Gate,
    Gather,
    HaarBricks,
    Layers,
    Move,
    Paste,
    PlaceWhole,
    Qubits,
    Repeat,
    SetCondition,
    Site,
    SiteEdits,
    check_operations,
)
from iccr_engine.formats.clipboard import read_piece
from iccr_engine.formats.document_edits import (
    EDIT_KEYS,
    edits_from_json,
    edits_to_json,
    read_qubits,
)
from iccr_engine.formats.document_fields import Fields, damaged, naming
from iccr_engine.formats.gates.placed import standard_gate

MAX_CHANGES = 1000
# The gates of several operations that a tool places, and how many qubits each has.
WHOLE_GATES = {"ccx": 3, "ccz": 3, "cp": 2}

# What each kind of change holds beside its name, which stands under "do".
_KEYS = {
    "touch": ("placed", "erased"),
    "insert layers": ("at", "count"),
    "delete layers": ("at", "count"),
    "insert qubits": ("at", "count"),
    "delete qubits": ("at", "count"),
    "clear": ("area", "site"),
    "move": ("area", "site", "layers", "qubits"),
    "repeat": ("area", "times"),
    "paste": ("layer", "qubit", "text"),
    "set bricks": ("area", "gate"),
    "set haar bricks": ("area", "seed"),
    "place": ("layer", "gate", "qubits", "half_turns"),
    "gather": ("area",),
    "set condition": ("site", "on"),
    "clear condition": ("site", "on"),
}


def _as_angle(half_turns: float) -> str:
    share = 1 / abs(half_turns) if half_turns else 0.0
    if 1 < share < 2**31 and share.is_integer():
        return f"{'-' if half_turns < 0 else ''}pi/{share:.0f}"
    return f"{half_turns:g}*pi"


def place_whole(layer: int, name: str, qubits: tuple[int, ...], half_turns: float) -> PlaceWhole:
    """Places one of `WHOLE_GATES`. Controls come first, and only "cp" takes the angle."""
    if name == "cp":
        gate, layers = standard_gate(
            name, qubits, (half_turns * math.pi,), (_as_angle(half_turns),)
        )
    else:
        gate, layers = standard_gate(name, qubits)
    operations = tuple(op for each in layers for op in each)
    return PlaceWhole(layer, gate, half_turns if name == "cp" else None, operations)


def _part_to_json(part: Area | Site | None) -> dict[str, Any]:
    if part is None:
        return {}
    return {"area" if isinstance(part, Area) else "site": asdict(part)}


def _change_to_json(change: Change) -> dict[str, Any]:
    match change:
        case SiteEdits(placed, erased):
            touches = edits_to_json(Edits(placed, erased))
            return {"do": "touch", "placed": touches["placed"], "erased": touches["erased"]}
        case Layers(at, count) | Qubits(at, count):
            what = "layers" if isinstance(change, Layers) else "qubits"
            return {
                "do": f"{'insert' if count > 0 else 'delete'} {what}",
                "at": at,
                "count": abs(count),
            }
        case Clear(part):
            return {"do": "clear", **_part_to_json(part)}
        case Move(part, layers, qubits):
            return {"do": "move", **_part_to_json(part), "layers": layers, "qubits": qubits}
        case Repeat(area, times):
            return {"do": "repeat", **_part_to_json(area), "times": times}
        case Paste(layer, qubit, text):
            return {"do": "paste", "layer": layer, "qubit": qubit, "text": text}
        case Bricks(area, number):
            name = Gate(number, (0, 1)).name
            return {"do": "set bricks", **_part_to_json(area), "gate": name or number}
        case HaarBricks(area, seed):
            return {"do": "set haar bricks", **_part_to_json(area), "seed": seed}
        case PlaceWhole(layer, gate, half_turns):
            angle = {} if half_turns is None else {"half_turns": half_turns}
            return {
                "do": "place",
                "layer": layer,
                "gate": gate.name,
                "qubits": gate.qubits,
                **angle,
            }
        case Gather(area):
            return {"do": "gather", **_part_to_json(area)}
        case SetCondition(site, on, wanted):
            do = "set condition" if wanted else "clear condition"
            return {"do": do, "site": asdict(site), "on": asdict(on)}


def all_edits_to_json(edits: Edits) -> dict[str, Any]:
    changes = {"changes": list(map(_change_to_json, edits.changes))} if edits.changes else {}
    return {**changes, **edits_to_json(edits)}


def _layer(fields: Fields, key: str = "layer", lowest: int = 1) -> int:
    return fields.whole(key, lowest=lowest, highest=MAX_LAYERS)


def _qubit(fields: Fields, key: str, lowest: int = 0) -> int:
    return fields.whole(key, lowest=lowest, highest=MAX_QUBITS)


def _area(outer: Fields) -> Area:
    fields = outer.inside("area", ("first", "last", "top", "bottom"))
    first, top = _layer(fields, "first"), _qubit(fields, "top")
    return Area(first, _layer(fields, "last", first), top, _qubit(fields, "bottom", top))


def _part(outer: Fields) -> Area | Site:
    return site_from_json(outer) if "site" in outer else _area(outer)


def site_from_json(outer: Fields, key: str = "site") -> Site:
    fields = outer.inside(key, ("layer", "kind", "qubits"))
    if not (qubits := read_qubits(fields)):
        raise damaged(f"{fields.prefix}qubits", "one qubit or more", [])
    return Site(
        _layer(fields), fields.choice("kind", (*KINDS, WHOLE, INNER)), tuple(sorted(qubits))
    )


def _brick(fields: Fields) -> int:
    if isinstance(fields.get("gate"), str):
        return Gate.named(fields.name("gate"), 0, 1).clifford
    return Gate(fields.whole("gate"), (0, 1)).clifford


def _change(place: str, item: Any) -> Change:
    kind = Fields(place, item, item).choice("do", _KEYS)
    fields = Fields(place, item, ("do", *_KEYS[kind]))
    sign = -1 if kind.startswith("delete") else 1
    match kind:
        case "touch":
            edits = edits_from_json(fields)
            return SiteEdits(edits.placed, edits.erased)
        case "insert layers" | "delete layers":
            return Layers(_layer(fields, "at"), sign * _layer(fields, "count"))
        case "insert qubits" | "delete qubits":
            return Qubits(_qubit(fields, "at"), sign * _qubit(fields, "count", 1))
        case "clear":
            return Clear(_part(fields))
        case "move":
            by = _layer(fields, "layers", -MAX_LAYERS), _qubit(fields, "qubits", -MAX_QUBITS)
            return Move(_part(fields), *by)
        case "repeat":
            return Repeat(_area(fields), _layer(fields, "times", 2))
        case "paste":
            text = fields.text("text")
            return Paste(_layer(fields), _qubit(fields, "qubit"), text, read_piece(text))
        case "set bricks":
            return Bricks(_area(fields) if "area" in fields else None, _brick(fields))
        case "set haar bricks":
            return HaarBricks(_area(fields) if "area" in fields else None, fields.whole("seed"))
        case "place":
            name = fields.choice("gate", WHOLE_GATES)
            half_turns = fields.number("half_turns") if name == "cp" else 0.0
            return place_whole(_layer(fields), name, read_qubits(fields), half_turns)
        case "set condition" | "clear condition":
            sites = site_from_json(fields), site_from_json(fields, "on")
            return SetCondition(*sites, kind == "set condition")
    return Gather(_area(fields))


def all_edits_from_json(document: Fields) -> Edits:
    fields = document.inside("edits", ("changes", *EDIT_KEYS))
    changes, pasted = [], 0
    for place, item in fields.each("changes", MAX_CHANGES):
        with naming(place):
            changes.append(change := _change(place, item))
            if isinstance(change, Paste):
                check_operations(pasted := pasted + sum(map(len, change.piece.layers)))
    edits = edits_from_json(fields)
    return Edits(edits.placed, edits.erased, edits.starts, tuple(changes))
