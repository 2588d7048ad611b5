"""An inspector card with a chart over the layers, which gets finer where the reader zooms in."""

import time
from collections.abc import Generator, Iterator
from functools import partial
from typing import Any

import param

from iccr_app.models.figures.series import coverage
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.message import explain
from iccr_app.models.workbench import Workbench
from iccr_app.views.charts.layers import read_visible_layers, seek
from iccr_app.views.charts.views import Tap, chart_script
from iccr_app.views.inspect.inspector import Inspector

_REDRAW_SECONDS = 0.5


class LayerCard(Inspector):
    _esm = chart_script(__file__, "inspect.js")

    sight = param.Range(None, doc="The first and the last layer in sight, or None for all.")
    _looked: object = None

    def __init__(self, workbench: Workbench, **params: Any) -> None:
        super().__init__(workbench, **params)
        self.actions["layers"] = lambda value: self.param.update(sight=read_visible_layers(value))
        self.actions["tap"] = self._seek

    def shows_layers(self) -> bool:
        raise NotImplementedError

    def _seek(self, value: Any) -> None:
        if self.shows_layers():
            tap = Tap.of(value)
            seek(self.workbench, tap.x, tap.x_reach)

    def look_closer(self, snapshot: Snapshot) -> None:
        """Asks for the readings that are missing in sight, once the run's own work has ended."""
        sight, figures = self.sight, snapshot.figures
        asked = (
            None if snapshot.busy or snapshot.stopped or not sight else (snapshot.builder, sight)
        )
        if asked != self._looked:
            self._looked = asked
            curves = [figures.curve, *figures.others, *filter(None, [figures.exact])]
            coarse = asked and any(
                read < changes for read, changes in (coverage(c, sight) for c in curves)
            )
            self.start("closer", snapshot.builder.look_closer(*sight) if sight and coarse else None)

    def start(self, job: str, work: Iterator[None] | None) -> None:
        """From `render`: replaces a job, or with None ends it. The card is drawn as it goes on."""
        worker = self.workbench.worker

        def drawing(work: Iterator[None]) -> Generator[None, None, None]:
            due = time.perf_counter() + _REDRAW_SECONDS
            for _ in work:
                if time.perf_counter() > due:
                    worker.post(self.refresh)
                    due = time.perf_counter() + _REDRAW_SECONDS
                yield

        def failed(error: Exception) -> None:
            self.problem = explain(error)

        if work is None:
            worker.post(partial(worker.cancel, job))
        else:
            worker.post(
                partial(worker.submit, job, drawing(work), lambda _: self.refresh(), failed)
            )
