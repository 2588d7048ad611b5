"""The Magic card's curves: which lines go in which panel, and their key."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from iccr_app.models.figures.average import Average
from iccr_app.models.figures.lines import (
    Line,
    average_lines,
    difference_lines,
    observed_lines,
    readouts,
    stairs,
)
from iccr_app.models.figures.observed import Observed
from iccr_app.models.figures.readings import ROUNDING, VisibleLayers, sre_symbol
from iccr_app.models.figures.series import all_series
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.plots.curve_plot import band_columns, curve_frame, line_columns, pen
from iccr_app.views.base.markup import term
from iccr_app.views.charts.chart import Chart, Entry
from iccr_app.views.charts.layers import layer_axis

_MOST_DECADES = 6
# An earlier run widens an axis by at most this factor. Past that it runs off the plot.
_ROOM = 2
# The panels from the top, with their heights. One with nothing to show is left out.
_ROWS = {"magic": "minmax(0, 1fr)", "difference": "22%", "mean": "24%", "fidelity": "66px"}
_OFF_THE_PLOT = "Another, larger run goes beyond these axes."


@dataclass(frozen=True)
class Look:
    """The reader's choices."""

    per_qubit: bool = False
    log_magic: bool = False
    log_layers: bool = False


def _lines(
    snapshot: Snapshot,
    look: Look,
    average: Average | None,
    observed: Observed,
    sight: VisibleLayers,
) -> list[Line]:
    """The foremost first."""
    qubits = snapshot.figures.qubits
    sized = [(stairs(each, sight), each.qubits) for each in all_series(snapshot)]
    sized += [(line, qubits) for line in difference_lines(snapshot.comparison, sight)]
    sized += [(line, qubits) for line in observed_lines(observed)]
    sized += [(line, qubits) for line in (average_lines(average) if average else ())]
    return [
        line.divided(size or 1) if look.per_qubit and line.panel != "mean" else line
        for line, size in sized
    ]


def _is_earlier(line: Line) -> bool:
    return not {"pinned", "ghost"}.isdisjoint(line.style.split())


def _fitting(lines: list[Line]) -> list[bool]:
    """Whether a panel's height should make room for each line."""
    own = max(line.peak for line in lines if not _is_earlier(line))
    return [not _is_earlier(line) or line.peak <= _ROOM * own or not own for line in lines]


def _log_floor(lines: list[Line]) -> float:
    values = np.concatenate([line.y[line.y > ROUNDING] for line in lines])
    if not len(values):
        return 0.1
    smallest = max(values.min() / 1.5, values.max() / 10**_MOST_DECADES)
    return float(10.0 ** math.floor(math.log10(smallest)))


def _log_ticks(floor: float, lines: list[Line]) -> dict[str, Any]:
    wide = max(line.peak for line in lines) > 1000 * floor
    return {
        "ticks": [
            floor * k * 10**power for power in range(12) for k in ((1,) if wide else (1, 2, 5))
        ]
    }


def _extent(lines: list[Line]) -> tuple[float, float]:
    values = np.concatenate([[0], *(y for line in lines for y in (line.y, *(line.band or ())))])
    low, high = values[np.isfinite(values)].min(), values[np.isfinite(values)].max()
    margin = 0.05 * (high - low) if high - low > ROUNDING else 1
    return float(low - margin), float(high + margin)


def _placed(line: Line, shift: int, floor: float) -> Line:
    band = line.band and (np.maximum(line.band[0], floor), np.maximum(line.band[1], floor))
    return replace(line, x=line.x + shift, y=np.maximum(line.y, floor), band=band)


def _panel(name: str, number: int, lines: list[Line], look: Look) -> dict[str, dict[str, Any]]:
    floor, empty = -math.inf, not any(line.peak for line in lines)
    if name == "magic":
        title, ticks = "bits per qubit" if look.per_qubit else "magic (bits)", 5
        if any(line.style.startswith("observed") for line in lines) and not look.per_qubit:
            title = "bits"
        note = "No magic: a stabilizer state throughout" if empty and len(lines[0].x) else ""
        floor = _log_floor(lines) if look.log_magic else floor
        whole = (floor, 10 * floor) if look.log_magic else (-0.015, 1.04)
    elif name == "difference":
        title, ticks, whole = "Δ/N" if look.per_qubit else "Δ (bits)", 2, _extent(lines)
        note = "no difference" if empty and len(lines[0].x) else ""
    elif name == "mean":
        title, ticks, note, whole = "⟨P⟩", 2, "", (-1.1, 1.1)
        if any(line.term != "Pauli string" for line in lines):
            title, whole = "value", _extent(lines)
    else:
        title, ticks = "ln F/N" if look.per_qubit else "ln F", 2
        note, whole = "", (-0.95, 0.1)
    drawn = [_placed(line, look.log_layers, floor) for line in reversed(lines)]
    fits = _fitting(lines)[::-1]
    # The upper edge of a band with no line is drawn unseen, so that the axis makes room for it.
    edges = [
        replace(line, y=line.band[1]) for line in drawn if line.band and np.isnan(line.y).all()
    ]
    columns: dict[str, Any] = line_columns(drawn + edges) | {"fits": fits + [True] * len(edges)}
    columns["line_alpha"][len(drawn) :] = [0] * len(edges)
    return {
        f"{name} lines": {"data": columns},
        f"{name} bands": {"data": band_columns(drawn)},
        f"{name} note": {"text": note},
        f"y {number}": {"reset_start": whole[0], "reset_end": whole[1]},
        f"y axis {number}": {"axis_label": title},
        f"y ticks {number}": _log_ticks(floor, lines)
        if floor > 0
        else {"desired_num_ticks": ticks},
    }


def _entry(line: Line) -> Entry:
    colour, width, dash, alpha = pen(line.style)
    more, band = term(line.term, "Click to hide or show this."), line.band is not None
    if band and np.isnan(line.y).all():
        return Entry(line.name, line.label, colour, None, alpha=0.2, band=True, more=more)
    return Entry(line.name, line.label, colour, dash, width, alpha, band, more=more)


def curve_chart(
    snapshot: Snapshot,
    look: Look,
    average: Average | None,
    observed: Observed,
    sight: VisibleLayers,
) -> tuple[Chart, list[str]]:
    """The chart, and what a reader must be told of its axes."""
    figures, lines = snapshot.figures, _lines(snapshot, look, average, observed, sight)
    if not any(line.peak for line in lines if line.panel == "fidelity"):
        lines = [line for line in lines if line.panel != "fidelity"]
    panels = {name: held for name in _ROWS if (held := [ln for ln in lines if ln.panel == name])}
    beside = [line for line in lines if _is_earlier(line) or line.name == "compared"]
    ends = [int(line.x[-1]) for line in beside if len(line.x)]
    depth = max((end for end in ends if end <= _ROOM * figures.depth), default=0)
    layers, extent = layer_axis(snapshot, depth, int(look.log_layers))
    starts, words = readouts(figures, average, observed, sight, snapshot.comparison)
    edges = np.append(starts, max(figures.curve.end, figures.depth == 0)) + layers.shift
    rows = [_ROWS[name] for name in panels]
    if len(rows) > 1:  # The last strip also holds the axis of layers.
        rows[-1] = "66px" if {"difference", "fidelity"} <= panels.keys() else "max(36%, 72px)"
    values: dict[str, dict[str, Any]] = {
        "x 0": extent,
        "readouts": {"data": {"x0": edges[:-1], "x1": edges[1:], "readout": words}},
        "panels": {"rows": rows},
    }
    for number, (name, held) in enumerate(panels.items()):
        values |= _panel(name, number, held, look)
    sre = sre_symbol(figures.renyi)
    drawn = f", {sre} and ln F" if "fidelity" in panels else f" and {sre}"
    label = f"The nullity{drawn} over the layers. The step log lists their values."
    chart = Chart(
        "Curves",
        label,
        curve_frame,
        (look.log_layers, look.log_magic, tuple(panels)),
        values,
        tuple(_entry(line) for line in lines if line.label),
        layers,
        {k: f"{name} lines" for k, name in enumerate(panels) if name in ("magic", "fidelity")},
    )
    cut = max(ends, default=0) > layers.depth or not all(_fitting(panels["magic"]))
    return chart, [_OFF_THE_PLOT] if cut else []
