"""The commands on a selected part of the circuit. Each is one step of undo."""

import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import dropwhile

from iccr_app.models.limits import TimeCapError
from iccr_app.models.message import explain
from iccr_app.models.workbench import EDITING, Workbench, actions_of
from iccr_engine import Circuit, CircuitError, Gate, MemoryBudgetError
from iccr_engine.circuits import (
    Area,
    Bricks,
    Change,
    Clear,
    Edits,
    HaarBricks,
    Layers,
    Move,
    Paste,
    Qubits,
    Recipe,
    Repeat,
    Site,
    SiteEdits,
    allow_interruption,
    apply_edits,
    brick_wall_in,
    free_layers,
    has_bricks,
    interruptible,
    piece_of,
    replay,
)
from iccr_engine.formats import MAX_EDITS, Document, read_piece, write_piece
from iccr_engine.settings import SETTINGS

MAX_CLIPBOARD = 1_000_000
MAX_COPIED = 50_000
# All visitors wait for the event loop, so an edit that needs more starts again on the worker.
LOOP_SECONDS, LOOP_OPERATIONS = 0.1, 100_000
_DESIGN = ("source", "edits", "forced", "names", "notes")


class _SlowEditError(Exception):
    pass


@dataclass(frozen=True)
class Reply:
    """For the canvas: a new selection, text for the clipboard, or a question before detaching."""

    selection: Area | None = None
    clipboard: str | None = None
    asks: bool = False


@dataclass(frozen=True)
class _Lifted:
    """A part that was just cut or moved. Putting it elsewhere starts again from `before`.

    So it keeps its outcomes, and replaces nothing at the places that it only passed.
    """

    before: Document
    after: Document
    origin: Area | Site
    holds: Area | Site | str


def _design(document: Document) -> tuple[object, ...]:
    return tuple(getattr(document, name) for name in _DESIGN)


def _lost_annotations(base: Circuit, before: Edits, after: Edits) -> str:
    """Tells of the detectors and the parts of observables that go with their measurements."""
    if not replay(base, before.changes).parities:
        return ""
    was, kept = apply_edits(base, before).parities, set(apply_edits(base, after).parities)
    detectors = [each for each in was if each.observable is None]
    names = [f"detector D{k}" for k, each in enumerate(detectors) if each not in kept]
    renumbered = any(each in kept for each in dropwhile(kept.__contains__, detectors))
    observables = {each.observable for each in was if each not in kept}
    names += [f"a part of observable L{k}" for k in sorted(observables - {None}, key=str)]
    if not names:
        return ""
    listed = ", ".join(names[:4]) + (f" and {len(names) - 4:,} more" if names[4:] else "")
    later = " The later detectors have new numbers." if renumbered else ""
    return f"Removed with the measurements: {listed}.{later} Undo brings all back."


class Designer:
    """`reply` hears what the canvas must do next."""

    def __init__(self, workbench: Workbench) -> None:
        self.workbench = workbench
        self.reply: Callable[[Reply], None] = lambda reply: None
        self._lifted: _Lifted | None = None
        self._queued: list[Callable[[], object]] = []  # Slow edits behind the one on the worker.
        self._asked: tuple[Document, Callable[[], object]] | None = None

    @property
    def base(self) -> Circuit:
        return self._base_of(self.workbench.document)

    def _base_of(self, document: Document) -> Circuit:
        """Its source's circuit. During quick changes the snapshot's may be behind it."""
        allow_interruption()  # Every edit comes here before it changes anything.
        snapshot, source = self.workbench.snapshot, document.source
        if snapshot and snapshot.document.source == source:
            return snapshot.base
        return self.workbench.limits.read(source)

    @property
    def everything(self) -> Area:
        depth, qubits = self.workbench.document.size(self.base)
        return Area(1, depth, 0, qubits - 1)

    def circuit(self) -> Circuit:
        """With the newest edits."""
        return replay(self.base, self.workbench.document.edits.sealed().changes)

    def copy(self, area: Area) -> str:
        piece = piece_of(self.circuit(), area)
        count = sum(map(len, piece.layers))
        text = write_piece(piece) if count <= MAX_COPIED else None
        if text is None or len(text) > MAX_CLIPBOARD:
            raise CircuitError(
                f"the clipboard takes {MAX_COPIED:,} operations and {MAX_CLIPBOARD:,} characters; "
                "use Repeat, or Export"
            )
        self.workbench.act(partial(self.reply, Reply(clipboard=text)))
        return text

    def cut(self, area: Area) -> None:
        self.change(Clear(area), lifts=(area, self.copy(area).strip()))

    def paste(self, layer: int, qubit: int, text: str) -> None:
        if len(text) > MAX_CLIPBOARD:
            raise CircuitError(f"a paste takes {MAX_CLIPBOARD:,} characters; open a longer file")
        if lifted := self._still_lifted(text.replace("\r\n", "\n").strip()):
            corner = lifted.origin.area
            target = corner.shifted(layer - corner.first, qubit - corner.top)
            self._put_down(lifted.before, lifted.origin, target)
            return

        def refuse(error: Exception) -> None:
            self.workbench.say(f"Could not paste: {explain(error)}", "error")

        read = partial(self.workbench.limits.capped, read_piece, text)
        lay = partial(self.attempt, self._lay, layer, qubit, text)
        self.workbench.worker.submit("paste", read, lay, refuse)

    def _lay(self, layer: int, qubit: int, text: str, piece: Circuit) -> None:
        paste = Paste(layer, qubit, text, piece)
        self.change(*self._room_for(paste.area), paste, selection=paste.area)
        if piece.source.warnings:
            self.workbench.say(" ".join(piece.source.warnings), "warning")
        elif piece.initial != Circuit(piece.qubits).initial:
            self.workbench.say("A paste leaves out the text's initial state.")

    def move(self, part: Area | Site, layers: int, qubits: int) -> None:
        target = part.shifted(layers, qubits)
        if target.area.first < 1 or target.area.top < 0:
            return
        if lifted := self._still_lifted(part):
            self._put_down(lifted.before, lifted.origin, target)
        elif layers or qubits:
            self._put_down(self.workbench.document, part, target)

    def _still_lifted(self, holds: Area | Site | str) -> _Lifted | None:
        lifted = self._lifted
        fresh = lifted and _design(lifted.after) == _design(self.workbench.document)
        return lifted if lifted and fresh and lifted.holds == holds else None

    def _put_down(self, before: Document, origin: Area | Site, target: Area | Site) -> None:
        start, end = origin.area, target.area
        move = Move(origin, end.first - start.first, end.top - start.top)
        self.change(
            *(() if origin == target else (*self._room_for(end, before), move)),
            selection=target if isinstance(target, Area) else None,
            start=before,
            lifts=(origin, target),
        )

    def _room_for(self, area: Area, document: Document | None = None) -> list[Change]:
        document = document or self.workbench.document
        depth, qubits = document.size(self._base_of(document))
        more = Layers(depth + 1, area.last - depth), Qubits(qubits, area.bottom + 1 - qubits)
        return [change for change in more if change.count > 0]

    def repeat(self, area: Area, times: int) -> None:
        """The copies fill the empty layers after the area, and new ones where those run out."""
        copies = replace(area, first=area.last + 1, last=area.first + times * area.depth - 1)
        within = replace(copies, last=min(copies.last, self.everything.last))
        missing = copies.depth - free_layers(self.circuit(), within)
        room = [Layers(copies.first, missing)] if missing else []
        self.change(*room, Repeat(area, times), selection=replace(area, last=copies.last))

    def insert_layers(self, area: Area, *, after: bool) -> None:
        selection = area.shifted(area.depth if after else 0, 0)
        self.change(Layers(selection.first, area.depth), selection=selection)

    def insert_qubits(self, area: Area, *, after: bool) -> None:
        selection = area.shifted(0, area.height if after else 0)
        self.change(Qubits(selection.top, area.height), selection=selection)

    def delete_layers(self, area: Area) -> None:
        if area.depth >= self.everything.depth:
            raise CircuitError("a circuit keeps at least one layer")
        self.change(Layers(area.first, -area.depth), selection=replace(area, last=area.first))

    def delete_qubits(self, area: Area) -> None:
        if area.height >= self.everything.height:
            raise CircuitError("a circuit keeps at least one qubit")
        self.change(Qubits(area.top, -area.height), selection=replace(area, bottom=area.top))

    def set_bricks(self, area: Area | None, name: str) -> None:
        """To a Clifford or "haar"; with no area, every brick. If there are none, it lays a wall."""
        document, is_haar = self.workbench.document, name == "haar"
        source, gate = document.source, Gate.named("II" if is_haar else name, 0, 1)
        change = HaarBricks(area, secrets.randbits(32)) if is_haar else Bricks(area, gate.clifford)
        model = source.model if isinstance(source, Recipe) and not document.is_blank else ""
        if area is None and SETTINGS["brick"].acts_in(model):
            # In a code, the change would also reach the bricks that undo the others.
            by_hand = model == "bricks" and (document.edits.placed or document.edits.changes)
            start = document.with_settings(brick=name)
            self.change(*([change] if by_hand else []), start=start)
        elif has_bricks(self.circuit(), area or self.everything):
            self.change(change)
        elif not (wall := brick_wall_in(area or self.everything, gate)):
            raise CircuitError("a brick needs two wires")
        elif is_haar:
            self.change(SiteEdits(tuple(wall)), change)
        else:
            self.workbench.edit(document.edits.place_all(wall))

    def edit(self, edits: Edits, focus: Site | None = None) -> None:
        """Hand edits that may erase a measurement."""
        lost = _lost_annotations(self.base, self.workbench.document.edits, edits)
        self.workbench.edit(edits, focus)
        if lost:
            self.workbench.say(lost, "warning")

    def attempt(self, command: Callable[..., object], *arguments: object) -> None:
        """Runs a command, and says why if it is refused."""
        worker, before = self.workbench.worker, self.workbench.document
        # Behind a slow edit, any other waits its turn.
        deadline = -1 if worker.is_working(EDITING) else time.thread_time() + LOOP_SECONDS

        def check(operations: int = 0, noise_terms: int = 0) -> None:
            is_slow = operations + noise_terms > LOOP_OPERATIONS or time.thread_time() > deadline
            if is_slow and not worker.is_inline and self.workbench.document is before:
                raise _SlowEditError

        try:
            with interruptible(check, check):
                command(*arguments)
        except _SlowEditError:
            self._attempt_on_worker(partial(command, *arguments))
        except (CircuitError, MemoryBudgetError, TimeCapError) as error:
            self._refuse(error)

    def _attempt_on_worker(self, command: Callable[[], object]) -> None:
        workbench, design = self.workbench, _design(self.workbench.document)

        def take(actions: list[Callable[[], None]]) -> None:
            if design != _design(workbench.document):  # A slider has moved meanwhile.
                actions = [partial(self.attempt, command)]
            workbench.message = None
            workbench.redraw()  # Even if it changed nothing, the wait is over.
            actions += [partial(self.attempt, each) for each in self._queued]
            for action in actions:
                action()

        if workbench.worker.is_working(EDITING):
            self._queued.append(command)
        else:
            self._queued = []
            work = partial(workbench.limits.capped, actions_of, command)
            workbench.worker.submit(EDITING, work, take, self._refuse)
            workbench.say("This edit takes a while. Undo calls it off.")

    def _refuse(self, error: Exception) -> None:
        self.workbench.say(f"Nothing was changed: {explain(error)}", "error")

    def detach(self) -> None:
        """Makes the change that was asked about, unless the circuit has changed since."""
        asked, self._asked = self._asked, None
        if asked and _design(asked[0]) == _design(self.workbench.document):
            asked[1]()

    def change(
        self,
        *changes: Change,
        selection: Area | None = None,
        start: Document | None = None,
        lifts: tuple[Area | Site, Area | Site | str] | None = None,
    ) -> None:
        """Makes the changes to the circuit of `start`, or asks first if they would detach it."""
        present = self.workbench.document
        before = present if start is None else start
        after = before.changed(changes, self._base_of(before))
        if len(after.edits) > MAX_EDITS:
            raise CircuitError(f"a document holds at most {MAX_EDITS:,} hand edits")
        base = self._base_of(after)
        self.workbench.limits.check(replay(base, after.edits.changes))
        lost = _lost_annotations(base, before.edits, after.edits)

        def commit() -> None:
            design = {name: getattr(after, name) for name in _DESIGN}
            drawn, playhead = (after.drawn, after.playhead) if start is None else ((), None)
            now = self.workbench.document
            document = replace(now, **design, playhead=playhead or now.playhead)
            self.workbench.open(replace(document, drawn=drawn if now == present else ()), base)
            self._lifted = lifts and _Lifted(before, document, *lifts)
            self.reply(Reply(selection))
            if lost:
                self.workbench.say(lost, "warning")

        def ask() -> None:
            self._asked = present, commit
            self.reply(Reply(asks=True))

        self.workbench.act(ask if after.is_detached and not present.is_detached else commit)
