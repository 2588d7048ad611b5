"""The trajectories behind one point of a figure."""

import math
from dataclasses import dataclass
from pathlib import Path

from iccr_engine import Sweep, load_results
from iccr_engine.ensembles import Ensemble, Record, Solver
from iccr_engine.experiments import Figure


@dataclass(frozen=True)
class Selection:
    """`mark` is (figure title, series label, place on the axis), which outlasts a new report.

    `records` holds each trajectory's figures, or None where only the mean was kept.
    """

    mark: tuple[str, str, float]
    ensemble: Ensemble
    solver: Solver
    layer: int
    records: dict[int, Record | None]

    def place(self, figure: Figure) -> tuple[int, int] | None:
        """The numbers of the series and of the point, if `figure` has it."""
        title, label, at = self.mark
        for number, series in enumerate(figure.series):
            if (figure.title, series.label) == (title, label) and at in series.at:
                return number, series.at.index(at)
        return None


def select(sweep: Sweep, figure: Figure, series: int, point: int, folder: Path | None) -> Selection:
    """Reads the whole of `folder`, so keep it off the event loop."""
    settings = figure.selection(series, point)
    records: dict[int, Record | None]
    if folder is None:
        records = dict.fromkeys(range(sweep.trajectories))
    else:
        frame = load_results(folder)
        for key, value in settings.items():
            frame = frame[frame[key] == value]
        if "layer" not in settings:  # The depth changes from one trajectory to the next.
            frame = frame[frame["layer"] == frame["depth"]]
            settings["layer"] = frame["layer"].max()
        rows = frame[["trajectory", *Record._fields]].itertuples(index=False)
        records = {
            number: Record._make(None if math.isnan(value) else value for value in values)
            for number, *values in rows
        }
    mark = figure.title, figure.series[series].label, settings[figure.along]
    return Selection(mark, *sweep.point(settings), int(settings["layer"]), records)
