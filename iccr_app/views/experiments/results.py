"""The page's middle column: what was averaged, its figures and findings, and a point's runs."""

import math
from html import escape

from iccr_app.models.experiments.page import Experiments
from iccr_app.models.experiments.selection import Selection
from iccr_app.views.base.markup import button
from iccr_app.views.experiments.controls import title
from iccr_app.views.experiments.plot import figure_svg
from iccr_app.views.experiments.typeset import html_text
from iccr_engine.ensembles import Record
from iccr_engine.experiments import PRESETS, Report, preset_sweep

FIGURES_AT_ONCE = 2
ROWS_AT_ONCE = 100
# With fewer trajectories, a standard error is itself uncertain by a quarter or more.
_ENOUGH_FOR_ERRORS = 10

_SAVE_TIP = 'data-tip="Save this figure as SVG"'
_CUSTOM_QUESTION = "Any grid of sizes, rates, geometries and initial states."


def _exports(model: Experiments) -> str:
    command = f"iccr sweep {model.sweep.experiment}.toml --out DIR"
    entries = [("settings", "Settings (TOML)", f"To make it again: <code>{command}</code>")]
    if model.report:
        entries.append(("means", "Means (CSV)", "Every plotted point, with its error"))
    if model.report and not model.stored:
        entries.append(("rows", "Trajectories (CSV)", "A row per trajectory and recorded layer"))
    items = (button(f"{text}<small>{hint}</small>", "export", key) for key, text, hint in entries)
    return (
        '<button popovertarget="sweep-data">Data ▾</button>'
        f'<div class="menu" id="sweep-data" popover>{"".join(items)}</div>'
    )


def heading(model: Experiments, first: int) -> str:
    name, report = model.sweep.experiment, model.report
    question = PRESETS[name].question if name in PRESETS else _CUSTOM_QUESTION
    sources = ""
    if name in PRESETS:
        sources = button("Stored result", "source", "stored", pressed=model.stored)
        sources += button("Your sweep", "source", "own", pressed=not model.stored)
    origin = "Stored result, shipped with the app" if model.stored else "Your sweep"
    where = "" if model.stored or model.shared else f'data-tip="{escape(str(model.folder))}"'
    size = f"<b {where}>{origin}.</b> {escape(report.size)}." if report else "&nbsp;"
    if report and name in PRESETS and PRESETS[name].in_paper:
        size += f" The paper averages {preset_sweep(name, 'paper').trajectories:,}."
    return (
        f'<header class="card heading"><div class="card-head"><h1>{title(name)}</h1>'
        f'<div class="tabs">{sources}{_exports(model)}</div></div>'
        f'<div class="card-head"><div><p>{html_text(question)}</p><p class="note size">{size}</p>'
        f"</div>{_pager(report, first)}</div></header>"
    )


def _pager(report: Report | None, first: int) -> str:
    count = len(report.figures) if report else 0
    if count <= FIGURES_AT_ONCE:
        return ""
    tabs = []
    for start in range(0, count, FIGURES_AT_ONCE):
        last = min(start + FIGURES_AT_ONCE, count)
        label = f"Figures {start + 1}–{last}" if last > start + 1 else f"Figure {last}"
        tabs.append(button(label, "figures", start, pressed=start == first))
    return f'<div class="tabs">{"".join(tabs)}</div>'


def figures(model: Experiments, first: int, size: tuple[int, int]) -> str:
    if not (model.report and model.report.figures):
        waiting = model.job and model.job.running
        text = "Waiting for the first trajectories…" if waiting else "Run the sweep to see it here."
        return f'<div class="figures"><p class="card note waiting">{text}</p></div>'
    mark = model.selection.mark if model.selection else None
    cards = [
        f'<figure class="card"><div class="card-head"><h2>{escape(figure.title)}</h2>'
        f"{button('SVG', 'svg', number, more=_SAVE_TIP)}</div>"
        f'<div class="plot">{figure_svg(figure, *size, number, mark)}</div>'
        f'<figcaption class="note">{escape(figure.note)} Bars are standard errors.</figcaption>'
        "</figure>"
        for number, figure in list(enumerate(model.report.figures))[first:][:FIGURES_AT_ONCE]
    ]
    return f'<div class="figures">{"".join(cards)}</div>'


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


def trajectories(model: Experiments, shown: int) -> str:
    about, body = "", '<p class="note">Click a point to list its trajectories, and open one.</p>'
    if chosen := model.selection:
        at = chosen.ensemble
        chi = f", χ = {chosen.solver.chi:g}" if math.isfinite(chosen.solver.chi) else ""
        doping = f", T rate {at.t_rate:g}" if at.t_rate else ""
        about = f"N = {at.qubits}, p = {at.p:g}{doping}{chi}, t = {chosen.layer}"
        body = _trajectory_table(chosen, shown, model.opening)
    about = "Opening…" if model.opening else "Reading…" if model.selecting else about
    return (
        '<section class="card trajectories"><div class="card-head"><h2>Trajectories</h2>'
        f'<p class="note">{about}</p></div>'
        f'<div class="scroll">{body}</div></section>'
    )
