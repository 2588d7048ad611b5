"""The circuit card. Python decides what is in view and what a click means; the browser draws."""

import json
from functools import partial
from typing import Any, ClassVar

import param

from iccr_app.models.editing.editor import TOOLS, Editor
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.running.exposure import Exposure, find_exposure
from iccr_app.models.sampling import BackgroundJob
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.card import Card, depends
from iccr_app.views.base.context_menu import ContextMenu
from iccr_app.views.base.embeddable import follow
from iccr_app.views.base.view import Shown, script, styles
from iccr_app.views.canvas import controls, footer
from iccr_app.views.canvas.captions import describe_captions
from iccr_app.views.canvas.comparing import differing_qubit
from iccr_app.views.canvas.design import editing_actions
from iccr_app.views.canvas.design.menu import design_layer
from iccr_app.views.canvas.display_options import DisplayOptions
from iccr_app.views.canvas.plan import Plan
from iccr_app.views.canvas.scene import describe, describe_lattice, room_to_grow
from iccr_app.views.canvas.text_card import TextCard
from iccr_app.views.canvas.trace_view import TraceView, read_target
from iccr_app.views.canvas.visible_area import VisibleArea
from iccr_app.views.canvas.wash import Wanted, Wash

_INSTRUCTIONS = (
    "Circuit. Arrows move the cursor, Enter uses the tool, and Shift Enter starts a stroke. With "
    "Select, Shift and arrows select an area. Shift F10 opens the menu. Control and an arrow "
    "moves, N picks the next operation in the cell, Delete erases, and Escape leaves."
)
_REGION_INSTRUCTIONS = (
    "Region. Up and Down choose a qubit, Shift with them adds its neighbours, Enter keeps the "
    "region, and Escape clears it."
)
_SITE_TOOLS = ("measure", "t", "rotate", "reset")


def _json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False)


class CircuitCard(Card):
    """The circuit, with the tools that edit it. With `tools=()` it can only be looked at.

    `text` offers the text view beside it. `offline` sends all that the wash's tooltips need at
    once, for a page that has no server to ask. The chosen tool and its options are `editor`'s.
    """

    show_reach = param.Boolean(None, doc="The wash. With None it is on where qubits form a line.")
    show_exposed = param.Boolean(False, doc="Marks where a measurement would use a magic qubit.")
    show_noise = param.Boolean(False, doc="Draws the noise that did not fire, too.")
    show_lattice = param.Boolean(False, doc="One layer in the plane, if the qubits have places.")
    show_text = param.Boolean(False, doc="The circuit as text, beside its drawing.")
    enlarged = param.Boolean(False, doc="Whether the card covers the page.")
    window = param.ClassSelector(
        class_=VisibleArea, default=VisibleArea(), doc="The part that is in view."
    )

    scene = Shown("", "JSON: what lies in the window.")
    marker = Shown("", "JSON: where the playhead stands.")
    captions = Shown("", "JSON: the names of the wires, and the notes.")
    wash = Shown("", "JSON: the reach in the window, if it is on.")
    stretch = Shown("", "JSON: the shortest stretch at the place that was last asked about.")
    lattice = Shown("", "JSON: the playhead's layer in the plane, if that is on.")
    trace = Shown("", "JSON: the trace in the window, if there is one.")
    region: Shown[list[int]] = Shown([], "The workbench's region.")

    size_alone = None, 400
    keys_alone = ("Control+Z", "undo", ""), ("Control+Shift+Z Control+Y", "redo", "")
    _esm = script(__file__, "canvas.js")
    _stylesheets: ClassVar[list[Any]] = styles(
        __file__,
        "canvas.css",
        "../base/popups.css",
        "design/design.css",
        "captions.css",
        "trace.css",
        "compare.css",
    )

    def __init__(
        self,
        workbench: Workbench,
        tools: tuple[str, ...] = TOOLS,
        *,
        text: bool = True,
        offline: bool = False,
        **params: Any,
    ) -> None:
        super().__init__(workbench, **params)
        self.editor = Editor(workbench, tuple(tools))
        self._offers_text = text
        self._all_open, self._toggled = False, frozenset[int]()
        self._wash = Wash(workbench.worker, f"wash {self.name}", self.set_shown, offline)
        self._exposure: BackgroundJob[Exposure] = BackgroundJob(workbench.worker, self.refresh)
        self._unreadable: object = None
        self._plan: Plan | None = None
        editing = editing_actions(self.editor, self.tell)
        self._edit_at = editing["tap"]
        self.actions |= editing | {
            "window": lambda sides: self.param.update(window=VisibleArea.read(sides)),
            "show_reach": self._toggle_reach,
            "fold": self._fold,
            "fold-all": self._fold_all,
            "tap": self._tap,
            "stretch": lambda at: self._wash.explain(int(at["layer"]), int(at["qubit"])),
            "region": lambda qubits: self._choose_region(set(map(int, qubits))),
            "site": self._tap_site,
            "jump": workbench.jump,
            "layer": self._turn_layer,
            "undo": workbench.undo,
            "redo": workbench.redo,
            "cancel": workbench.cancel,
            "resume": workbench.resume,
        }
        self._trace = TraceView(workbench, self.refresh, offline)
        self.actions |= self._trace.actions
        ContextMenu(self, workbench, read_target)
        follow(workbench, "region", self._mark_region)
        for name in Editor.param:
            follow(self.editor, name, self.refresh)
        self._mark_region()
        self._place_text()

    def _mark_region(self, *_: object) -> None:
        self.region = list(self.workbench.region)

    def _plan_of(self, snapshot: Snapshot) -> Plan:
        plan = self._plan
        if plan is None or plan.run is not snapshot.run:
            if plan and plan.circuit.source.gates != snapshot.circuit.source.gates:
                self._toggled = frozenset()
            plan = self._plan = Plan(snapshot)
        return plan

    def _shows(self, plan: Plan) -> DisplayOptions:
        """The user's choices, as far as this circuit allows them."""
        reach = plan.is_line if self.show_reach is None else self.show_reach
        lattice = self.show_lattice and plan.places is not None
        return DisplayOptions(
            reach, self.show_exposed, self.show_noise, lattice, self._all_open, self._toggled
        )

    def _exposure_of(self, snapshot: Snapshot) -> Exposure | None:
        exposure = self._exposure.answer if self.show_exposed else None
        return exposure if exposure and exposure.run is snapshot.run else None

    # The figures feed the tooltips.
    @depends(
        "snapshot.run",
        "snapshot.layers_done",
        "snapshot.figures",
        "snapshot.comparison",
        "editor.basis",
    )
    def _scene(
        self,
        snapshot: Snapshot,
        window: VisibleArea,
        shows: DisplayOptions,
        exposure: Exposure | None,
    ) -> tuple[str, bool]:
        """As JSON, and whether it is an image."""
        plan = self._plan_of(snapshot)
        scene = describe(snapshot, plan, window, shows, exposure, self.editor.basis)
        scene["grows"] = bool(self.editor.tools) and plan.geometry is None
        return _json(scene), "image" in scene

    @depends("snapshot.run", "snapshot.document.names", "snapshot.document.notes")
    def _captions(self, snapshot: Snapshot) -> tuple[str, int]:
        """As JSON, and the width of the names."""
        captions = describe_captions(snapshot)
        return _json(captions), captions["strip"]

    def prepare(self, snapshot: Snapshot) -> dict[str, Any]:
        plan = self._plan_of(snapshot)
        window, shows = self.window.within(snapshot.circuit, plan.is_small), self._shows(plan)
        scene, as_image = self._scene(snapshot, window, shows, self._exposure_of(snapshot))
        marker = {"layer": snapshot.layer, "step": None, "qubit": None}
        if step := snapshot.step:
            marker |= {"step": snapshot.index, "qubit": next(iter(step.observable.qubits), None)}
        else:
            marker["qubit"] = differing_qubit(snapshot)
        trace, line = self._trace.draw(snapshot, window, as_image)
        lattice = ""
        if shows.lattice:
            traced = self._trace.in_layer(snapshot.layer)
            lattice = _json(describe_lattice(snapshot, plan, shows) | traced)
        return {
            "html": self._html(snapshot, plan, shows, as_image, line),
            "trace": trace,
            "scene": scene,
            "captions": self._captions(snapshot)[0],
            "marker": json.dumps(marker),
            "lattice": lattice,
            "wanted": Wanted(plan, window, snapshot.layers_done, as_image),
        }

    def _html(
        self, snapshot: Snapshot, plan: Plan, shows: DisplayOptions, as_image: bool, line: str
    ) -> str:
        editor, text = self.editor, self.show_text if self._offers_text else None
        hidden = "hidden" if shows.lattice else ""
        strip = 0 if shows.lattice else self._captions(snapshot)[1]
        style = f"margin-left: {strip}px; --room: {room_to_grow(snapshot, strip):.2f}"
        stage = f'class="stage{" named" if strip else ""}" style="{style}"'
        return f"""<section class="circuit{" enlarged" * self.enlarged}" aria-label="Circuit"
          data-tool="{editor.tool}"
          data-editable="{bool(editor.tools):d}">{controls.toolbar(editor)}
          <div class="middle" data-key="middle"><div {stage}>
            <div class="plot" data-key="plot" data-keep tabindex="0" role="application"
              aria-label="{_INSTRUCTIONS}" {hidden}></div>
            <div class="region-keys" data-key="region" tabindex="0" role="application"
              aria-keyshortcuts="A" aria-label="{_REGION_INSTRUCTIONS}" {hidden}></div>
            {footer.lattice_frame(snapshot) if shows.lattice else ""}
            {footer.progress(snapshot, self._exposure_of(snapshot))}
            {design_layer(editor)}{controls.chooser(editor, snapshot)}</div>
            <div class="text" data-slot="text" {"hidden" * (not text)}></div></div>
          {line}<div class="footer" data-key="footer">
            {footer.legend(snapshot, plan, shows, editor.basis, as_image)}
            {footer.switches(plan, shows, editor.basis, text, self.enlarged)}</div></section>"""

    def _update(self, values: dict[str, Any]) -> None:
        super()._update({name: value for name, value in values.items() if name != "wanted"})
        if (wanted := values.get("wanted")) is None:
            return
        self._open_text_to_mend(self.workbench.snapshot)
        shows = self._shows(wanted.plan)
        self._wash.want(wanted if shows.reach and not shows.lattice else None)
        window = wanted.window
        asked = wanted.plan.run, window.first, min(window.last, wanted.layers_done)
        work = partial(find_exposure, self._exposure.sampler, *asked)
        self._exposure.ask(
            asked if shows.exposed and not self.workbench.snapshot.running else None, work
        )

    def _open_text_to_mend(self, snapshot: Snapshot) -> None:
        """Once for each draft or text that cannot be read, so that it can still be closed."""
        source = snapshot.document.source if snapshot.unreadable else snapshot.document.draft
        is_new, self._unreadable = source != self._unreadable, source
        if source and is_new:
            self.show_text = True

    @param.depends("show_text", watch=True)
    def _place_text(self) -> None:
        if self.show_text and self._offers_text and not self.slots:
            self.place("text", TextCard(self.workbench))
        for card in self.slots.values():
            card.is_open = self.show_text

    def on_action(self, action: str, value: Any) -> None:
        self.editor.designer.attempt(super().on_action, action, value)

    def _toggle_reach(self) -> None:
        if self._plan:
            self.show_reach = not self._shows(self._plan).reach

    def _fold(self, gate: int) -> None:
        self._toggled ^= {gate}

    def _fold_all(self) -> None:
        self._all_open, self._toggled = not (self._all_open or self._toggled), frozenset()

    def _tap(self, spot: Any) -> None:
        if spot.get("kind") != "whole" or self.editor.tool != "select":
            self._edit_at(spot)
            return
        for glyph in json.loads(self.scene).get("glyphs", ()):
            if all(glyph[key] == spot[key] for key in ("kind", "layer", "qubits")):
                self._fold(glyph["key"])

    def _tap_site(self, qubit: int) -> None:
        workbench = self.workbench
        if self.editor.tool in _SITE_TOOLS and (layer := workbench.snapshot.layer):
            self._edit_at({"layer": layer, "qubit": qubit})
        elif self.editor.tool != "select":
            workbench.say("In the lattice, Measure, T gate, Rotate and Reset work on a layer.")
        else:
            self._choose_region(set(workbench.region) ^ {qubit})

    def _choose_region(self, qubits: set[int]) -> None:
        inside = range(self.workbench.snapshot.circuit.qubits)
        self.workbench.region = tuple(sorted(qubit for qubit in qubits if qubit in inside))

    def _turn_layer(self, direction: int) -> None:
        """To the next layer's picture, where moving by a layer might only finish this one."""
        layer = self.workbench.document.playhead.layer
        layer = self.workbench.snapshot.layer if layer is None else layer
        depth = self.workbench.snapshot.circuit.depth
        self.workbench.jump_to_layer(min(min(layer, depth) + direction, depth))
