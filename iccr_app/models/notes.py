"""A document's notes along its run: which one is at the playhead, and which comes next."""

from dataclasses import dataclass, replace

from iccr_app.models.figures.origin import step_at
from iccr_app.models.running.playhead import Timeline
from iccr_engine import Run
from iccr_engine.formats import Note, Playhead


@dataclass(frozen=True)
class NotedPlace:
    """A step, counted from 1, or with None a layer. `order` is its place in the run."""

    layer: int
    step: int | None
    order: tuple[int, int]
    notes: tuple[Note, ...]

    @property
    def text(self) -> str:
        return " ".join(note.text for note in self.notes)

    @property
    def playhead(self) -> Playhead:
        return Playhead(self.step) if self.step else Playhead(layer=self.layer or None)


def _order(run: Run, playhead: Playhead) -> tuple[int, int]:
    at = Timeline(run.log.layer, run.circuit.depth).clamp(playhead)
    return at.step, at.layer or 0


def noted_places(run: Run, notes: tuple[Note, ...]) -> list[NotedPlace]:
    """In order. A note whose step has gone is its layer's; one past the circuit's end waits."""
    found: dict[tuple[int, int | None], list[Note]] = {}
    for note in notes:
        if note.layer <= run.circuit.depth:
            step = step_at(run, note.site) if note.site else None
            found.setdefault((note.layer, step), []).append(note)
    places = (
        NotedPlace(t, k, _order(run, Playhead(k) if k else Playhead(layer=t)), tuple(own))
        for (t, k), own in found.items()
    )
    return sorted(places, key=lambda place: place.order)


def shown_at(places: list[NotedPlace], layer: int, step: int | None) -> NotedPlace | None:
    """The step's own note, or else its layer's."""
    here = {place.step: place for place in places if place.layer == layer}
    return here.get(step) or here.get(None)


def neighbour(
    run: Run, places: list[NotedPlace], playhead: Playhead, direction: int
) -> Playhead | None:
    """Where the next note (+1) or the last one (−1) is, if there is one."""
    here = _order(run, playhead)
    if direction > 0:
        found = next((place for place in places if place.order > here), None)
    else:
        found = next((place for place in reversed(places) if place.order < here), None)
    return replace(found.playhead, stage=playhead.stage) if found else None
