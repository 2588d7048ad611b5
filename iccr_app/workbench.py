"""The Workbench for a script, a notebook or a Panel app of one's own."""

import logging
import os
import warnings
from dataclasses import replace
from typing import Any

import param

from iccr_app.models import workbench as model
from iccr_app.models.editing.files import document_for
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.parameters import PLAYHEAD
from iccr_app.models.running.document_run import same_run
from iccr_app.models.worker import Worker, on_own_thread
from iccr_app.views.base.session import current_visit
from iccr_engine import Circuit, CircuitError, Estimate, Run, State, export, loads
from iccr_engine.circuits import ProductState, Recipe
from iccr_engine.formats import Document, Imported, as_circuit, as_document, read_text
from iccr_engine.settings import SETTINGS

_RESULTS = ("run", "state", "m2", "nullity", "log_fidelity")


def _as_text(circuit: Circuit) -> tuple[str, tuple[str, ...]]:
    """A document holds its circuit as text. Also returns what that text leaves out."""
    if not isinstance(circuit.initial, ProductState):
        raise CircuitError("the Workbench needs a product initial state, and this one is an MPS")
    try:
        return export(circuit, "stim").text, ()
    except CircuitError:
        written = export(circuit, "qasm")
        return written.text, written.losses


def _document(source: Any) -> tuple[Document, tuple[str, ...]]:
    if source is None or isinstance(source, Document):
        return source or Document(), ()
    if not isinstance(source, str | os.PathLike):
        text, losses = _as_text(circuit := as_circuit(source))
        return document_for(Imported(text), circuit), losses
    if document := as_document(text := read_text(source)):
        return document, ()
    return document_for(Imported(text, os.path.basename(source)), loads(text)), ()


class Workbench(model.Workbench):
    """A circuit, its run and a playhead, as parameters for widgets, `pn.bind` and `.rx`.

    Assigning a setting is one step of `undo`, and starts a new run. The results are read-only, and
    None until they are known. In a server or a notebook they follow from another thread; in a
    plain script they are current when the assignment returns.

    Args:
        circuit: a `Circuit`, a stim, Qiskit or Cirq circuit, or the path of a circuit or of a
            document. Without one, the circuit is generated from the settings.
        **values: any of the settings, `step`, `stage` and `observables`.
    """

    run = param.ClassSelector(class_=Run, constant=True, doc="The run, once it is complete.")
    state = param.ClassSelector(class_=State, constant=True, doc="The state at the playhead.")
    m2 = param.ClassSelector(class_=Estimate, constant=True, label="M₂", doc="Its M₂, in bits.")
    nullity = param.ClassSelector(class_=Estimate, constant=True, doc="Its nullity ν.")
    log_fidelity = param.Number(None, constant=True, label="ln F", doc="Its ln F: 0 is no loss.")

    def __init__(self, circuit: Any = None, **values: Any) -> None:
        document, losses = _document(values.pop("document", circuit))
        observables = values.pop("observables", ())
        place = {name: PLAYHEAD[name].check(values.pop(name)) for name in PLAYHEAD.keys() & values}
        checked = {k: SETTINGS[k].check(v) if k in SETTINGS else v for k, v in values.items()}
        if "step" in place:
            place["layer"] = None
        document = document.with_settings(**checked)
        document = replace(document, playhead=replace(document.playhead, **place))
        visit = current_visit()
        if isinstance(document.source, Recipe):
            visit.limits.check(document.source)
        super().__init__(document, worker=Worker(visit.scheduler), limits=visit.limits, start=False)
        self.observables = observables
        visit.workbenches.add(self)
        self._in_script = visit.scheduler.is_inline
        self._announced: dict[str, Any] = dict.fromkeys(_RESULTS)
        self._measured: tuple[State, Estimate, Estimate] | None = None
        self.param.watch(self._withdraw, "document")
        self.param.watch(lambda event: self._announce(event.new), "snapshot", onlychanged=False)
        self.open(document)
        if losses:
            self.say(" ".join(losses), "warning")

    def say(self, text: str, kind: str = "info") -> None:
        """Sets `message`. A script has no screen for it, so there a trouble is a warning too."""
        super().say(text, kind)
        if self._in_script and kind != "info":
            warnings.warn(text, stacklevel=2)

    def _withdraw(self, _: object) -> None:
        """No result is read beside a newer setting. Watchers hear only of the next one."""
        snapshot, stale = self.snapshot, dict.fromkeys(_RESULTS)
        if snapshot and snapshot.document != self.document:
            if same_run(snapshot.document, self.document):
                del stale["run"]
            with param.discard_events(self):
                self._mirror(**stale)

    def _announce(self, snapshot: Snapshot) -> None:
        if snapshot is not self.snapshot or snapshot.document != self.document:
            return
        results, playhead = dict.fromkeys(_RESULTS), self.document.playhead
        is_reached = snapshot.index == playhead.step
        if playhead.layer is not None:
            is_reached = snapshot.layer == playhead.layer
        if (is_reached or snapshot.is_complete) and not snapshot.unreadable:
            state = snapshot.state
            results |= {"state": state, "log_fidelity": float(state.log_fidelity)}
            results |= self._magic(snapshot) | {
                "run": snapshot.run if snapshot.is_complete else None
            }
        before, self._announced = self._announced, results
        with param.discard_events(self):
            self._mirror(**before)
        try:
            self._mirror(**{name: new for name, new in results.items() if new is not before[name]})
        except Exception:  # It is the user's own, and must not stop the run or the cards.
            logging.getLogger(__name__).exception("a function that follows a result failed")

    def _magic(self, snapshot: Snapshot) -> dict[str, Any]:
        """From the curve. That of a long run skips steps, and its Rényi index may not be 2."""
        state, reading = snapshot.state, snapshot.figures.curve.reading(snapshot.index)
        if reading and snapshot.figures.renyi == 2:
            return {"m2": reading.sre, "nullity": reading.nullity}
        if self._measured and self._measured[0] is state:
            return {"m2": self._measured[1], "nullity": self._measured[2]}
        if not snapshot.busy:
            work = on_own_thread(lambda: (state, state.sre(2), state.nullity()))
            self.worker.submit("magic", work, self._take_magic)
        return {}

    def _take_magic(self, measured: tuple[State, Estimate, Estimate]) -> None:
        self._measured = measured
        self._announce(self.snapshot)
