"""M_n against 1/χ, with the figure to quote and a table of the runs."""

from html import escape
from typing import Any

import numpy as np

from iccr_app.models.figures.convergence import Check
from iccr_app.models.figures.lines import Line
from iccr_app.models.figures.readings import short, sre_symbol
from iccr_app.plots.convergence_plot import convergence_frame
from iccr_app.plots.curve_plot import line_columns, pen
from iccr_app.plots.style import COLOURS
from iccr_app.views.base.markup import term, tip
from iccr_app.views.charts.chart import Chart, Entry
from iccr_app.views.inspect.drawing import minus
from iccr_engine import Estimate

_LIMIT = (
    "A line in 1/χ through the runs, kept within what their loss of fidelity allows. Its ± is "
    "one standard deviation, and covers the extrapolation."
)


def _verdict(check: Check, symbol: str) -> tuple[str, str]:
    """The figure to quote, and where it comes from."""
    if check.exact:
        return f"{symbol} = {short(check.exact)} bits", "With no limit χ."
    if check.limit is None:
        return "No limit is estimated", check.remark
    if check.limit.truncated:
        return f"{symbol} → {short(check.limit)} bits", "Extrapolated in 1/χ."
    enough = next(point.chi for point in check.points if not point.m2.truncated)
    return f"{symbol} = {short(check.limit)} bits", f"Converged: χ = {enough} loses nothing."


def _table(check: Check, symbol: str) -> str:
    rows = [(str(p.chi), p.m2, minus(f"{p.log_fidelity + 0:.2g}")) for p in check.points]
    rows += [("none", check.exact, "0")] if check.exact else []
    rows += [("→ ∞", check.limit, "")] if check.limit else []
    head = "".join(
        f"<th{term(meaning)}>{name}</th>"
        for name, meaning in (("χ", "χ"), (symbol, "SRE"), ("ln F", "F"))
    )
    body = "".join(
        f'<tr data-chi="{chi}"{tip(str(figure))}><td>{chi}</td><td>{short(figure)}</td>'
        f"<td>{loss}</td></tr>"
        for chi, figure, loss in rows
    )
    return (
        f'<div class="runs"><table><tr>{head}</tr>{body}</table><p{term("sampled")}>'
        "A run with ln F &lt; 0 is truncated.<br>A run's ± is 1σ of sampling.</p></div>"
    )


def _line(name: str, label: str, style: str, x: list[float], y: list[float]) -> Line:
    return Line(name, label, style, "", np.array(x), np.array(y))


def _error_bar(name: str, x: float, figure: Estimate, cap: float) -> Line:
    low, high = max(figure.value - figure.error, 0), figure.value + figure.error
    across = [x - cap, x + cap, x, x, x - cap, x + cap]
    return _line(name, "", "sre other", across, [low] * 3 + [high] * 3)


def _ticks(xs: list[float]) -> list[float]:
    """At χ = ∞, and at each run whose label has room."""
    ticks = [0.0]
    for x in reversed(xs):
        if x - ticks[-1] > 0.08 * xs[0]:
            ticks.append(x)
    return ticks


def convergence_chart(check: Check, renyi: float) -> tuple[Chart, str]:
    """The chart, and the HTML that goes with its key."""
    symbol, widest = sre_symbol(renyi), 1 / check.points[0].chi
    marks = [("runs", 1 / point.chi, point.m2, f"χ = {point.chi}") for point in check.points]
    xs, ys = [mark[1] for mark in marks], [mark[2].value for mark in marks]
    lines = [_line("runs", "runs", "sre other", xs, ys)]
    if check.exact:
        level = [check.exact.value] * 2
        lines.append(_line("no limit", "no limit χ", "sre exact", [-widest, 2 * widest], level))
    if limit := check.limit:
        marks.append(("limit", 0, limit, "χ → ∞"))
        style = "sre other other-1"
        lines.append(_line("limit", "χ → ∞", style, [xs[-1], 0], [ys[-1], limit.value]))
    key = tuple(
        Entry(line.name, line.label, COLOURS["magic"], pen(line.style).dash, 1.4) for line in lines
    )
    lines += [_error_bar(name, x, m, 0.02 * widest) for name, x, m, _ in marks if m.error]
    heights = np.concatenate([line.y[np.isfinite(line.y)] for line in lines])
    margin = max(0.08 * np.ptp(heights), 0.005)
    is_run = [name == "runs" for name, *_ in marks]
    points = {
        "series": [name for name, *_ in marks],
        "x": [x for _, x, _, _ in marks],
        "y": [figure.value for _, _, figure, _ in marks],
        "readout": [f"{words}: {figure}" for _, _, figure, words in marks],
        "marker": ["circle" if each else "diamond" for each in is_run],
        "size": [6.5 if each else 11 for each in is_run],
        "fill_color": [COLOURS["card" if each else "magic"] for each in is_run],
    }
    values: dict[str, dict[str, Any]] = {
        "lines": {"data": line_columns(lines)},
        "points": {"data": points},
        "x 0": {"reset_start": -0.07 * widest, "reset_end": 1.07 * widest},
        "y 0": {"reset_start": heights.min() - margin, "reset_end": heights.max() + margin},
        "x ticks 0": {"ticks": _ticks(xs)},
        "y axis 0": {"axis_label": f"{symbol} (bits)"},
    }
    figure, source = _verdict(check, symbol)
    place = f"after step {check.step:,}" if check.step else "at the start"
    more = tip(_LIMIT) if limit and limit.truncated and not check.exact else ""
    words = (
        f'<p class="verdict"><b data-limit{more}>{figure}</b>'
        f"<span{term('compare')}>{escape(source)} Same outcomes, {place}.</span></p>"
    )
    chart = Chart(
        "Convergence", f"{symbol} at each χ. {figure}.", convergence_frame, (), values, key
    )
    return chart, words + _table(check, symbol)
