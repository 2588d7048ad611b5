"""The visitor's place on the Experiments page. The browser keeps it, so a reload loses nothing."""

import contextlib
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from iccr_app.models.experiments.page import Experiments

VERSION = 1

_MAX_FIGURES = 100


def bookmark(page: Experiments) -> dict[str, Any]:
    return {
        "version": VERSION,
        "experiment": page.sweep.experiment,
        "listed": page.folder.name if page.opened or page.sweep.circuit else "",
        "fields": page.fields,
        "stored": page.stored,
        "first": page.gallery.first,
        "axes": [[number, asdict(axes)] for number, axes in page.gallery.axes.items()],
    }


def resume(page: Experiments, mark: Any, then: Callable[[], None]) -> None:
    """Goes as far as the bookmark still fits. A folder is opened only if the page lists it."""

    def go() -> None:
        _follow(page, mark)
        then()

    if isinstance(mark, dict) and mark.get("listed"):
        page.list_again(go)
    else:
        go()


def _follow(page: Experiments, mark: Any) -> None:
    with contextlib.suppress(KeyError, TypeError, ValueError, AttributeError, OverflowError):
        if mark["version"] != VERSION:
            return
        if mark["listed"]:
            page.open_listed(mark["listed"])
        else:
            page.choose(mark["experiment"])
        page.fill({key: str(text) for key, text in mark["fields"].items() if key in page.fields})
        page.show(stored=mark["stored"] is True)
        page.gallery.first = int(mark["first"])
        for number, values in mark["axes"][:_MAX_FIGURES]:
            names = {key: str(values[key]) for key in ("x", "y", "by")}
            logs = {k: None if values[k] is None else bool(values[k]) for k in ("log_x", "log_y")}
            page.gallery.choose(abs(int(number)), **names, **logs)
