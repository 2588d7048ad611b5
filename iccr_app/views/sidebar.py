"""The circuit's parameters and the method's settings."""

import secrets
from bisect import bisect_left
from dataclasses import dataclass
from html import escape
from typing import Any, ClassVar

from iccr_app.models.workbench import Workbench
from iccr_app.views.canvas.wording import STATE_NAMES
from iccr_app.views.html import View, styles
from iccr_engine.circuits.circuit import MAX_QUBITS
from iccr_engine.circuits.edits import Edits, Recipe
from iccr_engine.formats.document import MAX_CHI, MAX_RENYI, Imported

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
_EXACT = float("inf")


@dataclass(frozen=True)
class _Slider:
    """The slider moves along `stops`; its box takes any number from `lowest` to `highest`."""

    label: str
    tip: str
    stops: tuple[float, ...]
    lowest: float
    highest: float
    whole: bool = True

    def read(self, text: str) -> float:
        if _EXACT in self.stops and text.strip().lower() in ("", "exact", "∞", "inf", "none"):
            return _EXACT
        try:
            value = float(text.replace(",", "") if self.whole else text.replace(",", "."))
        except ValueError:
            value = float("nan")
        if not self.lowest <= value <= self.highest or (self.whole and value % 1):
            kind = "a whole number" if self.whole else "a number"
            raise ValueError(f"{self.label} is {kind} from {self.lowest:g} to {self.highest:,g}")
        return int(value) if self.whole else value

    def html(self, name: str, value: float) -> str:
        text = "exact" if value == _EXACT else f"{value:g}"
        stop = min(bisect_left(self.stops, value), len(self.stops) - 1)
        return f"""<div class="field" data-key="{name}"><div class="row">
          <label for="{name}" data-tip="{self.tip}">{self.label}</label><input type="text"
          id="{name}" class="value" inputmode="decimal" autocomplete="off" value="{text}"
          data-action="type {name}"></div><input type="range" data-action="slide {name}" data-live
          min="0" max="{len(self.stops) - 1}" value="{stop}" aria-label="{self.label} slider"
          aria-valuetext="{text}"></div>"""


_SLIDERS = {
    "qubits": _Slider("Qubits N", "The number of wires.", (*range(2, 33), *_LARGE), 1, MAX_QUBITS),
    "depth": _Slider(
        "Depth",
        "The number of layers. A layer is a row of gates, then T gates, then measurements.",
        (*range(1, 37), *_LARGE, 1400, 2000),
        0,
        100_000,
    ),
    "p": _Slider(
        "Measure rate p", "The chance that a qubit is measured in a layer.", _RATES, 0, 1, False
    ),
    "t_rate": _Slider(
        "T gate rate", "The chance that a qubit gets a T gate in a layer.", _RATES[:51], 0, 1, False
    ),
    "chi": _Slider(
        "Bond limit χ",
        "The most Schmidt values kept on a bond of the effective state. Lower is quicker and "
        "loses more fidelity; “exact” never truncates.",
        (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128, _EXACT),
        1,
        MAX_CHI,
    ),
    "renyi": _Slider(
        "Rényi index n",
        "Which stabilizer Rényi entropy Mₙ measures the magic.",
        (0.5, 1, 2, 3, 4),
        0.1,
        MAX_RENYI,
        False,
    ),
}


def _select(name: str, label: str, tip: str, options: dict[str, str], chosen: str) -> str:
    items = "".join(
        f'<option value="{value}"{" selected" * (value == chosen)}>{text}</option>'
        for value, text in options.items()
    )
    return (
        f'<div class="field" data-key="{name}"><label for="{name}" data-tip="{tip}">{label}</label>'
        f'<select id="{name}" data-action="choose {name}">{items}</select></div>'
    )


def _check(name: str, label: str, tip: str, checked: bool) -> str:
    return (
        f'<label class="check" data-tip="{tip}"><input type="checkbox" data-action="check {name}"'
        f"{' checked' * checked}>{label}</label>"
    )


def _seed(name: str, label: str, tip: str, seed: int) -> str:
    return f"""<div class="row" data-key="{name}"><label for="{name}" data-tip="{tip}">{label}</label>
      <input type="text" id="{name}" class="value" inputmode="numeric" autocomplete="off"
      value="{seed}" data-action="seed {name}"><button class="small" data-action="seed {name}"
      data-value="new" aria-label="New {label.lower()}" data-tip="Draw a new one">↻</button></div>"""


def _undoable(count: int, noun: str, action: str, verb: str) -> str:
    text = f"{count:,} {noun}{'s' * (count != 1)}"
    button = (
        f'<button class="small" data-action="{action}" aria-label="{verb} {text}">{verb}</button>'
    )
    return f'<div class="row note">{text}{button}</div>' * bool(count)


def _recipe_fields(recipe: Recipe) -> str:
    random = recipe.geometry != "empty"
    names = ("qubits", "depth", "p", "t_rate")[: 4 if random else 2]
    states = {name: f"{text} on every qubit" for name, text in STATE_NAMES.items()}
    tip = "π/7 is cos(π/7)|0⟩ + sin(π/7)|1⟩, the paper's magic state. Click a start to set one."
    return (
        "".join(_SLIDERS[name].html(name, getattr(recipe, name)) for name in names)
        + _select("initial", "Initial state", tip, states, recipe.initial)
        + _seed("circuit", "Circuit seed", "Fixes the gates and the sites.", recipe.seed) * random
    )


def _imported_fields(source: Imported, title: str) -> str:
    final = "Leave out measurements after which nothing happens to the qubit or the result."
    name = escape(title or source.name)
    return (
        f'<p class="source">{name}</p>' * bool(name)
        + _check(
            "drop_final_measurements",
            "Drop final measurements",
            final,
            source.drop_final_measurements,
        )
        + _check(
            "drop_noise", "Drop noise", "Leave out noise and readout errors.", source.drop_noise
        )
    )


class Sidebar(View):
    _stylesheets: ClassVar[list[Any]] = styles("sidebar.css")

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
            geometry, fields = "text", _imported_fields(source, document.title)
            geometries = {"text": "From text or a file", **geometries}
        pins = len(snapshot.pinned) + (snapshot.ghost is not None) if snapshot else 0
        overlay = "A second answer on the same outcomes, drawn over the curves."
        refine = "Search for Cliffords that lose less fidelity than the paper's choice. Slower."
        self.html = f"""<section class="sidebar" aria-label="Settings"><h2>Circuit</h2>
          {_select("geometry", "Geometry", "Which qubits the gates join.", geometries, geometry)}
          <div class="group" data-key="source">{fields}
          {_undoable(len(document.edits), "hand edit", "clear edits", "Clear")}</div>
          <h2 class="second">Method</h2>
          {_SLIDERS["chi"].html("chi", document.chi or _EXACT)}
          {_SLIDERS["renyi"].html("renyi", document.renyi)}
          {_seed("outcomes", "Outcome seed", "Fixes the measurements' outcomes.", document.seed)}
          {_check("refine", "Refine Cliffords", refine, document.refine)}
          {_select("compare", "Compare with", overlay, _COMPARISONS, document.compare)}
          <button data-action="pin" aria-keyshortcuts="P" aria-label="Pin these curves"
          data-tip="Keep these curves while you change something">Pin these curves<kbd>P</kbd></button>
          {_undoable(pins, "kept run", "unpin", "Unpin")}
          {_undoable(len(document.forced), "forced outcome", "clear forced", "Clear")}
          </section>"""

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
            workbench.change(gesture, **{name: None if value == _EXACT else value})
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
