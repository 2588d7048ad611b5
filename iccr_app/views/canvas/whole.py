"""The gates of a file that became several operations, and where each is drawn as one.

Each operation goes as early as it can, so a gate's are strewn over layers, among those of other
gates. The gate is drawn at the moment when the last of its wires joins in. If no wire has left by
then, that keeps the written order on every wire.
"""

import re
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from iccr_app.models.figures.origin import sources
from iccr_engine import Circuit
from iccr_engine.circuits import Noise, Written, is_haar

Place = tuple[int, int]

_CONTROLS = {"1": "•", "0": "◦", "+": "|+⟩", "-": "|−⟩", "i": "|i⟩", "-i": "|−i⟩", "parity": "Zpar"}
_LONGEST_NAME, _LONGEST_ANGLE = 24, 9


@dataclass(frozen=True)
class Whole:
    """`key` is unique in the circuit. `anchor` is the one of `places` at which it is drawn."""

    key: int
    gate: Written
    line: int | None
    places: list[Place]
    anchor: Place


class Wholes:
    """Finds them on demand, since a window shows only a few of a large file's."""

    def __init__(self, circuit: Circuit, edited: bool) -> None:
        self._circuit, self._edited = circuit, edited
        self._sources = sources(circuit)
        self._found: dict[int, Whole | None] = {}
        self._on_wires = cache(partial(_positions_by_wire, circuit))

    def __bool__(self) -> bool:
        return any(source.sizes.max() > 1 for source in self._sources)

    def holding(self, place: Place) -> list[Whole]:
        """Those that hold an operation, outermost first."""
        found = []
        for level, source in enumerate(self._sources):
            number = source.number(*place)
            if number is None or source.sizes[number] < 2:
                continue
            if (key := 2 * number + level) not in self._found:
                places = source.places(number)
                anchor = self._anchor(places)
                self._found[key] = anchor and Whole(
                    key, source.gates[number], source.line(number), places, anchor
                )
            if whole := self._found[key]:
                found.append(whole)
        return found

    def written(self, place: Place) -> tuple[Written, int | None, bool] | None:
        """The innermost gate that holds an operation, its line, and whether it has no other."""
        for source in reversed(self._sources):
            if (number := source.number(*place)) is not None:
                return source.gates[number], source.line(number), source.sizes[number] == 1
        return None

    def _anchor(self, places: list[Place]) -> Place | None:
        """None where one symbol would mislead: it would hide an outcome, or reorder a wire."""
        wires: dict[int, list[Place]] = {}
        for t, position in places:
            op = self._circuit.layers[t - 1][position]
            if not op.is_unitary:
                return None
            for qubit in op.qubits:
                wires.setdefault(qubit, []).append((t, position))
        if not wires or (self._edited and any(self._is_broken(*wire) for wire in wires.items())):
            return None
        anchor = max(own[0] for own in wires.values())
        return anchor if anchor <= min(own[-1] for own in wires.values()) else None

    def _is_broken(self, qubit: int, own: list[Place]) -> bool:
        """Whether an edit put something between a gate's operations on this wire."""
        between = (
            (t, position)
            for t in range(own[0][0], own[-1][0] + 1)
            for position in self._on_wires(t).get(qubit, ())
        )
        return sum(own[0] <= place <= own[-1] for place in between) > len(own)


def _positions_by_wire(circuit: Circuit, t: int) -> dict[int, list[int]]:
    found: dict[int, list[int]] = {}
    for position, op in enumerate(circuit.layers[t - 1]):
        for qubit in () if isinstance(op, Noise) else op.qubits:
            found.setdefault(qubit, []).append(position)
    return found


def _angle(gate: Written) -> str:
    """The parameters in short, or nothing if they would not fit in a box."""
    text = ",".join(gate.parameters).replace(" ", "")
    text = re.sub(r"\d*\.\d+(?:e[-+]?\d+)?", lambda number: f"{float(number[0]):.3g}", text)
    text = re.sub(r"\*?\bpi\b", "π", text).replace("-", "−").replace("*", "·")
    return text if len(text) <= _LONGEST_ANGLE else "…"


def symbols(gate: Written) -> dict[str, Any]:
    """A glyph's fields for a gate as written. `wide` is its width, where 1 is a square."""
    if is_haar(gate):
        label = "Haar†" if gate.base.endswith("_DAG") else "Haar"
        are_neighbours = abs(gate.qubits[0] - gate.qubits[1]) == 1
        return {"qubits": gate.qubits, "labels": [label * are_neighbours] * 2, "brick": True}
    # The controls are drawn, so the name need not spell them.
    name = re.sub(r"\b(neg)?ctrl(\(\w*\))? @ ", "", gate.name) if gate.controls else gate.name
    name, angle = name[:_LONGEST_NAME], _angle(gate)
    fields: dict[str, Any] = {"qubits": gate.qubits, **({"angle": angle} if angle else {})}
    if not gate.base and not gate.controls and len(gate.targets) > 1:
        return {**fields, "labels": [""] * len(gate.targets), "box": name, "wide": 1.3}
    controls = [_CONTROLS[state] for state in gate.triggers or "1" * len(gate.controls)]
    plain = {"X": "⊕", "Z": "•"} if gate.controls else {}
    if not angle and (symbol := {**plain, "SWAP": "×"}.get(gate.base)):
        return {**fields, "labels": controls + [symbol] * len(gate.targets)}
    name = name if angle or not gate.base else gate.base
    wide = min(max(1.0, 0.26 * len(name), 0.25 * len(angle) + 0.1), 2.6)
    return {**fields, "labels": controls + [name] * len(gate.targets), "wide": round(wide, 2)}
