"""The Experiments page: a preset or a custom sweep, its figures as they sharpen, and its fits."""

import base64
import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any, ClassVar

import panel as pn
import param

from iccr_app.models.experiments.bookmark import bookmark, resume
from iccr_app.models.experiments.gallery import AT_ONCE
from iccr_app.models.experiments.jobs import SweepJobs
from iccr_app.models.experiments.page import Experiments
from iccr_app.models.message import explain
from iccr_app.models.worker import Worker, on_own_thread
from iccr_app.views.base.session import current_visit
from iccr_app.views.base.view import View, script, styles
from iccr_app.views.experiments import controls, results
from iccr_app.views.experiments.figures import FigureChart, figures_html
from iccr_engine.ensembles import format_sweep
from iccr_engine.experiments import Figure, averages_csv
from iccr_engine.formats import Document


def _figure_file(
    figure: Figure, size: str, kind: str, width: str, by: str, hidden: list[str]
) -> bytes:
    from iccr_app.plots.sweeps import figure_file  # HoloViews is slow to import.

    try:
        millimetres = float(width.replace(",", ".").strip().removesuffix("mm"))
    except ValueError:
        raise ValueError(f"the width is a number of millimetres, not {width!r}") from None
    return figure_file(figure, size, kind, millimetres, by, hidden)


class ExperimentsPage(View):
    """It is drawn once the browser has reported in, with the place that it kept."""

    figure_width = param.String("86", doc="Of a saved figure, in millimetres, as it was typed.")

    _esm = script(__file__, "experiments.js")
    _stylesheets: ClassVar[list[Any]] = styles(__file__, "experiments.css")

    def __init__(self, open_in_workbench: Callable[[Document], None]) -> None:
        self._charts = [FigureChart(self._select) for _ in range(AT_ONCE)]
        slots = {f"figure-{place}": chart.view for place, chart in enumerate(self._charts)}
        super().__init__(slots, html='<p class="note waiting">Opening the experiments…</p>')
        visit = current_visit()
        jobs = pn.state.as_cached("iccr-sweeps", SweepJobs)
        self._worker = Worker(visit.scheduler)
        self.experiments = model = Experiments(jobs, self._worker, visit.limits)
        self._rows = results.ROWS_AT_ONCE
        self._placed = False
        self._held = False  # An action changes many things, and is drawn once, at its end.
        model.param.watch(self._draw, ["report", "listed", "selection", "opening", "problem"])
        gallery = model.gallery
        gallery.param.watch(self._draw, "changed")
        self.actions |= {
            "resume": lambda mark: resume(model, mark, self._resumed),
            "go": lambda place: self._go(*place.split(" ", 1)),
            "list": model.list_again,
            "follow": model.follow,
            "size": model.resize,
            "source": lambda source: model.show(stored=source == "stored"),
            "edit": model.edit,
            "run": model.run,
            "cancel": model.cancel,
            "poll": lambda: None,
            "point": lambda point: self._select(*map(int, point.split())) if point else None,
            "open": lambda number: model.open(int(number), open_in_workbench),
            "figures": lambda first: setattr(gallery, "first", int(first)),
            "more": lambda: setattr(self, "_rows", self._rows + results.ROWS_AT_ONCE),
            "axes": gallery.offer,
            "axis": self._choose_axis,
            "reset-axes": gallery.reset,
            "save": self._save_figure,
            "export": self._save_data,
        }

    def on_action(self, action: str, value: Any) -> None:
        self._held = True
        try:
            super().on_action(action, value)
            self.experiments.poll()
        finally:
            self._held = False
            self._draw()

    def _choose_axis(self, number: int, name: str, value: Any) -> None:
        kind = {"x": str, "y": str, "by": str, "log_x": bool, "log_y": bool}[name]
        self.experiments.gallery.choose(number, **{name: kind(value)})

    def _go(self, kind: str, name: str) -> None:
        if kind == "listed":
            self.experiments.open_listed(name)
        else:
            self.experiments.choose(name)

    def _resumed(self) -> None:
        self._placed = True
        self._draw()

    def _select(self, figure: int, series: int, point: int) -> None:
        self._rows = results.ROWS_AT_ONCE
        self.experiments.select(figure, series, point)
        self._draw()

    def _save_figure(self, k: int, kind: str) -> None:
        model = self.experiments
        name = f"{model.sweep.experiment}-{k + 1}.{kind}"
        size = model.report.size if model.report else ""
        figure, by = model.gallery.figure(k), model.gallery.by(k)
        hidden = self._charts[model.gallery.in_view.index(k)].view.hidden
        self._worker.submit(
            "save",
            on_own_thread(partial(_figure_file, figure, size, kind, self.figure_width, by, hidden)),
            lambda content: self._hand_over(name=name, data=base64.b64encode(content).decode()),
            partial(self._not_saved, "The figure was"),
        )

    def _hand_over(self, **file: str) -> None:
        self.tell(**file)
        self._draw()

    def _not_saved(self, what: str, error: Exception) -> None:
        self.problem = f"{what} not saved. {explain(error)}"
        self._draw()

    def _save_data(self, kind: str) -> None:
        model = self.experiments
        name = model.sweep.experiment
        if kind == "settings":
            self.tell(name=f"{name}.toml", text=format_sweep(model.shown_sweep))
        elif kind == "rows":
            self._worker.submit(
                "save",
                on_own_thread(model.rows_csv),
                lambda text: self._hand_over(name=f"{name}-trajectories.csv", text=text),
                partial(self._not_saved, "The rows were"),
            )
        elif model.report:
            figures = tuple(map(model.gallery.figure, range(model.gallery.count)))
            shown = replace(model.report, figures=figures)
            self.tell(name=f"{name}-means.csv", text=averages_csv(shown))

    def _draw(self, *_: Any) -> None:
        if self._held or not self._placed:
            return
        model = self.experiments
        # The worker takes its newest job first, and the left chart should lead.
        for chart, number in reversed(list(zip(self._charts, model.gallery.in_view, strict=False))):
            chart.show(model, number)
        saving = " saving" if self._worker.is_working("save") else ""
        self.html = (
            f'<div class="experiments{saving}" '
            f'data-bookmark="{escape(json.dumps(bookmark(model)))}">{controls.navigation(model)}'
            f"<main>{results.heading(model)}{figures_html(model, self.figure_width)}"
            f'<div class="tables">{results.findings(model.report)}'
            f"{results.trajectories(model, self._rows)}</div></main>{controls.form(model)}</div>"
        )
