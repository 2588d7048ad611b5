"""The sidebar's fields as HTML. Those that few people need stand in a More menu."""

from collections.abc import Mapping
from html import escape
from typing import Any

from iccr_app.models.asking.questions import is_doubtful
from iccr_app.models.experiments.averager import BATCH, Averager
from iccr_app.models.figures.narration import plural
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.views.base.fields import checkbox, seed, select, slider
from iccr_app.views.base.markup import button, tip
from iccr_app.views.controls.compare_field import compare_field
from iccr_engine import Circuit
from iccr_engine.circuits import Recipe
from iccr_engine.formats import Document, Imported
from iccr_engine.settings import CIRCUIT, RULES, SETTINGS, Choice, Flag, Setting

_LISTED_DETECTORS = 60
_NAME_START, _NAME_END = 7, 14  # Characters.
_LARGE = (40, 48, 56, 64, 80, 100, 128, 140, 200, 280, 400, 500, 700, 1000)
_RATES = tuple(hundredths / 100 for hundredths in range(101))
# Where each number's slider stops.
STOPS: dict[str, tuple[Any, ...]] = {
    "qubits": (*range(2, 33), *_LARGE),
    "depth": (*range(1, 37), *_LARGE, 1400, 2000),
    "p": _RATES,
    "t_rate": _RATES[:51],
    "tilt": _RATES[:51:5],
    "strength": _RATES[::5],
    "error_angle": _RATES[:51],
    "period": (0, 2, 4, 6, 8, 12, 16),
    "chi": (1, 2, 3, 4, 6, 8, 12, 16, 32, 64, None),
    "renyi": (0.5, 1, 2, 3, 4),
}
# How a closed More menu words what is set in it, where a label and a value would not do.
_PHRASES = {
    "error_angle": "α = {:g}π",
    "postselect": "postselected",
    "strength": "strength {:g}",
    "absorb_stabilizers": "absorbs hidden stabilizers",
    "ties": "",
    "renyi": "Rényi index {:g}",
}
DROPS = {
    "drop_final_measurements": "Leave out measurements whose qubit and result are not used again.",
    "drop_noise": "Leave out Pauli noise and readout errors.",
}


def _heading(title: str, more: str, style: str = "") -> str:
    name = f"more-{title.lower()}"
    menu = f"""<button class="more" popovertarget="{name}" aria-label="More {title.lower()} \
settings">More ▾</button><div id="{name}" class="menu group" popover>{more}</div>"""
    return (
        f'<div class="row {style}" data-key="{title}"><h2>{title}</h2>{menu if more else ""}</div>'
    )


def _field(name: str, value: Any) -> str:
    setting = SETTINGS[name]
    if isinstance(setting, Flag):
        return checkbox(name, setting.label, setting.help, value)
    if not isinstance(setting, Choice):
        return (
            seed(setting, value) if name.endswith("seed") else slider(setting, STOPS[name], value)
        )
    labels = setting.options
    if name == "initial":
        labels = {state: f"{label} on every qubit" for state, label in labels.items()}
    return select(setting, {value: "Text or file", **labels} if value == "text" else labels, value)


def _fields(document: Document, *names: str) -> str:
    values = document.settings
    return "".join(_field(name, values[name]) for name in names)


def _more(document: Document, settings: Mapping[str, Setting]) -> list[str]:
    """All that came after version 1, and acts in the document's model."""
    model = document.settings.get("model", "")
    return [name for name, each in settings.items() if each.since > 1 and each.acts_in(model)]


def _phrase(setting: Setting, value: Any) -> str:
    if setting.name in _PHRASES:
        return _PHRASES[setting.name].format(value)
    if isinstance(setting, Choice) and setting.name == "brick":
        return f"{setting.options[value]} bricks"
    if isinstance(setting, Flag) and value:
        return setting.label.lower()
    if isinstance(setting, Choice):
        return ("refine: " * (setting.name == "refine") + setting.options[value]).lower()
    return f"{setting.label.lower()} {value:g}"


def _note(document: Document, names: list[str]) -> str:
    """What is set inside a closed menu."""
    values = document.settings
    words = (_phrase(SETTINGS[k], values[k]) for k in names if values[k] != SETTINGS[k].default)
    note = escape(" · ".join(filter(None, words)))
    return f'<p class="note" data-key="set">{note}</p>' if note else ""


def _size_fields(document: Document, snapshot: Snapshot | None) -> str:
    if not document.is_detached:
        return _fields(document, "qubits", "depth")
    size = _size(snapshot.circuit) if snapshot else "The size"
    return (
        f'<p class="note" data-key="detached">{size}: detached from the sliders. '
        "Undo, or clear the hand edits, to go back.</p>"
    )


def _size(circuit: Circuit) -> str:
    return f"{plural(circuit.qubits, 'qubit')}, {plural(circuit.depth, 'layer')}"


def _detectors(snapshot: Snapshot) -> str:
    if not snapshot.detectors:
        return ""
    fired = [k for k, has_fired in enumerate(snapshot.detectors) if has_fired]
    meaning = tip(
        "A detector fires if its parity differs from that in the likeliest noiseless run."
    )
    summary = f"{len(fired):,} of {plural(len(snapshot.detectors), 'detector')} fired"
    doubtful = [k for k in range(len(snapshot.detectors)) if is_doubtful(snapshot, k)]
    visit = "Go to its measurements, one after another. A right click asks why it fired."
    return (
        _detector_list("Random detectors", doubtful, "why", "Why is this random?")
        + f'<p class="note" tabindex="0" data-menu=""{meaning}>{summary}</p>'
        + _detector_list("Fired detectors", fired, "detector", visit)
    )


def _detector_list(name: str, detectors: list[int], action: str, meaning: str) -> str:
    items = ['<span class="note">Why?</span>'] if action == "why" else []
    items += [
        button(f"D{k}", action, k, more=f'class="small" data-menu="{k}"{tip(meaning)}')
        for k in detectors[:_LISTED_DETECTORS]
    ]
    if (rest := len(detectors) - _LISTED_DETECTORS) > 0:
        items.append(f'<span class="note">and {rest:,} more</span>')
    listed = f'<div class="fired" role="group" aria-label="{name}">{"".join(items)}</div>'
    return listed if detectors else ""


def _facts(snapshot: Snapshot) -> str:
    if snapshot.unreadable:
        return '<p class="note caution">Its text cannot be run.</p>'
    notes = [("note dropped", snapshot.final_measurements), ("note", _size(snapshot.circuit))]
    doubts = snapshot.reference.warnings if snapshot.reference else []
    notes += [("note caution", warning) for warning in (*snapshot.base.source.warnings, *doubts)]
    lines = (f'<p class="{style}">{escape(text)}</p>' for style, text in notes if text)
    return "".join(lines) + _detectors(snapshot)


def _name(document: Document, source: Imported) -> str:
    """A title wraps between its words. A file's name is cut short in the middle, on one line."""
    if document.title or not source.name:
        return (
            f'<p class="source" {"" if document.title else "hidden"}>{escape(document.title)}</p>'
        )
    name = source.name
    if len(name) <= _NAME_START + _NAME_END + 1:
        return f'<p class="source file">{escape(name)}</p>'
    parts = name[:_NAME_START], name[_NAME_START:-_NAME_END], name[-_NAME_END:]
    start, middle, end = map(escape, parts)
    cut = f'<span class="cut"><span hidden>{middle}</span></span>'
    return f'<p class="source file"{tip(name)}>{start}{cut}{end}</p>'


def _imported_fields(document: Document, source: Imported, snapshot: Snapshot | None) -> str:
    boxes = "".join(
        checkbox(drop, drop.replace("_", " ").capitalize(), meaning, getattr(source, drop))
        for drop, meaning in DROPS.items()
    )
    facts = _facts(snapshot) if snapshot and snapshot.document.source == source else ""
    return _name(document, source) + boxes + facts


def circuit_fields(document: Document, snapshot: Snapshot | None) -> str:
    source = document.source
    more = _more(document, CIRCUIT) if isinstance(source, Recipe) and not document.is_blank else []
    if isinstance(source, Recipe):
        names = ["initial"] if document.is_blank else ["p", "t_rate", "initial", "circuit_seed"]
        fields = (
            _note(document, more) + _size_fields(document, snapshot) + _fields(document, *names)
        )
    else:
        fields = _imported_fields(document, source, snapshot)
    return (
        _heading("Circuit", _fields(document, *more))
        + _field("geometry", document.settings.get("geometry", "text"))
        + f'<div class="group" data-key="source">{fields}</div>'
    )


def _offer_to_refine(document: Document, snapshot: Snapshot | None) -> str:
    """For an opened file only: a generated circuit is often truncated on purpose."""
    if document.refine or isinstance(document.source, Recipe) or snapshot is None:
        return ""
    if snapshot.document.source != document.source or snapshot.document.chi != document.chi:
        return ""
    if document.chi is None or not snapshot.figures.curve.step_log_fidelity.any():
        return ""
    offer = button("Try Refine: light", "type refine", "light", more=tip(RULES["refine"].help))
    note = '<p class="note">This run is truncated.</p>'
    return f'<div class="offer" data-key="offer">{note}{offer}</div>'


def method_fields(document: Document, snapshot: Snapshot | None) -> str:
    more = ["renyi", "refine", *_more(document, RULES)]
    return (
        _heading("Method", _fields(document, *more), "second")
        + _note(document, more)
        + _fields(document, "chi")
        + _offer_to_refine(document, snapshot)
        + _fields(document, "seed")
        + compare_field(document, snapshot)
    )


def average_fields(averager: Averager, has_average: bool) -> str:
    meaning = (
        f"Runs {BATCH} more trajectories of this circuit, and draws their mean with the curves."
    )
    label = f"Add {BATCH} more" if has_average else "Average this"
    control = button(label, "average", more='data-key="average"' + tip(meaning))
    clear = button("Clear", "clear-average", more='class="small" aria-label="Clear the average"')
    if averager.running:
        control, clear = button("Stop", "stop-average", more='data-key="average"'), ""
    status = f'<div class="row note" role="status">{escape(averager.status)}{clear}</div>'
    return control + (status if averager.status else "")
