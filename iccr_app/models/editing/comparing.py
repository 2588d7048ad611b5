"""Choosing what a run is compared with, and the values of χ to check."""

import re
from dataclasses import replace
from functools import partial

from iccr_app.models.editing.files import read_content
from iccr_app.models.figures.builder import other_chis
from iccr_app.models.message import explain
from iccr_app.models.workbench import Workbench
from iccr_engine.formats import MAX_CHIS, Against, Document, Imported, OtherChi, as_document, decode
from iccr_engine.settings import RUN

_CHI = RUN["chi"].but(name="χ")


def compare_with(workbench: Workbench, against: Against) -> None:
    """It takes the place of whatever the run was compared with."""
    workbench.change(against=against, compare="none")


def compare_with_pin(workbench: Workbench, number: int) -> None:
    for pin in workbench.snapshot.pinned[number : number + 1]:
        compare_with(workbench, pin.document.run_alone())


def compare_with_chi(workbench: Workbench, typed: str | None = None) -> None:
    """With nothing typed, it takes a χ that is worth a look."""
    chi = workbench.document.chi
    try:
        other = _CHI.read((min(2 * chi, 64) if chi else 2) if typed is None else typed)
    except ValueError as error:
        workbench.say(explain(error), "error")
    else:
        compare_with(workbench, OtherChi(other))


def compare_with_file(workbench: Workbench, name: str, content: bytes) -> None:
    """A saved document brings its own settings, and any other file runs under this one's."""

    def read() -> Against:
        text = decode(content)
        document, _, _ = read_content(name, text, workbench.limits)
        if as_document(text) or not isinstance(document.source, Imported):
            return replace(document.run_alone(), title=document.title or name)
        return document.source

    def refuse(error: Exception) -> None:
        workbench.say(f"Could not compare with {name}: {explain(error)}", "error")

    work = partial(workbench.limits.capped, read)
    workbench.worker.submit("compare", work, partial(compare_with, workbench), refuse)


def checked_chis(document: Document) -> tuple[int, ...]:
    """Those that Check χ runs, or would run if it were started."""
    return document.chis or tuple(other_chis(document.chi))


def check_chis(workbench: Workbench, typed: str) -> None:
    """Runs the same outcomes at these bond limits. Nothing typed ends the check."""
    words = [word for word in re.split(r"[\s,;]+", typed[:200]) if word]
    try:
        # A run with no limit is the exact answer, which is chosen under Compare with.
        chis = tuple(sorted({_CHI.but(none=()).read(word) for word in words}))
        if len(chis) > MAX_CHIS:
            raise ValueError(f"At most {MAX_CHIS} values of χ can be checked at once")
    except ValueError as error:
        workbench.say(explain(error), "error")
        return
    compare = workbench.document.compare
    workbench.change(chis=chis, compare="none" if compare == "chi" else compare)
