"""The HTML that the cards have in common."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

from iccr_app.models.curves import positions
from iccr_app.models.snapshot import Snapshot
from iccr_app.views.inspect.drawing import Box, line, tip
from iccr_engine.renormalize.state import State

PADDING = 12
HEAD = 26
GAP = 6
LAST_STAGE = 3


def button(
    label: str, action: str, value: Any = "", *, pressed: bool | None = None, more: str = ""
) -> str:
    state = "" if pressed is None else f' aria-pressed="{str(pressed).lower()}"'
    return f'<button data-action="{action}" data-value="{value}"{state}{more}>{label}</button>'


def arrow(sign: str, name: str, action: str, value: Any, enabled: bool = True) -> str:
    more = f' class="small" aria-label="{name}"{tip(name)}' + " disabled" * (not enabled)
    return button(sign, action, value, more=more)


def tabs(name: str, action: str, labels: Mapping[str, str], chosen: str) -> str:
    buttons = (button(label, action, key, pressed=key == chosen) for key, label in labels.items())
    return f'<div class="tabs" role="group" aria-label="{name}">{"".join(buttons)}</div>'


def number_field(label: str, action: str, value: int | None, last: int) -> str:
    shown = "" if value is None else value
    return (
        f'<label>{label} <input type="number" min="0" max="{last}" value="{shown}" '
        f'placeholder="any" data-action="{action}"></label>'
    )


def whole_number(value: Any, name: str) -> int | None:
    """What was typed in a number field; None if it is empty."""
    if not (typed := str(value).strip()):
        return None
    if not (typed.isascii() and typed.isdigit() and len(typed) < 10):
        raise ValueError(f"The {name} must be a whole number, 0 or more, not {typed[:20]}.")
    return int(typed)


def card(name: str, title: str, head: str, parts: Iterable[str], more: str = "") -> str:
    return (
        f'<section class="card-body inspect" aria-label="{escape(name)}"><header class="card-head">'
        f"<h2{more}>{title}</h2>{head}</header>{''.join(parts)}</section>"
    )


def inside(box: tuple[int, int], below: float = 0) -> tuple[float, float]:
    """The room for a drawing under a card's head, less `below` pixels for other things."""
    width, height = box
    return max(width - 2 * PADDING, 200), max(height - 2 * PADDING - HEAD - GAP - below, 120)


def is_before(snapshot: Snapshot) -> bool:
    """Stages a to c only rewrite the circuit. The frame and the state change in stage d."""
    return snapshot.step is not None and snapshot.stage < LAST_STAGE


def shown_state(snapshot: Snapshot) -> State:
    return snapshot.step.before if snapshot.step and is_before(snapshot) else snapshot.state


def playhead_layer(snapshot: Snapshot) -> float:
    if snapshot.step is None:
        return snapshot.layer
    return float(positions(snapshot.figures.layers, snapshot.index))


def playhead(snapshot: Snapshot, plot: Box, depth: int) -> str:
    """The playhead's line over a plot of layers, with what `inspect.js` needs to move it."""
    layers, steps = snapshot.figures.layers, snapshot.steps
    samples = min(steps, 200)
    marks = positions(layers, [steps * k // max(samples, 1) for k in range(samples + 1)])
    places = ",".join(f"{x:.0f}" for x in plot.left + plot.width * marks / depth)
    x = plot.left + plot.width * playhead_layer(snapshot) / depth
    return (
        f'<g data-playhead="{places}" data-steps="{steps}" transform="translate({x:.1f})">'
        f"{line(0, plot.top, 0, plot.bottom, 'playhead')}</g>"
    )
