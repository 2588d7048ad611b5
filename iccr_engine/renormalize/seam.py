"""Where to open a ring of magic qubits into a chain.

A string that crosses the chain's ends doubles every bond between them. Which qubits the strings
reach hardly depends on χ or on the outcomes, so a quick pass at χ = 1 shows where few will cross.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import Branch, Circuit
from iccr_engine.frame import Effect
from iccr_engine.mps import Chain
from iccr_engine.renormalize.cursor import Course, Cursor
from iccr_engine.renormalize.log import StepLog
from iccr_engine.renormalize.settings import Settings

# The steps on the MPS crowd into the first layers, and the pass cannot be cancelled.
_LAYERS, _STEPS = 256, 2000


def with_best_seam(circuit: Circuit, start: Cursor) -> Chain:
    """The first chain, turned so that its ends meet where the fewest strings cross."""
    parts = start.chain.parts
    crossings = _crossings(circuit, start.copy())
    first = int(np.argmin([crossings[part.qubits[0]] for part in parts])) if parts else 0
    return replace(start.chain, parts=parts[first:] + parts[:first])


def _crossings(circuit: Circuit, cursor: Cursor) -> NDArray[np.float64]:
    """For each qubit, how many strings cross from the one before it, going the short way round."""
    course = Course(circuit, Settings(chi=1, ties="shortest"), StepLog(circuit, 0, Branch.of({})))
    crossings, steps = np.zeros(circuit.qubits), 0
    for layer in circuit.layers[:_LAYERS]:
        while cursor.run_in_frame(course, len(layer)):
            result = cursor.perform(course)
            if result and result.effect in (Effect.PROJECTED, Effect.ROTATED):
                crossings += _arc(np.array(result.support), circuit.qubits)
                if (steps := steps + 1) == _STEPS:
                    return crossings
        cursor.layer, cursor.position = cursor.layer + 1, 0
    return crossings


def _arc(support: NDArray[np.int64], qubits: int) -> NDArray[np.bool_]:
    gaps = np.diff(support, prepend=support[-1] - qubits)
    inside = (np.arange(qubits) - support[gaps.argmax()]) % qubits
    return (inside > 0) & (inside <= qubits - gaps.max())
