"""The Workbench's store: the document, its history, and the actions that change them."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import replace
from functools import partial, wraps
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

import param

from iccr_app.models.figures.conditions import CONDITIONS, find
from iccr_app.models.figures.observed import Observables, Observed
from iccr_app.models.figures.pins import Pin
from iccr_app.models.figures.readings import CERTAIN, Figures
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.history import History
from iccr_app.models.limits import Limits
from iccr_app.models.message import Message, explain
from iccr_app.models.parameters import PLAYHEAD, Mirror
from iccr_app.models.running.document_run import same_run
from iccr_app.models.running.measured import detector_steps
from iccr_app.models.running.player import Focus, Player, Presenter, RefusedError, Request
from iccr_app.models.running.playhead import Timeline
from iccr_app.models.worker import Worker
from iccr_engine import Circuit, ImpossibleOutcomeError, Run
from iccr_engine.circuits import Edits, Recipe, Site, unpack_key
from iccr_engine.formats import MAX_EDITS, Document, Playhead, Traced
from iccr_engine.settings import values_of

Method = TypeVar("Method", bound=Callable[..., Any])

TYPING = "text"  # The job that reads typed text.
EDITING = "edit"  # The job that works out a slow edit.
_HELD: ContextVar[list[Callable[[], None]] | None] = ContextVar("held", default=None)
# Stored documents keep the rule that they were made with.
NEW_TIES = "shortest"
# It opens on a measurement that removes magic and truncates, and it ends with no magic left.
FIRST_DOCUMENT = Document(
    Recipe(p=0.2, seed=570), chi=2, compare="exact", playhead=Playhead(16), ties=NEW_TIES
)


def _without_stale_trace(document: Document, before: Document) -> Document:
    """After an edit, a trace that starts at an operation might start at another."""
    traced, edited = document.trace, (document.source, document.edits)
    if traced and traced is before.trace and traced.position is not None:
        return (
            document if edited == (before.source, before.edits) else replace(document, trace=None)
        )
    return document


def _action(method: Method) -> Method:
    """It may be called from any thread."""

    @wraps(method)
    def locked(workbench: "Workbench", *args: Any, **keywords: Any) -> Any:
        if (held := _HELD.get()) is not None:
            return held.append(partial(locked, workbench, *args, **keywords))
        with workbench.lock:
            return method(workbench, *args, **keywords)

    return cast(Method, locked)


def actions_of(command: Callable[[], object]) -> list[Callable[[], None]]:
    """Runs a command with its actions held back, so that the event loop can take them later."""
    held: list[Callable[[], None]] = []
    token = _HELD.set(held)
    try:
        command()
    finally:
        _HELD.reset(token)
    return held


class Workbench(Mirror):
    """Actions return at once; their result arrives as the next `snapshot`.

    With the default worker everything runs inline, so an action is finished when it returns.
    With `start=False` nothing is computed until the first `open`.
    """

    message = param.ClassSelector(class_=Message, doc="The newest Message, or None.")
    region = param.Parameter((), doc="The qubits that the user has dragged out, in rising order.")
    average = param.Parameter(doc="The mean curves over this document's trajectories, or None.")
    observables = Observables(
        (), doc="What the Magic card adds to its curves, given as to a Sweep."
    )

    def __init__(
        self,
        document: Document | None = None,
        *,
        worker: Worker | None = None,
        limits: Limits | None = None,
        start: bool = True,
    ) -> None:
        self.worker, self.limits = worker or Worker(), limits or Limits()
        super().__init__(self.worker.lock)
        self.history = History(document or FIRST_DOCUMENT)
        self._reflect(document=self.history.present)
        self._player = Player(self.worker, self.limits, self._publish, self._failed)
        self._request = Request(self.document)
        self._fallback: History | None = None
        self._waiting: list[Callable[[Snapshot], None]] = []
        # What the Magic card has drawn of `observables`, for the worker thread.
        self.observed: WeakKeyDictionary[Run, Observed] = WeakKeyDictionary()
        self.started = start
        if start:
            with self.lock:
                self._show()

    @_action
    def present(self, presenter: Presenter) -> None:
        """Adds a function that prepares part of the screen; see `Player`."""
        self._player.presenters.append(presenter)
        self.redraw()

    @_action
    def redraw(self) -> None:
        self._player.redraw()

    @_action
    def when_current(self, use: Callable[[Snapshot], None]) -> None:
        """Calls `use` with the first snapshot that shows every action taken so far."""
        typing = self.worker.is_working(TYPING)
        if self.snapshot and self.snapshot.document == self.document and not typing:
            use(self.snapshot)
        else:
            self._waiting.append(use)

    @_action
    def act(self, effect: Callable[[], None]) -> None:
        """Calls `effect` as one action."""
        effect()

    @_action
    def say(self, text: str, kind: str = "info") -> None:
        self.message = Message(text, kind)

    @_action
    def close(self) -> None:
        self._player.close()
        self._request = Request(self.document)
        with param.discard_events(self):  # The views have gone.
            self._mirror(snapshot=None)

    # Changes to the document. Each can be undone.

    @_action
    def open(self, document: Document, base: Circuit | None = None, focus: Focus = None) -> None:
        """Pass `base` if `document.source.circuit()` is already at hand."""
        if document.source != self.document.source:
            self._call_off_edit()
        self._commit(document, focus=focus, base=base)

    @_action
    def change(self, gesture: str | None = None, **fields: Any) -> None:
        """Changes fields of the document. See `History.push` for `gesture`."""
        self._commit(self._changed(**fields), gesture)

    @_action
    def change_settings(self, gesture: str | None = None, **settings: Any) -> None:
        """See `Document.with_settings`."""
        self._commit(self.history.present.with_settings(**settings), gesture)

    @_action
    def change_recipe(self, gesture: str | None = None, **fields: Any) -> None:
        self.change(gesture, source=replace(self.document.source, **fields))

    @_action
    def edit(self, edits: Edits, focus: Site | None = None) -> None:
        """With `focus`, the playhead goes to the step at that site."""
        if len(edits) > MAX_EDITS:
            self.say(f"A document holds at most {MAX_EDITS:,} hand edits.", "error")
        else:
            self._commit(self._changed(edits=edits), focus=focus)

    @_action
    def flip(self) -> None:
        """Forces the other outcome of the step at the playhead, and keeps the old curves."""
        self._with_run(self._flip)

    def _flip(self, snapshot: Snapshot) -> None:
        # From the log, since the snapshot may not have caught up with the playhead.
        playhead, log = Timeline.of(snapshot).clamp(self.document.playhead), snapshot.run.log
        k = playhead.step - 1
        if playhead.layer is not None or k < 0 or log.outcome[k] < 0:
            self.say("Move to a measurement or a reset to flip its outcome.")
            return
        outcome = int(log.outcome[k])
        op = log.operation(snapshot.run.circuit, k)
        if (kept := getattr(op, "postselect", None)) is not None:
            self.say(f"This measurement is postselected on {kept}. Edit it to keep {1 - kept}.")
            return
        if log.probability[k] >= CERTAIN:
            self.say(
                f"Outcome {1 - outcome} is impossible here: the state is already an eigenstate "
                f"of what is measured, so {outcome} has probability 1."
            )
            return
        forced = {**dict(self.document.forced), unpack_key(int(log.key[k])): 1 - outcome}
        self._commit(self._changed(forced=tuple(sorted(forced.items()))), ghost=snapshot.figures)

    @_action
    def undo(self) -> None:
        """Takes back the last change to the circuit or to a setting."""
        if self._call_off_edit():
            return
        self._keep_fallback()
        self.history.undo()
        self._show(ghost=None, focus=None)

    @_action
    def redo(self) -> None:
        """Makes the last change that was undone again."""
        self._keep_fallback()
        self.history.redo()
        self._show(ghost=None, focus=None)

    # The playhead.

    @_action
    def jump(self, step: int) -> None:
        self._place(replace(self.document.playhead, step=max(int(step), 0), layer=None))

    @_action
    def jump_to_layer(self, layer: int) -> None:
        self._place(replace(self.document.playhead, layer=max(int(layer), 0)))

    @_action
    def visit_detector(self, detector: int) -> None:
        """Goes to a detector's first measurement, or from one of them to the next."""
        self._with_run(partial(self._visit_detector, detector))

    def _visit_detector(self, detector: int, snapshot: Snapshot) -> None:
        steps = detector_steps(snapshot.run, detector)
        if not steps:
            self.say(f"Detector {detector} reads no measurement.")
            return
        here = self.document.playhead.step
        place = (steps.index(here) + 1) % len(steps) if here in steps else 0
        self.jump(steps[place])
        again = " Choose it again for the next." if len(steps) > 1 else ""
        self.say(f"Detector {detector}: measurement {place + 1} of {len(steps)}.{again}")

    @_action
    def set_stage(self, stage: int) -> None:
        self._place(replace(self.document.playhead, stage=min(max(int(stage), 0), 3)))

    @_action
    def move(self, direction: int, by: str = "step") -> None:
        if snapshot := self.snapshot:
            self._place(Timeline.of(snapshot).move(self.document.playhead, direction, by))

    @_action
    def run_to(self, condition: str, threshold: float = 0.0) -> None:
        self.when_current(partial(self._run_to, condition, threshold))

    def _run_to(self, condition: str, threshold: float, snapshot: Snapshot) -> None:
        after = Timeline.of(snapshot).clamp(self.document.playhead).step
        done, depth = snapshot.layers_done, snapshot.circuit.depth
        scope = " The curves are still being computed." * snapshot.busy
        if not snapshot.is_complete:
            scope = f" That is as far as layer {done:,} of {depth:,}."
        try:
            found = find(snapshot, condition, after, threshold)
        except ValueError as error:
            self.say(explain(error) + scope)
            return
        if found is None:
            self.say(f"No step found for “{CONDITIONS[condition]}”.{scope}")
            return
        if found.step is None:
            self.jump_to_layer(found.layer)
        else:
            self.jump(found.step)
        self.say(f"{CONDITIONS[condition]}: {found}{scope}")

    @_action
    def trace(self, traced: Traced | None) -> None:
        """Shows a trace on the circuit, or none. Like the playhead, it is no step of undo."""
        self.history.present = replace(self.history.present, trace=traced)
        self._show(focus=None)

    # Comparing and stopping.

    @_action
    def pin(self) -> None:
        """Keeps these curves on the screen while the circuit or the settings change."""
        self._with_run(self._pin)

    def _pin(self, snapshot: Snapshot) -> None:
        pin = Pin(snapshot.document, snapshot.figures)
        self._show(pinned=(*self._request.pinned, pin)[-self.limits.pins :])

    @_action
    def unpin(self) -> None:
        self._show(pinned=(), ghost=None)

    @_action
    def remove_pin(self, number: int) -> None:
        """Takes one pinned run off the plot. The oldest is 0."""
        self._show(pinned=tuple(pin for k, pin in enumerate(self._request.pinned) if k != number))

    @_action
    def cancel(self) -> None:
        self._player.stop()

    @_action
    def resume(self) -> None:
        self._player.show(self._request, restart=True)

    def _act(self, assigned: dict[str, Any], gesture: str | None) -> None:
        place = {name: assigned.pop(name) for name in PLAYHEAD if name in assigned}
        if "step" in place:
            place["layer"] = None
        try:
            document = assigned.pop("document", self.history.present).with_settings(**assigned)
            playhead = replace(document.playhead, **place)
            if replace(document, playhead=self.history.present.playhead) != self.history.present:
                self._commit(replace(document, playhead=playhead), gesture)
            else:
                self._place(playhead)
        except ValueError:
            self._reflect(**self._mirrored)
            raise

    def _reflect(self, **values: Any) -> None:
        """Mirrors these, and the settings and the playhead of the newest document."""
        document, snapshot = self.history.present, values.get("snapshot", self.snapshot)
        playhead = document.playhead
        if snapshot and same_run(snapshot.document, document):
            playhead = playhead if snapshot.running else Timeline.of(snapshot).clamp(playhead)
            self.param.step.bounds = 0, max(snapshot.steps, playhead.step, 1)
        self._mirror(**values | document.settings | values_of(playhead, PLAYHEAD))

    def _current(self) -> Snapshot | None:
        """The snapshot, unless a newer edit is about to replace it."""
        snapshot = self.snapshot
        return snapshot if snapshot and same_run(snapshot.document, self.history.present) else None

    def _with_run(self, use: Callable[[Snapshot], None]) -> None:
        """Calls `use` with a snapshot of the newest run, as soon as there is one."""
        if snapshot := self._current():
            use(snapshot)
        else:
            self.when_current(use)

    def _changed(self, **fields: Any) -> Document:
        document = replace(self.document, **fields)
        return document if same_run(document, self.document) else replace(document, drawn=())

    def _call_off_edit(self) -> bool:
        """Whether a slow edit was being worked out."""
        if was_working := self.worker.is_working(EDITING):
            self.worker.cancel(EDITING)
            self.say("The slow edit was called off.")
        return was_working

    def _keep_fallback(self) -> None:
        if self._current():
            self._fallback = self.history.copy()

    def _commit(
        self,
        document: Document,
        gesture: str | None = None,
        focus: Focus = None,
        ghost: Figures | None = None,
        base: Circuit | None = None,
    ) -> None:
        if not self.started:
            self.history, self.started = History(document), True
        elif document == self.history.present:
            return
        else:
            self._keep_fallback()
            self.history.push(_without_stale_trace(document, self.history.present), gesture)
            if self.message and self.message.kind == "error":  # It was about the old document.
                self.message = None
        self._show(base, focus=focus, ghost=ghost)

    def _place(self, playhead: Playhead) -> None:
        self.history.present = replace(self.history.present, playhead=playhead)
        self._show(focus=None)

    def _show(self, base: Circuit | None = None, **changes: Any) -> None:
        self._request = replace(self._request, document=self.history.present, **changes)
        try:
            self._reflect(document=self.history.present)
        finally:  # A watcher that fails must not leave the run behind the document.
            self._player.show(self._request, base)

    def _publish(self, snapshot: Snapshot, request: Request) -> None:
        if request is self._request and snapshot.document != request.document:
            self.history.present = snapshot.document  # The focus was found.
            self._reflect(document=snapshot.document)
        before = self.snapshot
        self._reflect(snapshot=snapshot)
        if self.region and self.region[-1] >= snapshot.circuit.qubits:
            self.region = tuple(q for q in self.region if q < snapshot.circuit.qubits)
        if (error := snapshot.unreadable) and not (before and before.unreadable is error):
            self.say(
                f"The document's text cannot be run: {explain(error)} Mend it in Text.", "error"
            )
        waiting, self._waiting = self._waiting, []
        for use in waiting:
            self.when_current(use)

    def _failed(self, error: Exception) -> None:
        forced = self.document.branch
        if isinstance(error, RefusedError) and isinstance(error.__cause__, Exception):
            self.history = self._fallback.copy() if self._fallback else History(FIRST_DOCUMENT)
            self.say(f"Nothing was changed: {explain(error.__cause__)}", "error")
            if self.history.present != self.document:
                self._show(focus=None)
        elif isinstance(error, ImpossibleOutcomeError) and error.key in forced:
            kept = tuple(each for each in self.document.forced if each[0] != error.key)
            self.history.present = replace(self.document, forced=kept, drawn=())
            self.say(f"A forced outcome was released: {explain(error)}")
            self._show()
        elif isinstance(error, TimeoutError):
            self.say(
                f"This server gives a run {self.limits.seconds:g} s of computing, and this one "
                "needs more. What it reached is shown; lower N, the depth or χ to finish.",
                "error",
            )
        else:
            self.say(f"The run stopped: {explain(error)}", "error")
