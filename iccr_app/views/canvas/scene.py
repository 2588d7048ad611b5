"""What the browser is given to draw: a window of the circuit, or one layer in the plane."""

from dataclasses import replace
from typing import Any

import numpy as np

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.figures.wording import state_text
from iccr_app.models.running.exposure import Exposure
from iccr_app.views.canvas.comparing import with_comparison
from iccr_app.views.canvas.display_options import DisplayOptions
from iccr_app.views.canvas.glyphs import Painter
from iccr_app.views.canvas.layout import has_bricks, lay_out
from iccr_app.views.canvas.plan import Plan
from iccr_app.views.canvas.raster import raster
from iccr_app.views.canvas.visible_area import VisibleArea
from iccr_engine.circuits import ProductState

# Pixels: the plot in Present on a small projector, and an easily read gate with its surroundings.
_PRESENTED, _CELL = (660, 480), 44


def _starts(snapshot: Snapshot, window: VisibleArea) -> list[tuple[int, bool, str]]:
    initial, magic = snapshot.circuit.initial, set(snapshot.run.initial_chain.qubits)
    product = isinstance(initial, ProductState)
    return [
        (q, q in magic, state_text(initial.angles[q]) if product else "an entangled state")  # type: ignore[union-attr]
        for q in window.qubits
    ]


def room_to_grow(snapshot: Snapshot, names: int) -> float:
    """How far Present may magnify the circuit, beside names this wide, and still show it whole."""
    circuit, (width, height) = snapshot.circuit, _PRESENTED
    wide, high = _CELL * (circuit.depth + 2.5) + names, _CELL * (circuit.qubits + 1)
    return max(min(width / wide, height / high), 1)


def describe(
    snapshot: Snapshot,
    plan: Plan,
    window: VisibleArea,
    shows: DisplayOptions,
    exposure: Exposure | None,
    basis: str,
) -> dict[str, Any]:
    circuit, step_layers = snapshot.circuit, snapshot.run.log.layer
    samples = np.linspace(0, len(step_layers) - 1, min(len(step_layers), 400)).astype(int)
    scene: dict[str, Any] = {
        "run": plan.serial,
        "qubits": circuit.qubits,
        "depth": circuit.depth,
        "bricks": has_bricks(snapshot),
        "written": plan.geometry is None,
        "small": plan.is_small,
        "window": [window.first, window.last, window.top, window.bottom],
        "steps": snapshot.steps,
        "stepLayers": step_layers[samples].tolist(),
    }
    exposed = None
    if exposure:
        exposed = exposure.layers, exposure.exposed[:, :, "XYZ".index(basis)]
    if len(window.qubits) * 4 <= window.height:
        scene["starts"] = _starts(snapshot, window)
    as_gates = plan.is_small or window.shows_gates
    if not as_gates or (found := lay_out(Painter(snapshot, plan, window, shows))) is None:
        scene["image"] = raster(snapshot, window, exposed, faint=shows.reach)
        return with_comparison(scene, snapshot, window)
    if exposed:
        rows, qubits = np.nonzero(exposed[1][:, window.top : window.bottom + 1])
        places = np.column_stack([exposed[0][rows], qubits + window.top])
        scene["exposed"] = places[np.isin(places[:, 0], window.layers)].tolist()
    return with_comparison(scene | found, snapshot, window)


def describe_lattice(snapshot: Snapshot, plan: Plan, shows: DisplayOptions) -> dict[str, Any]:
    """The operations of the playhead's layer, and the magic that is exposed at the playhead."""
    assert plan.places is not None
    layer, exposed = snapshot.layer, snapshot.state.exposed()
    window = VisibleArea(layer, layer, 0, snapshot.circuit.qubits - 1)
    painter = Painter(snapshot, plan, window, replace(shows, all_open=True, toggled=frozenset()))
    lattice = {
        "layer": layer,
        "places": plan.places,
        "extent": np.max([place for place in plan.places if place], axis=0).tolist(),
        "torus": plan.geometry == "square",
        "glyphs": painter.layer(layer)[0] if layer else [],
        "step": snapshot.index if snapshot.step else None,
        "exposed": {
            qubit: "".join("XYZ"[axis] for axis in np.flatnonzero(exposed[qubit]))
            for qubit in np.flatnonzero(exposed.any(axis=1)).tolist()
        },
    }
    return with_comparison(lattice, snapshot, window)
