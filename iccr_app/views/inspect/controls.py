"""The HTML that the cards have in common."""

from collections.abc import Mapping
from typing import Any

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.views.base.markup import button, term, tip
from iccr_engine import State

PADDING = 12
HEAD = 26
GAP = 6
LAST_STAGE = 3


def arrow(sign: str, name: str, action: str, value: Any, enabled: bool = True) -> str:
    """A button that is only a sign. It stays focusable at the end of its range."""
    more = f' class="small" data-key="{name}" aria-label="{name}"{tip(name)}'
    if not enabled:
        return f'<button{more} aria-disabled="true">{sign}</button>'
    return button(sign, action, value, more=more)


def tabs(name: str, action: str, labels: Mapping[str, str], chosen: str) -> str:
    buttons = (button(label, action, key, pressed=key == chosen) for key, label in labels.items())
    return f'<div class="tabs" role="group" aria-label="{name}">{"".join(buttons)}</div>'


def number_field(label: str, action: str, value: int | None, last: int, empty: str) -> str:
    shown = "" if value is None else value
    return (
        f'<label>{label} <input type="number" min="0" max="{last}" value="{shown}" '
        f'placeholder="{empty}" data-action="{action}"></label>'
    )


def whole_number(value: Any, name: str) -> int | None:
    """What was typed in a number field; None if it is empty."""
    if not (typed := str(value).strip()):
        return None
    if not (typed.isascii() and typed.isdigit() and len(typed) < 10):
        raise ValueError(f"The {name} must be a whole number, 0 or more, not {typed[:20]}.")
    return int(typed)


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
