"""The effective state as a chain: bonds above it, and Bloch vectors below."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from iccr_app.views.base.markup import term, tip
from iccr_app.views.inspect.drawing import (
    Box,
    around,
    group,
    line,
    path,
    qubit_mark,
    rect,
    text,
    ticks,
)
from iccr_app.views.inspect.spheres import sphere
from iccr_engine import State
from iccr_engine.mps import Cut

_MOST_BARS = 48
_ALIGNED_PITCH = 19


@dataclass(frozen=True)
class ChainView:
    """Site i is drawn at `places[i]`: the sites keep their order, even if it is not the qubits'.

    `cuts` holds what this step discarded, by bond.
    """

    state: State
    chi: int | None
    cuts: dict[int, Cut]
    chosen: int | None

    @cached_property
    def places(self) -> list[int]:
        return sorted(self.state.magic_qubits)

    def x(self, box: Box, place: float) -> float:
        return box.left + box.width * (place + 0.5) / self.state.qubits


def draw_bonds(view: ChainView, box: Box) -> list[str]:
    """Bars on a scale of log₂, so that a bond of 1, with no entanglement, has no height."""
    bonds, places, chi = view.state.bond_dimensions, view.places, view.chi
    uncut = {bond: len(cut.kept) + len(cut.lost) for bond, cut in view.cuts.items()}
    top = math.log2(max(2, chi or 1, *bonds, *uncut.values()))

    def y(dimension: float) -> float:
        return box.bottom - box.height * math.log2(dimension) / top

    title = "bond dimension" + ", sites reordered" * (places != view.state.magic_qubits)
    parts = [text(0, box.top - 16, title, "muted start", term("bond dimension"))]
    for power in ticks(top, int(box.height // 14), whole=True):
        parts.append(line(box.left, y(2**power), box.right, y(2**power), "grid"))
        parts.append(text(box.left - 5, y(2**power), f"{2**power:.0f}", "muted tiny end"))
    pitch = box.width / view.state.qubits
    closest = pitch * min(np.diff(places[1:]) + np.diff(places[:-1]), default=2 * len(places)) / 2
    wide = min(max(0.6 * closest, min(pitch, 2), 1), 12 if pitch < 40 else 20)
    plain, chosen, hits = "", "", []
    for bond, dimension in enumerate(bonds):
        x = view.x(box, (places[bond] + places[bond + 1]) / 2)
        bar = Box(
            x - wide / 2,
            y(dimension) - 2 * (dimension == 1),
            wide,
            max(box.bottom - y(dimension), 2),
        )
        if bond in uncut:
            cap = Box(bar.left, y(uncut[bond]), wide, bar.top - y(uncut[bond]))
            parts.append(rect(cap, "discarded" if wide > 4 else "lost"))
        if bond == view.chosen:
            chosen = rect(
                Box(x - max(wide, 2) / 2, bar.top, max(wide, 2), bar.height), "magic", 1.5
            )
        else:
            plain += f"M{bar.left:.1f} {box.bottom:.1f}V{bar.top:.1f}h{wide:.1f}V{box.bottom:.1f}z"
        if len(bonds) <= _MOST_BARS:
            left, right = view.state.chain.qubits[bond : bond + 2]
            words = f"Between effective qubits {left} and {right}: dimension {dimension}"
            words += f", cut from {uncut[bond]}" if bond in uncut else ""
            start, end = view.x(box, places[bond]), view.x(box, places[bond + 1])
            area = Box(start, box.top, end - start, box.height + 6)
            hits.append(rect(area, "hit", 2, f' data-bond="{bond}"{tip(words)}'))
    parts += [path(plain, "magic-soft"), chosen]
    if chi is not None:
        parts.append(line(box.left, y(chi), box.right, y(chi), "limit"))
    limit = "no limit χ" if chi is None else f"limit χ = {chi}"
    parts.append(
        text(box.right, box.top - 16, limit, "end lost" if chi else "end muted", term("χ"))
    )
    if not bonds:
        parts.append(text(box.left + box.width / 2, box.top + box.height / 2, "no bonds", "muted"))
    whole = rect(Box(box.left, box.top, box.width, box.height + 6), "hit")
    return [*parts, group([whole, *hits], ' data-point="bond-at"')]


def draw_chain(view: ChainView, box: Box) -> list[str]:
    """The qubits along the top of `box`, their numbers, and the Bloch vectors that fit."""
    state, places = view.state, view.places
    qubits, pitch, y = state.qubits, box.width / state.qubits, box.top + 6
    parts = [line(view.x(box, 0), y, view.x(box, qubits - 1), y, "wire")]
    names = dict(zip(places, state.magic_qubits, strict=True))
    if pitch >= 6:
        if places:
            parts.append(line(view.x(box, places[0]), y, view.x(box, places[-1]), y, "chain"))
        for place in range(qubits):
            kind = "magic qubit" if place in names else "stabilizer qubit"
            more = term(kind, f"Effective qubit {names.get(place, place)}")
            parts.append(
                qubit_mark(view.x(box, place), y, min(6.5, pitch / 2), place in names, more)
            )
    else:
        wide = max(0.7 * pitch, 0.5)
        marks = "".join(
            f"M{view.x(box, p) - wide / 2:.1f} {y - 5:.1f}h{wide:.1f}v10h-{wide:.1f}z"
            for p in places
        )
        if pitch >= 3:
            dots = "".join(f"M{view.x(box, p):.1f} {y:.1f}h0" for p in range(qubits))
            parts.append(path(dots, "dots"))
        parts.append(path(marks, "magic", term("magic qubit")))
    aligned = pitch >= _ALIGNED_PITCH
    numbered = (
        range(qubits) if aligned else map(int, ticks(qubits - 1, int(box.width // 40), whole=True))
    )
    for place in numbered:
        name = names.get(place, place) if aligned else place
        parts.append(text(view.x(box, place), y + 14, name, "muted tiny"))
    label = "qubit" if aligned or places == state.magic_qubits else "place"
    parts.append(text(0, y + 14, label, "muted tiny start", term("effective qubit")))
    below = Box(box.left, y + 22, box.width, box.bottom - y - 22)
    return parts + (_spheres(view, below, aligned) if places else [])


def _spheres(view: ChainView, box: Box, aligned: bool) -> list[str]:
    qubits, vectors = view.state.magic_qubits, view.state.bloch_vectors()
    y = box.top + box.height / 2
    parts = [text(0, y, "Bloch", "muted tiny start", term("Bloch vector"))]
    if aligned:
        radius = min(box.width / view.state.qubits / 2 - 0.5, box.height / 2)
        for place, qubit in zip(view.places, qubits, strict=True):
            parts.append(sphere(view.x(box, place), y, radius, qubit, vectors[qubit], "Effective"))
        return parts
    radius = min(17, box.height / 2)
    label = 5.6 * len(str(max(qubits))) + 3
    most = int(box.width // (2 * radius + label + 4))
    shown = around((view.chosen or 0) + 1, most, len(qubits))
    for i, qubit in enumerate(qubits[shown.start : shown.stop]):
        x = box.left + box.width * i / most + label + 2
        parts.append(text(x - 2, y, qubit, "magic tiny end"))
        parts.append(sphere(x + radius, y, radius, qubit, vectors[qubit], "Effective"))
    return parts
