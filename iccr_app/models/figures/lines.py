"""The curves as corners to be joined: a run's series, the mean over many runs, and observables."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from iccr_app.models.figures.average import Average
from iccr_app.models.figures.comparison import Comparison
from iccr_app.models.figures.observed import Observed
from iccr_app.models.figures.readings import ROUNDING, Figures, Floats, VisibleLayers, sre_symbol
from iccr_app.models.figures.series import Series, readout
from iccr_engine import Estimate

# A long run is cut into this many stretches, and what is in sight into as many again.
_LINE_STRETCHES = 800
_READOUT_STRETCHES = 200
_TRUST = {"bound": "upper bound", "truncated": "truncated"}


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
        """Which it belongs in: "fidelity", "difference", "mean" (not in bits), or "magic"."""
        kind = self.style.split()[0]
        return kind if kind in ("fidelity", "difference", "mean") else "magic"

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


def _below_the_count(series: Series) -> Floats:
    """Where a slope over unread points would pass the count, which bounds ν and M_n, it yields."""
    curve, values = series.curve, series.values
    read = np.flatnonzero(~np.isnan(values))
    if series.style.startswith("fidelity") or len(read) < 2:
        return values
    slopes = np.interp(curve.x, curve.x[read], values[read], np.nan, np.nan)
    return np.where(np.isnan(values) & (slopes > curve.count), curve.count, values)


def stairs(series: Series, sight: VisibleLayers = None) -> Line:
    """Stairs between neighbouring points, and slopes over points that have not been read."""
    curve, values = series.curve, _below_the_count(series)
    points = np.flatnonzero(~np.isnan(values))
    if len(points) > _LINE_STRETCHES:
        points = points[_ends(curve.x[points], sight)]
    # A point's value holds until the next point, or until the end of the run.
    holds = np.diff(points, append=len(curve.steps)) == 1
    rows = np.repeat(points, 1 + holds)
    places = np.append(curve.x, curve.end or int(len(curve.steps) == 1))
    x = places[rows + (np.diff(rows, prepend=-1) == 0)]
    y, band = values[rows], None
    if series.errors is not None and np.nansum(series.errors):
        errors = np.nan_to_num(series.errors[rows])
        band = y - errors, y + errors
    return Line(series.name, series.label, series.style, series.term, x, y, band)


def difference_lines(comparison: Comparison | None, sight: VisibleLayers) -> list[Line]:
    """This run's M_n and ν less the other's, where both have been read."""
    if not (comparison and comparison.theirs and comparison.differences):
        return []
    starts, lines = comparison.gaps.x, []
    ends = np.append(starts[1:], max(comparison.differences.layers_done, starts[-1]))
    curves = comparison.ours, comparison.theirs
    bounds = any(r.nullity.bound for curve in curves for r in curve.readings.values())
    labels = {
        "sre": f"Δ{sre_symbol(comparison.renyi)}"
        + (" ±1σ" if np.nansum(comparison.errors) else ""),
        "nullity": "Δν (of bounds)" if bounds else "Δν",
    }
    for figure, label in labels.items():
        gaps = comparison.gap(figure)
        rows = np.flatnonzero(~np.isnan(gaps))
        rows = rows[_ends(starts[rows], sight)] if len(rows) > _LINE_STRETCHES else rows
        x = np.column_stack([starts[rows], ends[rows]]).ravel()
        y = np.repeat(np.where(abs(gaps[rows]) > ROUNDING, gaps[rows], 0), 2)
        errors = np.repeat(comparison.errors[rows], 2)
        band = (y - errors, y + errors) if figure == "sre" and errors.any() else None
        style = f"difference {figure}"
        lines.append(Line(style, label, style, "difference", x, y, band))
    return lines


def average_lines(average: Average) -> list[Line]:
    lines = []
    for kind, mean in average.means.items():
        band = mean.values - mean.errors, mean.values + mean.errors
        name, style = f"average {kind}", f"{kind} average"
        lines.append(Line(name, mean.label, style, "trajectory", average.layers, mean.values, band))
    return lines


def observed_lines(observed: Observed) -> list[Line]:
    """Where a figure is not certain but has bounds, they make a band with its own key entry."""
    lines = []
    # Those in bits share the magic's plot, unless they may be negative.
    panels = {each: "observed" if each.is_size else "mean" for each in observed}
    for each, by_layer in observed.items():
        alike = [other for other, panel in panels.items() if panel == panels[each]]
        name, style = f"observed {each.name}", f"{panels[each]} dash-{alike.index(each) % 4}"
        term, layers = "Pauli string" if each.is_mean else "physical state", sorted(by_layer)
        figures = [by_layer[layer] or Estimate(np.nan, 0.0, "exact") for layer in layers]
        x, y = np.array(layers, float), np.array([figure.value for figure in figures], float)
        y[[figure.bound and figure.low is not None for figure in figures]] = np.nan
        kinds = {
            figure.kind for figure, value in zip(figures, y, strict=True) if np.isfinite(value)
        }
        if kinds:
            errors = np.array([figure.error for figure in figures])
            words = [word for kind, word in _TRUST.items() if kind in kinds]
            words += ["sampled ±1σ"] if errors.any() else []
            label = f"{each.label} ({', '.join(words) or 'exact'})"
            band = (y - errors, y + errors) if errors.any() else None
            lines.append(Line(name, label, style, term, x, y, band))
        # The bounds of a mean or of magic are too wide to draw beside a figure.
        tight = "low" in each.details and "error" not in each.details
        edges = [
            (figure.low, figure.high)
            if figure.low is not None and (figure.bound or (tight and not figure.exact))
            else (figure.value, figure.value)
            for figure in figures
        ]
        low, high = np.array(edges, float).T
        if (high - low > ROUNDING).any():
            label, nothing = f"bounds on {each.label}", np.full(len(x), np.nan)
            lines.append(Line(f"{name} bounds", label, style, term, x, nothing, (low, high)))
    return lines


def readouts(
    figures: Figures,
    average: Average | None,
    observed: Observed,
    sight: VisibleLayers,
    comparison: Comparison | None = None,
) -> tuple[Floats, list[str]]:
    """Where each readout starts, and its words. The mean and the observables follow the run's."""
    curve = figures.curve
    layers = {layer for by_layer in observed.values() for layer in by_layer}
    layers |= set(average.layers.tolist()) if average else set()
    # A figure at the end of a layer is read out on both sides of that place.
    starts = np.union1d(curve.x, [layer - 0.5 for layer in layers if 0 < layer <= curve.end])
    if comparison and comparison.differences:
        starts = np.union1d(starts, comparison.gaps.x)
    if len(starts) > 2 * _READOUT_STRETCHES:
        # One for each stretch: its last, or else the last there that has been read.
        stretches = _stretches(starts, _READOUT_STRETCHES, sight)
        order = np.lexsort((np.isin(starts, curve.x[~np.isnan(curve.sre)]), stretches))
        starts = starts[order[np.diff(stretches, append=np.inf) > 0]]
    words, read = [], {each: np.array(list(by_layer)) for each, by_layer in observed.items()}
    for start, point in zip(starts, np.searchsorted(curve.x, starts, "right") - 1, strict=True):
        rows = [readout(figures, int(curve.steps[point]))]
        if other := comparison and comparison.readout(start):
            rows.append(other)
        for each, by_layer in observed.items():
            layer = int(read[each][abs(read[each] - start - 0.01).argmin()])
            rows.append(f"After layer {layer:,}: {each.label} = {by_layer[layer] or 'none'}")
        if average:
            at = abs(average.layers - start - 0.01).argmin()
            rows += [
                f"After layer {average.layers[at]:,.0f}: {mean.label.removesuffix(' ±1σ')} = "
                f"{Estimate(mean.values[at], mean.errors[at], '').figure}"
                for mean in average.means.values()
            ]
        words.append("\n".join(rows))
    return starts, words
