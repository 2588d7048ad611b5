"""Fills the menu of a right click, a long press or Shift F10, which `context_menu.js` opens."""

from collections.abc import Callable
from html import escape
from typing import Any, assert_never

from iccr_app.models.asking.entries import Choices, Command, Entry, Prompt, Target
from iccr_app.models.asking.menu import sections
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.message import explain
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.view import View

ENTRIES = '<div class="entries" role="group"></div>'
PROMPT = '<form class="menu" popover="manual" data-popup="prompt" role="dialog"></form>'
# For a view whose elements name their targets in `data-menu`.
POPUPS = (
    '<div class="popups boxless" data-key="popups" data-keep><div class="menu" popover="manual" '
    f'data-popup="menu" role="menu" aria-label="Questions">{ENTRIES}</div>{PROMPT}</div>'
)


class ContextMenu:
    """Gives a view its actions. `read` makes a target of what the browser says was clicked."""

    def __init__(
        self, view: View, workbench: Workbench, read: Callable[[Snapshot, Any], Target]
    ) -> None:
        self._tell, self._workbench, self._read = view.tell, workbench, read
        self._runs: list[Callable[[str], object]] = []
        view.actions |= {"menu": self._open, "entry": self._run}

    def _open(self, clicked: Any) -> None:
        self._runs, found = [], []
        if snapshot := self._workbench.snapshot:
            try:
                found = sections(self._workbench, snapshot, self._read(snapshot, clicked))
            except IndexError:  # An edit has just taken away what was clicked.
                found = []
        self._tell(menu="<hr>".join("".join(map(self._html, entries)) for entries in found))

    def _run(self, index: int, text: str) -> None:
        try:
            self._runs[index](text)
        except ValueError as error:
            self._workbench.say(explain(error), "error")

    def _offer(self, run: Callable[[str], object]) -> str:
        self._runs.append(run)
        return f'data-entry="{len(self._runs) - 1}"'

    def _item(self, label: str, run: Callable[[], object], more: str = "") -> str:
        entry = self._offer(lambda _: run())
        return f'<button role="menuitem" {entry}{more}>{escape(label)}</button>'

    def _html(self, entry: Entry) -> str:
        label = escape(entry.label)
        match entry:
            case Command():
                return self._item(entry.label, entry.run)
            case Choices():
                items = (
                    self._item(name, run, f' aria-label="{label}: {escape(name)}"')
                    for name, run in entry.runs.items()
                )
                return f'<div class="choices"><span>{label}</span>{"".join(items)}</div>'
            case Prompt():
                buttons = "".join(
                    f'<button class="go" {self._offer(run)}>{escape(name)}</button>'
                    for name, run in entry.runs.items()
                )
                return (
                    f'<button role="menuitem" data-prompt="{label}">{label}…</button><template>'
                    f'<b>{label}</b><input type="text" class="typed" aria-label="{label}" required '
                    f'autocomplete="off" spellcheck="false"><p class="note">'
                    f'{escape(entry.hint)}</p><div class="row">{buttons}</div></template>'
                )
            case _:
                assert_never(entry)
