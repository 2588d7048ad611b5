"""ICCR beside the exact state: what each bond limit costs, and why small ones are enough."""

from collections.abc import Generator
from html import escape
from typing import Any

from iccr_app.models.lessons.comparison import Bonds, Price, bonds, prices
from iccr_app.models.lessons.numbers import estimate_text, short
from iccr_app.models.message import explain
from iccr_app.models.running.document_run import same_run
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.markup import term
from iccr_app.views.base.view import View, styles
from iccr_app.views.lessons.lines import Line, plot
from iccr_app.views.lessons.parts import card


class _Comparison(View):
    """Runs `compute` on the worker whenever the circuit changes, and draws its result."""

    measured = True
    _stylesheets = styles(__file__, "lesson_views.css")

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(html='<p class="note waiting">Computing the exact state…</p>')
        self.workbench = workbench
        self._result: Any = None
        workbench.param.watch(self._follow, "document")
        self._start()

    def compute(self) -> Generator[None, None, Any]:
        raise NotImplementedError

    def draw(self, result: Any) -> str:
        raise NotImplementedError

    def _follow(self, event: Any) -> None:
        if not same_run(event.old, event.new):
            self._start()

    def _start(self) -> None:
        self.workbench.worker.submit(type(self).__name__, self.compute(), self._show, self._fail)

    def _show(self, result: Any) -> None:
        self._result, self.html = result, self.draw(result)

    def _fail(self, error: Exception) -> None:
        self._result = None
        self.html = f'<p class="failure" role="alert">{escape(explain(error))}</p>'

    def on_resize(self) -> None:
        if self._result is not None:
            self._show(self._result)


def _name(price: Price) -> str:
    return "exact" if price.chi is None else f"χ = {price.chi}"


def _row(price: Price) -> str:
    if not price.m2:
        cells = '<td colspan="3">truncation ruled out one of the outcomes</td>'
    else:
        figures = estimate_text(price.m2[-1]), short(price.fidelity[-1]), short(price.overlap)
        cells = "".join(f"<td>{figure}</td>" for figure in figures)
    return f'<tr><th scope="row">{_name(price)}</th>{cells}</tr>'


class PriceCard(_Comparison):
    def compute(self) -> Generator[None, None, list[Price]]:
        return prices(self.workbench.document, self.workbench.limits)

    def draw(self, result: list[Price]) -> str:
        width, room = self.box[0] - 24, max(self.box[1] - 190, 200)
        runs = [(price, f"chi-{price.chi or 'exact'}") for price in result if price.m2]
        magic = [Line(_name(p), [each.value for each in p.m2], style) for p, style in runs]
        kept = [Line(_name(p), p.fidelity, style) for p, style in runs]
        table = (
            f'<table><tr><th scope="col">at the end</th><th scope="col"{term("M_n")}>M₂ (bits)</th>'
            f'<th scope="col"{term("fidelity")}>fidelity F</th><th scope="col"{term("overlap")}>'
            f"overlap with the exact state</th></tr>{''.join(map(_row, result))}</table>"
        )
        plots = plot(magic, "M₂ (bits)", width, round(0.56 * room))
        plots += plot(kept, "fidelity F", width, round(0.44 * room))
        return card(
            "The same outcomes at each bond limit", f'<div class="plots">{plots}</div>{table}'
        )


class BondsCard(_Comparison):
    def compute(self) -> Generator[None, None, Bonds]:
        return bonds(self.workbench.document, self.workbench.limits)

    def draw(self, result: Bonds) -> str:
        lines = [
            Line(f"physical: {result.physical[-1]}", result.physical, "physical"),
            Line(f"effective: {result.effective[-1]}", result.effective, "effective"),
        ]
        size = self.box[0] - 24, self.box[1] - 54
        drawing = plot(lines, "largest bond dimension", *size, doubling=True)
        title = f"<span{term('bond dimension')}>Bond dimension of the two states</span>"
        return card(title, f'<div class="drawing">{drawing}</div>', '<p class="note">exact</p>')
