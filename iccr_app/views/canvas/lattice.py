"""Where the qubits of a square lattice, or of a file with coordinates, stand in the plane."""

import math

import numpy as np

from iccr_engine import Circuit
from iccr_engine.circuits import GATE2

MAX_SITES = 4096
# In units of the distance between neighbours. Beyond it, sites could not be told apart.
_MAX_EXTENT = 200

Places = list[tuple[float, float] | None]


def find_places(circuit: Circuit, is_square: bool) -> Places | None:
    """Each qubit's place, from (0, 0) with the nearest two 1 apart. None if there is no lattice.

    Qubits in use that have no coordinates, or share them, stand in rows below. Idle ones are None.
    """
    qubits = circuit.qubits
    if not 1 < qubits <= MAX_SITES:
        return None
    if is_square:
        width = math.isqrt(qubits - 1) + 1
        return [(q % width, q // width) for q in range(qubits)]
    owners: dict[tuple[float, ...], int] = {}
    for qubit, place in sorted(circuit.source.coordinates.items()):
        if place and qubit < qubits and all(abs(x) < 1e9 for x in place):
            owners.setdefault((*place, 0.0)[:2], qubit)
    if len(owners) < 2:
        return None
    points = np.array(list(owners))
    points -= points.min(axis=0)
    nearest = min(np.hypot(*(points[:i] - points[i]).T).min() for i in range(1, len(points)))
    points = (points / max(nearest, points.max() / _MAX_EXTENT)).round(3)
    places = dict(zip(owners.values(), map(tuple, points.tolist()), strict=True))
    if len(places) < qubits:
        loose = sorted(_used(circuit) - places.keys())
        right, bottom = points.max(axis=0).tolist()
        width = max(int(right) + 1, math.isqrt(len(loose)))
        places |= {q: (i % width, bottom + 1.5 + i // width) for i, q in enumerate(loose)}
    return [places.get(qubit) for qubit in range(qubits)]


def _used(circuit: Circuit) -> set[int]:
    used: set[int] = set()
    for layer in circuit.layers:
        kind, a, b, _ = layer.table.T
        used.update(a.tolist(), b[kind == GATE2].tolist(), *(op.qubits for op in layer.extras))
    return used - {-1}
