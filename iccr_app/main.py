"""The app. `panel serve iccr_app` runs this file for each visitor; `iccr serve` calls `build`."""

from functools import partial
from pathlib import Path

import panel as pn

from iccr_app.models.limits import Limits
from iccr_app.views.base.session import current_visit, new_workbench
from iccr_app.views.experiments.page import ExperimentsPage
from iccr_app.views.lessons.page import LessonsPage
from iccr_app.views.lessons.tour import Tour
from iccr_app.views.shell.connection import watch_connection
from iccr_app.views.shell.shell import PageBuilder, Shell

TITLE = "ICCR Workbench"


def build(
    limits: Limits | None = None, lessons: Path | None = None, share: str | None = None
) -> Shell:
    """One visitor's app. `share` is the address by which a class reaches it."""
    watch_connection(current_visit(limits))
    pages: dict[str, PageBuilder] = {
        "lessons": partial(LessonsPage, folder=lessons, share=share),
        "experiments": ExperimentsPage,
    }
    page = pn.state.session_args.get("page", [b""])[0].decode(errors="replace")
    return Shell(new_workbench(start=False), pages, page, Tour())


if __name__.startswith("bokeh_app"):
    build().servable(title=TITLE)
