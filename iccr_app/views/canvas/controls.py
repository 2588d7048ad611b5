"""The HTML round the canvas: the tools and their options, the legend, and the choosers."""

import math
from collections.abc import Iterable

from iccr_app.models.editing.editor import RANDOM, Editor
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.running.exposure import Exposure
from iccr_app.views.base.markup import term
from iccr_app.views.canvas.wording import STATE_NAMES, title
from iccr_engine import Gate
from iccr_engine.circuits import ProductState, named_cliffords
from iccr_engine.frame import Action, Effect

_TOOLS = {
    "select": ("Select", "V", "Click a step to go there, or a brick or a start to change it."),
    "measure": ("Measure", "M", "Click a wire to measure it there; click again to remove that."),
    "t": ("T gate", "T", "Click a wire to add a T gate, a turn of π/4 about Z that can add magic."),
    "rotate": ("Rotate", "R", "Click a wire to turn its qubit by any angle."),
    "reset": ("Reset", "0", "Click a wire to measure its qubit and set it to a known state."),
    "clifford": ("Clifford", "C", "Click a wire to add a gate, or drag between any two wires."),
    "erase": ("Erase", "E", "Click an operation to remove it."),
}
_COMMON = {1: ("H", "S", "S_DAG", "X", "Y", "Z"), 2: ("CX", "CZ", "SWAP", "ISWAP", "II")}
# The class that colours the mark, its label, and the glossary's term.
_MEASUREMENT_LEGEND = (
    ("projected", "used a magic qubit", "projected"),
    ("absorbed", "absorbed by a stabilizer", "absorbed"),
    ("fixed", "already fixed", "fixed"),
)
_ROTATION_LEGEND = (
    ("injected", "added a magic qubit", "rotation"),
    ("rotated", "turned magic qubits", "rotation"),
)


def _pills(action: str, label: str, options: dict[str, str], chosen: str) -> str:
    buttons = "".join(
        f'<button data-action="{action}" data-value="{value}" aria-label="{label} {text}" '
        f'aria-pressed="{str(value == chosen).lower()}">{text}</button>'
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


def _options(editor: Editor) -> str:
    letters = {letter: letter for letter in "ZXY"}
    if editor.tool in ("measure", "reset"):
        return _pills("basis", "Basis", letters, editor.basis)
    if editor.tool == "t":
        return _pills("dagger", "Gate", {"0": "T", "1": "T†"}, str(int(editor.dagger)))
    if editor.tool == "rotate":
        return _pills("axis", "Axis", letters, editor.axis) + (
            f'<label class="angle"><input type="number" step="any" data-action="angle" '
            f'value="{editor.half_turns:g}" aria-label="Angle, in units of π">π</label>'
        )
    if editor.tool == "clifford":
        options = _gate_options((2, 1), editor.gate)
        return f'<select data-action="gate" aria-label="Gate to place">{options}</select>'
    return '<span class="note hint">Drag to move · scroll to zoom</span>' * (
        editor.tool == "select"
    )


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


def _legend(snapshot: Snapshot, exposed: str | None) -> str:
    rotations = snapshot.run.log.action == Action.ROTATION
    effects = snapshot.run.log.effect[: snapshot.steps_done]
    entries = [
        *(_MEASUREMENT_LEGEND if not rotations.all() else ()),
        *(_ROTATION_LEGEND if rotations.any() else ()),
        *([("phase", "only a phase", "rotation")] if (effects == Effect.PHASE).any() else ()),
        *([("exposed", f"measuring {exposed} would use one", "exposed")] if exposed else ()),
    ]
    return "".join(
        f'<span{term(meaning)}><i class="{effect}"></i>{label}</span>'
        for effect, label, meaning in entries
    )


def footer(snapshot: Snapshot, exposed: str | None, text: bool | None) -> str:
    """`exposed` is the overlay's basis, if it is on. `text` is None if there is no text view."""
    legend, exposing = _legend(snapshot, exposed), exposed is not None
    text_button = (
        f'<button data-action="text" aria-pressed="{str(text).lower()}" aria-keyshortcuts="W" '
        'data-tip="Write the circuit as stim or OpenQASM text (W)">Text</button>'
    )
    return f"""<div class="footer" data-key="footer"><div class="legend">{legend}</div>
    <div class="tabs"><button data-action="expose" aria-pressed="{str(exposing).lower()}"
      aria-keyshortcuts="X" data-tip="Mark every place where a measurement in the Measure tool's \
basis would use up a magic qubit (X)">Exposed magic</button>{text_button * (text is not None)}
    <button data-zoom="out" aria-label="Zoom out" aria-keyshortcuts="-" data-tip="Zoom out (−)">−\
</button><button data-zoom="in" aria-label="Zoom in" aria-keyshortcuts="Plus ="
      data-tip="Zoom in on the playhead (+)">+</button><button data-zoom="fit"
      aria-keyshortcuts="Z" data-tip="Switch between the whole circuit and the gates at the \
playhead (Z)">Fit</button></div></div>"""


def progress(snapshot: Snapshot, exposure: Exposure | None) -> str:
    done, depth = snapshot.layers_done, snapshot.circuit.depth
    if not snapshot.busy and done == depth and not snapshot.stopped:
        if exposure is None or exposure.complete:
            return ""
        text = f"Exposed magic, to layer {exposure.layers.max(initial=0):,}"
        button = '<button data-action="expose">Cancel</button>'
        return f'<div class="progress" data-key="progress">{text}{button}</div>'
    text = f"Layer {done:,} of {depth:,}" if done < depth else "Curves"
    if snapshot.busy:
        amount = f'value="{done}" max="{depth}"' * (done < depth)
        text += f' <progress {amount} aria-label="Progress"></progress>'
    else:
        text += ": stopped"
    action = "cancel" if snapshot.busy else "resume"
    button = f'<button data-action="{action}">{action.title()}</button>'
    return f'<div class="progress" data-key="progress">{text}{button}</div>'


def _gate_chooser(gate: Gate) -> str:
    size = len(gate.qubits)
    named = {name: name.replace("_DAG", "†").replace("II", "Identity") for name in _COMMON[size]}
    reverse = '<button data-action="choose-gate" data-value="reverse">Swap ends</button>'
    unnamed = '<option selected disabled value="">more…</option>' * (gate.name is None)
    return f"""<b>{title(gate)}</b>{_pills("choose-gate", "Gate", named, gate.name or "")}
    <div class="pills"><select data-action="choose-gate" aria-label="Any named gate">{unnamed}
    {_gate_options([size], gate.name)}</select></div><div class="pills">
    <button data-action="choose-gate" data-value="{RANDOM}">Redraw at random</button>
    {reverse * (size == 2)}<button data-action="erase-chosen">Erase</button></div>"""


def _start_chooser(snapshot: Snapshot, qubit: int) -> str:
    initial = snapshot.circuit.initial
    if not isinstance(initial, ProductState) or qubit >= len(initial):
        return "<b>This start cannot be set on its own.</b>"
    fields = "".join(
        f'<label class="angle">{name} <input type="number" step="any" data-action="start-{i}" '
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
    elif isinstance(gate := editor.operation_at(spot.site), Gate):
        body = _gate_chooser(gate)
    else:
        return ""
    return (
        f'<div class="chooser" role="dialog" aria-label="Change" data-key="{spot.layer} '
        f'{spot.qubit}" data-layer="{spot.layer}" data-qubit="{spot.qubit}">{body}<button '
        'class="close" data-action="close" aria-keyshortcuts="Escape" aria-label="Close">×</button>'
        "</div>"
    )
