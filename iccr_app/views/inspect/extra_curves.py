"""The curves of the physical state that a reader switches on from the Magic card's key."""

from collections.abc import Callable, Iterator
from html import escape
from typing import Any

from iccr_app.models.figures.lines import Watched
from iccr_app.models.figures.readings import VisibleLayers
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.figures.watching import ENTANGLEMENT, MOST_STRINGS, Watch
from iccr_app.views.base.markup import button, term, tip
from iccr_engine.physical import parse_pauli


class ExtraCurves:
    """`start` is given each new piece of work, or None to end the last."""

    def __init__(self, start: Callable[[Iterator[None] | None], None]) -> None:
        self._start = start
        # Each name with the qubits that it needs.
        self._chosen: dict[str, int] = {}
        self._refused = "", ""
        self._watch: Watch | None = None
        self._asked: object = None

    def act(self, action: str, value: Any, qubits: int) -> None:
        chosen, self._refused = dict(self._chosen), ("", "")
        if action == "entanglement" and value:
            chosen[ENTANGLEMENT] = 2
        elif action in ("entanglement", "unwatch"):
            chosen.pop(ENTANGLEMENT if action == "entanglement" else str(value), None)
        elif typed := str(value).strip():
            try:
                pauli = parse_pauli(typed, qubits)
                chosen[str(pauli)] = max(pauli.qubits, default=0) + 1
                if len(chosen.keys() - {ENTANGLEMENT}) > MOST_STRINGS:
                    raise ValueError(f"at most {MOST_STRINGS} strings are drawn: remove one first")
            except ValueError as error:
                self._refused = typed, f"Not drawn: {error}."
                return
        self._chosen = chosen

    def read(self, snapshot: Snapshot, sight: VisibleLayers) -> tuple[Watched, list[str], object]:
        """What is known so far, remarks on it, and something that changes whenever they do."""
        qubits, chosen = snapshot.circuit.qubits, self._chosen
        names = tuple(name for name, needed in chosen.items() if needed <= qubits)
        remarks = [
            f"This circuit has too few qubits for {name}." for name in chosen if name not in names
        ]
        if self._watch is None or self._watch.run is not snapshot.run:
            self._watch = Watch(snapshot.run)
        watch = self._watch
        asked = (
            (watch, names, sight, snapshot.layers_done) if names and not snapshot.running else None
        )
        if asked != self._asked:
            self._asked = asked
            self._start(watch.work(names, sight) if asked else None)
        watched = {name: watch.values[name] for name in names if name in watch.values}
        if len(watched) < len(names):
            remarks.append(
                f"Reading the physical state{' after the run' if snapshot.running else ''}…"
            )
        elif watched and (read := min(map(len, watched.values()))) <= snapshot.layers_done:
            remarks.append(f"The physical state is read after {read - 1:,} of the layers.")
        return watched, remarks, (asked, watch.revision)

    def html(self) -> str:
        """The key's last entry, and the menu that it opens."""
        strings = "".join(
            f'<div class="row"><span class="grow">⟨{escape(name)}⟩</span>'
            + button(
                "×",
                "unwatch",
                escape(name),
                more=f'class="small" aria-label="Remove {escape(name)}"',
            )
            + "</div>"
            for name in self._chosen
            if name != ENTANGLEMENT
        )
        typed, reason = map(escape, self._refused)
        checked = " checked" if ENTANGLEMENT in self._chosen else ""
        meaning = term("physical state", "S₂ of the first half of the qubits, after each layer.")
        return f"""<button class="more" data-key="more" data-server popovertarget="more-curves"
          aria-label="More curves"{tip("Entanglement, or a Pauli string's mean")}>+ more</button>
          <div id="more-curves" class="menu" popover><h3>Curves of the physical state</h3>
          <label{meaning}><input type="checkbox" data-action="entanglement"{checked}>
          Half-chain entanglement</label>
          <label>Pauli string <input type="text" data-action="watch" value="{typed}"
          placeholder="X0*Z3" spellcheck="false" autocomplete="off"></label>
          <p class="refused" role="alert">{reason}</p>{strings}</div>"""
