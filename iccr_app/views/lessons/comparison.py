"""ICCR beside the exact state: what each bond limit costs, and why small ones are enough."""

from collections.abc import Generator
from functools import partial
from html import escape
from typing import Any

from iccr_app.models.lessons.comparison import Bonds, Price, Resources, bonds, prices, resources
from iccr_app.models.lessons.numbers import estimate_text, short
from iccr_app.models.message import explain
from iccr_app.models.running.document_run import same_run
from iccr_app.models.workbench import Workbench
from iccr_app.plots.lessons import bond_curves, price_curves, price_name, resource_curves
from iccr_app.views.base.markup import term
from iccr_app.views.base.view import View, styles
from iccr_app.views.lessons.parts import card, chart_slot, chart_view


class _Comparison(View):
    """Runs `compute` on the worker whenever the circuit changes, and draws its result."""

    _stylesheets = styles(__file__, "lesson_views.css")

    def __init__(self, workbench: Workbench) -> None:
        self._chart = chart_view()
        waiting = '<p class="note waiting">Computing the exact state…</p>'
        super().__init__({"chart": self._chart}, html=waiting)
        self.workbench = workbench
        workbench.param.watch(self._follow, "document")
        self._start()

    def compute(self) -> Generator[None, None, Any]:
        raise NotImplementedError

    def draw(self, result: Any) -> str:
        """Starts the chart, and returns the HTML round it."""
        raise NotImplementedError

    def _follow(self, event: Any) -> None:
        if not same_run(event.old, event.new):
            self._start()

    def _start(self) -> None:
        self.workbench.worker.submit(type(self).__name__, self.compute(), self._show, self._fail)

    def _show(self, result: Any) -> None:
        self.html = self.draw(result)

    def _fail(self, error: Exception) -> None:
        self.html = f'<p class="failure" role="alert">{escape(explain(error))}</p>'


def _row(price: Price) -> str:
    if not price.m2:
        cells = '<td colspan="3">truncation ruled out one of the outcomes</td>'
    else:
        figures = estimate_text(price.m2[-1]), short(price.fidelity[-1]), short(price.overlap)
        cells = "".join(f"<td>{figure}</td>" for figure in figures)
    return f'<tr><th scope="row">{price_name(price)}</th>{cells}</tr>'


class PriceCard(_Comparison):
    def compute(self) -> Generator[None, None, list[Price]]:
        return prices(self.workbench.document, self.workbench.limits)

    def draw(self, result: list[Price]) -> str:
        label = "M₂ and the fidelity over the layers, at each bond limit."
        self._chart.plot(partial(price_curves, result), "The price of χ", label)
        table = (
            f'<table><tr><th scope="col">at the end</th><th scope="col"{term("M_n")}>M₂ (bits)</th>'
            f'<th scope="col"{term("fidelity")}>fidelity F</th><th scope="col"{term("overlap")}>'
            f"overlap with the exact state</th></tr>{''.join(map(_row, result))}</table>"
        )
        return card("The same outcomes at each bond limit", chart_slot("chart") + table)


class BondsCard(_Comparison):
    def compute(self) -> Generator[None, None, Bonds]:
        return bonds(self.workbench.document, self.workbench.limits)

    def draw(self, result: Bonds) -> str:
        label = "The largest bond dimension of each state, over the layers."
        self._chart.plot(partial(bond_curves, result), "Bond dimensions", label)
        title = f"<span{term('bond dimension')}>Bond dimension of the two states</span>"
        ends = f"exact; {result.physical[-1]} against {result.effective[-1]} at the end"
        return card(title, chart_slot("chart"), f'<p class="note">{ends}</p>')


class ResourcesCard(_Comparison):
    def compute(self) -> Generator[None, None, Resources]:
        return resources(self.workbench.document, self.workbench.limits)

    def draw(self, result: Resources) -> str:
        title = "Magic and entanglement"
        self._chart.plot(partial(resource_curves, result), title, f"{title} over the layers.")
        return card(title, chart_slot("chart"), '<p class="note">not truncated</p>')
