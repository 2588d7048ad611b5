"""numpy and LAPACK stand in for kernels while another process compiles them."""

import contextlib
import os
import subprocess
import sys
import time
from unittest.mock import Mock

import numpy as np
import psutil
import pytest

from iccr_engine import brick_wall, numerics, simulate
from iccr_engine.mps import canonical
from iccr_engine.numerics import COMPILING, standing_in, uncompiled
from iccr_engine.reference.dense import dense_sre, simulate_dense
from iccr_engine.renormalize import compile_in_background, warming
from tests.reference.random_circuits import mixed_circuit
from tests.reference.vectors import TOLERANCE, close, distance


@pytest.mark.parametrize("seed", range(10))
def test_the_stand_ins_match_the_dense_simulator(seed):
    circuit = mixed_circuit(seed, 7)
    with standing_in(True):
        run = simulate(circuit, seed=seed)
        m2 = run.final.sre(2, method="transform").value
    dense = simulate_dense(circuit, run.branch)
    assert run.log.probability.tolist() == close(dense.probabilities)
    assert distance(run.final.statevector(endian="big"), dense.final) < TOLERANCE
    assert m2 == close(dense_sre(dense.final))


def test_a_run_replays_as_it_began(monkeypatch):
    circuit = brick_wall(12, 12, 0.1, 0.05, initial="T")
    with standing_in(True):
        run = simulate(circuit, chi=2)
    monkeypatch.setattr(canonical, "shift_centre", Mock(side_effect=LookupError("the kernel")))
    replayed = list(run.chain_history())[-1][1]
    assert all(map(np.array_equal, replayed.tensors, run.final.chain.tensors))
    with pytest.raises(LookupError, match="the kernel"):
        simulate(circuit, chi=2)


def test_only_an_empty_cache_starts_a_process(monkeypatch):
    warming._compile()
    compile_in_background()
    assert not COMPILING.is_set()
    monkeypatch.setattr(numerics, "is_cached", lambda kernel: False)
    wait = compile_in_background()
    assert uncompiled()
    wait()
    assert not uncompiled()


def test_the_compiler_ends_with_a_parent_that_is_killed(tmp_path):
    start = "from iccr_engine.renormalize import compile_in_background as c; c(); print(); input()"
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-uc", start], env=env, **pipes) as parent:
        parent.stdout.readline()
        (compiler,) = psutil.Process(parent.pid).children()
        parent.kill()
    with contextlib.suppress(psutil.NoSuchProcess):
        while compiler.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.05)
    assert not list(tmp_path.rglob("*shift_centre*.nbi"))
