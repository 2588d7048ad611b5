"""How time and memory grow with N and with depth. Each size runs in a process of its own."""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import fmean

from iccr_engine import brick_wall, nullity_bounds, simulate
from tests.benchmarks.engine import seconds, warm_up

# (N, T, χ, ties), all at p = 0.1.
SIZES = [(qubits, 100, 4, "shortest") for qubits in (1000, 10_000)]
SIZES += [(1000, depth, 4, "lowest") for depth in (100, 1000, 10_000)]
SIZES += [(1000, 2000, 32, "lowest")]


def peak_memory():
    if sys.platform == "win32":
        return "not measured"
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**20:.0f} MiB"


def measure(size):
    qubits, depth, chi, ties = size
    warm_up()
    circuit, runs = brick_wall(qubits, depth, 0.1), []
    count = seconds(nullity_bounds, circuit)
    full = seconds(lambda: runs.append(simulate(circuit, chi, ties=ties)))
    return (
        f"N = {qubits}, T = {depth}, χ = {chi}, {ties} ties",
        f"count {count:.3f} s, run {full:.2f} s, checkpoints "
        f"{runs[0]._checkpoints.nbytes / 2**20:.0f} MiB, process {peak_memory()}",
    )


def growth():
    """The sizes take turns for about equal times, so that the machine's drift meets both alike."""
    warm_up()
    times = {1000: [], 10_000: []}
    for turn in range(3):
        for qubits, seeds in ((1000, range(10 * turn, 10 * turn + 10)), (10_000, [turn])):
            for seed in seeds:
                circuit = brick_wall(qubits, 100, 0.1, seed=seed)
                times[qubits].append(seconds(partial(simulate, circuit, 4, ties="shortest")))
    small, large = map(fmean, times.values())
    return (
        "N from 1000 to 10,000, T = 100, χ = 4, shortest ties (target 15×)",
        f"{large / small:.1f}×: {small:.2f} s over 30 circuits, {large:.1f} s over 3",
    )


def rows():
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        return [*pool.map(measure, SIZES), pool.submit(growth).result()]


if __name__ == "__main__":
    for row in rows():
        print(*row, sep=": ")
