"""The engine against stim and against Algorithm 1, on one core, warm, in processor seconds."""

import time

import stim

from iccr_engine import brick_wall, nullity_bounds, simulate
from iccr_engine.reference.algorithm import simulate_algorithm
from iccr_engine.renormalize.linalg import one_thread
from tests.benchmarks.stim_peer import stim_circuit


def seconds(function, *arguments, repeats=1):
    """The least processor time of some calls."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        function(*arguments)
        times.append(time.process_time() - start)
    return min(times)


def warm_up():
    small = brick_wall(40, 20, 0.3)
    nullity_bounds(small)
    simulate_algorithm(small, 4, simulate(small, 4).branch)


def against_stim():
    """The seam of the ring falls differently in each circuit, so three are added up."""
    times = {"stim": 0, "the paper's count": 0, "χ = 1": 0, "χ = 8": 0, "χ = 32": 0}
    for seed in range(3):
        circuit = brick_wall(1000, 2000, 0.1, seed=seed)
        times["stim"] += seconds(stim.TableauSimulator().do, stim_circuit(circuit)) / 3
        times["the paper's count"] += seconds(nullity_bounds, circuit) / 3
        for chi in (1, 8, 32):
            times[f"χ = {chi}"] += seconds(simulate, circuit, chi) / 3
    peer = times.pop("stim")
    return [
        (f"N = 1000, T = 2000: {what}", f"{ours:.2f} s, {ours / peer:.2f}× stim's {peer:.2f} s")
        for what, ours in times.items()
    ]


def against_algorithm_1():
    ours = peer = 0
    for seed in range(3):
        circuit = brick_wall(140, 280, 0.1, seed=seed)
        ours += seconds(simulate, circuit, 16, repeats=2) / 3
        peer += seconds(simulate_algorithm, circuit, 16, simulate(circuit, 16).branch) / 3
    figure = f"{ours:.2f} s, {peer / ours:.0f}× faster than Algorithm 1's {peer:.1f} s"
    return [("N = 140, T = 280, χ = 16", figure)]


def rows():
    with one_thread():
        warm_up()
        return against_stim() + against_algorithm_1()


if __name__ == "__main__":
    for row in rows():
        print(*row, sep=": ")
