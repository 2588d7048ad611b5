"""The sidebar's fields as HTML. Those that few people need stand in a More menu."""

from html import escape

from iccr_app.models.experiments.averager import BATCH, Averager
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.glossary import define
from iccr_app.views.base.fields import EXACT, Slider, checkbox, counted, seed, select
from iccr_app.views.base.markup import button, tip
from iccr_app.views.canvas.wording import STATE_NAMES
from iccr_engine import Circuit
from iccr_engine.circuits import MAX_QUBITS, MAX_TILT, Recipe, brick_names
from iccr_engine.formats import MAX_CHI, MAX_RENYI, MIN_RENYI, Document, Imported

MODELS = {"bricks": "Bricks", "measurement-only": "Measurement only"}
TIES = {"shortest": "Shortest stabilizer", "lowest": "Lowest qubit"}
REFINES: dict[str, bool | str] = {"off": False, "light": "light", "medium": True, "full": "full"}
_LISTED_DETECTORS = 60
_NAME_START, _NAME_END = 7, 14  # Characters.
GEOMETRIES = {
    "open": "Brick wall, open",
    "ring": "Brick wall, ring",
    "square": "Square lattice",
    "all-to-all": "All-to-all",
    "empty": "Empty wires",
}
COMPARISONS = {"none": "Nothing", "exact": "Exact answer", "chi": "Other χ"}
_LARGE = (40, 48, 56, 64, 80, 100, 128, 140, 200, 280, 400, 500, 700, 1000)
_RATES = tuple(hundredths / 100 for hundredths in range(101))
_TILTS = tuple(twentieths / 20 for twentieths in range(11))
SLIDERS = {
    "qubits": Slider("Qubits N", "qubits", (*range(2, 33), *_LARGE), 1, MAX_QUBITS),
    "depth": Slider("Depth", "depth", (*range(1, 37), *_LARGE, 1400, 2000), 0, 100_000),
    "p": Slider("Measurement rate p", "p", _RATES, 0, 1, whole=False),
    "t_rate": Slider("T gate rate", "t_rate", _RATES[:51], 0, 1, whole=False),
    "tilt": Slider("Tilt", "tilt", _TILTS, -MAX_TILT, MAX_TILT, whole=False),
    "period": Slider("Period", "period", (0, 2, 4, 6, 8, 12, 16), 0, 100_000),
    "chi": Slider("Bond limit χ", "chi", (1, 2, 3, 4, 6, 8, 12, 16, 32, 64, EXACT), 1, MAX_CHI),
    "renyi": Slider("Rényi index n", "renyi", (0.5, 1, 2, 3, 4), MIN_RENYI, MAX_RENYI, whole=False),
}
_DROPS = {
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


def _note(words: list[str]) -> str:
    """What is set inside a closed menu."""
    return f'<p class="note" data-key="set">{" · ".join(words)}</p>' if words else ""


def _pattern_fields(recipe: Recipe) -> str:
    fields = select("model", "Model", MODELS, recipe.model)
    fields += SLIDERS["tilt"].html("tilt", recipe.tilt)
    if recipe.model == "bricks":
        bricks = {"": "Random Cliffords", **{name: name for name in brick_names()}}
        fields += select("brick", "Every brick", bricks, recipe.brick or "")
        fields += SLIDERS["period"].html("period", recipe.period)
    return fields


def _pattern(recipe: Recipe) -> list[str]:
    bricks = recipe.model == "bricks"
    words = {
        "measurement only": not bricks,
        f"tilt {recipe.tilt:g}": recipe.tilt,
        f"{escape(recipe.brick or '')} bricks": bricks and recipe.brick,
        f"period {recipe.period}": bricks and recipe.period,
    }
    return [text for text, holds in words.items() if holds]


def _size_fields(document: Document, snapshot: Snapshot | None) -> str:
    if not document.is_detached:
        sizes = ("qubits", "depth")
        return "".join(SLIDERS[name].html(name, getattr(document.source, name)) for name in sizes)
    size = _size(snapshot.circuit) if snapshot else "The size"
    return (
        f'<p class="note" data-key="detached">{size}: detached from the sliders. '
        "Undo, or clear the hand edits, to go back.</p>"
    )


def _size(circuit: Circuit) -> str:
    return f"{counted(circuit.qubits, 'qubit')}, {counted(circuit.depth, 'layer')}"


def _recipe_fields(recipe: Recipe, size: str) -> str:
    states = {name: f"{text} on every qubit" for name, text in STATE_NAMES.items()}
    start = select("initial", "Initial state", states, recipe.initial)
    if recipe.geometry == "empty":
        return size + start
    rates = "".join(SLIDERS[name].html(name, getattr(recipe, name)) for name in ("p", "t_rate"))
    circuit_seed = seed("circuit", "Circuit seed", recipe.seed)
    return _note(_pattern(recipe)) + size + rates + start + circuit_seed


def _detectors(snapshot: Snapshot) -> str:
    if not snapshot.detectors:
        return ""
    fired = [k for k, has_fired in enumerate(snapshot.detectors) if has_fired]
    meaning = tip(
        "A detector fires if its parity differs from that in the likeliest noiseless run."
    )
    summary = f"{len(fired):,} of {counted(len(snapshot.detectors), 'detector')} fired"
    more = 'class="small"' + tip("Go to its measurements, one after another")
    buttons = "".join(button(f"D{k}", "detector", k, more=more) for k in fired[:_LISTED_DETECTORS])
    if (rest := len(fired) - _LISTED_DETECTORS) > 0:
        buttons += f'<span class="note">and {rest:,} more</span>'
    listed = f'<div class="fired" role="group" aria-label="Fired detectors">{buttons}</div>'
    return f'<p class="note" tabindex="0"{meaning}>{summary}</p>{listed if fired else ""}'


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
        for drop, meaning in _DROPS.items()
    )
    facts = _facts(snapshot) if snapshot and snapshot.document.source == source else ""
    return _name(document, source) + boxes + facts


def circuit_fields(document: Document, snapshot: Snapshot | None) -> str:
    source, geometries, more = document.source, GEOMETRIES, ""
    if isinstance(source, Recipe):
        geometry, fields = source.geometry, _recipe_fields(source, _size_fields(document, snapshot))
        more = "" if geometry == "empty" else _pattern_fields(source)
    else:
        geometry, fields = "text", _imported_fields(document, source, snapshot)
        geometries = {"text": "Text or file", **geometries}
    return (
        _heading("Circuit", more)
        + select("geometry", "Geometry", geometries, geometry)
        + f'<div class="group" data-key="source">{fields}</div>'
    )


def _offer_to_refine(document: Document, snapshot: Snapshot | None) -> str:
    """For an opened file only: a generated circuit is often truncated on purpose."""
    if document.refine or isinstance(document.source, Recipe) or snapshot is None:
        return ""
    if snapshot.document.source != document.source or snapshot.document.chi != document.chi:
        return ""
    if not snapshot.figures.curve.step_log_fidelity.any():
        return ""
    offer = button("Try Refine: light", "choose refine", "light", more=tip(define("refine")))
    note = '<p class="note">This run is truncated.</p>'
    return f'<div class="offer" data-key="offer">{note}{offer}</div>'


def method_fields(document: Document, snapshot: Snapshot | None) -> str:
    absorbs = document.absorb_stabilizers
    more = select("ties", "A tie goes to the", TIES, document.ties) + checkbox(
        "absorb_stabilizers", "Absorb hidden stabilizers", define("absorbing stabilizers"), absorbs
    )
    refine = next(name for name, value in REFINES.items() if value == document.refine)
    return (
        _heading("Method", more, "second")
        + _note(["absorbs hidden stabilizers"] if absorbs else [])
        + SLIDERS["chi"].html("chi", document.chi or EXACT)
        + _offer_to_refine(document, snapshot)
        + SLIDERS["renyi"].html("renyi", document.renyi)
        + seed("outcomes", "Outcome seed", document.seed)
        + select("refine", "Refine", {name: name.title() for name in REFINES}, refine)
        + select("compare", "Compare with", COMPARISONS, document.compare)
    )


def average_fields(averager: Averager, has_average: bool) -> str:
    meaning = (
        f"Runs {BATCH} more trajectories of this circuit, and draws their mean with the curves."
    )
    label = f"Add {BATCH} more" if has_average else "Average this"
    control = button(label, "average start", more='data-key="average"' + tip(meaning))
    clear = button("Clear", "average clear", more='class="small" aria-label="Clear the average"')
    if averager.running:
        control, clear = button("Stop", "average stop", more='data-key="average"'), ""
    status = f'<div class="row note" role="status">{escape(averager.status)}{clear}</div>'
    return control + (status if averager.status else "")
