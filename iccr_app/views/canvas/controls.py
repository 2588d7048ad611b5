"""The HTML round the canvas: the tools, their options, and the choosers."""

import math
from collections.abc import Iterable
from typing import assert_never

from iccr_app.models.editing.editor import RANDOM, Editor
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.figures.wording import STATE_NAMES, title
from iccr_app.views.base.binding import menu
from iccr_app.views.base.markup import button, tip
from iccr_engine import Gate, Measure, Rotation
from iccr_engine.circuits import Noise, ProductState, Reset, named_cliffords

_TOOLS = {
    "select": (
        "Select",
        "V",
        "Drag out an area to copy, move or repeat it. Click a step to go there, or a brick or a "
        "start to change it. Drag from a measurement to a later gate to condition it. Shift and a "
        "drag pans.",
    ),
    "measure": ("Measure", "M", "Click a wire to measure it, or drag to fill a row or a column."),
    "t": ("T gate", "T", "Click or drag to add T gates, turns of π/4 about Z that can add magic."),
    "rotate": ("Rotate", "R", "Click or drag to turn qubits by any angle."),
    "reset": ("Reset", "0", "Click or drag to measure qubits and set them to a known state."),
    "clifford": ("Clifford", "C", "Click a wire to add a gate, or drag between any two wires."),
    "product": (
        "ZZ product",
        "J",
        "Drag across wires to measure a Pauli product such as ZZ or XXX, or to rotate about it. "
        "Click a product to change its letters.",
    ),
    "controlled": (
        "Toffoli",
        "K",
        "Drag from control to target for a Toffoli, a CCZ or a controlled phase. Drag an end of a "
        "Toffoli or a CCZ to another wire.",
    ),
    "erase": ("Erase", "E", "Click an operation to remove it, or drag over many."),
}
_PILLS = {"measure": "basis", "reset": "basis", "t": "dagger", "rotate": "axis"}
_QUICK = ("H", "S", "X", "Z", "CX", "CZ")
_COMMON = {1: ("H", "S", "S_DAG", "X", "Y", "Z"), 2: ("CX", "CZ", "SWAP", "ISWAP", "II")}


def _pills(action: str, label: str, options: dict[str, str], chosen: str) -> str:
    buttons = "".join(
        button(text, action, value, pressed=value == chosen, more=f'aria-label="{label} {text}"')
        for value, text in options.items()
    )
    return f'<div class="pills" role="group" aria-label="{label}">{buttons}</div>'


def _gate_options(sizes: Iterable[int], chosen: str | None) -> str:
    groups = []
    for size in sizes:
        rest = sorted(name for name, (n, _) in named_cliffords().items() if n == size)
        names = dict.fromkeys([*_COMMON[size], *[RANDOM] * (size == 2), *rest])
        options = "".join(f"<option{' selected' * (n == chosen)}>{n}</option>" for n in names)
        groups.append(f'<optgroup label="{size} qubit{"s" * (size - 1)}">{options}</optgroup>')
    return "".join(groups)


def _measuring(editor: Editor) -> str:
    """The strength and the outcome to keep, behind one button that says what is set."""
    chosen = [f"λ {editor.strength:g}"] * (editor.strength < 1)
    chosen += [f"keep {editor.keep}"] * (editor.keep is not None)
    return f"""<button popovertarget="measuring"{tip("Measure weakly, or postselect")}>\
{" · ".join(chosen) or "More"} ▾</button><div id="measuring" class="menu" popover>
    <label class="angle">Strength λ <input type="number" min="0" max="1" step="0.1"
    data-action="strength" value="{editor.strength:g}" aria-label="Strength"></label>
    <small>{editor.param.strength.doc}</small>{menu(editor, "keep")}</div>"""


def _options(editor: Editor) -> str:
    angle = (
        f'<label class="angle"><input type="number" step="any" data-action="half_turns" '
        f'value="{editor.half_turns:g}" aria-label="Angle, in units of π">π</label>'
    )
    measuring = _measuring(editor)
    if name := _PILLS.get(editor.tool):
        declared = editor.param[name]
        labels = {str(value): text for text, value in declared.get_range().items()}
        pills = _pills(name, str(declared.label), labels, str(getattr(editor, name)))
        return pills + {"rotate": angle, "measure": measuring}.get(editor.tool, "")
    if editor.tool in ("product", "controlled"):
        turns = getattr(editor, editor.tool).startswith(("rotate", "cp"))
        more = angle if turns else measuring * (editor.tool == "product")
        return menu(editor, editor.tool) + more
    if editor.tool == "clifford":
        options = _gate_options((2, 1), editor.gate)
        quick = _pills("gate", "Gate", {name: name for name in _QUICK}, editor.gate)
        return f'{quick}<select data-action="gate" aria-label="Gate to place">{options}</select>'
    hint = (
        '<span class="note hint"><span class="for-mouse">Drag to select · right-click for more'
        '</span><span class="for-fingers">Pinch to zoom · hold for more</span></span>'
    )
    return hint if editor.tool == "select" else ""


def toolbar(editor: Editor) -> str:
    if not editor.tools:
        return ""
    buttons = "".join(
        f'<button data-action="tool" data-value="{tool}" aria-keyshortcuts="{key}" '
        f'aria-pressed="{str(tool == editor.tool).lower()}" aria-label="{label}" '
        f'data-tip="{use} ({key})">{label}<kbd>{key}</kbd></button>'
        for tool in editor.tools
        for label, key, use in [_TOOLS[tool]]
    )
    return (
        f'<div class="toolbar" data-key="tools"><div class="tabs" role="group" aria-label="Tools">'
        f'{buttons}</div><div class="options" data-key="{editor.tool}">'
        f"{_options(editor)}</div></div>"
    )


def _gate_chooser(gate: Gate) -> str:
    size = len(gate.qubits)
    named = {name: name.replace("_DAG", "†").replace("II", "Identity") for name in _COMMON[size]}
    reverse = button("Swap ends", "choose-gate", "reverse") if size == 2 else ""
    unnamed = '<option selected disabled value="">more…</option>' * (gate.name is None)
    return f"""<b>{title(gate)}</b>{_pills("choose-gate", "Gate", named, gate.name or "")}
    <div class="pills"><select data-action="choose-gate" aria-label="Any named gate">{unnamed}
    {_gate_options([size], gate.name)}</select></div><div class="pills">
    <button data-action="choose-gate" data-value="{RANDOM}">Redraw at random</button>
    {reverse}<button data-action="erase-chosen">Erase</button></div>"""


def _product_chooser(op: Measure | Rotation) -> str:
    factors, top = dict(zip(op.qubits, op.pauli.letters, strict=True)), min(op.qubits)
    letters = "".join(factors.get(q, "I") for q in range(top, max(op.qubits) + 1))
    return f"""<b>{title(op)}</b><div class="pills"><input type="text" class="letters"
    data-action="choose-letters" value="{letters}" spellcheck="false" aria-label="Letters">
    <button data-action="erase-chosen">Erase</button></div>
    <p class="note">X, Y, Z or I for each wire, from qubit {top} down.</p>"""


def _start_chooser(snapshot: Snapshot, qubit: int) -> str:
    initial = snapshot.circuit.initial
    if not isinstance(initial, ProductState) or qubit >= len(initial):
        return "<b>This start cannot be set on its own.</b>"
    fields = "".join(
        f'<label class="angle">{name} <input type="number" step="any" data-action="start {i}" '
        f'value="{angle / math.pi:.6g}" aria-label="{meaning} angle, in units of π">π</label>'
        for i, (name, meaning, angle) in enumerate(
            zip("θφ", ("Polar", "Azimuthal"), initial.angles[qubit], strict=True)
        )
    )
    states = _pills("choose-start", "Start in", STATE_NAMES, "")
    return f'<b>Qubit {qubit} starts in</b>{states}<div class="pills">{fields}</div>'


def chooser(editor: Editor, snapshot: Snapshot) -> str:
    if (spot := editor.chosen) is None:
        return ""
    if spot.layer == 0:
        body = _start_chooser(snapshot, spot.qubit)
    else:
        match op := editor.operation_at(spot.site):
            case Gate():
                body = _gate_chooser(op)
            case Measure() | Rotation():
                body = _product_chooser(op)
            case Reset() | Noise() | None:
                return ""
            case _:
                assert_never(op)
    return (
        f'<div class="chooser" role="dialog" aria-label="Change" data-key="{spot.layer} '
        f'{spot.qubit}" data-layer="{spot.layer}" data-qubit="{spot.qubit}">{body}<button '
        'class="close" data-action="close" aria-keyshortcuts="Escape" aria-label="Close">×</button>'
        "</div>"
    )
