"""The circuit's parameters and the method's settings."""

import secrets
from html import escape
from typing import Any, ClassVar

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.glossary import define
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.fields import EXACT, Slider, checkbox, counted, seed, select, tally
from iccr_app.views.base.markup import term
from iccr_app.views.base.view import View, styles
from iccr_app.views.canvas.wording import STATE_NAMES
from iccr_engine.circuits import MAX_QUBITS, Edits, Recipe
from iccr_engine.formats import MAX_CHI, MAX_RENYI, MIN_RENYI, Imported

_GEOMETRIES = {
    "open": "Brick wall, open",
    "ring": "Brick wall, ring",
    "square": "Square lattice",
    "all-to-all": "All-to-all",
    "empty": "Empty wires",
}
_COMPARISONS = {"none": "Nothing", "exact": "Exact answer", "chi": "Other χ"}
_LARGE = (40, 48, 56, 64, 80, 100, 128, 140, 200, 280, 400, 500, 700, 1000)
_RATES = tuple(hundredths / 100 for hundredths in range(101))
_SLIDERS = {
    "qubits": Slider("Qubits N", "qubits", (*range(2, 33), *_LARGE), 1, MAX_QUBITS),
    "depth": Slider("Depth", "depth", (*range(1, 37), *_LARGE, 1400, 2000), 0, 100_000),
    "p": Slider("Measurement rate p", "p", _RATES, 0, 1, whole=False),
    "t_rate": Slider("T gate rate", "t_rate", _RATES[:51], 0, 1, whole=False),
    "chi": Slider("Bond limit χ", "chi", (1, 2, 3, 4, 6, 8, 12, 16, 32, 64, EXACT), 1, MAX_CHI),
    "renyi": Slider("Rényi index n", "renyi", (0.5, 1, 2, 3, 4), MIN_RENYI, MAX_RENYI, whole=False),
}
_DROPS = {
    "drop_final_measurements": "Leave out measurements whose qubit and result are not used again.",
    "drop_noise": "Leave out Pauli noise and readout errors.",
}


def _recipe_fields(recipe: Recipe) -> str:
    random = recipe.geometry != "empty"
    names = ("qubits", "depth", "p", "t_rate")[: 4 if random else 2]
    states = {name: f"{text} on every qubit" for name, text in STATE_NAMES.items()}
    return (
        "".join(_SLIDERS[name].html(name, getattr(recipe, name)) for name in names)
        + select("initial", "Initial state", states, recipe.initial)
        + seed("circuit", "Circuit seed", recipe.seed) * random
    )


def _facts(snapshot: Snapshot) -> str:
    circuit, detectors = snapshot.circuit, snapshot.detectors
    size = f"{counted(circuit.qubits, 'qubit')}, {counted(circuit.depth, 'layer')}"
    fired = [str(k) for k, has_fired in enumerate(detectors) if has_fired]
    meaning = "A detector fires if its parity differs from that in a run without noise."
    meaning += f"\nFired: {', '.join(fired[:40])}{', …' * (len(fired) > 40)}" * bool(fired)
    summary = f"{len(fired):,} of {counted(len(detectors), 'detector')} fired"
    line = f'<p class="note" tabindex="0" data-tip="{meaning}">{summary}</p>'
    return f'<p class="note">{size}</p>{line * bool(detectors)}'


def _imported_fields(source: Imported, title: str, snapshot: Snapshot | None) -> str:
    name = escape(title or source.name)
    boxes = "".join(
        checkbox(drop, drop.replace("_", " ").capitalize(), meaning, getattr(source, drop))
        for drop, meaning in _DROPS.items()
    )
    facts = _facts(snapshot) if snapshot and snapshot.document.source == source else ""
    return f'<p class="source" {"hidden" * (not name)}>{name}</p>{boxes}{facts}'


class Sidebar(View):
    _stylesheets: ClassVar[list[Any]] = styles(__file__, "sidebar.css")

    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self.workbench = workbench
        workbench.param.watch(self._draw, ["document", "snapshot"])
        self._draw()

    def _draw(self, *_: object) -> None:
        document, snapshot = self.workbench.document, self.workbench.snapshot
        if not self.workbench.started:
            return
        source, geometries = document.source, _GEOMETRIES
        if isinstance(source, Recipe):
            geometry, fields = source.geometry, _recipe_fields(source)
        else:
            geometry, fields = "text", _imported_fields(source, document.title, snapshot)
            geometries = {"text": "Text or file", **geometries}
        pins = len(snapshot.pinned) + (snapshot.ghost is not None) if snapshot else 0
        self.html = f"""<section class="sidebar" aria-label="Settings"><h2>Circuit</h2>
          {select("geometry", "Geometry", geometries, geometry)}
          <div class="group" data-key="source">{fields}
          {tally(len(document.edits), "hand edit", "clear edits", "Clear")}</div>
          <h2 class="second">Method</h2>
          {_SLIDERS["chi"].html("chi", document.chi or EXACT)}
          {_SLIDERS["renyi"].html("renyi", document.renyi)}
          {seed("outcomes", "Outcome seed", document.seed)}
          {checkbox("refine", "Refine Cliffords", define("refine"), document.refine)}
          {select("compare", "Compare with", _COMPARISONS, document.compare)}
          <button data-action="pin" aria-keyshortcuts="P" aria-label="Pin these curves"
            {term("pin")}>Pin these curves<kbd>P</kbd></button>
          {tally(pins, "kept run", "unpin", "Unpin")}
          {tally(len(document.forced), "forced outcome", "clear forced", "Clear")}</section>"""

    def on_action(self, action: str, value: Any) -> None:
        workbench = self.workbench
        try:
            match action.split():
                case "slide", name:
                    self._set(name, _SLIDERS[name].stops[int(value)], gesture=name)
                case "type", name:
                    self._set(name, _SLIDERS[name].read(value))
                case "choose", "geometry":
                    self._set_geometry(value)
                case "choose", "initial" if value in STATE_NAMES:
                    workbench.change_recipe(initial=value)
                case "choose", "compare" if value in _COMPARISONS:
                    workbench.change(compare=value)
                case "check", name:
                    self._set(name, bool(value))
                case "seed", name:
                    self._set_seed(name, value)
                case "clear", name:
                    workbench.edit(Edits()) if name == "edits" else workbench.change(forced=())
                case ["pin"]:
                    workbench.pin()
                case ["unpin"]:
                    workbench.unpin()
        except ValueError as error:
            workbench.say(f"{error}.", "error")

    def _set(self, name: str, value: Any, gesture: str | None = None) -> None:
        workbench = self.workbench
        if name in ("chi", "renyi", "refine"):
            workbench.change(gesture, **{name: None if value == EXACT else value})
        elif hasattr(workbench.document.source, name):
            workbench.change_recipe(gesture, **{name: value})
        if not self.dragging:
            workbench.history.end_gesture()

    def _set_geometry(self, geometry: str) -> None:
        if geometry not in _GEOMETRIES:
            return
        if isinstance(self.workbench.document.source, Recipe):
            self.workbench.change_recipe(geometry=geometry)
        else:
            self.workbench.change(
                source=Recipe(geometry=geometry), edits=Edits(), forced=(), title=""
            )

    def _set_seed(self, name: str, text: str) -> None:
        text = str(secrets.randbelow(10_000)) if text == "new" else text.strip()
        if not (text.isascii() and text.isdigit() and len(text) < 70):
            raise ValueError("A seed is a whole number, 0 or more")
        change = self.workbench.change if name == "outcomes" else self.workbench.change_recipe
        change(seed=int(text))
