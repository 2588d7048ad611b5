"""A trace and a fate, on one core, warm, in processor time.

stim carries the string through the same bricks alone. A fate is timed on a run that has not been
asked before, for the last gate that adds magic, so that the pass covers the whole circuit.
"""

import numpy as np

from iccr_engine import brick_wall, nullity_bounds, simulate, trace
from iccr_engine.circuits import CLIFFORD_COUNT, GATE2, clifford_tableau
from iccr_engine.frame import Effect
from iccr_engine.renormalize.fates import Fates
from tests.benchmarks.engine import seconds


def by_stim(string, bricks):
    for tableau, qubits in bricks:
        string = string.after(tableau, qubits)
    return string


def rows():
    tableaus = [clifford_tableau(number, 2) for number in range(CLIFFORD_COUNT[2])]
    for qubits, depth in ((64, 128), (1000, 2000)):
        circuit = brick_wall(qubits, depth, 0.25, 2 / qubits, initial="zero")
        size = f"N = {qubits:,}, T = {depth:,}"
        table = np.concatenate([layer.table for layer in circuit.layers])
        bricks = [(tableaus[c], (a, b)) for kind, a, b, c in table.tolist() if kind == GATE2]
        found = trace(circuit, "X0")
        start = found.after(0).to_stim(qubits)
        assert by_stim(start, bricks) == found.after(depth).to_stim(qubits)
        ours, peer = seconds(trace, circuit, "X0"), seconds(by_stim, start, bricks, repeats=1)
        yield (
            f"a trace, {size}",
            f"{1e3 * ours:,.1f} ms with {len(found.clashes):,} clashes, "
            f"{peer / ours:.0f}× faster than stim called for each brick",
        )

        run = simulate(circuit, chi=2)
        added = np.flatnonzero(run.log.effect == Effect.INJECTED)

        def fate(run=run, step=added[-1]):
            return Fates(run.circuit, run.log, None).fate(step, run.layers_done)

        ours, peer = seconds(fate, repeats=3), seconds(nullity_bounds, circuit, repeats=3)
        yield (
            f"a fate, {size}",
            f"{1e3 * ours:,.1f} ms for all {len(added):,} gates, {ours / peer:.1f}× a count",
        )


if __name__ == "__main__":
    for row in rows():
        print(*row, sep=": ", flush=True)
