"""A window that is too large for glyphs, as one image of at most the screen's pixels."""

import base64
import io

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from iccr_app.models.figures.noise import fired_places
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.views.canvas.visible_area import VisibleArea
from iccr_engine.circuits import GATE1, GATE2
from iccr_engine.frame import Effect

MAGENTA = (200, 30, 172)
# An image cannot use the theme's variables, so these are Okabe and Ito's colours, which suit both
# themes and colour-blind readers.
PAULI_HUES = {"X": (213, 94, 0), "Y": (0, 158, 115), "Z": (30, 125, 210)}
# RGBA, chosen to read on the light and on the dark card alike.
_PALETTE = np.array(
    [
        (0, 0, 0, 0),
        (214, 184, 100, 40),  # a gate
        (200, 40, 175, 90),  # a measurement here would use up a magic qubit
        (140, 144, 160, 150),  # a step that changed nothing
        (76, 135, 176, 150),  # absorbed by a stabilizer qubit
        (*MAGENTA, 255),  # touched the magic qubits
        (230, 60, 40, 255),  # noise that fired
    ],
    dtype=np.uint8,
)
_GATE, _EXPOSED, _NOTHING, _STABILIZER, _MAGIC, _FIRED = range(1, 7)
# Over the reach, the gates and the steps that leave the magic alone must not drown it.
_FAINT_PALETTE = _PALETTE.copy()
_FAINT_PALETTE[[_GATE, _NOTHING, _STABILIZER], 3] = 12, 60, 60
_INK = np.full(len(Effect), _NOTHING, dtype=np.uint8)
_INK[Effect.ABSORBED] = _STABILIZER
_INK[[Effect.PROJECTED, Effect.INJECTED, Effect.ROTATED]] = _MAGIC


def sampled(items: range, pixels: int) -> NDArray[np.int64]:
    count = min(len(items), pixels)
    return items.start + np.arange(count) * len(items) // count


def _gates(snapshot: Snapshot, layers: NDArray[np.int64]) -> NDArray[np.bool_]:
    touched = np.zeros((snapshot.circuit.qubits, len(layers)), dtype=bool)
    for column, t in enumerate(layers.tolist()):
        kind, a, b, _ = snapshot.circuit.layers[t - 1].table.T
        touched[a[(kind == GATE1) | (kind == GATE2)], column] = True
        touched[b[kind == GATE2], column] = True
    return touched


def _paint_steps(pixels: NDArray[np.uint8], snapshot: Snapshot, window: VisibleArea) -> None:
    """Every step that touched magic is drawn. The rest are sampled, so that density stays true."""
    log, (height, width) = snapshot.run.log, pixels.shape
    rows = slice(
        *np.searchsorted(log.layer[: snapshot.steps_done], [window.first, window.last + 1])
    )
    t, q = log.layer[rows] - np.int64(window.first), log.qubit[rows] - np.int64(window.top)
    ink, inside = _INK[log.effect[rows]], (q >= 0) & (q < len(window.qubits))
    t, q, ink = t[inside], q[inside], ink[inside]
    x, y = t * width // len(window.layers), q * height // len(window.qubits)
    kept = np.isin(t + window.first, sampled(window.layers, width))
    kept &= np.isin(q + window.top, sampled(window.qubits, height))
    pixels[y[kept], x[kept]] = ink[kept]
    x, y = x[ink == _MAGIC], y[ink == _MAGIC]
    for right in range(1 + (2 * width > window.width)):
        for down in range(1 + (2 * height > window.height)):
            pixels[np.minimum(y + down, height - 1), np.minimum(x + right, width - 1)] = _MAGIC


def _paint_noise(pixels: NDArray[np.uint8], snapshot: Snapshot, window: VisibleArea) -> None:
    t, q = (fired_places(snapshot) - (window.first, window.top)).T
    inside = (t >= 0) & (t < len(window.layers)) & (q >= 0) & (q < len(window.qubits))
    height, width = pixels.shape
    y, x = q[inside] * height // len(window.qubits), t[inside] * width // len(window.layers)
    pixels[y, x] = _FIRED


def png(pixels: NDArray[np.uint8], palette: ArrayLike) -> str:
    """A data URL. Each pixel is a row of `palette`, which is RGBA."""
    image, file = Image.fromarray(pixels), io.BytesIO()
    image.putpalette(np.asarray(palette).astype(np.uint8).tobytes(), "RGBA")
    image.save(file, "PNG", compress_level=2)
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()


def raster(
    snapshot: Snapshot,
    window: VisibleArea,
    exposed: tuple[NDArray[np.int64], NDArray[np.bool_]] | None,
    faint: bool,
) -> str:
    """A PNG data URL. `exposed` holds some layers, and a row of flags by qubit for each."""
    layers, qubits = sampled(window.layers, window.width), sampled(window.qubits, window.height)
    pixels = _gates(snapshot, layers)[qubits].astype(np.uint8) * np.uint8(_GATE)
    if exposed and len(known := exposed[0]):
        nearest = np.searchsorted(known, layers).clip(max=len(known) - 1)
        covered = (known[0] <= layers) & (layers <= known[-1])
        pixels[exposed[1][nearest][:, qubits].T & covered] = _EXPOSED
    _paint_steps(pixels, snapshot, window)
    _paint_noise(pixels, snapshot, window)
    return png(pixels, _FAINT_PALETTE if faint else _PALETTE)
