"""The HTML under and over the canvas: its key, its switches, and the progress of a run."""

import numpy as np

from iccr_app.models.figures.narration import plural
from iccr_app.models.figures.noise import fired_places
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.running.exposure import Exposure
from iccr_app.views.base.markup import button, enlarger, term, tip
from iccr_app.views.canvas.display_options import DisplayOptions
from iccr_app.views.canvas.plan import Plan
from iccr_app.views.canvas.wash import ALONE, BEHIND_GATES
from iccr_engine.circuits import measures_weakly
from iccr_engine.frame import Action, Effect

_REACH = (
    "The reach: how many neighbouring qubits hold the magic there. Strong for 1, faint for many, "
    "on a logarithmic scale. Rest the pointer on the wash to see them. It follows the paper's "
    "count, so a hidden stabilizer shows as magic."
)
_FIRED = "An error that this trajectory drew. A star round a measurement means that it was misread."
_TRUNCATED = "This step lost fidelity when the MPS was cut to χ."
_DIFFERS = (
    "An operation or an outcome that differs in the other run. A dashed outline is round one that "
    "is not drawn here."
)
_ZOOM = """<button data-zoom="out" aria-label="Zoom out" aria-keyshortcuts="-"
  data-tip="Zoom out (−)">−</button><button data-zoom="in" aria-label="Zoom in"
  aria-keyshortcuts="Plus =" data-tip="Zoom in on the playhead (+)">+</button><button
  data-zoom="fit" aria-keyshortcuts="Z"
  data-tip="Switch between the whole circuit and the gates at the playhead (Z)">Fit</button>"""


def _reach_key(qubits: int, as_image: bool) -> str:
    opacities = np.geomspace(*(ALONE if as_image else BEHIND_GATES), 5)
    stops = ",".join(f"rgb(0 0 0 / {opacity:.0%})" for opacity in opacities)
    ramp = f'<b class="ramp" style="mask-image:linear-gradient(90deg,{stops})"></b>'
    words = f"magic spread over 1{ramp}{plural(qubits, 'qubit')}"
    return f'<span class="reach-key" tabindex="0"{tip(_REACH)}>{words}</span>'


def legend(
    snapshot: Snapshot, plan: Plan, shows: DisplayOptions, basis: str, as_image: bool
) -> str:
    rotations = snapshot.run.log.action == Action.ROTATION
    effects = snapshot.run.log.effect[: snapshot.steps_done]
    weak, sharp = measures_weakly(snapshot.circuit), not rotations.all()
    if weak:
        sharp = bool(np.isin(effects, (Effect.FIXED, Effect.ABSORBED, Effect.PROJECTED)).any())
    phases = (effects == Effect.PHASE) & rotations[: len(effects)]
    turns, fired = rotations.any() or weak, plan.geometry is None and len(fired_places(snapshot))
    exposed = "exposed magic" if shows.lattice else f"measuring {basis} would use one"
    # Whether it applies, the class that colours the mark, its label, and its tip.
    entries = (
        (sharp, "projected", "used magic", term("projected")),
        (sharp, "absorbed", "absorbed", term("absorbed")),
        (sharp, "fixed", "already fixed", term("fixed")),
        (turns, "injected", "added a magic qubit", term("rotation")),
        (turns, "rotated", "turned magic qubits", term("rotation")),
        (phases.any(), "phase", "only a phase", term("rotation")),
        (weak, "weak", "weak measurement", term("weak measurement")),
        (shows.lattice or shows.exposed, "exposed", exposed, term("exposed")),
        (fired, "fired", "noise that fired", tip(_FIRED)),
        (snapshot.figures.curve.step_log_fidelity.any(), "truncated", "truncated", tip(_TRUNCATED)),
        (snapshot.comparison, "differs", "differs", tip(_DIFFERS)),
    )
    marks = [
        f'<span{meaning}><i class="{style}"></i>{label}</span>'
        for applies, style, label, meaning in entries
        if applies
    ]
    if shows.reach and not shows.lattice:
        marks.append(_reach_key(snapshot.circuit.qubits, as_image))
    return f'<div class="legend">{"".join(marks)}</div>'


def _choice(action: str, key: str, label: str, meaning: str, chosen: bool) -> str:
    return (
        f'<button data-action="{action}" role="menuitemcheckbox" aria-keyshortcuts="{key}" '
        f'aria-checked="{str(chosen).lower()}">{label}<kbd>{key}</kbd><small>{meaning}</small>'
        "</button>"
    )


def _show_menu(plan: Plan, shows: DisplayOptions, basis: str) -> str:
    exposed = f"Where measuring {basis}, the Measure tool's basis, would use up a magic qubit"
    items = [
        _choice("show_reach", "H", "Reach", "Where the magic is, and how spread out", shows.reach),
        _choice("show_exposed", "X", "Exposed magic", exposed, shows.exposed),
    ]
    if plan.has_noise:
        meaning = "Noise that fired is always shown"
        items.append(_choice("show_noise", "U", "Noise that did not fire", meaning, shows.noise))
    if plan.wholes:
        meaning = "Or click one gate to open it alone"
        items.append(_choice("fold-all", "O", "Rotations inside gates", meaning, shows.any_open))
    return (
        '<button popovertarget="shows">Show ▾</button><div id="shows" class="menu" role="menu" '
        f'aria-label="Show" popover>{"".join(items)}</div>'
    )


def switches(
    plan: Plan, shows: DisplayOptions, basis: str, text: bool | None, enlarged: bool
) -> str:
    """`text` is None if there is no text view."""
    parts = ["" if shows.lattice else _ZOOM, _show_menu(plan, shows, basis)]
    if plan.places:
        more = 'aria-keyshortcuts="L"' + tip("Draw one layer at a time, in the plane (L)")
        parts.append(button("Lattice", "show_lattice", pressed=shows.lattice, more=more))
    if text is not None:
        more = 'aria-keyshortcuts="W"' + tip("Write the circuit as stim or OpenQASM text (W)")
        parts.append(button("Text", "show_text", pressed=text, more=more))
    return f'<div class="tabs">{"".join(parts)}{enlarger("Circuit", enlarged)}</div>'


def lattice_frame(snapshot: Snapshot) -> str:
    layer, depth = snapshot.layer, snapshot.circuit.depth
    back, forward = (
        button(sign, "layer", to, more=f'aria-label="{name} layer"{tip(f"{name} layer ({key})")}')
        for sign, to, name, key in (("‹", -1, "Previous", "Shift+←"), ("›", 1, "Next", "Shift+→"))
    )
    title = f"Layer {layer:,} of {depth:,}" if layer else "The start"
    return f"""<div class="lattice" data-key="lattice"><div class="turner"><b>{title}</b>
      <div class="tabs">{back}{forward}</div></div>
      <div class="plane" data-keep role="img" aria-label="The lattice: {title}"></div></div>"""


def progress(snapshot: Snapshot, exposure: Exposure | None) -> str:
    done, depth = snapshot.layers_done, snapshot.circuit.depth
    text = f"Layer {done:,} of {depth:,}" if done < depth else "Curves"
    if snapshot.busy:
        amount = f'value="{done}" max="{depth}"' * (done < depth)
        text += f' <progress {amount} aria-label="Progress"></progress>{button("Cancel", "cancel")}'
    elif done < depth or snapshot.stopped:
        text += f": stopped{button('Resume', 'resume')}"
    elif exposure and not exposure.complete:
        text = f"Exposed magic, to layer {exposure.layers.max(initial=0):,}"
        text += button("Cancel", "show_exposed")
    else:
        return ""
    return f'<div class="progress" data-key="progress">{text}</div>'
