"""The Magic card's Shots tab, as a card of its own."""

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.card import Card
from iccr_app.views.base.view import styles
from iccr_app.views.inspect.controls import inside
from iccr_app.views.inspect.shots_tab import ShotsTab


class ShotsCard(Card):
    measured = True
    _stylesheets = styles(__file__, "../inspect/inspect.css", "../inspect/shots.css")

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self._tab = ShotsTab(workbench, self.refresh)
        self.actions |= self._tab.actions

    def render(self, snapshot: Snapshot) -> str:
        parts = "".join(self._tab.parts(snapshot, *inside(self.box)))
        head = '<header class="card-head"><h2>Shots</h2></header>'
        return f'<section class="card-body inspect" aria-label="Shots">{head}{parts}</section>'
