"""Counts that grow part by part, and the shots that they can give back."""

from collections import Counter

import numpy as np
import pytest

from iccr_engine import loads, simulate
from iccr_engine.renormalize import Settings
from iccr_engine.shots import Event, Sampler, Tally, deciding_results, fired_noise
from tests.reference.random_circuits import mixed_circuit

pytestmark = pytest.mark.filterwarnings("ignore:(Detector|Observable)")

CODE = """
    X_ERROR(0.05) 0 1 2
    MPP Z0*Z1 Z1*Z2
    DETECTOR rec[-2]
    DETECTOR rec[-1]
    M 0
    OBSERVABLE_INCLUDE(0) rec[-1]
    H 3
    M[postselect=1] 3
"""


def tally_of(sampler, columns, *totals):
    tally, done = None, 0
    for total in totals:
        while done < total:
            tally = Tally.of(sampler.part(done, total, np.zeros(1, dtype=bool)), columns, tally)
            done = tally.rates.attempted
    return tally


def test_a_count_in_parts_is_that_of_the_whole_table():
    sampler = Sampler(loads(CODE), Settings())
    tally, whole = tally_of(sampler, (2, 0), 7, 1000, 40_000), sampler.sample(40_000)
    rows = Counter(2 * int(row[2]) + int(row[0]) for row in whole.outcomes)
    assert tally.histogram.tolist() == [rows[k] for k in range(4)]
    assert (tally.rates.attempted, tally.rates.kept) == (40_000, len(whole))
    assert tally.rates.fired.tolist() == whole.detectors.sum(axis=0).tolist()


def test_each_example_shows_its_event():
    circuit = loads(CODE)
    tally = tally_of(Sampler(circuit, Settings()), (2, 0), 3, 10, 200_000)
    runs = {event: simulate(circuit, branch=give()) for event, give in tally.examples.items()}
    assert len(runs) == 4 + 2 + 1
    for (kind, number), run in runs.items():
        bits = run.outcomes.tolist()
        assert kind != "record" or 2 * bits[2] + bits[0] == number
        assert kind != "detector" or bits[number] == 1
    undetected = runs[Event("undetected")]
    assert undetected.outcomes.tolist() == [0, 0, 1, 1]
    assert fired_noise(undetected) == [(1, None)] * 3


@pytest.mark.parametrize("seed", range(12))
def test_the_deciding_results_give_the_same_run_under_its_seed(seed):
    circuit = mixed_circuit(seed, weak=True)
    other = simulate(circuit, seed=seed + 100).branch
    run = simulate(circuit, seed=seed, branch=other)
    assert dict(simulate(circuit, seed=seed, branch=deciding_results(run)).branch) == dict(other)


def test_quiet_noise_and_certain_outcomes_decide_nothing():
    circuit = loads("X_ERROR(1e-9) 0 1 2\nTICK\nM(1e-9) 0 1 2")
    run = simulate(circuit, branch={(1, 1, -1): 1, (2, 2, 0): 2})
    assert deciding_results(run) == {(1, 1, -1): 1, (2, 2, 0): 2}
    assert fired_noise(run) == [(1, None), (2, 3)]


def test_a_batch_is_the_part_that_starts_where_it_does():
    circuit = loads("H 0 1\nT 0\nH 0\nX_ERROR(0.2) 2\nM 0 1 2\nDETECTOR rec[-1]")
    sampler, start = Sampler(circuit, Settings(seed=3), postselect=True), 0
    for batch in sampler.batches(20_000, threads=2):
        part = sampler.part(start, 20_000, np.zeros(1, dtype=bool))
        assert np.array_equal(batch.outcomes, part.outcomes) and batch.branch(1) == part.branch(1)
        start += batch.attempted
    assert start == 20_000
