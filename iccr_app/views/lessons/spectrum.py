"""The Pauli spectrum of a few qubits as bars, over the magic that it adds up to."""

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.lessons.numbers import estimate_text, short
from iccr_app.models.lessons.qubits import spectrum
from iccr_app.views.base.card import Card
from iccr_app.views.base.markup import term
from iccr_app.views.base.view import styles
from iccr_app.views.lessons.parts import card, label, meter, svg
from iccr_engine.magic import TOLERANCE

_LEFT, _TOP, _LINE, _LETTER = 46, 20, 13, 10
_AROUND = 24, 150  # The card's padding, heading, legend and meters.


def _bars(values: dict[str, float], width: int, height: int) -> str:
    slot, qubits = (width - _LEFT) / len(values), len(next(iter(values)))
    stacked = slot < _LETTER * qubits + 4
    foot = height - _LINE * (qubits if stacked else 1)
    zero, unit = (_TOP + foot - 22) / 2, (foot - 22 - _TOP) / 2
    free = 0.0
    thick = min(0.7 * slot, 46)
    parts = [f'<g transform="rotate(-90)">{label(-zero, 12, "expectation value", "muted")}</g>']
    for level, name in ((1, "+1"), (0, "0"), (-1, "−1")):
        y = zero - level * unit
        parts.append(f'<path d="M{_LEFT} {y}H{width}" class="{"grid" if level else "axis"}"/>')
        parts.append(label(_LEFT - 6, y + 4, name, "muted", "end"))
    for k, (string, value) in enumerate(values.items()):
        x, end = _LEFT + (k + 0.5) * slot, zero - value * unit
        kind = "stabilizer" if 1 - value**2 <= TOLERANCE else "magic"
        parts.append(
            f'<rect x="{x - thick / 2:.1f}" y="{min(zero, end):.1f}" width="{thick:.1f}" rx="2" '
            f'height="{abs(end - zero):.1f}" class="{kind}" data-string="{string}" '
            f'data-tip="⟨{string}⟩ = {short(value)}"/>'
        )
        shown = abs(value) > 0.005
        if (slot >= _LETTER or shown) and x >= free:
            free = x + _LETTER - 0.1
            for row, letters in enumerate(string if stacked else [string]):
                parts.append(label(x, foot + 10 + _LINE * row, letters, "" if shown else "muted"))
        if slot >= 30 and shown:
            parts.append(label(x, end + (-6 if value > 0 else 15), short(round(value, 2)), "halo"))
    return svg(width, height, "Pauli spectrum", "".join(parts))


class SpectrumCard(Card):
    measured = True
    _stylesheets = styles(__file__, "lesson_views.css")

    def render(self, snapshot: Snapshot) -> str:
        state = snapshot.state
        bars = _bars(spectrum(state), self.box[0] - _AROUND[0], max(self.box[1] - _AROUND[1], 90))
        legend = (
            '<p class="note legend"><i class="stabilizer"></i>certain: ±1 '
            '<i class="magic"></i>in between</p>'
        )
        meters = meter("M₂ (bits)", estimate_text(state.sre(2)), "M_n")
        meters += meter("nullity ν", estimate_text(state.nullity()), "nullity")
        body = f'<div class="drawing">{bars}</div>{legend}<div class="meters">{meters}</div>'
        return card(f"<span{term('Pauli spectrum')}>Pauli spectrum</span>", body)
