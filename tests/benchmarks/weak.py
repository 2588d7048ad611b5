"""A weak measurement against a rotation, on one core, warm, in processor time.

Each step of a run is done both ways, from the same state and on the same string. The rotation's
angle gives its two terms the weak measurement's sizes.
"""

import math
import time

import numpy as np

from iccr_engine import Circuit, Measure, Pauli, Rotation, random_circuit, simulate
from iccr_engine.numerics import one_thread
from iccr_engine.renormalize.iteration import Draw, measure_weakly, rotate

STRENGTH = 0.6
REPEATS = 5


def _strip(width, length):
    qubits = width * length
    bonds = [(q, q + 1) for q in range(qubits) if (q + 1) % width]
    bonds += [(q, q + width) for q in range(qubits - width)]
    layer = [Measure(Pauli("ZZ", bond), strength=STRENGTH) for bond in bonds]
    return Circuit(qubits, [layer], "plus")


CASES = {
    "an Ising strip of 3 × 50, exact": (_strip(3, 50), None),
    "N = 32, χ = 4": (random_circuit(32, 32, 0.1, strength=STRENGTH), 4),
    "N = 32, χ = 16": (random_circuit(32, 32, 0.1, strength=STRENGTH), 16),
    "N = 24, χ = 64": (random_circuit(24, 24, 0.1, strength=STRENGTH), 64),
    "N = 16, exact, on a vector": (random_circuit(16, 100, 0.1, strength=STRENGTH), None),
}


def _seconds(step, run):
    state, weak, settings = step.before, step.operation, run.settings
    turn, draw = Rotation(weak.pauli, math.asin(STRENGTH)), Draw(run.log.draw[step.index])
    ways = (
        lambda frame: measure_weakly(frame, state.chain, weak, draw, settings),
        lambda frame: rotate(frame, state.chain, turn, settings),
    )
    times = np.empty((REPEATS, 2))
    for repeat, way in np.ndindex(times.shape):
        frame, start = state.frame.copy(), time.process_time()
        ways[way](frame)
        times[repeat, way] = time.process_time() - start
    return times.min(axis=0)


def rows():
    with one_thread():
        for name, (circuit, chi) in CASES.items():
            run = simulate(circuit, chi)
            weak, turn = np.mean([_seconds(step, run) for step in run.steps], axis=0)
            yield name, f"{1e6 * weak:,.0f} µs a weak measurement, {weak / turn:.2f} rotations"


if __name__ == "__main__":
    for row in rows():
        print(*row, sep=": ", flush=True)
