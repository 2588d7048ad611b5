"""A small circuit diagram: wires down the page, and columns of gates from left to right."""

from collections.abc import Callable, Collection, Mapping, Sequence

from iccr_app.views.base.markup import term, tip
from iccr_app.views.inspect.drawing import (
    Box,
    circle,
    group,
    line,
    path,
    qubit_mark,
    rect,
    text,
    text_width,
)
from iccr_engine import State

# The wire that stands for all the qubits that have none of their own.
OTHERS = -1
HEADING = 16
_MIN_PITCH = 18
_MAX_PITCH = 32
_GATE = 26
_STARTS = 48
_LABELS = {"H_YZ": 'H<tspan font-size="7.5" dy="2">YZ</tspan>'}


def wires_that_fit(height: float) -> int:
    return max(3, int((height - HEADING - 4) // _MIN_PITCH))


def choose_wires(wanted: Sequence[int], most: int, qubits: int) -> list[int]:
    """Every qubit if all fit; otherwise the first of `wanted`, and one wire for the others."""
    if qubits <= most:
        return list(range(qubits))
    wanted = list(dict.fromkeys(wanted))
    return sorted(wanted) if len(wanted) == most else [*sorted(wanted[: most - 1]), OTHERS]


class Diagram:
    """Add columns in the order in which they act, then `draw`.

    A gate on a qubit that has no wire of its own is drawn on the `OTHERS` wire.
    """

    def __init__(self, wires: Sequence[int], height: float) -> None:
        self.pitch = min(_MAX_PITCH, (height - HEADING - 4) / len(wires))
        self.top = HEADING + (height - HEADING - 4 - self.pitch * len(wires)) / 2
        self.y = {wire: self.top + self.pitch * (i + 0.5) for i, wire in enumerate(wires)}
        self.bottom = self.top + self.pitch * len(wires)
        self._half = min(10, self.pitch / 2 - 1.5)
        # The width of each, and what draws it at an x.
        self.columns: list[tuple[float, Callable[[float], str]]] = []
        self._outlines: list[tuple[int, int, str, str]] = []

    def _gathered(self, labels: Mapping[int, str]) -> dict[int, str]:
        shown = {qubit: label for qubit, label in labels.items() if qubit in self.y}
        if rest := [label for qubit, label in labels.items() if qubit not in self.y]:
            shown[OTHERS] = "−" * rest[0].startswith("−") + "⋯" * any(rest)
        return shown

    def heading(self, x: float, label: str, more: str = "") -> str:
        return text(x, self.top - 8, label, "muted", more)

    def _box(self, x: float, wires: Collection[int], width: float) -> Box:
        heights = [self.y[wire] for wire in wires]
        top = min(heights) - self._half
        return Box(x - width / 2, top, width, max(heights) + self._half - top)

    def _gate(self, x: float, wire: int, name: str, width: float, style: str) -> str:
        label = text(x, self.y[wire], _LABELS.get(name, name))
        return rect(self._box(x, [wire], width), style, 4) + label

    def gates(
        self, names: Mapping[int, str], more: str, heading: str = "", style: str = "brick"
    ) -> None:
        """A one-qubit gate on each of these qubits."""
        shown = self._gathered(names)

        def draw(x: float) -> str:
            parts = [self.heading(x, heading)] if heading else []
            parts += [self._gate(x, wire, name, _GATE - 3, style) for wire, name in shown.items()]
            return group(parts, more)

        if shown:
            self.columns.append((_GATE, draw))

    def string(
        self,
        letters: Mapping[int, str],
        style: str,
        heading: str,
        more: str,
        faded: Collection[int] = (),
    ) -> None:
        """One box over a Pauli string. Wires that have no letter pass over it."""
        shown = self._gathered(letters)

        def draw(x: float) -> str:
            box = self._box(x, shown, 26)
            parts = [rect(box, style, 4 if style == "rotation" else 10)]
            parts.append(self.heading(max(x, _STARTS + text_width(heading, 11) / 2), heading))
            for wire, y in self.y.items():
                if wire in shown:
                    parts.append(text(x, y, shown[wire], "faded" if wire in faded else "bold"))
                elif box.top < y < box.bottom:
                    parts.append(line(box.left, y, box.right, y, "wire"))
            return group(parts, more)

        if shown:
            self.columns.append((max(32, min(5.2 * len(heading), 48)), draw))

    def block(
        self, label: str, more: str, wires: Collection[int] = (), style: str = "frame"
    ) -> None:
        """One gate over these wires, or over all of them."""

        def draw(x: float) -> str:
            box = self._box(x, wires or self.y, 24)
            return group([rect(box, style, 4), text(x, box.top + box.height / 2, label)], more)

        self.columns.append((30, draw))

    def cnots(self, controls: Collection[int], target: int, more: str = "") -> None:
        for control in self._gathered(dict.fromkeys(controls, "")):

            def draw(x: float, control: int = control) -> str:
                y = self.y[target]
                cross = f"M{x - 5.5:.1f} {y:.1f}h11M{x:.1f} {y - 5.5:.1f}v11"
                parts = [line(x, self.y[control], x, y, "link"), circle(x, y, 5.5, "target")]
                return group(
                    [*parts, path(cross, "link"), circle(x, self.y[control], 3.2, "ink")], more
                )

            self.columns.append((14, draw))

    def linked(
        self, names: Mapping[int, str], more: str, heading: str, control: int | None = None
    ) -> None:
        """Gates on one vertical line, with a dot on the wire that controls them, if any."""
        shown = self._gathered(names)

        def draw(x: float) -> str:
            heights = [self.y[wire] for wire in (*shown, control) if wire is not None]
            parts = [line(x, min(heights), x, max(heights), "link"), self.heading(x, heading)]
            if control is not None:
                parts.append(circle(x, self.y[control], 3.2, "ink"))
            style = "rotation" if control is None else "brick"
            parts += [self._gate(x, wire, name, 20, style) for wire, name in shown.items()]
            return group(parts, more)

        if shown:
            self.columns.append((_GATE, draw))

    def outline(self, first: int, label: str, more: str) -> None:
        """Names the columns from `first` to the last one added."""
        if first < len(self.columns):
            self._outlines.append((first, len(self.columns), label, more))

    def draw(self, left: float, right: float) -> list[str]:
        needed, count = sum(width for width, _ in self.columns), len(self.columns)
        spare = min((right - left - needed) / (count + 1), 44)
        edges = [(left + right - needed - spare * count) / 2]
        for width, _ in self.columns:
            edges.append(edges[-1] + width + spare)
        parts = []
        for first, end, label, more in self._outlines:
            box = Box(edges[first], self.top, edges[end] - edges[first], self.bottom - self.top)
            heading = self.heading(box.left + box.width / 2, label)
            parts.append(group([rect(box, "outline", 6), heading], more))
        for wire, y in self.y.items():
            shifts = (-1.5, 1.5) if wire == OTHERS else (0,)
            parts += [line(left, y + shift, right, y + shift, "wire") for shift in shifts]
        for i, (_, draw) in enumerate(self.columns):
            parts.append(draw((edges[i] + edges[i + 1]) / 2))
        return parts

    def starts(self, state: State, name: str = "", changed: Collection[int] = ()) -> list[str]:
        """The number of each wire and what it starts in, in the first `_STARTS` px.

        A line joins the magic qubits, which are one state, and a ring marks those that changed.
        """
        magic = set(state.magic_qubits)
        shown = {wire: y for wire, y in self.y.items() if 0 <= wire < state.qubits}
        parts = [self.heading(36, name, term("effective state"))]
        if joined := [y for wire, y in shown.items() if wire in magic]:
            parts.append(line(36, min(joined), 36, max(joined), "joined"))
        for wire, y in shown.items():
            parts.append(text(22, y, wire, "bold end" if wire in changed else "muted end"))
            if wire in changed or wire not in magic:
                plate = Box(25, y - self._half, 22, 2 * self._half)
                parts.append(rect(plate, "changed" if wire in changed else "paper", 5))
            if wire in magic:
                parts.append(qubit_mark(36, y, 5.5, True, term("magic qubit")))
            else:
                parts.append(text(36, y, "|0⟩", "ket", term("stabilizer qubit")))
        if OTHERS in self.y:
            others = state.qubits - len(shown)
            hidden = len(magic - shown.keys())
            words = f"{others:,} more qubits, {hidden:,} of them magic, as one double wire."
            parts.append(text(44, self.y[OTHERS], f"+{others:,}", "muted end", tip(words)))
        return parts
