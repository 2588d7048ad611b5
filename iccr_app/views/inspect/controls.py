"""The HTML that the cards have in common."""

from typing import Any

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.views.base.markup import button, term, tip
from iccr_engine import State

PADDING = 12
HEAD = 26
GAP = 6
LAST_STAGE = 3
# What a drawing of `shown_state` depends on.
AT_PLAYHEAD = ("snapshot.state", "snapshot.step", "snapshot.stage", "snapshot.layer")


def arrow(sign: str, name: str, action: str, value: Any, enabled: bool = True) -> str:
    """A button that is only a sign. It stays focusable at the end of its range."""
    more = f' class="small" data-key="{name}" aria-label="{name}"{tip(name)}'
    if not enabled:
        return f'<button{more} aria-disabled="true">{sign}</button>'
    return button(sign, action, value, more=more)


def message(words: str, control: str = "") -> str:
    """Stands in place of a drawing, and says why there is none."""
    return f'<div class="empty"><p class="note">{words}</p>{control}</div>'


def heading(title: str) -> str:
    return f"<h2{term(title)}>{title}</h2>"


def inside(box: tuple[int, int], below: float = 0) -> tuple[float, float]:
    """The room for a drawing under a card's head, less `below` pixels for other things."""
    width, height = box
    return max(width - 2 * PADDING, 200), max(height - 2 * PADDING - HEAD - GAP - below, 120)


def is_before(snapshot: Snapshot) -> bool:
    """Stages a to c only rewrite the circuit. The frame and the state change in stage d."""
    return snapshot.step is not None and snapshot.stage < LAST_STAGE


def shown_state(snapshot: Snapshot) -> State:
    return snapshot.step.before if snapshot.step and is_before(snapshot) else snapshot.state
