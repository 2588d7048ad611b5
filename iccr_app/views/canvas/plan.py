"""What the canvas works out once for each run, before it draws any part of it."""

import itertools
from functools import cached_property

import numpy as np

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.views.canvas.lattice import find_places
from iccr_app.views.canvas.whole import Wholes
from iccr_engine import Measure
from iccr_engine.circuits import GATE2, MEASURE, Noise, Recipe

# A circuit within these goes to the browser whole, so that panning it never waits for the server.
SMALL_CELLS, SMALL_DEPTH, SMALL_QUBITS = 4200, 160, 100
# A file is often sparse, so its operations are counted instead: without noise, and with it.
FILE_GATES, FILE_OPERATIONS, FILE_QUBITS = 4000, 11_000, 128
_LAYERS_SAMPLED = 200

_serials = itertools.count(1)


class Plan:
    """`serial` names the run to the browser, which must not mix the drawings of two."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.run, self.serial = snapshot.run, next(_serials)
        self.circuit, self._base = snapshot.circuit, snapshot.base
        source = snapshot.document.source
        self.geometry = source.geometry if isinstance(source, Recipe) else None
        self.wholes = Wholes(self.circuit, edited=bool(snapshot.document.edits))
        # Once qubits or layers have come or gone, the recipe no longer says where they stand.
        as_made = not snapshot.document.is_detached
        self.places = find_places(self.circuit, as_made and self.geometry == "square")
        self._closing = self.circuit.qubits, 2  # The span of a ring's closing brick.
        self.has_noise = bool(len(self.run.log.noise.key))

    @cached_property
    def is_small(self) -> bool:
        depth, qubits = self.circuit.depth, self.circuit.qubits
        if depth <= SMALL_DEPTH and qubits <= SMALL_QUBITS and depth * qubits <= SMALL_CELLS:
            return True
        if self.geometry or qubits > FILE_QUBITS or depth > FILE_GATES:
            return False
        operations = sum(map(len, self.circuit.layers))
        gates = operations - len(self.run.log.noise.key)
        return gates <= FILE_GATES and operations <= FILE_OPERATIONS

    @cached_property
    def measurements(self) -> dict[int | None, tuple[int, ...]]:
        """The layer, and then the qubits, of the measurement that writes each record."""
        found: dict[int | None, tuple[int, ...]] = {}
        for t, layer in enumerate(self.circuit.layers, 1):
            packed = layer.table[layer.table[:, 0] == MEASURE, 1:3].tolist()
            found.update((record, (t, qubit)) for qubit, record in packed)
            own = (op for op in layer.extras if isinstance(op, Measure) and op.qubits)
            found.update((op.record, (t, *op.qubits)) for op in own)
        return found

    @cached_property
    def _spans(self) -> list[tuple[int, int]]:
        """(wires crossed, qubits) of each operation on several qubits, in the first layers."""
        found = []
        for layer in self._base.layers[:_LAYERS_SAMPLED]:
            kind, a, b, _ = layer.table.T
            found += [(gap + 1, 2) for gap in np.abs(a - b)[kind == GATE2].tolist()]
            found += [
                (max(op.qubits) - min(op.qubits) + 1, len(op.qubits))
                for op in layer.extras
                if len(op.qubits) > 1 and not isinstance(op, Noise)
            ]
        return found

    @property
    def is_ring(self) -> bool:
        if self.geometry:
            return self.geometry == "ring"
        return self.is_line and self.circuit.qubits > 2 and self._closing in self._spans

    @cached_property
    def is_line(self) -> bool:
        """Whether neighbours on the screen are neighbours to the gates, which the reach assumes."""
        if self.geometry:
            return self.geometry not in ("square", "all-to-all")
        far = sum(span[0] > span[1] and span != self._closing for span in self._spans)
        return self.places is None and 4 * far <= len(self._spans)
