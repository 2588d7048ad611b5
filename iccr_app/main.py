"""The app. `panel serve iccr_app` runs this file for each visitor; `iccr serve` calls `build`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn

from iccr_app.models.limits import Limits
from iccr_app.views.lessons.tour import Tour
from iccr_app.views.session import current_visit, new_workbench
from iccr_app.views.shell import PageBuilder, Shell
from iccr_engine.formats.document import Document

TITLE = "ICCR Workbench"


# These two pages bring heavy libraries, which the first page must not wait for.
def _lessons(folder: Path | None, open_in_workbench: Callable[[Document], None]) -> Any:
    from iccr_app.views.lessons import LessonsPage

    return LessonsPage(open_in_workbench, folder=folder)


def _experiments(open_in_workbench: Callable[[Document], None]) -> Any:
    from iccr_app.views.experiments.page import ExperimentsPage

    return ExperimentsPage(open_in_workbench)


def build(limits: Limits | None = None, lessons: Path | None = None) -> Shell:
    """One visitor's app."""
    current_visit(limits)
    pages: dict[str, PageBuilder] = {
        "lessons": partial(_lessons, lessons),
        "experiments": _experiments,
    }
    page = pn.state.session_args.get("page", [b""])[0].decode(errors="replace")
    return Shell(new_workbench(start=False), pages, page, Tour())


if __name__.startswith("bokeh_app"):
    build().servable(title=TITLE)
