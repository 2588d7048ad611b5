"""Fills the caches that a fresh clone lacks, in two halves that start.py runs side by side.

Left to the tests, each of pytest's workers would compile the same code at the same time.
Whatever is missed here is compiled where it is first needed.
"""

import sys


def kernels():
    import iccr_engine as iccr

    small = iccr.simulate(iccr.brick_wall(8, 8, 0.2, t_rate=0.1), 2)
    small.final.sre()
    small.final.stretch(0)
    small.final.entanglement(range(4))
    iccr.nullity_bounds(small.circuit)
    iccr.simulate(iccr.brick_wall(16, 16, 0.3), 2, ties="shortest")
    wide = iccr.brick_wall(12, 12, 0.05, t_rate=0.4)
    iccr.simulate(wide)
    iccr.simulate(wide, 8)
    iccr.simulate(iccr.brick_wall(32, 10, 0.05), 2).final.sre()
    iccr.simulate(iccr.brick_wall(64, 18, 0.07, seed=1), 8).final.sre()  # Sampled.
    iccr.sample(iccr.loads("H 0\nT 0\nMX 0"), 10)


def libraries():
    """quimb's kernels, and the bytecode of the libraries and of the tests."""
    import pytest

    pytest.main(["--collect-only", "--quiet"])

    from iccr_app.plots.style import load_backends
    from iccr_engine import brick_wall
    from iccr_engine.reference.algorithm import simulate_algorithm
    from iccr_engine.reference.tebd import simulate_tebd

    load_backends()
    simulate_algorithm(circuit := brick_wall(6, 6, 0.2, t_rate=0.1))
    simulate_tebd(circuit)


if __name__ == "__main__":
    {"kernels": kernels, "libraries": libraries}[sys.argv[1]]()
