"""The physical state's figures, on one core, warm, in processor seconds.

Each is also given as a ratio to a peer in the same run: the run that made the state, or stim.
"""

import numpy as np

from iccr_engine import brick_wall, simulate
from iccr_engine.numerics import one_thread
from iccr_engine.renormalize import ReachMap
from tests.benchmarks.engine import run_stim, seconds
from tests.benchmarks.stim_peer import stim_circuit


def milliseconds(time):
    return f"{1000 * time:.1f} ms"


def reach_of_all_layers():
    for p in (0.0, 0.1, 0.2):
        run = simulate(circuit := brick_wall(64, 64, p), 16)
        ours = seconds(lambda run=run: ReachMap(run, ring=True).at(), repeats=5)
        peer = seconds(run_stim, stim_circuit(circuit), repeats=5)
        yield (
            f"reach of all layers, ring, N = T = 64, p = {p} (target 20 ms)",
            f"{milliseconds(ours)}, {ours / peer:.1f}× stim's run",
        )


def reach_of_a_layer():
    """Without measurements the stretches grow to half of the ring, which is the hardest case."""
    circuits = {
        "p = 0.1": brick_wall(1000, 200, 0.1),
        "1 T state, p = 0": brick_wall(1000, 1500, 0.0, initial=["T"] + ["zero"] * 999),
        "200 T states, p = 0": brick_wall(1000, 1500, 0.0, initial=(["T"] + ["zero"] * 4) * 200),
    }
    for name, circuit in circuits.items():
        state = simulate(circuit, 1).final
        peer = seconds(state.tableau.inverse, repeats=3)
        for ring in (False, True):
            ours = seconds(state.reach, ring, repeats=5)
            yield (
                f"reach of a layer, {'ring' if ring else 'chain'}, N = 1000, {name} (target 10 ms)",
                f"{milliseconds(ours)}, {ours / peer:.3f}× stim's inverse of the tableau",
            )


def thousand_qubits():
    for p, depth in ((0.02, 16), (0.1, 10), (0.1, 100)):
        runs = []
        circuit = brick_wall(1000, depth, p)
        peer = seconds(lambda c=circuit, r=runs: r.append(simulate(c, 16)))
        state = runs[0].final
        works = {
            "all 3N means (target 1 s)": state.one_qubit_means,
            "S₂ of one half, or its bounds": lambda s=state: s.entanglement(range(500)),
            "the bounds on every cut": lambda s=state: s.entanglement_profile(effort=0),
        }
        for what, work in works.items():
            ours = seconds(work)
            yield (
                f"N = 1000, T = {depth}, p = {p}, χ = 16: {what}",
                f"{milliseconds(ours)}, {ours / peer:.3f}× the run",
            )


def at_the_limits():
    matrix = np.ones((1024, 1024), dtype=complex)
    peer = seconds(np.matmul, matrix, matrix)
    states = {n: simulate(brick_wall(n, 2 * n, 0.0)).final for n in (20, 24, 40)}
    works = {
        "S₂ of half of 24 magic qubits": lambda: states[24].entanglement(range(12)),
        "M₂ of 26 logical operators on 40 magic qubits": lambda: states[40].sre(region=range(13)),
        "S₁ of half of 20 magic qubits": lambda: states[20].entanglement(range(10), 1),
        "S₁ of half of 24 magic qubits": lambda: states[24].entanglement(range(12), 1),
    }
    for what, work in works.items():
        ours = seconds(work)
        yield what, f"{ours:.2f} s, {ours / peer:.1f}× a product of two 1024² matrices"


def rows():
    with one_thread():
        small = simulate(brick_wall(12, 12, 0.1), 4)
        ReachMap(small).at(), small.final.entanglement_profile(), small.final.one_qubit_means()
        for part in (reach_of_all_layers, reach_of_a_layer, thousand_qubits, at_the_limits):
            yield from part()


if __name__ == "__main__":
    for row in rows():
        print(*row, sep=": ", flush=True)
