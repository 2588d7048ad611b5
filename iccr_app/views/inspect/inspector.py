"""The frame that the four cards share: a head, and a button that enlarges the card."""

from collections.abc import Iterable
from typing import Any, ClassVar

import param

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.markup import Keys, enlarger
from iccr_app.views.base.view import script
from iccr_app.views.charts.views import ChartCard
from iccr_app.views.inspect.controls import arrow


class Inspector(ChartCard):
    """An enlarged card covers the page, so it brings its own buttons to step and to save."""

    measured = True
    keys_alone: ClassVar[Keys] = ("ArrowLeft", "move", -1), ("ArrowRight", "move", 1)
    _esm = script(__file__, "inspect.js")

    name_on_page = ""
    enlarged = param.Boolean(False, doc="Whether the card covers the page.")

    def __init__(self, workbench: Workbench, **params: Any) -> None:
        super().__init__(workbench, **params)
        self.actions["move"] = lambda to: workbench.move(1 if to == "1" else -1)

    def frame(
        self, snapshot: Snapshot, heading: str, head: str, parts: Iterable[str], style: str = ""
    ) -> str:
        """`heading` is an h2 element, and `head` stands at the other end of its row."""
        body = "".join(parts)
        tools = (
            self._tools(snapshot, "data-figure" in body or "data-slot" in body)
            if self.enlarged
            else ""
        )
        return (
            f'<section class="card-body inspect {style}{" enlarged" * self.enlarged}" '
            f'aria-label="{self.name_on_page}"><header class="card-head">{heading}'
            f'{tools}<div class="head" data-key="head">{head}</div>'
            f"{enlarger(self.name_on_page, self.enlarged)}</header>{body}</section>"
        )

    def _tools(self, snapshot: Snapshot, has_figure: bool) -> str:
        saves = (
            f'<button class="small" data-save="{kind.lower()}" '
            f'aria-label="Save this figure as {kind}">{kind}</button>'
            for kind in ("SVG", "PNG") * has_figure
        )
        return (
            f'<div class="row tools">{arrow("‹", "Step back (←)", "move", -1)}'
            f"{arrow('›', 'Step on (→)', 'move', 1)}"
            f'<span class="note">step {snapshot.index:,}, layer {snapshot.layer:,}</span>'
            f"{''.join(saves)}</div>"
        )
