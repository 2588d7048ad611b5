"""The frame of the app: the header, the Workbench's grid of cards, and the other pages."""

import base64
import contextlib
from collections.abc import Callable, Mapping
from dataclasses import asdict
from functools import partial
from html import escape
from typing import Any, ClassVar

from iccr_app.models.editing.examples import examples
from iccr_app.models.editing.files import Download, download, open_content
from iccr_app.models.editing.page_export import page_download
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.message import explain
from iccr_app.models.running.stops import MAX_STEPS, read_steps, steps_around
from iccr_app.models.workbench import EDITING, FIRST_DOCUMENT, NEW_TIES, Workbench
from iccr_app.views.base.font import font_faces
from iccr_app.views.base.view import Shown, View, script, styles
from iccr_app.views.canvas import CircuitCard
from iccr_app.views.controls.note_line import NoteLine
from iccr_app.views.controls.sidebar import Sidebar
from iccr_app.views.controls.transport import Transport
from iccr_app.views.inspect import MagicCard, StateCard, StepCard, TableauCard
from iccr_app.views.shell.address import Address
from iccr_app.views.shell.help import help_dialog
from iccr_app.views.shell.menus import menus
from iccr_engine.circuits import Recipe
from iccr_engine.formats import Document

PageBuilder = Callable[[Callable[[Document], None]], Any]

_EMPTY = Document(Recipe(qubits=4, depth=12, geometry="empty", initial="zero"), ties=NEW_TIES)
_GRID = """<div class="card side" data-slot="sidebar" data-tour="sidebar"></div>
  <div class="upper"><div class="card board"><div data-slot="circuit" data-tour="circuit"></div>
    <div data-slot="notes"></div><div data-slot="transport" data-tour="transport"></div></div>
    <div class="card" data-slot="step" data-tour="step"></div></div>
  <div class="lower"><div class="card" data-slot="tableau" data-tour="tableau"></div>
    <div class="card" data-slot="state" data-tour="state"></div>
    <div class="card" data-slot="magic" data-tour="magic"></div></div>
  <div class="tabs presenter" data-key="presenter" data-keep role="group" aria-label="Card to show">
    <button data-card="step">Step</button><button data-card="tableau">Tableau</button>
    <button data-card="state">State</button><button data-card="magic">Magic</button>
    <button data-present>Exit<kbd>Esc</kbd></button></div>"""
_LINK_DIALOG = """<dialog id="link" aria-label="Link" data-keep><h2>Link</h2><p class="note"></p>
  <input type="text" readonly aria-label="The link"><form method="dialog" class="tabs">
  <a target="_blank" rel="noopener">Open it</a><button>Close</button></form></dialog>"""


class Shell(View):
    """`pages` builds each further page when it is first shown, from `open_in_workbench`.

    With no pages it is a guest in another page, such as a notebook, whose address it leaves alone.
    """

    ready = Shown(False, "Whether the screen shows the whole result of the last action.")

    # Every view's script is sent with it, so only this one carries the font.
    _esm = script(__file__, "shell.js", "present.js", font=font_faces())
    _stylesheets: ClassVar[list[Any]] = styles(
        __file__, "shell.css", "../base/presenter.css", "present.css"
    )

    def __init__(
        self,
        workbench: Workbench,
        pages: Mapping[str, PageBuilder] | None = None,
        page: str = "workbench",
        overlay: Any = None,
        **params: Any,
    ) -> None:
        slots = {
            "sidebar": Sidebar(workbench),
            "circuit": CircuitCard(workbench),
            "notes": NoteLine(workbench),
            "transport": Transport(workbench),
            "step": StepCard(workbench),
            "tableau": TableauCard(workbench),
            "state": StateCard(workbench),
            "magic": MagicCard(workbench),
        }
        slots |= {"address": Address(workbench)} if pages else {}
        slots |= {"overlay": overlay} if overlay is not None else {}
        super().__init__(slots, **params)
        self.workbench, self._pages, self._page = workbench, dict(pages or {}), "workbench"
        self._examples = examples()
        # What was typed for the steps of an exported page, and for which run.
        self._page_steps: tuple[str, object] = ("", None)
        self.actions |= {
            "page": self._show_page,
            "undo": workbench.undo,
            "redo": workbench.redo,
            "dismiss": lambda: setattr(workbench, "message", None),
            "say": lambda text: workbench.say(str(text), "error"),
            "new": lambda kind: workbench.open(_EMPTY if kind == "empty" else FIRST_DOCUMENT),
            "example": self._open_example,
            "file": self._open_file,
            "paste": lambda link: open_content(workbench, "the pasted link", str(link)),
            "page-steps": self._type_steps,
            "export": self._export,
        }
        workbench.param.watch(self._draw, ["document", "snapshot", "message"])
        self._show_page(page)

    def open_in_workbench(self, document: Document) -> None:
        self._show_page("workbench", opening=document != self.workbench.document)
        self.workbench.open(document)

    def _show_page(self, name: str, *, opening: bool = False) -> None:
        """`opening` tells the browser's history that the next document comes with the page."""
        self._page = name if name in self._pages else "workbench"
        self._opening = str(self.workbench.history.revision) if opening else ""
        self._draw()
        if self._page != "workbench" and name not in self.slot_names:
            try:
                page = self._pages[name](self.open_in_workbench)
            except Exception as error:
                text = escape(f"This page failed, and the others still work. {explain(error)}")
                page = View(html=f'<p class="failure" role="alert">{text}</p>')
            self.place(name, page)

    def _draw(self, *_: object) -> None:
        workbench, names = self.workbench, ["workbench", *self._pages]
        snapshot, history = workbench.snapshot, workbench.history
        is_current = snapshot is not None and snapshot.document == workbench.document
        is_editing = workbench.worker.is_working(EDITING)
        self.ready = is_current and not snapshot.busy and not is_editing
        hidden = {name: "hidden" * (name != self._page) for name in names}
        links = "".join(
            f'<button data-action="page" data-value="{name}" '
            f'aria-current="{"false" if hidden[name] else "page"}">{name.title()}</button>'
            for name in names
        )
        pages = "".join(f'<main data-slot="{name}" {hidden[name]}></main>' for name in self._pages)
        bar = menus(
            self._examples,
            undo=history.can_undo or is_editing,
            redo=history.can_redo,
            links=bool(self._pages),
            steps=self._steps_on_offer(),
        )
        self.html = f"""<div class="shell" data-page="{self._page}" data-opening="{self._opening}"
          data-guest="{not self._pages:d}"><header><h1>ICCR Workbench</h1>
          <nav aria-label="Pages">{links * bool(self._pages)}</nav>
          <div class="menus" data-tour="menus" {hidden["workbench"]}>{bar}</div>
          <div class="tabs"><button data-command="theme" aria-label="Switch between light and dark"
          data-tip="Light or dark">◐</button><button data-command="help" aria-keyshortcuts="?"
          aria-label="Keys and help" data-tip="Keys and help (?)">?</button></div></header>
          <main class="workbench" {hidden["workbench"]}>{_GRID}</main>{pages}
          <div data-slot="address" class="unseen"></div><div data-slot="overlay"></div>
          {help_dialog(tour="overlay" in self.slot_names)}{_LINK_DIALOG}
          <div class="messages" role="status">{self._message()}</div></div>"""

    def _steps_on_offer(self) -> range | None:
        snapshot = self.workbench.snapshot
        if snapshot is None or snapshot.steps <= MAX_STEPS:
            return None
        with contextlib.suppress(ValueError):
            return self._chosen_steps(snapshot)
        return steps_around(snapshot.index, snapshot.steps)

    def _chosen_steps(self, snapshot: Snapshot) -> range:
        typed, source = self._page_steps
        if source is snapshot.document.source and snapshot.steps > MAX_STEPS:
            return read_steps(typed, snapshot.steps)
        return steps_around(snapshot.index, snapshot.steps)

    def _message(self) -> str:
        if (message := self.workbench.message) is None:
            return ""
        return (
            f'<div class="message {message.kind}" data-key="{id(message)}"><span>'
            f"{escape(message.text)}</span>"
            '<button data-action="dismiss" aria-label="Dismiss the message">×</button></div>'
        )

    def _open_example(self, name: str) -> None:
        example = next(each for each in self._examples if each.name == name)
        self.workbench.open(example.document)
        self.workbench.unpin()
        outputs = () if example.output is None else (example.output,)
        self.workbench.region = outputs
        self.workbench.observables = [f"m2({qubit})" for qubit in outputs]
        if outputs:
            self.slots["state"].tab, self.slots["magic"].tab = "physical", "curves"

    def _open_file(self, file: Any) -> None:
        self._show_page("workbench", opening=True)
        open_content(self.workbench, str(file["name"])[:200], base64.b64decode(file["data"]))

    def _type_steps(self, typed: str) -> None:
        self._page_steps = typed, self.workbench.document.source

    def _export(self, kind: str) -> None:
        workbench = self.workbench

        def refuse(error: Exception) -> None:
            workbench.say(f"Could not export: {explain(error)}", "error")

        def work(snapshot: Snapshot) -> object:
            if kind == "page":
                return page_download(snapshot, self._chosen_steps(snapshot), workbench.limits)
            return download(snapshot, kind, workbench)

        if kind == "page":
            workbench.say("Drawing every step for the page. It is saved when that is done.")
        workbench.when_current(
            lambda snapshot: workbench.worker.submit(
                f"export {kind}", partial(work, snapshot), self._deliver, refuse
            )
        )

    def _deliver(self, result: Download) -> None:
        self.tell(**asdict(result))
        if result.losses and result.name:
            self.workbench.say(f"Saved {result.name}. " + " ".join(result.losses), "warning")
