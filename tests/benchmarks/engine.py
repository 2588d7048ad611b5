"""The engine against stim and against Algorithm 1, on one core, warm, in processor seconds."""

import time
from collections import Counter
from functools import partial

import stim

from iccr_engine import brick_wall, nullity_bounds, simulate
from iccr_engine.numerics.lapack import one_thread
from iccr_engine.reference.algorithm import simulate_algorithm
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
    """Loads or compiles every kernel."""
    nullity_bounds(small := brick_wall(100, 20, 0.1))
    simulate(small, 8)
    for ties in ("lowest", "shortest"):
        simulate(brick_wall(1100, 3, 0.1), 8, ties=ties)


def run_stim(circuit):
    stim.TableauSimulator().do(circuit)


def against_stim():
    """The seam of the ring falls differently in each circuit, so three are averaged."""
    times = Counter()
    for seed in range(3):
        circuit = brick_wall(1000, 2000, 0.1, seed=seed)
        works = {
            "stim": partial(run_stim, stim_circuit(circuit)),
            "the paper's count": partial(nullity_bounds, circuit),
            **{f"χ = {chi}": partial(simulate, circuit, chi) for chi in (32, 8)},
            "χ = 32, shortest ties": partial(simulate, circuit, 32, ties="shortest"),
        }
        rounds = [{what: seconds(work) for what, work in works.items()} for _ in range(2)]
        times.update({what: min(each[what] for each in rounds) / 3 for what in works})
    peer = times.pop("stim")
    return [
        (f"N = 1000, T = 2000: {what}", f"{ours:.2f} s, {ours / peer:.2f}× stim's {peer:.2f} s")
        for what, ours in times.items()
    ]


def against_algorithm_1():
    ours = peer = 0
    simulate_algorithm(brick_wall(40, 20, 0.3), 4)  # quimb compiles on first use too.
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
