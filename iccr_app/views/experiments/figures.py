"""The page's figures: each a card with a chart, a menu for its axes, and a menu that saves it."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any

from iccr_app.models.experiments.gallery import Gallery
from iccr_app.models.experiments.page import Experiments
from iccr_app.plots.sweep_points import caption
from iccr_app.views.base.fields import options
from iccr_app.views.base.markup import button, tip
from iccr_app.views.charts.views import ChartView, Tap
from iccr_app.views.experiments.typeset import html_text
from iccr_engine.experiments import Figure

_LARGER_TYPE = ".chart { zoom: 1.12; --magnified: 1.12; }"
_TAP_PIXELS = 14
_SECONDS_BETWEEN_DRAWINGS = 2.0  # While a sweep runs.
_WIDTH_TIP = "One column of a journal is about 86 mm, and two are about 178."


def nearest_point(figure: Figure, tap: Tap) -> tuple[int, int] | None:
    """The series and the place of the point under a tap, if there is one."""

    def pixels(value: float, tapped: float, reach: float, log: bool) -> float:
        return (tapped * math.log(value / tapped) if log else value - tapped) / reach

    distances = {
        (number, k): math.hypot(
            pixels(series.x[k], tap.x, tap.x_reach, figure.log_x),
            pixels(series.y[k], tap.y, tap.y_reach, figure.log_y),
        )
        for number, series in enumerate(figure.series)
        for k in range(len(series.at))
        if figure.draws(series, k)
    }
    near = [point for point, distance in distances.items() if distance <= _TAP_PIXELS]
    return min(near, key=distances.__getitem__, default=None)


def _typeset_label(figure: Figure) -> str:
    """A canvas has no subscripts, so a label that needs them stands under the chart instead."""
    label = html_text(figure.x_label)
    return "" if label == escape(figure.x_label) else f'<p class="axis-label">{label}</p>'


def _draw(figure: Figure, by: str, ringed: tuple[int, int] | None) -> Any:
    from iccr_app.plots.sweeps import figure_plot  # HoloViews is slow to import.

    return figure_plot(
        replace(figure, x_label="") if _typeset_label(figure) else figure, by, ringed=ringed
    )


class FigureChart:
    """One place for a chart, which draws again only what has changed."""

    def __init__(self, select: Callable[[int, int, int], None]) -> None:
        self.view, self._select = ChartView(self._tap, stylesheets=[_LARGER_TYPE]), select
        self._number, self._time = 0, 0.0
        self._drawn: tuple[Figure, str, tuple[int, int] | None] | None = None
        self._subject: tuple[object, ...] = ()

    def show(self, model: Experiments, number: int) -> None:
        figure, gallery = model.gallery.figure(number), model.gallery
        ringed = model.selection.place(figure) if model.selection else None
        wanted = figure, gallery.by(number), ringed
        source = model.sweep.experiment if model.stored else model.folder
        subject = source, figure.title, gallery.axes.get(number), ringed
        soon = self.view.busy or time.monotonic() < self._time + _SECONDS_BETWEEN_DRAWINGS
        if wanted == self._drawn or (model.running and subject == self._subject and soon):
            return
        if subject[:2] != self._subject[:2]:  # The old chart must not stand under the new title.
            self.view.clear()
        if gallery.awaits(number):
            return
        self._number, self._drawn, self._subject = number, wanted, subject
        self._time = time.monotonic()
        label = f"{figure.y_label} against {figure.x_label}"
        self.view.plot(partial(_draw, *wanted), figure.title, label)

    def _tap(self, tap: Tap) -> None:
        if self._drawn and (point := nearest_point(self._drawn[0], tap)):
            self._select(self._number, *point)


def _select(number: int, name: str, label: str, labels: Mapping[str, str], chosen: str) -> str:
    safe = {escape(key): escape(text) for key, text in labels.items()}
    return (
        f'<label><span>{label}</span><select data-action="axis {number} {name}" '
        f'aria-label="{label}"{"" if labels else " disabled"}>{options(safe, escape(chosen))}'
        "</select></label>"
    )


def _axes_menu(gallery: Gallery, number: int) -> str:
    figure, choices = gallery.figure(number), gallery.choices
    xs = {figure.along: figure.x_label} | choices.x if choices else {}
    ys = {label: label for label in choices.y} if choices else {}
    bys = {k: text for k, text in choices.by.items() if k != figure.along} if choices else {}
    by = gallery.by(number)
    logs = "".join(
        f'<label class="check"><input type="checkbox" data-action="axis {number} log_{axis}"'
        f"{' checked' if log else ''}>Log {axis}</label>"
        for axis, log in (("x", figure.log_x), ("y", figure.log_y))
    )
    reset = "" if number in gallery.axes else "disabled"
    opener = button("Axes ▾", "axes", more=f'popovertarget="axes-{number}"')
    return (
        f'{opener}<div class="menu panel" id="axes-{number}" popover>'
        f"{_select(number, 'x', 'x axis', xs, figure.along)}"
        f"{_select(number, 'y', 'y axis', ys, gallery.quantity(number))}"
        f"{_select(number, 'by', 'Colour by', bys if by or not bys else {'': '–'} | bys, by)}"
        f'<div class="line">{logs}{button("Reset", "reset-axes", number, more=reset)}</div></div>'
    )


def _save_menu(number: int, width: str) -> str:
    kinds = (button(kind.upper(), f"save {number}", kind) for kind in ("pdf", "svg", "png"))
    return (
        f'<button popovertarget="save-{number}">Save ▾</button>'
        f'<div class="menu panel" id="save-{number}" popover><label><span{tip(_WIDTH_TIP)}>Width '
        f'(mm)</span><input type="text" inputmode="decimal" aria-label="Width (mm)" '
        f'value="{escape(width)}" data-action="figure_width"></label>'
        f'<div class="line">{"".join(kinds)}</div></div>'
    )


def figures_html(model: Experiments, width: str) -> str:
    gallery = model.gallery
    if not gallery.count:
        text = "Reading the sweep…" if model.reading else "Run the sweep to see it here."
        if model.job and model.job.running:
            text = "Waiting for the first trajectories…"
        return f'<div class="figures"><p class="card note waiting">{text}</p></div>'
    cards = []
    for place, number in enumerate(gallery.in_view):
        figure = gallery.figure(number)
        cards.append(
            f'<figure class="card"><div class="card-head"><h2>{html_text(figure.title)}</h2>'
            f'<div class="tabs">{_axes_menu(gallery, number)}{_save_menu(number, width)}</div>'
            f'</div><div class="plot" data-slot="figure-{place}"></div>{_typeset_label(figure)}'
            f'<figcaption class="note">{html_text(caption(figure))}</figcaption></figure>'
        )
    return f'<div class="figures">{"".join(cards)}</div>'
