"""A sweep's means as a chart: any quantity against any setting, or a figure of an experiment."""

import math
import os
import re
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Any

import holoviews as hv
import matplotlib
import numpy as np
import pandas as pd

from iccr_app.plots.saving import COLUMN, RENDERING, figure_bytes
from iccr_app.plots.style import COLOURS, load_backends, styled
from iccr_app.plots.sweep_points import HOVER, caption, reading
from iccr_app.plots.sweep_style import Look, looks
from iccr_engine.experiments import Collapse, Figure, Series, chosen_figure

FIT, BOUND = "fit", "upper bound"

_KEY_INSIDE = 6  # A longer key stands beside the axes.


def _mathtext(label: str) -> str:
    """For matplotlib: "p_c" and "L^(1/ν)" get real scripts, and a dollar stays a dollar."""
    label = re.sub(r"\b([^\W_]+)_c\b", r"\1$\\mathregular{_c}$", label.replace("$", r"\$"))
    return re.sub(r"\^\(([\w/⊥−]+)\)", r"$\\mathregular{^{\1}}$", label)


def _line(data: Any, axes: list[Any], label: str, colour: str, fitted: bool) -> hv.Curve:
    return styled(
        hv.Curve(data, *axes, label=label),
        color=colour,
        alpha=1 if fitted else 0.55,
        apply_ranges=not fitted,
        bokeh={"line_width": 1.5, "line_dash": "dashed" if fitted else "solid"},
        matplotlib={
            "linewidth": 0.8,
            "linestyle": "--" if fitted else "-",
            "show_legend": label == FIT,
        },
    )


def _markers(data: Any, axes: list[Any], label: str, look: Look, bound: bool) -> hv.Scatter:
    in_bokeh: dict[str, Any] = {"marker": look.bokeh_marker, "size": 8, "color": look.colour}
    in_matplotlib = {"marker": look.matplotlib_marker, "s": 12, "color": look.colour}
    if bound:
        in_bokeh |= {"marker": "inverted_triangle", "size": 9, "fill_alpha": 0, "line_width": 1.5}
        in_matplotlib = {"marker": "v", "s": 18, "facecolors": "none", "edgecolors": look.colour}
    return styled(
        hv.Scatter(data, axes[0], [axes[1], "error", "reading"], label=label),
        bokeh=in_bokeh | HOVER,
        matplotlib=in_matplotlib | {"linewidth": 0.7 if bound else 0},
    )


def _means(figure: Figure, series: Series, axes: list[Any], look: Look) -> list[Any]:
    drawn = np.array([k for k in range(len(series.x)) if figure.draws(series, k)], dtype=int)
    x, y, error = (np.array(each, float)[drawn] for each in (series.x, series.y, series.error))
    bound = np.array(series.bound or [False] * len(series.x), bool)[drawn]
    # A bound's bar reaches down to the mean of the lower bounds, where those are known.
    low = np.fmin(np.array(series.low or series.y, float)[drawn], y) - np.nan_to_num(error)
    high = y + np.nan_to_num(error)
    if figure.log_y:
        low = np.maximum(low, y.min(initial=1) / 1000)
    barred = high > low
    ends = [hv.Dimension(f"{axis.name} end", label=f"{axis.label}, end") for axis in axes]
    bars = styled(
        hv.Segments([(a, b, a, c) for a, b, c in np.c_[x, low, high][barred]], [*axes, *ends]),
        color=look.colour,
        apply_ranges=not figure.log_y,
        bokeh={"line_width": 1.3, "show_legend": True},
        matplotlib={"linewidth": 0.7, "show_legend": False},
    ).relabel(series.label)
    elements = [_line((x, y), axes, series.label, look.colour, False)]
    elements += [bars] if barred.any() else []
    for kind in sorted(set(bound.tolist())) or [False]:
        these = bound == kind
        words = [reading(figure, series, k) for k in drawn[these]]
        data = x[these], y[these], error[these], words
        elements.append(_markers(data, axes, series.label, look, kind))
    return elements


def _shades(figure: Figure, by: str | None) -> dict[int, Look]:
    data: list[Series] = sorted((s for s in figure.series if not s.fitted), key=lambda s: s.shade)
    groups = [each.where.get(by or "", each.shade) for each in data]
    return dict(zip((each.shade for each in data), looks(groups), strict=True))


def _ring(series: Series, k: int, axes: list[Any]) -> hv.Scatter:
    ring = hv.Scatter([(series.x[k], series.y[k])], *axes, group="Ring")
    look = {"size": 16, "fill_alpha": 0, "line_color": COLOURS["ink"], "line_width": 1.5}
    return styled(ring, apply_ranges=False, show_legend=False, bokeh=look)


def _log_ticks(values: list[float]) -> list[tuple[float, str]] | None:
    """Round values over a decade or two, where neither backend marks a log axis well."""
    low, high = min(values), max(values)
    if not 2.5 <= high / low <= 200:
        return None
    digits = (1, 2, 5) if high / low > 6 else (1, 2, 3, 4, 6)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    ticks = (digit * 10.0**power for power in powers for digit in digits)
    return [(tick, f"{tick:g}") for tick in ticks if low / 1.03 <= tick <= 1.03 * high]


def _scales(figure: Figure) -> tuple[dict[str, bool], dict[str, Any]]:
    """The options that make axes logarithmic, and those for their ticks."""
    drawn = [(s, k) for s in figure.series for k in range(len(s.at)) if figure.draws(s, k)]
    logs = {"x": figure.log_x and bool(drawn), "y": figure.log_y and bool(drawn)}
    ticks = {
        f"{way}ticks": marks
        for way, log in logs.items()
        if log and (marks := _log_ticks([getattr(each, way)[k] for each, k in drawn]))
    }
    return {f"log{way}": log for way, log in logs.items()}, ticks


def _unlabel_minor_ticks(names: list[str], plot: Any, _: Any) -> None:
    for name in names:
        plot.handles["axis"].tick_params(name[0], which="minor", labelbottom=False, labelleft=False)


def _framed(element: Any, figure: Figure, title: str) -> Any:
    """An overlay takes these options from its first element, so they outlast a `*`."""
    logs, ticks = _scales(figure)
    labels = {"title": title, "xlabel": figure.x_label, "ylabel": figure.y_label}
    typeset = {name: _mathtext(label) for name, label in labels.items()}
    for texts in labels, typeset:  # HoloViews takes a title for a format string.
        texts["title"] = texts["title"].replace("{", "{{").replace("}", "}}")
    return styled(
        element,
        padding=0.05,
        bokeh={"width": 640, "height": 380, "show_grid": True, **labels, **logs, **ticks},
        matplotlib={"aspect": 1.4, "fig_size": 140, **typeset, **logs},
    )


def _without(figure: Figure, hidden: Collection[str]) -> Figure:
    """A fit goes with its data, as it does in the key."""
    kept = {each.shade for each in figure.series if not each.fitted and each.label not in hidden}
    if not kept:
        raise ValueError("every curve is hidden: click one in the key to show it")
    return replace(figure, series=tuple(each for each in figure.series if each.shade in kept))


def figure_plot(
    figure: Figure,
    by: str | None = None,
    *,
    name: str = "mean",
    title: str = "",
    ringed: tuple[int, int] | None = None,
    hidden: Collection[str] = (),
) -> hv.Overlay:
    """A report's figure. `name` is that of its vertical dimension.

    `ringed` is the number of a series, and of a point in it to mark. The curves whose labels
    are `hidden` are left out, and the others keep their colours.
    """
    axes = [
        hv.Dimension(figure.along, label=figure.x_label or figure.along),
        hv.Dimension(name, label=figure.y_label),
    ]
    shades, figure = _shades(figure, by), _without(figure, hidden)
    elements = []
    labels = {each.shade: each.label for each in figure.series if not each.fitted}
    for series in figure.series:
        look = shades[series.shade]
        if series.fitted:
            data = [
                (x, math.nan if figure.log_y and y <= 0 else y)
                for x, y in zip(series.x, series.y, strict=True)
            ]
            # Under the label of its data, so that the key hides both.
            elements.append(_line(data, axes, labels[series.shade], look.colour, True))
        else:
            elements += _means(figure, series, axes, look)
    if ringed:
        elements.append(_ring(figure.series[ringed[0]], ringed[1], axes))
    # These only explain a style in the key, which leaves out an element that is empty.
    nowhere, grey = (math.nan, math.nan), Look(COLOURS["muted"], "", "")
    if fitted := any(each.fitted for each in figure.series):
        elements.append(_line([nowhere], axes, FIT, COLOURS["muted"], True))
    if bounded := any(any(each.bound) for each in figure.series):
        elements.append(_markers([(*nowhere, math.nan, "")], axes, BOUND, grey, True))
    elements[0] = _framed(elements[0], figure, title)
    entries, (_, ticks) = len(labels) + fitted + bounded, _scales(figure)
    return styled(
        hv.Overlay(elements),
        show_legend=entries > 1 or len(shades) > 1,
        bokeh={"legend_position": "right", "legend_opts": {"click_policy": "hide"}},
        matplotlib={
            **ticks,
            "hooks": [partial(_unlabel_minor_ticks, list(ticks))],
            "legend_position": "best" if entries <= _KEY_INSIDE else "right",
            "legend_labels": {label: _mathtext(label) for label in labels.values()},
            "legend_opts": {"frameon": False, "handletextpad": 0.4, "labelspacing": 0.3},
        },
    )


def figure_file(
    figure: Figure,
    size: str,
    kind: str = "svg",
    width: float = COLUMN,
    by: str | None = None,
    hidden: Collection[str] = (),
) -> bytes:
    """For the app and the command line. Its metadata say how far to trust it."""
    about = f"{size}. {caption(_without(figure, hidden))}"
    with RENDERING:
        matplotlib.use("agg")  # Neither has a window to draw in.
        load_backends("matplotlib")
        plot = figure_plot(figure, by, hidden=hidden)
        return figure_bytes(plot, kind, width, title=figure.title, about=about)


def sweep(
    results: pd.DataFrame | str | os.PathLike[str],
    x: str = "p",
    y: str = "m2",
    by: str | None = "qubits",
) -> hv.Overlay:
    """The mean of the column `y` against the setting `x`, with bars of one standard error.

    `results` is the table of `load_results`, any selection of its rows, or a sweep's folder. Colour
    follows `by`. Every other setting that varies gets curves of its own, so no mean mixes two.
    Only the last layer is drawn, unless `x` or `by` is "layer". A mean that takes in an upper bound
    is drawn as a hollow triangle.
    """
    figure = chosen_figure(results, x, y, by)
    load_backends()
    return figure_plot(figure, by, name=y, title=figure.title)


def collapse(fit: Collapse) -> hv.Overlay:
    """The means behind a fit of `iccr_engine.collapse`, on its scaling variables.

    Each size has a colour, the bars are one standard error, and the title gives the fit.
    """
    if not isinstance(fit, Collapse):
        raise ValueError(f"expected what iccr_engine.collapse returns, not {type(fit).__name__}")
    load_backends()
    return figure_plot(fit.figure, title=fit.figure.title)
