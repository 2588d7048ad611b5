"""What the reader asks of the shots: more of them, fewer, or one to open in the Workbench."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from functools import partial

from iccr_app.models.figures.narration import plural
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.message import explain
from iccr_app.models.sampling import CLOSER_SECONDS, WHOLE_SECONDS, BackgroundJob, now_and_then
from iccr_app.models.shots.counting import FIRST_SHOTS, Count, within_cap
from iccr_app.models.shots.measurements import columns_of, read_steps
from iccr_app.models.workbench import Workbench
from iccr_engine import MemoryBudgetError, Run
from iccr_engine.circuits import Key
from iccr_engine.formats import MAX_RESULTS, Document, Playhead
from iccr_engine.settings import RUN, values_of
from iccr_engine.shots import Event, deciding_results, fired_noise

MOST_SHOTS = 1_000_000_000
_MORE_SECONDS = 60.0


def _ensemble(document: Document) -> object:
    """Documents that differ in nothing of this have the same shots."""
    return document.source, document.edits, values_of(document, RUN)


@dataclass(eq=False)
class _Order:
    """Shots up to a total, within so much processor time; or a search for one that is `wanted`."""

    total: int
    seconds: float
    wanted: Event | None = None
    words: str = ""
    is_open: bool = True


class ShotCounter:
    """`follow` and `pause` are for a card's `render`; the other methods are actions.

    It works only between a `follow` and a `pause`. `steps` are the histogram's measurements.
    """

    def __init__(self, workbench: Workbench, changed: Callable[[], None]) -> None:
        self._workbench, self._changed = workbench, changed
        self._job: BackgroundJob[bool] = BackgroundJob(workbench.worker, changed)
        self._ensemble: object = None
        self._order = _Order(FIRST_SHOTS, CLOSER_SECONDS)
        self._typed = ""
        self._chosen: tuple[Count, str] | None = None
        self.columns: tuple[int, ...] = ()
        self.count: Count | None = None
        self.steps: tuple[int, ...] = ()
        self.failure = ""

    @property
    def busy(self) -> bool:
        return self._order.is_open

    @property
    def searching(self) -> bool:
        return self.busy and self._order.wanted is not None

    def follow(self, snapshot: Snapshot) -> Count:
        """Counts the shots of this snapshot's circuit, once its own run has ended."""
        ensemble, typed = _ensemble(snapshot.document), self._typed
        if self.count is None or ensemble != self._ensemble:
            self._ensemble = ensemble
            self.count = Count(snapshot.run, self._workbench.limits, self._job.sampler)
        count = self.count
        if self._chosen != (count, typed):
            try:
                self.steps = read_steps(typed, snapshot.run)
            except ValueError:  # They were steps of another circuit.
                self.steps = read_steps("", snapshot.run)
            self._chosen, self.columns = (count, typed), columns_of(snapshot.run, self.steps)
            self._order, self.failure = _Order(FIRST_SHOTS, CLOSER_SECONDS), ""
        order = self._order
        work = partial(self._carry_out, order, count, self.columns, ensemble)
        question = order if order.is_open and not snapshot.running else None
        self._job.ask(question, lambda: now_and_then(work(), lambda: True))
        if question and self._job.failure:
            order.is_open, self.failure = False, self._job.failure
        return count

    def pause(self) -> None:
        """A count goes on at the next `follow`, but a search is given up."""
        if self.searching:
            self._order.is_open = False
        self._job.stop()

    def choose(self, typed: str) -> None:
        try:
            read_steps(typed, self._workbench.snapshot.run)
        except ValueError as error:
            self._workbench.say(explain(error), "error")
        else:
            self._typed = typed
        self._changed()

    def more(self) -> None:
        """Up to the next power of ten."""
        total = 10 ** len(str(self.count.attempted if self.count else 0))
        self._place(_Order(min(max(total, FIRST_SHOTS), MOST_SHOTS), _MORE_SECONDS))

    def stop(self) -> None:
        self._order.is_open = False
        self._changed()

    def find(self, event: Event, words: str) -> None:
        """Opens the first shot with this event, drawing more if need be. `words` name the event."""
        self._place(_Order(MOST_SHOTS, WHOLE_SECONDS, event, words))

    def _place(self, order: _Order) -> None:
        self._order, self.failure = order, ""
        self._changed()

    def _carry_out(
        self, order: _Order, count: Count, columns: tuple[int, ...], ensemble: object
    ) -> Generator[None, None, None]:
        workbench, run = self._workbench, None
        drawing = count.draw(columns, order.total, order.seconds, order.wanted)
        yield from within_cap(drawing, workbench.limits)
        if order.wanted and count.tally and count.has(order.wanted):
            try:
                replay = count.replay(count.tally.examples[order.wanted])
                run = yield from within_cap(replay, workbench.limits)
            except (ValueError, MemoryBudgetError) as error:
                raise ValueError(f"That shot cannot be opened: {explain(error)}") from None
        opening = _opening(run) if run else None
        workbench.worker.post(partial(self._finish, order, count, ensemble, opening))

    def _finish(
        self, order: _Order, count: Count, ensemble: object, opening: "_Opening | None"
    ) -> None:
        workbench, document = self._workbench, self._workbench.document
        is_wanted = order is self._order and order.is_open and ensemble == _ensemble(document)
        order.is_open = False
        if is_wanted and opening:
            at = opening.playhead or document.playhead
            workbench.open(replace(document, forced=opening.forced, drawn=(), playhead=at))
            workbench.say(f"This trajectory has {order.words}.{opening.words}")
        elif is_wanted and order.wanted:
            workbench.say(f"None of {count.attempted:,} shots has {order.words}.", "warning")
        self._changed()


@dataclass(frozen=True)
class _Opening:
    forced: tuple[tuple[Key, int], ...]
    playhead: Playhead | None = None
    words: str = ""


def _opening(run: Run) -> _Opening:
    """What a document needs to show this run, at its first error if it has one."""
    forced = tuple(sorted(deciding_results(run).items()))
    if len(forced) > MAX_RESULTS:
        raise ValueError(
            f"A document forces at most {MAX_RESULTS:,} outcomes, and that shot has {len(forced):,}"
        )
    if not (errors := fired_noise(run)):
        return _Opening(forced)
    layer, step = errors[0]
    words = f" Noise fired {plural(len(errors), 'time')}, first in layer {layer:,}."
    return _Opening(forced, Playhead(step) if step else Playhead(layer=layer), words)
