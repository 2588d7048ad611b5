"""The menu in the Magic card's key: it adds any observable, and removes one or a pinned run."""

from html import escape

from iccr_app.models.figures.pins import pin_labels
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.markup import button, term, tip
from iccr_engine.physical import parse_pauli
from iccr_engine.renormalize import OBSERVABLE_NAMES, declaration, fitting_observable

MOST_TYPED = 3
_HALF_CHAIN = "entanglement"


def _row(label: str, action: str, value: str) -> str:
    more = f'class="small" aria-label="Remove {escape(label)}"'
    remove = button("×", action, escape(value), more=more)
    return f'<div class="row"><span class="grow">{escape(label)}</span>{remove}</div>'


class CurveMenu:
    def __init__(self, workbench: Workbench) -> None:
        self._workbench = workbench
        # What was typed, and the reason.
        self._refused = "", ""

    def add(self, text: str) -> None:
        bench, self._refused = self._workbench, ("", "")
        try:
            if text := text.strip():
                qubits = bench.snapshot.circuit.qubits
                found = fitting_observable(text, qubits)
                # One string has many spellings.
                name = str(parse_pauli(text, qubits)) if found.is_mean else found.name
                if len({*map(str, bench.observables), name} - {_HALF_CHAIN}) > MOST_TYPED:
                    raise ValueError(f"at most {MOST_TYPED} are drawn: remove one first")
                bench.observables = *bench.observables, name
        except ValueError as error:
            # The field lists the names itself, so the cause is enough.
            self._refused = text, f"Not drawn: {error.__cause__ or error}."

    def remove(self, name: str) -> None:
        bench, self._refused = self._workbench, ("", "")
        bench.observables = [each for each in bench.observables if str(each) != name]

    def switch_half_chain(self, on: bool) -> None:
        self.remove(_HALF_CHAIN)
        self._workbench.observables += (_HALF_CHAIN,) if on else ()

    def html(self, snapshot: Snapshot) -> str:
        """The key's last entry, and the menu that it opens."""
        chosen = self._workbench.observables
        typed_ones = (declaration(each) for each in chosen if each != _HALF_CHAIN)
        rows = [_row(each.label, "unwatch", each.name) for each in typed_ones]
        labels = pin_labels(snapshot.pinned, snapshot.document)
        rows += [_row(label, "remove-pin", str(number)) for number, label in enumerate(labels)]
        typed, reason = map(escape, self._refused)
        checked = " checked" if _HALF_CHAIN in chosen else ""
        meaning = term("physical state", "S₂ of the first half of the qubits, after each layer.")
        names = "".join(f'<option value="{name}"></option>' for name in OBSERVABLE_NAMES)
        return f"""<button class="more" data-key="more" data-server popovertarget="more-curves"
          aria-label="More curves"{tip("Add an observable, or remove a pinned run")}>+ more</button>
          <div id="more-curves" class="menu" popover><h3>More curves</h3>
          <label{meaning}><input type="checkbox" data-action="entanglement"{checked}>
          Half-chain entanglement</label>
          <label>Observable <input type="text" data-action="watch" value="{typed}"
          placeholder="X0*Z3 or m2(0-3)" list="observables" spellcheck="false" autocomplete="off">
          </label><datalist id="observables">{names}</datalist>
          <p class="refused" role="alert">{reason}</p>{"".join(rows)}</div>"""
