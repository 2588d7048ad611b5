"""The menu in the Magic card's key that adds any observable to the curves."""

from html import escape

from iccr_app.views.base.markup import button, term, tip
from iccr_engine.physical import parse_pauli
from iccr_engine.renormalize import (
    OBSERVABLE_NAMES,
    OBSERVABLES,
    Observable,
    find_observable,
    fitting_observable,
)

MOST_TYPED = 3
_HALF_CHAIN = OBSERVABLES["entanglement"]


def _typed(text: str, qubits: int) -> Observable:
    observable = fitting_observable(text, qubits)
    # One string has many spellings.
    return find_observable(str(parse_pauli(text, qubits))) if observable.is_mean else observable


class CurveMenu:
    def __init__(self) -> None:
        self.chosen: tuple[Observable, ...] = ()
        self._refused = "", ""

    def add(self, text: str, qubits: int) -> None:
        chosen, self._refused = {each.name: each for each in self.chosen}, ("", "")
        if not (text := text.strip()):
            return
        try:
            observable = _typed(text, qubits)
            chosen.setdefault(observable.name, observable)
            if len(chosen.keys() - {_HALF_CHAIN.name}) > MOST_TYPED:
                raise ValueError(f"at most {MOST_TYPED} are drawn: remove one first")
            self.chosen = tuple(chosen.values())
        except ValueError as error:
            self._refused = text, f"Not drawn: {error}."

    def remove(self, name: str) -> None:
        self.chosen = tuple(each for each in self.chosen if each.name != name)
        self._refused = "", ""

    def switch_half_chain(self, on: bool) -> None:
        self.remove(_HALF_CHAIN.name)
        self.chosen += (_HALF_CHAIN,) if on else ()

    def html(self) -> str:
        """The key's last entry, and the menu that it opens."""
        rows = "".join(
            f'<div class="row"><span class="grow">{escape(each.label)}</span>'
            + button(
                "×",
                "unwatch",
                escape(each.name),
                more=f'class="small" aria-label="Remove {escape(each.name)}"',
            )
            + "</div>"
            for each in self.chosen
            if each is not _HALF_CHAIN
        )
        typed, reason = map(escape, self._refused)
        checked = " checked" if _HALF_CHAIN in self.chosen else ""
        meaning = term("physical state", "S₂ of the first half of the qubits, after each layer.")
        names = "".join(f'<option value="{name}"></option>' for name in OBSERVABLE_NAMES)
        return f"""<button class="more" data-key="more" data-server popovertarget="more-curves"
          aria-label="More curves"{tip("Entanglement, or any other observable")}>+ more</button>
          <div id="more-curves" class="menu" popover><h3>More curves</h3>
          <label{meaning}><input type="checkbox" data-action="entanglement"{checked}>
          Half-chain entanglement</label>
          <label>Pauli string or name <input type="text" data-action="watch" value="{typed}"
          placeholder="X0*Z3" list="observables" spellcheck="false" autocomplete="off"></label>
          <datalist id="observables">{names}</datalist>
          <p class="refused" role="alert">{reason}</p>{rows}</div>"""
