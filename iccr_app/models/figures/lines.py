"""The curves as corners to be joined: a run's series, the mean over many runs, watched figures."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from iccr_app.models.figures.average import Average
from iccr_app.models.figures.readings import ROUNDING, Figures, Floats, VisibleLayers
from iccr_app.models.figures.series import Series, readout
from iccr_app.models.figures.watching import ENTANGLEMENT
from iccr_engine import Estimate

Watched = Mapping[str, Mapping[int, Estimate]]

# A long run is cut into this many stretches, and what is in sight into as many again.
_LINE_STRETCHES = 800
_READOUT_STRETCHES = 200


@dataclass(frozen=True, eq=False)
class Line:
    """`band` is the lower and the upper edge at each corner. The first four fields are a `Series`'.

    `y` is NaN where only the band is known.
    """

    name: str
    label: str
    style: str
    term: str
    x: Floats
    y: Floats
    band: tuple[Floats, Floats] | None = None

    @property
    def panel(self) -> str:
        """Which it belongs in: "fidelity", "mean" for a Pauli string, or else "magic"."""
        kind = self.style.split()[0]
        return kind if kind in ("fidelity", "mean") else "magic"

    @property
    def peak(self) -> float:
        return float(np.nanmax(abs(self.y), initial=0))

    def divided(self, by: float) -> "Line":
        band = self.band and (self.band[0] / by, self.band[1] / by)
        return replace(self, y=self.y / by, band=band)


def _stretches(x: Floats, count: int, sight: VisibleLayers) -> Floats:
    """Numbers that rise with x, and are equal within one stretch. Early stretches are shorter."""
    depth = max(x[-1], 1)
    numbers = np.floor(count * x / depth) + np.floor(count / 4 * np.log1p(x) / np.log1p(depth))
    if sight:
        numbers += np.floor(count * np.clip((x - sight[0]) / (sight[1] - sight[0]), -1e-9, 1))
    return numbers


def _ends(x: Floats, sight: VisibleLayers) -> NDArray[np.bool_]:
    """Of many points in one stretch, the first and the last are enough."""
    moved = np.diff(_stretches(x, _LINE_STRETCHES, sight)) > 0
    return np.append(True, moved) | np.append(moved, True)


def stairs(series: Series, sight: VisibleLayers = None) -> Line:
    """Stairs between neighbouring points, and slopes over points that have not been read."""
    curve, points = series.curve, np.flatnonzero(~np.isnan(series.values))
    if len(points) > _LINE_STRETCHES:
        points = points[_ends(curve.x[points], sight)]
    # A point's value holds until the next point, or until the end of the run.
    holds = np.diff(points, append=len(curve.steps)) == 1
    rows = np.repeat(points, 1 + holds)
    places = np.append(curve.x, curve.end or int(len(curve.steps) == 1))
    x = places[rows + (np.diff(rows, prepend=-1) == 0)]
    y, band = series.values[rows], None
    if series.errors is not None and np.nansum(series.errors):
        band = y - series.errors[rows], y + series.errors[rows]
    return Line(series.name, series.label, series.style, series.term, x, y, band)


def average_lines(average: Average) -> list[Line]:
    lines = []
    for kind, mean in average.means.items():
        band = mean.values - mean.errors, mean.values + mean.errors
        name, style = f"average {kind}", f"{kind} average"
        lines.append(Line(name, mean.label, style, "trajectory", average.layers, mean.values, band))
    return lines


def _symbol(name: str, qubits: int) -> str:
    if name != ENTANGLEMENT:
        return f"⟨{name}⟩"
    half = qubits // 2
    return f"S₂ of qubits 0–{half - 1}" if half > 1 else "S₂ of qubit 0"


def watched_lines(watched: Watched, qubits: int) -> list[Line]:
    """Where a figure is not certain but has bounds, they make a band with its own key entry."""
    lines = []
    strings = [name for name in watched if name != ENTANGLEMENT]
    for name, by_layer in watched.items():
        layers, symbol = sorted(by_layer), _symbol(name, qubits)
        x, figures = np.array(layers, float), [by_layer[layer] for layer in layers]
        style, term = "entanglement", "physical state"
        if name != ENTANGLEMENT:
            style, term = f"mean string-{strings.index(name)}", "Pauli string"
        y = np.array([np.nan if each.bound else each.value for each in figures])
        if not np.isnan(y).all():
            lost = any(each.truncated and not each.exact and not each.bound for each in figures)
            label = f"{symbol} ({'truncated' if lost else 'exact'})"
            lines.append(Line(name, label, style, term, x, y))
        edges = [
            (each.value, each.value) if each.exact or each.low is None else (each.low, each.high)
            for each in figures
        ]
        low, high = np.array(edges, float).reshape(-1, 2).T
        # That a Pauli string's mean lies between −1 and 1 goes without saying.
        if ((high - low > ROUNDING) & ((low > -1) | (high < 1))).any():
            label, nothing = f"bounds on {symbol}", np.full(len(x), np.nan)
            lines.append(Line(f"{name} bounds", label, style, term, x, nothing, (low, high)))
    return lines


def readouts(
    figures: Figures, average: Average | None, watched: Watched, sight: VisibleLayers
) -> tuple[Floats, list[str]]:
    """Where each readout starts, and its words. The mean and watched figures follow the run's."""
    curve, steps = figures.curve, sorted(figures.curve.readings)
    if not steps:
        return np.empty(0), []
    x = curve.x[np.searchsorted(curve.steps, steps)]
    layers = {layer for by_layer in watched.values() for layer in by_layer}
    layers |= set(average.layers.tolist()) if average else set()
    # A figure at the end of a layer is read out on both sides of that place.
    starts = np.union1d(x, [layer - 0.5 for layer in layers if 0 < layer <= curve.end])
    if len(starts) > 2 * _READOUT_STRETCHES:
        starts = starts[np.diff(_stretches(starts, _READOUT_STRETCHES, sight), append=np.inf) > 0]
    words, read = [], {name: np.array(list(by_layer)) for name, by_layer in watched.items()}
    for start, reading in zip(starts, np.searchsorted(x, starts, "right") - 1, strict=True):
        rows = [readout(figures, steps[max(reading, 0)])]
        for name, by_layer in watched.items():
            layer = int(read[name][abs(read[name] - start - 0.01).argmin()])
            rows.append(
                f"After layer {layer:,}: {_symbol(name, figures.qubits)} = {by_layer[layer]}"
            )
        if average:
            at = abs(average.layers - start - 0.01).argmin()
            rows += [
                f"After layer {average.layers[at]:,.0f}: {mean.label.removesuffix(' ±1σ')} = "
                f"{Estimate(mean.values[at], mean.errors[at], '').figure}"
                for mean in average.means.values()
            ]
        words.append("\n".join(rows))
    return starts, words
