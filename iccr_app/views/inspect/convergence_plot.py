"""M_n against 1/χ, beside a table of the runs."""

from iccr_app.models.figures.convergence import Check
from iccr_app.models.figures.readings import short, sre_symbol
from iccr_app.views.base.markup import term, tip
from iccr_app.views.inspect.drawing import (
    Box,
    circle,
    group,
    line,
    minus,
    path,
    qubit_mark,
    rect,
    svg,
    text,
    ticks,
    upright,
)
from iccr_engine import Estimate

_TABLE = 192
_ROW = 17
_LIMIT = (
    "A line in 1/χ through the runs, kept within what their loss of fidelity allows. Its ± is "
    "one standard deviation, and covers the extrapolation."
)


def _range(estimates: list[Estimate]) -> list[float]:
    """Round marks that enclose every error bar."""
    low = max(min(each.value - each.error for each in estimates), 0)
    high = max(each.value + each.error for each in estimates)
    gap = ticks(max(high - low, 0.01), 4)[1]
    first, last = int(low / gap + 1e-9), int(high / gap) + 1
    return [round(gap * k, 9) for k in range(first, last + 1)]


def _plot(check: Check, symbol: str, box: Box) -> list[str]:
    ends = [each for each in (check.limit, check.exact) if each]
    marks = _range([point.m2 for point in check.points] + ends)

    def y(value: float) -> float:
        return box.bottom - box.height * (max(value, 0) - marks[0]) / (marks[-1] - marks[0])

    def bar(x: float, estimate: Estimate) -> str:
        top, bottom = y(estimate.value + estimate.error), y(estimate.value - estimate.error)
        caps = f"M{x - 3:.1f} {top:.1f}h6m-3 0V{bottom:.1f}m-3 0h6"
        return path(caps * bool(estimate.error), "curve sre thin")

    start = box.left + 10
    xs = [start + (box.width - 20) * check.points[0].chi / point.chi for point in check.points]
    parts = [
        upright(5, box.top + box.height / 2, f"{symbol} (bits)", term("SRE")),
        text(box.left + box.width / 2, box.bottom + 22, "χ, spaced as 1/χ", "muted", term("χ")),
        text(start, box.bottom + 10, "∞", "muted"),
    ]
    for mark in marks:
        parts.append(line(box.left, y(mark), box.right, y(mark), "grid"))
        parts.append(text(box.left - 4, y(mark), f"{mark:g}", "muted tiny end"))
    if check.exact:
        level = y(check.exact.value)
        parts.append(line(box.left, level, box.right, level, "curve sre exact"))
    corners = "L".join(
        f"{x:.1f} {y(p.m2.value):.1f}" for x, p in zip(xs, check.points, strict=True)
    )
    parts.append(path(f"M{corners}", "curve sre thin"))
    if limit := check.limit:
        last = y(check.points[-1].m2.value)
        parts.append(line(xs[-1], last, start, y(limit.value), "curve sre other other-1"))
        diamond = [bar(start, limit), qubit_mark(start, y(limit.value), 5.5, True)]
        parts.append(group(diamond, tip(f"χ → ∞: {limit}")))
    labelled = start
    for x, point in reversed(list(zip(xs, check.points, strict=True))):
        if x - labelled >= 14:
            parts.append(text(x, box.bottom + 10, point.chi, "muted tiny"))
            labelled = x
        dot = [bar(x, point.m2), circle(x, y(point.m2.value), 3.2, "point")]
        parts.append(group(dot, tip(f"χ = {point.chi}: {point.m2}")))
    return parts


def _table(check: Check, symbol: str, box: Box) -> list[str]:
    rows = [(str(p.chi), p.m2, minus(f"{p.log_fidelity + 0:.2g}"), "") for p in check.points]
    rows += [("none", check.exact, "0", "")] if check.exact else []
    rows += [("→ ∞", check.limit, "", "bold")] if check.limit else []
    columns = box.left + 28, box.right - 56, box.right
    parts = [line(box.left, box.top + _ROW / 2, box.right, box.top + _ROW / 2, "grid")]
    for x, name, meaning in zip(columns, ("χ", symbol, "ln F"), ("χ", "SRE", "F"), strict=True):
        parts.append(text(x, box.top, name, "muted end", term(meaning)))
    for i, (chi, estimate, loss, style) in enumerate(rows, 1):
        y, cells = box.top + 2 + _ROW * i, (chi, short(estimate), loss)
        row = [text(x, y, cell, f"end {style}") for x, cell in zip(columns, cells, strict=True)]
        row.append(rect(Box(box.left, y - _ROW / 2, box.width, _ROW), "hit"))
        parts.append(group(row, f' data-chi="{chi}"{tip(str(estimate))}'))
    for i, words in enumerate(
        ("A run with ln F < 0 is truncated.", "A run's ± is 1σ of sampling.")
    ):
        y = box.top + _ROW * (len(rows) + 1.3) + 12 * i
        parts.append(text(box.right, y, words, "muted tiny end", term("sampled")))
    return parts


def _verdict(check: Check, symbol: str) -> tuple[str, str]:
    """The figure to quote, and where it comes from."""
    if check.exact:
        return f"{symbol} = {short(check.exact)} bits", "This run has no limit χ."
    if check.limit is None:
        return "No limit is estimated", check.remark
    if check.limit.truncated:
        return f"{symbol} → {short(check.limit)} bits", "Extrapolated in 1/χ."
    enough = next(point.chi for point in check.points if not point.m2.truncated)
    return f"{symbol} = {short(check.limit)} bits", f"Converged: χ = {enough} loses nothing."


def draw_convergence(check: Check, renyi: float, width: float, height: float) -> str:
    symbol = sre_symbol(renyi)
    figure, source = _verdict(check, symbol)
    place = f"after step {check.step:,}" if check.step else "at the start"
    more = tip(_LIMIT) if check.limit and check.limit.truncated and not check.exact else ""
    plot = Box(48, 46, width - 48 - _TABLE - 14, height - 46 - 28)
    parts = [
        text(0, 8, figure, "large bold magic start", " data-limit" + more),
        text(0, 26, f"{source} Same outcomes, {place}.", "muted start", term("compare")),
        *_plot(check, symbol, plot),
        *_table(check, symbol, Box(width - _TABLE, plot.top + 2, _TABLE, plot.height)),
    ]
    return svg("Convergence", f"{symbol} at each χ. {figure}", width, height, parts)
