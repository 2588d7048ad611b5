"""An inspector card with a chart over the layers, which gets finer where the reader zooms in."""

from collections.abc import Iterator
from typing import Any

import param

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.sampling import BackgroundJob, now_and_then
from iccr_app.models.workbench import Workbench
from iccr_app.views.charts.layers import read_visible_layers, seek
from iccr_app.views.charts.views import Tap, chart_script
from iccr_app.views.inspect.inspector import Inspector


class LayerCard(Inspector):
    """A subclass has a parameter `tab`, and shows that chart in its `layers_tab`."""

    tab: Any
    layers_tab = ""
    _esm = chart_script(__file__, "inspect.js")

    sight = param.Range(None, doc="The first and the last layer in sight, or None for all.")

    def __init__(self, workbench: Workbench, **params: Any) -> None:
        super().__init__(workbench, **params)
        self._closer: BackgroundJob[bool] = BackgroundJob(workbench.worker, self.refresh)
        self.actions["layers"] = lambda value: self.param.update(sight=read_visible_layers(value))
        self.actions["tap"] = self._seek

    def _seek(self, value: Any) -> None:
        if self.tab == self.layers_tab:
            tap = Tap.of(value)
            seek(self.workbench, tap.x, tap.x_reach)

    def look_closer(self, snapshot: Snapshot) -> None:
        """Asks for the readings that are missing in sight, once the run's own work has ended."""
        sight, builder = self.sight, snapshot.builder

        def work() -> Iterator[bool | None]:
            first, last = sight or (0, snapshot.layers_done)
            return now_and_then(builder.look_closer(first, last), lambda: True)

        at_rest = not (snapshot.busy or snapshot.stopped)
        self._closer.ask((builder, sight) if sight and at_rest else None, work)
        if self._closer.failure:
            raise ValueError(self._closer.failure)
