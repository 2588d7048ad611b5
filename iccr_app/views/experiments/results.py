"""The page's middle column: what was averaged, its findings, and a point's runs."""

import math
from html import escape

from iccr_app.models.experiments.gallery import AT_ONCE, Gallery
from iccr_app.models.experiments.page import Experiments
from iccr_app.models.experiments.selection import Selection
from iccr_app.plots.sweep_points import reading
from iccr_app.views.base.fields import options
from iccr_app.views.base.markup import button
from iccr_app.views.experiments.controls import title
from iccr_app.views.experiments.typeset import html_text
from iccr_engine.ensembles import Record
from iccr_engine.experiments import PRESETS, Report, preset_sweep

ROWS_AT_ONCE = 100
_LISTED_OF_A_CURVE = 40  # A click on the chart reaches the points between them.
# With fewer trajectories, a standard error is itself uncertain by a quarter or more.
_ENOUGH_FOR_ERRORS = 10

_CUSTOM_QUESTION = "Any grid of sizes, rates, geometries and initial states."


def _exports(model: Experiments) -> str:
    command = f"iccr sweep {model.sweep.experiment}.toml --out DIR"
    hint = f"To make it again: <code>{command}</code>"
    if model.sweep.circuit and not model.stored:
        hint = "It names the circuit, which it does not hold"
    entries = [("settings", "Settings (TOML)", hint)]
    if model.report:
        entries.append(("means", "Means (CSV)", "Every plotted point, with its error"))
    if model.report and not model.stored:
        entries.append(("rows", "Trajectories (CSV)", "A row per trajectory and recorded layer"))
    items = (button(f"{text}<small>{hint}</small>", "export", key) for key, text, hint in entries)
    return (
        '<button popovertarget="sweep-data">Data ▾</button>'
        f'<div class="menu" id="sweep-data" popover>{"".join(items)}</div>'
    )


def heading(model: Experiments) -> str:
    name, report = model.sweep.experiment, model.report
    question = PRESETS[name].question if name in PRESETS else _CUSTOM_QUESTION
    sources = ""
    if name in PRESETS:
        sources = button("Stored result", "source", "stored", pressed=model.stored)
        sources += button("Your sweep", "source", "own", pressed=not model.stored)
    origin = "Stored result, shipped with the app" if model.stored else "Your sweep"
    if model.opened and not model.stored:
        origin = f"The sweep in {escape(model.opened.folder.name)}"
    where = "" if model.stored or model.shared else f'data-tip="{escape(str(model.folder))}"'
    size = f"<b {where}>{origin}.</b> {escape(report.size)}." if report else "&nbsp;"
    if report and name in PRESETS and PRESETS[name].in_paper:
        size += f" The paper averages {preset_sweep(name, 'paper').trajectories:,}."
    doubts = escape(" ".join(model.warnings))
    return (
        f'<header class="card heading"><div class="card-head"><h1>{title(name)}</h1>'
        f'<div class="tabs">{sources}{_exports(model)}</div></div>'
        f'<div class="card-head"><div><p>{html_text(question)}</p><p class="note size">{size}</p>'
        f'<p class="note caution" role="status"{"" if doubts else " hidden"}>{doubts}</p>'
        f"</div>{_pager(model.gallery)}</div></header>"
    )


def _pager(gallery: Gallery) -> str:
    if gallery.count <= AT_ONCE:
        return ""
    tabs = []
    for start in range(0, gallery.count, AT_ONCE):
        last = min(start + AT_ONCE, gallery.count)
        label = f"Figures {start + 1}–{last}" if last > start + 1 else f"Figure {last}"
        tabs.append(button(label, "figures", start, pressed=start == gallery.in_view.start))
    return f'<div class="tabs pager">{"".join(tabs)}</div>'


def _table(head: list[str], rows: list[list[str]]) -> str:
    body = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows)
    names = "".join(f"<th>{name}</th>" for name in head)
    return f"<table><thead><tr>{names}</tr></thead><tbody>{body}</tbody></table>"


def _fewest_trajectories(report: Report) -> int:
    counts = (n for figure in report.figures for series in figure.series for n in series.counts)
    return min(counts, default=0)


def findings(report: Report | None) -> str:
    found = report.findings if report else ()
    words, trust = (
        "The fits of an experiment appear here.",
        "± one sigma, by bootstrap over trajectories",
    )
    if report and report.figures and not found:
        words = "Nothing is fitted to this sweep. The Data menu gives its means."
    body = f'<p class="note">{words}</p>'
    if report and found and (fewest := _fewest_trajectories(report)) < _ENOUGH_FOR_ERRORS:
        trust = f"± is rough, with as few as {fewest} trajectories a point"
    if found:
        columns = 3 if any(each.claim for each in found) else 2
        rows = [[html_text(f.name), f"<b>{f.text}</b>", escape(f.claim)][:columns] for f in found]
        body = _table(["quantity", "here", "the paper"][:columns], rows)
    return (
        '<section class="card findings"><div class="card-head"><h2>Fits</h2>'
        f'<p class="note">{trust * bool(found)}</p></div>'
        f'<div class="scroll">{body}</div></section>'
    )


def _cells(record: Record) -> list[str]:
    def number(value: float | None, digits: int) -> str:
        if value is None or math.isinf(value):
            return "–" if value is None else "−∞"
        return f"{value:z.{digits}f}".replace("-", "−")

    error = f" ± {record.m2_error:.2f}" if record.m2_error else ""
    m2 = number(record.m2, 2) + error
    return [number(record.nullity_bound, 0), m2, number(record.log_fidelity, 2)]


def _trajectory_table(selection: Selection, shown: int, opening: bool) -> str:
    rows = []
    for number, record in list(selection.records.items())[:shown]:
        cells = _cells(record) if record else [str(selection.ensemble.trajectory_seed(number))]
        more = f'aria-label="Open trajectory {number} in the Workbench"' + " disabled" * opening
        rows.append([str(number), *cells, button("Open", "open", number, more=more)])
    columns = ["count", "M₂", "ln F"] if any(selection.records.values()) else ["seed"]
    more = button("Show more", "more") if len(selection.records) > shown else ""
    return _table(["no.", *columns, ""], rows) + more


def _point_menu(model: Experiments) -> str:
    """The points in view with their readouts: the keyboard's way to what a click does."""
    groups, chosen = [], ""
    for number in model.gallery.in_view:
        figure = model.gallery.figure(number)
        if model.selection and (place := model.selection.place(figure)):
            chosen = "{} {} {}".format(number, *place)
        points = {
            f"{number} {index} {k}": escape(reading(figure, series, k).replace("\n", ": "))
            for index, series in enumerate(figure.series)
            for k in range(len(series.at))
            if (len(series.at) - 1 - k) % math.ceil(len(series.at) / _LISTED_OF_A_CURVE) == 0
            or chosen == f"{number} {index} {k}"
        }
        groups.append(
            f'<optgroup label="{escape(figure.title)}">{options(points, chosen)}</optgroup>'
        )
    if not groups:
        return ""
    return (
        '<select data-action="point" aria-label="Point">'
        f'<option value="">Choose a point</option>{"".join(groups)}</select>'
    )


def _about(chosen: Selection) -> str:
    at = chosen.ensemble
    words = [] if at.qubits is None else [f"N = {at.qubits}"]
    words += [] if at.p is None else [f"p = {at.p:g}"]
    words += [f"T rate {at.t_rate:g}"] if at.t_rate else []
    words += [f"α = {at.error_angle:g}π"] if at.model == "encode-decode" else []
    words += [f"χ = {chosen.solver.chi:g}"] if math.isfinite(chosen.solver.chi) else []
    return ", ".join([*words, f"t = {chosen.layer}"])


def trajectories(model: Experiments, shown: int) -> str:
    about, body = "", '<p class="note">Click a point to list its trajectories, and open one.</p>'
    if chosen := model.selection:
        about, body = _about(chosen), _trajectory_table(chosen, shown, model.opening)
    about = "Opening…" if model.opening else "Reading…" if model.selecting else about
    return (
        '<section class="card trajectories"><div class="card-head"><h2>Trajectories</h2>'
        f'<p class="note">{about}</p></div>{_point_menu(model)}'
        f'<div class="scroll">{body}</div></section>'
    )
