"""The context menu's contents. To add entries, write a function and list it in `SECTIONS`."""

from collections.abc import Callable, Iterable

from iccr_app.models.asking.entries import Entry, Target
from iccr_app.models.asking.questions import trace_entries, why_entries
from iccr_app.models.asking.without import without_entries
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.workbench import Workbench

# Each gives the entries that apply to a target, and none that do not. It must be quick.
SECTIONS: tuple[Callable[[Workbench, Snapshot, Target], Iterable[Entry]], ...] = (
    why_entries,
    trace_entries,
    without_entries,
)


def sections(workbench: Workbench, snapshot: Snapshot, target: Target) -> list[list[Entry]]:
    found = (list(section(workbench, snapshot, target)) for section in SECTIONS)
    return [entries for entries in found if entries]
