"""A few physical qubits as a textbook has them: a Bloch sphere or a Pauli spectrum, and a ket."""

import cmath
import math
from fractions import Fraction

from iccr_app.views.base.markup import tip
from iccr_app.views.inspect.bloch_drawing import bloch_sphere_drawing
from iccr_app.views.inspect.drawing import minus
from iccr_app.views.inspect.region_tiles import tile
from iccr_app.views.inspect.spectrum_drawing import pauli_spectrum_drawing
from iccr_engine import Estimate
from iccr_engine.magic import TOLERANCE
from iccr_engine.numerics import Tensor
from iccr_engine.physical import ReducedState

_FIDELITY = (
    "⟨m|ρ|m⟩ for the nearest of the {count} {kind}-type magic states m, whose Bloch vectors lie "
    "along {along}. Stabilizer states reach {reached}.\nThe names are Bravyi and Kitaev's: "
    "T|+⟩, which a T gate makes, is H-type."
)
_FIDELITIES = {
    "T": _FIDELITY.format(count=8, kind="T", along="(±1, ±1, ±1)", reached="0.789"),
    "H": _FIDELITY.format(count=12, kind="H", along="(±1, ±1, 0) and the like", reached="0.854"),
}
_PURITY = "Tr ρ². It is 1 for a pure state, and less for qubits that are entangled with others."
_KET = "The amplitudes, up to a global phase. The first digit of a ket is the lowest qubit's."
# Pixels: the heading and the tiles, and a line and a term of the ket.
_ROUND_DRAWING, _LINE, _TERM = 72, 22, 150


def near_one(value: float) -> str:
    """Four decimals, which never read 1 for a value that is only near it."""
    if 1 - value <= TOLERANCE:
        return "1"
    return f"{value:.4f}" if value < 0.9995 else minus(f"1 - {1 - value:.1e}".replace("e-0", "e-"))


def _phase(half_turns: float) -> str:
    """e^(iπ·half_turns), with a fraction where a simple one is exact."""
    simple, sign = Fraction(abs(half_turns)).limit_denominator(16), "−" * (half_turns < 0)
    if abs(simple - abs(half_turns)) > 1e-9:
        digits = 3 if abs(half_turns) < 0.999 else 10
        return f" e<sup>{sign}{minus(f'{abs(half_turns):.{digits}g}')}iπ</sup>"
    times = simple.numerator if simple.numerator > 1 else ""
    return f" e<sup>{sign}{times}iπ/{simple.denominator}</sup>"


def ket_terms(amplitudes: Tensor) -> list[str]:
    """Such as "0.707 |00⟩" and "− 0.707i |11⟩"."""
    terms, digits = [], len(amplitudes).bit_length() - 1
    for index, amplitude in enumerate(amplitudes.tolist()):
        if not amplitude:
            continue
        size, half_turns = abs(amplitude), cmath.phase(amplitude) / math.pi
        quarters = round(2 * half_turns)
        if abs(2 * half_turns - quarters) < 1e-9:
            sign, phase = "+" if quarters in (0, 1) else "−", "i" * (quarters % 2)
        else:
            sign, phase = "+", _phase(half_turns)
        factor = "" if size == 1 else minus(f"{size:#.3g}")
        terms.append(f"{sign} {factor}{phase} |{index:0{digits}b}⟩")
    return [terms[0].lstrip("+ "), *terms[1:]]


def _figure(key: str, name: str, estimate: Estimate, words: str) -> str:
    return tile(key, name, near_one(estimate.value), estimate.kind, tip(words))


def textbook(state: ReducedState, width: float, height: float, marks: str) -> str:
    """The HTML for a box of that size. `marks` is HTML that says how far to trust it."""
    tiles = _figure("purity", "purity", state.purity(), _PURITY)
    if (amplitudes := state.amplitudes()) is None:
        terms = ["Mixed, so it has no amplitudes:", "it is entangled with other qubits."]
        meaning = ""
    else:
        terms, meaning = ket_terms(amplitudes), f' tabindex="0"{tip(_KET)}'
        terms[0] = f"|ψ⟩ = {terms[0]}"
    height -= _ROUND_DRAWING + _LINE * math.ceil(len(terms) / max(width // _TERM, 1))
    qubits = ", ".join(map(str, state.qubits))
    name = f"Qubit{'s' * (len(state.qubits) > 1)} {qubits}"
    caption = f' data-caption="{name}: {"truncated" if state.truncated else "exact"}"'
    if len(state.qubits) == 1:
        vector = [state.spectrum[letter] for letter in "XYZ"]
        numbers = minus(", ".join(f"{value:z.3f}" for value in vector))
        title = f"<b>{name}</b> has the Bloch vector ({numbers})"
        drawing = bloch_sphere_drawing(vector, width, height, more=caption)
        for kind, words in _FIDELITIES.items():
            tiles += _figure(kind, f"fidelity to {kind}-type", state.magic_fidelity(kind), words)
    else:
        title = f"<b>{name}</b> have this Pauli spectrum"
        drawing = pauli_spectrum_drawing(state.spectrum, width, height, caption)
    ket = " ".join(f"<span>{each}</span>" for each in terms)
    return (
        f'<div class="line"><span>{title}</span>{marks}</div>{drawing}'
        f'<p class="ket"{meaning}>{ket}</p><div class="tiles">{tiles}</div>'
    )
