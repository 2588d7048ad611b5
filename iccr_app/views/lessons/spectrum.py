"""The Pauli spectrum of a few qubits as bars, over the magic that it adds up to."""

from typing import Any

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.lessons.numbers import estimate_text
from iccr_app.models.lessons.qubits import spectrum
from iccr_app.plots.lessons import BAR_COLOURS, spectrum_axes, spectrum_data
from iccr_app.plots.style import COLOURS
from iccr_app.views.base.markup import term
from iccr_app.views.charts.chart import Chart, Entry
from iccr_app.views.charts.views import ChartCard, chart_styles
from iccr_app.views.lessons.parts import card, meter

_KEY = tuple(Entry(name, name, colour, None, band=True) for name, colour in BAR_COLOURS.items())


class SpectrumCard(ChartCard):
    _stylesheets = chart_styles(__file__, "lesson_views.css", "lesson_charts.css")

    def on_action(self, action: str, value: Any) -> None:
        """A click on a bar means nothing."""

    def render(self, snapshot: Snapshot) -> str:
        state = snapshot.state
        means = spectrum(state)
        values: dict[str, dict[str, Any]] = {"x axis 0": {"major_label_text_color": COLOURS["ink"]}}
        values |= {name: {"data": data} for name, data in spectrum_data(means).items()}
        label = "The expectation value of each Pauli string."
        bars = self.chart(Chart("Pauli spectrum", label, spectrum_axes, tuple(means), values, _KEY))
        meters = meter("M₂ (bits)", estimate_text(state.sre(2)), "M_n")
        meters += meter("nullity ν", estimate_text(state.nullity()), "nullity")
        body = f'{bars}<div class="meters">{meters}</div>'
        return card(f"<span{term('Pauli spectrum')}>Pauli spectrum</span>", body)
