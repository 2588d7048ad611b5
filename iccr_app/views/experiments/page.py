"""The Experiments page: a preset or a custom sweep, its figures as they sharpen, and its fits."""

from collections.abc import Callable
from typing import Any, ClassVar

import panel as pn

from iccr_app.models.experiments.jobs import SweepJobs
from iccr_app.models.experiments.page import Experiments
from iccr_app.models.worker import Worker
from iccr_app.views.base.session import current_visit
from iccr_app.views.base.view import View, script, styles
from iccr_app.views.experiments import controls, results
from iccr_app.views.experiments.plot import figure_file
from iccr_engine.ensembles import format_sweep
from iccr_engine.experiments import averages_csv
from iccr_engine.formats import Document


class ExperimentsPage(View):
    _esm = script(__file__, "experiments.js")
    _stylesheets: ClassVar[list[Any]] = styles(__file__, "experiments.css")

    def __init__(self, open_in_workbench: Callable[[Document], None]) -> None:
        super().__init__()
        visit = current_visit()
        jobs = pn.state.as_cached("iccr-sweeps", SweepJobs)
        self.experiments = Experiments(jobs, Worker(visit.scheduler), visit.limits)
        self._open_in_workbench = open_in_workbench
        self._plot_size = (430, 330)
        self._first_figure, self._rows = 0, results.ROWS_AT_ONCE
        # The rest changes only in an action, after which the page is drawn anyway.
        self.experiments.param.watch(self._draw, ["selection", "opening", "problem"])
        self._draw()

    def on_action(self, action: str, value: Any) -> None:
        model = self.experiments
        if action in ("choose", "recent", "source", "follow"):
            self._first_figure, self._rows = 0, results.ROWS_AT_ONCE
        actions: dict[str, Callable[[], object]] = {
            "choose": lambda: model.choose(value),
            "recent": lambda: model.load(model.recent[int(value)]),
            "follow": model.follow,
            "size": lambda: model.resize(value),
            "source": lambda: model.show(stored=value == "stored"),
            "run": model.run,
            "cancel": model.cancel,
            "poll": lambda: None,
            "point": lambda: model.select(*map(int, value.split())),
            "open": lambda: model.open(int(value), self._open_in_workbench),
            "figures": lambda: setattr(self, "_first_figure", int(value)),
            "more": lambda: setattr(self, "_rows", self._rows + results.ROWS_AT_ONCE),
            "plot-size": lambda: self._resize(*value),
            "svg": lambda: self._save_figure(int(value)),
            "export": lambda: self._save_data(value),
        }
        if action.startswith("edit-"):
            model.edit(action.removeprefix("edit-"), str(value))
        else:
            actions[action]()
        model.poll()
        self._draw()

    def _resize(self, width: float, height: float) -> None:
        self._plot_size = min(max(int(width), 200), 4000), min(max(int(height), 140), 4000)

    def _save(self, suffix: str, text: str) -> None:
        self.tell(name=f"{self.experiments.sweep.experiment}{suffix}", text=text)

    def _save_figure(self, number: int) -> None:
        if report := self.experiments.report:
            self._save(f"-{number + 1}.svg", figure_file(report.figures[number], report.size))

    def _save_data(self, kind: str) -> None:
        model = self.experiments
        if kind == "settings":
            self._save(".toml", format_sweep(model.shown_sweep))
        elif kind == "rows":
            self._save("-trajectories.csv", model.rows_csv())
        elif model.report:
            self._save("-means.csv", averages_csv(model.report))

    def _draw(self, *_: Any) -> None:
        model = self.experiments
        count = len(model.report.figures) if model.report else 0
        first = self._first_figure if self._first_figure < count else 0
        self.html = (
            f'<div class="experiments">{controls.navigation(model)}<main>'
            f"{results.heading(model, first)}{results.figures(model, first, self._plot_size)}"
            f'<div class="tables">{results.findings(model.report)}'
            f"{results.trajectories(model, self._rows)}</div></main>{controls.form(model)}</div>"
        )
