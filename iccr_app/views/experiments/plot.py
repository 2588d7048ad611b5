"""A report's figure as SVG: the same drawing on the page and in an exported file."""

import math
import re
from html import escape

from iccr_app.views.base.font import FAMILIES, font_faces
from iccr_app.views.experiments.scale import Scale
from iccr_app.views.experiments.typeset import svg_text
from iccr_engine.experiments import Figure, Series

# They stand out from both themes' cards. Each series also has its own marker.
_COLOURS = ("#2b7bba", "#c9532c", "#11996f", "#8a63d2", "#a88a00", "var(--ink)")
_MARKERS = (
    "m-3.4 0a3.4 3.4 0 1 0 6.8 0a3.4 3.4 0 1 0-6.8 0",
    "m-3-3h6v6h-6z",
    "m0-4.2l4 7h-8z",
    "m0-4.3l4.3 4.3l-4.3 4.3l-4.3-4.3z",
    "m0 4.2l4-7h-8z",
)
_ON_PAPER = {"ink": "#1c1e2b", "muted": "#62667a", "line": "#e1e3ec", "card": "#ffffff"}
_LEFT, _RIGHT, _BOTTOM, _LEGEND_ROW, _LETTER = 62, 12, 38, 17, 6.4


def _colour(series: Series) -> str:
    return _COLOURS[series.shade % len(_COLOURS)]


def _marker(series: Series, x: float, y: float) -> str:
    shape = _MARKERS[series.shade % len(_MARKERS)]
    return f'<path d="M{x} {y}{shape}" style="fill:{_colour(series)}"/>'


def _text(x: float, y: float, text: str, anchor: str, colour: str = "ink", more: str = "") -> str:
    style = f'text-anchor="{anchor}" style="fill:var(--{colour})"'
    return f'<text x="{x:g}" y="{y:g}" {style} {more}>{svg_text(text)}</text>'


def _legend(figure: Figure, width: int) -> tuple[str, int]:
    """The legend above the plot, and its height."""
    data = [series for series in figure.series if not series.fitted]
    entries: list[Series | None] = list(data) if len(data) > 1 else []
    entries += [None] * any(series.fitted for series in figure.series)
    parts, x, y = [], float(_LEFT), 9
    for series in entries:
        label = series.label if series else "fit"
        length = 30 + _LETTER * len(label)
        if x > _LEFT and x + length - 12 > width:
            x, y = _LEFT, y + _LEGEND_ROW
        dashes = f'<path d="M{x - 3:g} {y}h16" stroke-dasharray="5 3" style="stroke:var(--ink)"/>'
        parts += [
            _marker(series, x + 5, y) if series else dashes,
            _text(x + 16, y + 4, label, "start"),
        ]
        x += length
    return "".join(parts), y + 12 if entries else 8


def _scales(figure: Figure, width: int, height: int, top: int) -> tuple[Scale, Scale]:
    xs, ys = [], []
    for series in figure.series:
        if series.fitted:
            continue
        for x, y, error in zip(series.x, series.y, series.error, strict=True):
            # On a log axis, a mean that is lost in its error would only stretch the axis.
            if (figure.log_x and x <= 0) or (figure.log_y and y <= max(1e-12, error / 3)):
                continue
            reach = 0 if math.isnan(error) else error
            xs.append(x)
            ys += [max(y - reach, y / 2) if figure.log_y else y - reach, y + reach]
    return (
        Scale.around(xs, _LEFT, width - _RIGHT, figure.log_x),
        Scale.around(ys, height - _BOTTOM, top, figure.log_y),
    )


def _axes(figure: Figure, across: Scale, up: Scale) -> str:
    columns, rows = across.ticks(70), up.ticks(50)
    grid = "".join(f"M{x} {up.start}V{up.end}" for x, _ in columns)
    grid += "".join(f"M{across.start} {y}H{across.end}" for y, _ in rows)
    frame = f"M{across.start} {up.end}V{up.start}H{across.end}"
    middle = (up.start + up.end) / 2
    return "".join(
        [
            f'<path d="{grid}" style="stroke:var(--line)"/>',
            f'<path d="{frame}" fill="none" style="stroke:var(--muted)"/>',
            *(_text(x, up.start + 15, label, "middle", "muted") for x, label in columns),
            *(_text(across.start - 6, y + 4, label, "end", "muted") for y, label in rows),
            _text((across.start + across.end) / 2, up.start + 33, figure.x_label, "middle"),
            _text(-middle, 11, figure.y_label, "middle", more='transform="rotate(-90)"'),
        ]
    )


def _line(series: Series, across: Scale, up: Scale) -> str:
    pairs = zip(series.x, series.y, strict=True)
    points = " ".join(f"{across(x)},{up(y)}" for x, y in pairs if across.holds(x) and up.holds(y))
    look = 'stroke-dasharray="5 3" stroke-width="1.6"' if series.fitted else 'opacity="0.55"'
    return f'<polyline points="{points}" fill="none" {look} style="stroke:{_colour(series)}"/>'


def _point(series: Series, k: int, across: Scale, up: Scale) -> str:
    x, y, error = across(series.x[k]), series.y[k], series.error[k]
    bar = ""
    if error > 0:
        low, high = up(y - error), up(y + error)
        path = f"M{x} {low}V{high}m-3 0h6M{x - 3:g} {low}h6"
        bar = f'<path d="{path}" fill="none" style="stroke:{_colour(series)}"/>'
    return bar + _marker(series, x, up(y))


def _target(figure: Figure, series: Series, k: int, value: str, chosen: bool) -> str:
    """The attributes that make a point a button."""
    # Equal values have a spread of rounding noise, and a single value has none at all.
    error = f" ± {series.error[k]:.2g}" * (series.error[k] > 1e-12 * abs(series.y[k]))
    tip = escape(
        f"{series.label}; {figure.along} = {series.at[k]:g}\n{series.y[k]:.4g}{error}, "
        f"the mean of {series.counts[k]:,}. Click to list them."
    )
    return (
        f'class="point" role="button" tabindex="0" data-action="point" data-value="{value}" '
        f'aria-pressed="{str(chosen).lower()}" aria-label="{tip}" data-tip="{tip}"'
    )


def figure_svg(
    figure: Figure,
    width: int,
    height: int,
    number: int | None = None,
    mark: tuple[str, str, float] | None = None,
) -> str:
    """In the page's colours. Given its `number` in the report, its points can be clicked."""
    legend, top = _legend(figure, width)
    across, up = _scales(figure, width, height, top)
    parts = [legend, _axes(figure, across, up), *(_line(s, across, up) for s in figure.series)]
    for index, series in enumerate(figure.series):
        for k, at in enumerate(series.at):
            x, y = series.x[k], series.y[k]
            if not (across.holds(x) and up.holds(y)):
                continue
            parts.append(_point(series, k, across, up))
            if number is not None:
                chosen = mark == (figure.title, series.label, at)
                target = _target(figure, series, k, f"{number} {index} {k}", chosen)
                parts.append(f'<circle cx="{across(x)}" cy="{up(y)}" r="7" {target}/>')
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="{FAMILIES}, sans-serif" font-size="11.5" '
        f'role="group" aria-label="{escape(figure.title)}">{"".join(parts)}</svg>'
    )


def figure_file(figure: Figure, size: str) -> str:
    """A stand-alone SVG file on white, which carries what was averaged and how far to trust it."""
    opening, drawing = figure_svg(figure, 560, 380).split(">", 1)
    about = f"<title>{escape(figure.title)}</title><desc>{escape(f'{size}. {figure.note}')}</desc>"
    paper = '<rect width="100%" height="100%" style="fill:var(--card)"/>'
    svg = f"{opening}>{about}<style>{font_faces()}</style>{paper}{drawing}"
    return re.sub(r"var\(--(\w+)\)", lambda match: _ON_PAPER[match[1]], svg)
