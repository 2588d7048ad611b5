"""The measurement rate: a slider for one circuit, and the stored averages over many."""

from functools import partial
from html import escape
from typing import Any

from iccr_app.models.experiments.stored import stored_report
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.markup import term
from iccr_app.views.base.view import View, styles
from iccr_app.views.lessons.parts import card, chart_slot, chart_view
from iccr_engine.circuits import Recipe
from iccr_engine.experiments import Figure

HIGHEST_RATE = 0.4


class RateSlider(View):
    _stylesheets = styles(__file__, "lesson_views.css")

    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self.workbench = workbench
        self.actions["p"] = lambda p: workbench.change_recipe(p=min(max(float(p), 0.0), 1.0))
        workbench.param.watch(self._draw, ["document", "snapshot"])
        self._draw()

    def _left(self) -> str:
        snapshot = self.workbench.snapshot
        is_current = snapshot and snapshot.document.source == self.workbench.document.source
        if not is_current or not snapshot.is_complete:
            return "…"
        run = snapshot.run
        count = run.log.count[-1] if snapshot.steps else len(run.initial_chain)
        return f"{count} of {snapshot.circuit.qubits}"

    def _draw(self, *_: Any) -> None:
        source = self.workbench.document.source
        if not isinstance(source, Recipe):
            self.html = '<p class="failure">Only a generated circuit has a measurement rate.</p>'
            return
        self.html = (
            f'<div class="rate"><label class="slider"><span{term("p")}>Measurement rate p</span>'
            f'<input type="range" min="0" max="{max(HIGHEST_RATE, source.p)}" step="0.01" '
            f'value="{source.p}" data-action="p" data-live aria-label="Measurement rate p">'
            f"<b>{source.p:.2f}</b></label>"
            f"<span{term('magic qubit')}>Magic qubits at the end</span>"
            f'<output aria-label="Magic qubits at the end">{self._left()}</output></div>'
        )


def _draw_figure(figure: Figure) -> Any:
    from iccr_app.plots.sweeps import figure_plot  # HoloViews is slow to import.

    return figure_plot(figure)


class TransitionCard(View):
    _stylesheets = styles(__file__, "lesson_views.css")

    def __init__(self, _: Workbench) -> None:
        report = stored_report("phase-transition")
        charts = {"magic": chart_view(), "count": chart_view()}
        size = report.size.replace("T =", "depth")  # To a student, T is a gate.
        note = f'<p class="note">{escape(size)}. Bars are standard errors.</p>'
        title = "Magic per qubit at the end, averaged over circuits"
        super().__init__(charts, html=card(title, "".join(map(chart_slot, charts)) + note))
        for chart, figure in zip(charts.values(), report.figures, strict=False):
            label = f"{figure.y_label} against {figure.x_label}."
            chart.plot(partial(_draw_figure, figure), figure.title, label)
