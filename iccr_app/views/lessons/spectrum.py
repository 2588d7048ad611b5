"""The Pauli spectrum of a few qubits as bars, over the magic that it adds up to."""

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.lessons.numbers import estimate_text
from iccr_app.models.lessons.qubits import spectrum
from iccr_app.views.base.card import Card
from iccr_app.views.base.markup import term
from iccr_app.views.inspect.spectrum_drawing import pauli_spectrum_drawing
from iccr_app.views.lessons.parts import DRAWING_STYLES, card, drawing_size, meter


class SpectrumCard(Card):
    measured = True
    _stylesheets = DRAWING_STYLES

    def render(self, snapshot: Snapshot) -> str:
        state = snapshot.state
        bars = pauli_spectrum_drawing(spectrum(state), *drawing_size(self.box, 118))
        meters = meter("M₂ (bits)", estimate_text(state.sre(2)), "M_n")
        meters += meter("nullity ν", estimate_text(state.nullity()), "nullity")
        body = f'{bars}<div class="meters">{meters}</div>'
        return card(f"<span{term('Pauli spectrum')}>Pauli spectrum</span>", body)
