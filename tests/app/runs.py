"""Small runs in which every kind of step occurs."""

from dataclasses import replace

import numpy as np

from iccr_app.models.workbench import Workbench
from iccr_engine.circuits.edits import Recipe
from iccr_engine.formats.document import Document, Imported

# Loses fidelity at χ = 2, and has measurements of all three effects.
LOSSY = Document(Recipe(qubits=12, depth=20, p=0.14, seed=1), chi=2, compare="exact")
DOPED = Document(Recipe(qubits=8, depth=20, p=0.1, t_rate=0.08, initial="zero", seed=1), chi=4)
# Ends on a block too long and too entangled for an exact M₂.
SAMPLED = Document(Recipe(qubits=64, depth=18, p=0.07, seed=1), chi=8)
# Still truncates at χ = 4.
SLOW = Document(Recipe(qubits=18, depth=24, p=0.08, seed=4), chi=1, compare="chi")
EMPTY = Document(Recipe(qubits=4, depth=12, geometry="empty", initial="zero"))
NO_MAGIC = Document(Recipe(qubits=12, depth=20, p=0.14, initial="zero", seed=1), chi=2)
# A phase, a turn about X, a reset that flips, a product measurement, and steps that are skipped.
ODDITIES = Document(
    Imported(
        """OPENQASM 3; include "stdgates.inc"; qubit[3] q; bit[3] c;
        t q[0]; rx(0.3) q[1]; x q[2]; reset q[2]; c[0] = measure q[0];
        if (c[0]) t q[1];
        if (c[0]) c[1] = measure q[1];
        cx q[1], q[2]; tdg q[2]; h q[1]; reset q[1];"""
    )
)
PRODUCTS = Document(Imported("H 0 1 2\nS[T] 0 1\nMPP !X0*Y1*Z2\nMX 1\nMPP Z0*Z3\nMY(1) 0\nRX 2"))
# Two T gates make an S, so the paper's count is 1 where the nullity is 0.
TWO_T = Document(Imported("H 0\nS[T] 0\nS[T] 0\nI 1"))


def steps_with(workbench, effect, *, lossy=False):
    """The numbers of the steps that had an effect."""
    log = workbench.snapshot.run.log
    return (
        np.flatnonzero((log.effect == effect) & ((log.log_fidelity < 0) | (not lossy))) + 1
    ).tolist()


def at(document, step):
    workbench = Workbench(document)
    workbench.jump(step)
    return workbench


def small(document, qubits=7, **changes):
    """The same kind of run, on few enough qubits for the dense oracle to be quick."""
    return replace(document, source=replace(document.source, qubits=qubits), **changes)
