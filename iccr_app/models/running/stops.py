"""The places of the playhead that an exported page holds, and how its keys move between them."""

import re
from dataclasses import dataclass, replace

from iccr_app.models.running.playhead import LAST_STAGE, Timeline
from iccr_engine.formats import Playhead

MAX_STEPS = 300
UNITS = ("step", "stage", "layer")


def steps_around(step: int, steps: int) -> range:
    """As many steps as a page holds, with this one near their start."""
    first = max(min(step - MAX_STEPS // 10, steps - MAX_STEPS), 0)
    return range(first, min(first + MAX_STEPS, steps) + 1)


def read_steps(text: str, steps: int) -> range:
    """A range such as "100-350". Step 0 is the start."""
    found = re.fullmatch(r"\s*(\d{1,12})\s*(?:-|–|to)\s*(\d{1,12})\s*", text.replace(",", ""))
    if not found:
        raise ValueError(f"the steps are a range such as 100-350, not {text!r}")
    first, last = map(int, found.groups())
    if not first <= last <= steps:
        raise ValueError(f"the run has steps 0 to {steps:,}, so {first:,}-{last:,} is not in it")
    if last - first > MAX_STEPS:
        raise ValueError(f"a page holds at most {MAX_STEPS} steps, not {last - first:,}")
    return range(first, last + 1)


@dataclass(frozen=True)
class Stops:
    timeline: Timeline
    steps: range
    opening: Playhead

    def settled(self, playhead: Playhead) -> Playhead:
        """One spelling for each place: only a step has stages, and layer 0 is the start."""
        at = self.timeline.clamp(playhead)
        if at.layer is None and at.step:
            return at
        return Playhead(at.step, at.layer or None, LAST_STAGE)

    def places(self) -> list[Playhead]:
        """In the order of the run. The ends of the layers are left out if there are too many."""
        timeline, stages = self.timeline, range(LAST_STAGE + 1)
        ends = [self.settled(Playhead(layer=layer)) for layer in range(1, timeline.depth + 1)]
        ends = [end for end in ends if end.step in self.steps]
        found = {self.settled(Playhead(k, None, stage)) for k in self.steps for stage in stages}
        found.update(ends if len(ends) <= MAX_STEPS else ends[-1:], [self.first_shown()])
        return sorted(found, key=lambda at: (at.step, at.layer or 0, at.stage))

    def first_shown(self) -> Playhead:
        """The document's playhead, or the nearest step that the page holds."""
        at = self.settled(self.opening)
        nearest = min(max(at.step, self.steps[0]), self.steps[-1])
        return at if nearest == at.step else self.settled(replace(at, step=nearest, layer=None))

    def neighbours(self, place: Playhead, unit: str) -> list[Playhead]:
        """Where a press back, and a press forwards, leads."""
        return [self.settled(self.timeline.move(place, way, unit)) for way in (-1, 1)]
