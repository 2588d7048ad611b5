"""Replaying a record, and its probability, against the dense vector and closed forms."""

import itertools
import math
import warnings

import numpy as np
import pytest

import iccr_engine as iccr
from iccr_engine import Circuit, Measure, Pauli, simulate
from iccr_engine.errors import CircuitError, ImpossibleOutcomeError
from iccr_engine.formats import read_record
from iccr_engine.formats.stim.reader import read_stim
from iccr_engine.reference.dense import simulate_dense
from iccr_engine.renormalize import Run, find_observable
from tests.reference.random_circuits import mixed_circuit
from tests.reference.vectors import close


def probability(circuit, record, seed=0):
    try:
        run = simulate(circuit, seed=seed, record=record)
    except ImpossibleOutcomeError:
        return 0.0
    assert run.outcomes.tolist() == list(record)
    with warnings.catch_warnings(action="ignore"):
        return math.exp(run.record_log_probability)


def test_bits_are_in_the_order_of_the_outcomes_and_none_is_free():
    circuit = Circuit(3, [[Measure(Pauli("X", (q,)), 5 - q) for q in (1, 2, 0)]])
    run = simulate(circuit, record=[1, 0, 0])
    assert dict(run.branch) == {(1, 2, 0): 1, (1, 1, 0): 0, (1, 0, 0): 0}
    free = {tuple(simulate(circuit, seed=s, record=[1, None, 0]).outcomes) for s in range(12)}
    assert free == {(1, 0, 0), (1, 1, 0)}


@pytest.mark.parametrize("strength", (1, 0.7))
def test_a_long_record_has_the_dense_vectors_probability(strength):
    circuit = iccr.random_circuit(8, 30, 0.3, 0.1, strength=strength)
    dense = simulate_dense(circuit, seed=4)
    run = simulate(circuit, seed=9, record=np.array(dense.outcomes, dtype=bool))
    assert dict(run.branch) == dense.branch
    assert run.record_log_probability == close(np.log(dense.probabilities).sum())
    assert dict(Run(circuit, run.settings, reuse=run).branch) != dense.branch


def test_the_probabilities_of_all_records_of_a_mixed_circuit_sum_to_one():
    circuits = (mixed_circuit(seed, 3, weak=True) for seed in range(200))
    small = [each for each in circuits if 2 <= len(each.records) <= 4][:30]
    for circuit in small:
        records = itertools.product((0, 1), repeat=len(circuit.records))
        assert sum(probability(circuit, record) for record in records) == close(1)
    assert len(small) == 30


def test_a_readout_error_is_allowed_for():
    circuit = read_stim("R_Y(0.3) 0\nM(0.1) 0\nM(0.2) 1")
    one = math.sin(0.15 * math.pi) ** 2
    assert probability(circuit, [1, 1]) == close((0.9 * one + 0.1 * (1 - one)) * 0.2)


@pytest.mark.parametrize(
    ("text", "record", "truth"),
    [
        ("H 0\nM(0.1) 0 0", [0, 1], 0.09),
        ("H 0\nCX 0 1\nR 0\nM 1", [1], 0.5),
        ("X_ERROR(0.3) 0\nM 0", [1], 0.3),
        ("HERALDED_ERASE(0.4) 0\nM 0", [1, 1], 0.2),
    ],
)
def test_what_is_not_recorded_gives_a_warning_and_averages_out(text, record, truth):
    circuit = read_stim(text)
    found = [probability(circuit, record, seed) for seed in range(300)]
    assert np.mean(found) == pytest.approx(truth, rel=0.25)
    run = simulate(circuit, seed=int(np.argmax(found)), record=record)
    with pytest.warns(UserWarning, match="not exact"):
        assert run.record_log_probability <= 0
    assert not find_observable("record_log_probability").read(run.final, run).exact


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "record", "truth"),
    [
        ("R 0\nH 0\nMR 0\nM 0", [1, 0], 0.5),
        ("H 0 1\nM(0.1) 0\nR 1\nDEPOLARIZE1(0.1) 0", [1], 0.5),
        ("HERALDED_ERASE(0.4) 0\nM 0", [0, 0], 0.6),
    ],
)
def test_what_cannot_bear_on_the_record_leaves_it_exact(text, record, truth):
    run = simulate(read_stim(text), record=record)
    assert run.record_log_probability == close(math.log(truth))
    assert find_observable("record_log_probability").read(run.final, run).exact


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("M 0 1", {"record": [0]}, "has 1 bit, and the circuit records 2"),
        ("M 0 1", {"record": [0, -1]}, "bit 1 of the record is -1"),
        ("M 0 1", {"record": np.zeros((2, 2))}, "bit 0 of the record is"),
        ("M 0 1", {"record": {0: 0, 1: 0}}, "a sequence"),
        ("M 0 1", {"record": [0, 1]}, r"Z1 \(bit 1 of the record\): .* certainty$"),
        ("X_ERROR(1e-9) 0\nM 0", {"record": [1]}, "try another seed"),
        ("MX[postselect=0] 0", {"record": [1]}, "keeps only 0"),
        ("MX 0", {"record": [1], "branch": {(1, 0, 0): 0}}, "the branch holds 0"),
        ("HERALDED_ERASE(0) 0", {"record": [1]}, "cannot herald 1"),
    ],
)
def test_a_bad_record_is_refused(text, options, cause):
    with pytest.raises(ValueError, match=cause):
        simulate(read_stim(text), **options)


@pytest.mark.parametrize(
    "text",
    [
        "01?1\n",
        "# shot 7\n0, 1, ?, 1",
        "[false, true, null, true]",
        "0.000000000000000000e+00\n1.0\nNone\nTRUE\n",
        '{"version": 1, "outcomes": [0, 1, null, 1]}',
    ],
)
def test_a_record_file_in_any_spelling(text):
    assert read_record(text) == [0, 1, None, 1]


def test_eigenvalues_are_not_taken_for_bits():
    with pytest.raises(CircuitError, match=r"line 2: .* not '-1'"):
        read_record("1\n-1\n")
