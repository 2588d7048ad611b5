"""One page of the step log, as an HTML table. Its filters and order are the options of `card`."""

import math
from typing import Any

from iccr_app.models.figures.narration import chance, scientific
from iccr_app.models.figures.readings import ROUNDING, Integers, at_most, nullity_text, sre_symbol
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.figures.step_table import EFFECTS, step_qubits
from iccr_app.views.base.binding import menu, number_field
from iccr_app.views.base.markup import button, term, tip
from iccr_app.views.inspect.controls import arrow
from iccr_app.views.inspect.drawing import minus
from iccr_engine.frame import Action, Effect
from iccr_engine.physical import region_text

ROW_HEIGHT = 20
_WIDEST_QUBITS = 5
# The key, heading and glossary term of each column.
COLUMNS = (
    ("step", "Step", "step"),
    ("layer", "Layer", "layer"),
    ("qubit", "Qubit", "physical qubit"),
    ("effect", "Effect", "step"),
    ("outcome", "Out", "outcome"),
    ("probability", "Prob.", "probability"),
    ("nullity", "ν", "nullity"),
    ("sre", "Δ{}", "SRE"),
    ("loss", "1 − fₙ", "f_n"),
)


def _small(value: float) -> str:
    return minus(f"{value:.3f}") if abs(value) >= 0.001 else scientific(value)


def _magic_cells(snapshot: Snapshot, step: int) -> list[str]:
    curve = snapshot.figures.curve
    before, after = curve.reading(step - 1), curve.reading(step)
    nullity = nullity_text(after.nullity) if after else at_most(snapshot.run.log.count[step - 1])
    if curve.steps[curve.point(step)] != step:
        return [nullity, "0"]
    if not (before and after):
        return [nullity, f"<span{tip('Not computed yet. Go to this step to see it.')}>?</span>"]
    change = after.sre.value - before.sre.value
    if error := math.hypot(before.sre.error, after.sre.error):
        places = min(max(0, -math.floor(math.log10(error))), 3)
        return [nullity, minus(f"≈{change:+.{places}f}")]
    words = "0" if abs(change) < ROUNDING else "+" * (change > 0) + _small(change)
    return [nullity, "≈" * after.sre.truncated + words]


def _qubits(snapshot: Snapshot, row: int) -> str:
    """A product that the column has no room for is named in a tooltip."""
    text = region_text(step_qubits(snapshot.run, row)).replace("-", "–") or "–"
    if len(text) <= _WIDEST_QUBITS:
        return text
    return f"<span{tip(f'Physical qubits {text[:200]}')}>{snapshot.run.log.qubit[row]}…</span>"


def _row(snapshot: Snapshot, row: int) -> str:
    log, step = snapshot.run.log, row + 1
    effect, outcome = Effect(log.effect[row]), int(log.outcome[row])
    loss = -math.expm1(log.log_fidelity[row])
    cells = [
        f'<button aria-label="Go to step {step}">{step}</button>',
        str(log.layer[row]),
        _qubits(snapshot, row),
        f'<span class="{effect.name.lower()}">{EFFECTS[effect]}</span>',
        str(outcome) if outcome >= 0 else "–",
        chance(log.probability[row]).replace(" ", "") if outcome >= 0 else "–",
        *_magic_cells(snapshot, step),
        f'<span class="loss">{_small(loss)}</span>' if loss else "0",
    ]
    current = ' aria-current="step"' * (snapshot.step is not None and step == snapshot.index)
    words = f"{Action(log.action[row]).name.capitalize()}. {snapshot.figures.describe(step)}"
    return (
        f'<tr data-action="jump" data-value="{step}"{current}{tip(words)}>'
        f"<td>{'</td><td>'.join(cells)}</td></tr>"
    )


def _heading(card: Any, renyi: float) -> str:
    cells = []
    for key, label, name in COLUMNS:
        label, order = label.format(sre_symbol(renyi)), ""
        if key == card.sort:
            order = f' aria-sort="{"descending" if card.descending else "ascending"}"'
        cells.append(
            f"<th{order}>{button(label, 'sort', key, more=term(name, 'Click to sort.'))}</th>"
        )
    return f"<thead><tr>{''.join(cells)}</tr></thead>"


def _filters(snapshot: Snapshot, card: Any) -> str:
    steps = menu(card, "steps", ' class="grow"')
    layer = number_field(card, "layer", snapshot.circuit.depth, "any")
    qubit = number_field(card, "qubit", snapshot.circuit.qubits - 1, "any")
    return f'<div class="row">{steps}{layer}{qubit}</div>'


def draw_log(snapshot: Snapshot, card: Any, rows: Integers, first: int, size: int) -> list[str]:
    page = rows[first : first + size].tolist()
    body = "".join(_row(snapshot, row) for row in page)
    if not page:
        words = "No step matches these filters." if snapshot.steps else "This circuit has no steps."
        body = f'<tr><td class="note none" colspan="{len(COLUMNS)}">{words}</td></tr>'
    head = _heading(card, snapshot.figures.renyi)
    table = f'<table aria-label="Step log">{head}<tbody>{body}</tbody></table>'
    shown = f"{first + 1:,}–{first + len(page):,} of {len(rows):,}" if page else "0 rows"
    remark = "≈ is sampled or truncated."
    if card.steps == "removed":
        remark = "Only where the true ν is known."
    more = first + size < len(rows)
    pager = [
        f'<span class="note grow">{shown}. {remark}</span>',
        arrow("«", "First page", "scroll", -len(rows), first > 0),
        arrow("‹", "Previous page", "scroll", -size, first > 0),
        arrow("›", "Next page", "scroll", size, more),
        arrow("»", "Last page", "scroll", len(rows), more),
    ]
    return [
        _filters(snapshot, card),
        f'<div class="log">{table}</div>',
        f'<div class="row">{"".join(pager)}</div>',
    ]
