"""The Magic card's Check χ: the field for the values, the chart, and the advice."""

from collections.abc import Callable
from html import escape

from iccr_app.models.editing.comparing import check_chis, checked_chis
from iccr_app.models.figures.convergence import check_convergence
from iccr_app.models.figures.readings import sre_symbol
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.binding import Actions
from iccr_app.views.base.markup import button, tip
from iccr_app.views.inspect.controls import message
from iccr_app.views.inspect.convergence_chart import convergence_chart
from iccr_engine.formats import MAX_CHIS

_INVITATION = (
    "Is χ large enough? This runs the same outcomes at other bond limits, and says where the "
    "magic settles."
)
_SETTLED = "From this χ up, every run is that close to the answer, allowing two standard errors."


def check_actions(workbench: Workbench) -> Actions:
    def start() -> None:
        workbench.change(chis=checked_chis(workbench.document))

    return {"check": start, "chis": lambda typed: check_chis(workbench, str(typed))}


def _field(snapshot: Snapshot, control: str) -> str:
    values = ", ".join(map(str, checked_chis(snapshot.document)))
    meaning = tip(f"Up to {MAX_CHIS} bond limits, to run beside this one.")
    return f"""<div class="chis" data-key="chis"><label{meaning}>Values of χ <input type="text"
      data-action="chis" value="{values}" autocomplete="off"></label>{control}</div>"""


def check_tab(snapshot: Snapshot, draw: Callable[..., str]) -> list[str]:
    """`draw` is the card's `chart`."""
    document, figures = snapshot.document, snapshot.figures
    if not document.chis and document.compare != "chi":
        start = button("Check", "check", more=' class="primary"')
        return [message(_INVITATION), _field(snapshot, start)]
    field = _field(snapshot, button("Clear", "chis", more='aria-label="Clear the check of χ"'))
    notes = escape(" ".join(figures.notes))
    if (check := check_convergence(figures, snapshot.index)) is None:
        words = "Running the other χ…" if snapshot.busy else "No other χ reached this step."
        return [message(f"{words} {notes}"), field]
    chart, beside = convergence_chart(check, figures.renyi)
    advice = f"<b{tip(_SETTLED)}>{check.advice(sre_symbol(figures.renyi))}</b> {notes}"
    words = "More runs are on their way…" if snapshot.busy else advice
    return [draw(chart, more=beside), f'<p class="note remark" data-advice>{words}</p>', field]
