"""The reach of the magic as a wash behind the circuit. It follows each drawing, and delays none."""

import json
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from iccr_app.models.sampling import BackgroundJob, now_and_then
from iccr_app.models.worker import Worker
from iccr_app.views.canvas.plan import Plan
from iccr_app.views.canvas.raster import MAGENTA, png, sampled
from iccr_app.views.canvas.visible_area import VisibleArea
from iccr_engine.physical import Stretch
from iccr_engine.renormalize import ReachMap

# The opacity at a reach of 1 and at a reach of all the qubits: behind gates, and with none to read.
BEHIND_GATES, ALONE = (0.2, 0.055), (0.8, 0.1)
MAX_COLUMNS = 400
_SHADES = 32
_LONGEST_OPERATOR = 24


class Wanted(NamedTuple):
    plan: Plan
    window: VisibleArea
    layers_done: int
    as_image: bool


def _depth(reach: Any, qubits: int) -> Any:
    """0 for a reach of 1, and 1 for all the qubits, on a logarithmic scale."""
    return np.log(np.maximum(reach, 1)) / math.log(max(qubits, 2))


def _image(reach: NDArray[np.int32], columns: int, qubits: int) -> str:
    pixels = np.zeros((reach.shape[1], columns), dtype=np.uint8)
    shades = 1 + (_depth(reach, qubits) * (_SHADES - 1)).round()
    pixels[:, : len(reach)] = np.where(reach > 0, shades, 0).T
    opacities = [0, *np.geomspace(*ALONE, _SHADES)]
    return png(pixels, [(*MAGENTA, 255 * each) for each in opacities])


def _listed(stretch: Stretch | None) -> tuple[int, int, str] | None:
    """Its first qubit, its length, and its operator."""
    if stretch is None:
        return None
    pauli, half = stretch.operator, _LONGEST_OPERATOR // 2
    factors = [f"{letter}{q}" for letter, q in zip(pauli.letters, pauli.qubits, strict=True)]
    if len(factors) > _LONGEST_OPERATOR:
        factors = [*factors[:half], f"… ({len(factors) - 2 * half:,} more) …", *factors[-half:]]
    return stretch.qubits[0], len(stretch), " ".join(factors)


class Wash:
    """Its methods run on the event loop. `show` sets the card's `Shown` values.

    With `offline`, every stretch goes with the wash, for a page that has no server to ask.
    """

    def __init__(self, worker: Worker, name: str, show: Callable[..., None], offline: bool) -> None:
        self._worker, self._name, self._show, self._offline = worker, name, show, offline
        self._wanted: Wanted | None = None
        self._reach: ReachMap | None = None
        self._job: BackgroundJob[str] = BackgroundJob(worker, self._deliver)

    def want(self, wanted: Wanted | None) -> None:
        self._wanted = wanted
        if wanted is None:
            self._reach = None
            self._job.stop()
            self._show(wash="")
            return
        if self._reach is None or self._reach.run is not wanted.plan.run:
            self._reach = ReachMap(wanted.plan.run, wanted.plan.is_ring)
        self._job.ask(wanted, partial(self._paint, self._reach, wanted))

    def explain(self, layer: int, qubit: int) -> None:
        """Finds the stretch under the pointer."""
        reach, wanted = self._reach, self._wanted
        if not (reach and wanted and 0 <= layer <= wanted.layers_done):
            return
        answer = {"run": wanted.plan.serial, "layer": layer, "qubit": qubit}
        self._worker.submit(
            f"{self._name} stretch",
            lambda: json.dumps({**answer, "stretch": _listed(reach.stretch(layer, qubit))}),
            lambda text: self._show(stretch=text),
        )

    def _deliver(self) -> None:
        self._show(wash=self._job.answer or "")

    def _paint(self, reach: ReachMap, wanted: Wanted) -> Iterator[str | None]:
        window = wanted.window
        layers, qubits = np.array(window.layers), np.array(window.qubits, dtype=np.int64)
        if wanted.as_image:
            layers = sampled(window.layers, min(window.width, MAX_COLUMNS))
            qubits = sampled(window.qubits, window.height)
        done = layers[layers <= wanted.layers_done].tolist()
        rows: dict[int, NDArray[np.int32]] = {}

        def read(column: int) -> NDArray[np.int32]:
            return reach.at([done[column]], lambda: self._wanted != wanted)[:, qubits].ravel()

        def so_far(**more: Any) -> str:
            return _encode(wanted, list(rows.values()), (len(layers), len(qubits)), **more)

        yield from now_and_then(self._job.sampler.take(range(len(done)), read, rows), so_far)
        more = {}
        if self._offline and not wanted.as_image:
            more["stretches"] = [
                _every_stretch(reach, layer, qubits[row > 0].tolist())
                for layer, row in zip(done, rows.values(), strict=True)
            ]
        yield so_far(**more)


def _every_stretch(reach: ReachMap, layer: int, qubits: list[int]) -> list[Any]:
    state = reach.run.state_at(layer)
    return list(dict.fromkeys(_listed(state.stretch(qubit, reach.ring)) for qubit in qubits))


def _encode(
    wanted: Wanted, rows: list[NDArray[np.int32]], shape: tuple[int, int], **more: Any
) -> str:
    window, qubits = wanted.window, wanted.plan.circuit.qubits
    reach = np.array(rows, dtype=np.int32).reshape(len(rows), shape[1])
    wash: dict[str, Any] = {"run": wanted.plan.serial, "qubits": qubits, **more}
    wash["window"] = [window.first, window.last, window.top, window.bottom]
    if wanted.as_image:
        wash["image"] = _image(reach, shape[0], qubits)
    else:
        values = np.unique(reach)
        near, far = BEHIND_GATES
        opacities = (near * (far / near) ** _depth(values, qubits)).round(3)
        wash["opacity"] = dict(zip(values.tolist(), opacities.tolist(), strict=True))
        wash["reach"] = reach.tolist()
    return json.dumps(wash, separators=(",", ":"), ensure_ascii=False)
