"""Forcing outcomes, and following one trajectory under other settings."""

import math

import pytest

from iccr_engine import (
    Circuit,
    Gate,
    ImpossibleOutcomeError,
    Measure,
    Pauli,
    Reset,
    Rotation,
    brick_wall,
    simulate,
)
from iccr_engine.circuits.operations import Noise
from iccr_engine.reference.dense import simulate_dense
from tests.reference.random_circuits import mixed_circuit
from tests.reference.vectors import TOLERANCE, close, distance, same_state

Z0, X0 = Pauli("Z", (0,)), Pauli("X", (0,))

# Documents that store only a seed rely on these bits, so they must never change.
PINNED_OUTCOMES = "10001011111011010000000111000001"


@pytest.mark.parametrize("seed", range(400, 430))
def test_a_branch_drawn_elsewhere_is_followed(seed):
    circuit = mixed_circuit(seed)
    dense = simulate_dense(circuit, seed=seed)
    run = simulate(circuit, branch=dense.branch)
    assert (dict(run.branch), run.outcomes.tolist()) == (dense.branch, dense.outcomes)
    assert distance(run.final.statevector(endian="big"), dense.final) < TOLERANCE


@pytest.mark.parametrize(("outcome", "amplitude"), [(0, math.cos), (1, math.sin)])
def test_a_forced_outcome_reports_its_born_probability(outcome, amplitude):
    run = simulate(Circuit(1, [[Measure(Z0)]], "pi/7"), branch={(1, 0, 0): outcome})
    assert run.outcomes.tolist() == [outcome]
    assert run.steps[0].probability == close(amplitude(math.pi / 7) ** 2)


def test_a_rare_outcome_can_be_forced():
    layers = [[Rotation(X0, 2e-4), Gate.named("CX", 0, 1)], [Measure(Z0)]]
    run = simulate(Circuit(2, layers), branch={(2, 0, 0): 1})
    assert run.steps[1].probability == pytest.approx(1e-8, rel=1e-6)
    assert distance(run.final.statevector(endian="big"), [0, 0, 0, 1]) < TOLERANCE


@pytest.mark.parametrize(
    ("preparation", "op"),
    [
        ([], Measure(Z0)),
        ([], Reset(0)),
        ([], Measure(Pauli("ZZ", (0, 1)))),
        # Here only the MPS knows that the outcome is certain.
        ([Rotation(X0, 0.4), Rotation(X0, -0.4)], Measure(Z0)),
    ],
)
def test_an_impossible_outcome_is_an_error_that_names_its_place(preparation, op):
    with pytest.raises(ImpossibleOutcomeError, match=r"layer 2.*Z0.*outcome 1") as caught:
        simulate(Circuit(2, [preparation, [op]]), branch={(2, 0, 0): 1})
    assert caught.value.key == (2, 0, 0)


@pytest.mark.parametrize(
    ("op", "key", "value"),
    [
        (Measure(X0), (1, 0, 0), 4),
        (Reset(0, "X"), (1, 0, 0), 2),
        (Noise((0,), ((0.5, X0),)), (1, 0, -1), 2),
    ],
)
def test_a_result_out_of_range_is_refused(op, key, value):
    with pytest.raises(ImpossibleOutcomeError, match="layer 1"):
        simulate(Circuit(1, [[op]]), branch={key: value})


def test_forcing_one_outcome_leaves_the_other_draws_alone():
    circuit = Circuit(40, [[Measure(Pauli("Z", (q,))) for q in range(40)]], "pi/7")
    expected = simulate(circuit, seed=5).outcomes.tolist()
    expected[7] ^= 1
    branch = {(1, 7, 0): expected[7], (9, 3, 0): 1}  # The second key names no operation.
    with pytest.warns(UserWarning, match=r"\(9, 3, 0\)"):
        assert simulate(circuit, seed=5, branch=branch).outcomes.tolist() == expected


def test_a_branch_at_growing_chi_approaches_the_exact_state():
    circuit = brick_wall(12, 12, 0.06, 0.1, seed=2)
    exact = simulate(circuit, seed=1)
    vector = simulate_dense(circuit, exact.branch).final
    runs = [simulate(circuit, chi, seed=9, branch=exact.branch) for chi in (1, 4, 64)]
    assert all(run.branch == exact.branch for run in runs)
    low, middle, full = (run.final.overlap(vector) for run in runs)
    assert low < middle < 0.999
    assert (full, runs[-1].final.log_fidelity) == (close(1), 0)


def test_a_circuit_and_a_seed_fix_the_trajectory():
    circuit = brick_wall(10, 12, 0.2, 0.1, seed=7)
    first, second = simulate(circuit, seed=3), simulate(circuit, seed=3)
    assert same_state(first.final, second.final)
    assert "".join(map(str, first.outcomes)) == PINNED_OUTCOMES
    assert simulate(circuit, seed=4).branch != first.branch


def test_a_longer_circuit_begins_with_the_same_outcomes():
    short, long = (simulate(brick_wall(10, depth, 0.2, seed=1), seed=2) for depth in (8, 16))
    assert short.branch.items() < long.branch.items()


def test_a_key_that_matches_nothing_is_named_with_the_nearest_that_would():
    circuit = Circuit(2, [[], [Measure(Z0)], [], [], [Measure(Z0)]], "plus")
    with pytest.warns(UserWarning, match=r"key \(1, 0, 0\).* is \(2, 0, 0\)\. 2 of its 3 keys"):
        run = simulate(circuit, branch={(1, 0, 0): 1, (5, 0, 0): 1, (9, 1, -1): 0})
    assert run.outcomes[1] == run.branch[5, 0, 0] == 1
    with pytest.warns(UserWarning, match="the circuit has none"):
        simulate(Circuit(1, [[]]), branch={(1, 0, 0): 1})


@pytest.mark.filterwarnings("error")
def test_a_runs_own_branch_gives_no_warning():
    circuit = Circuit(1, [[Noise((0,), ((0.5, Z0),)), Measure(Z0), Measure(Z0)]], "plus")
    branch = simulate(circuit).branch
    assert simulate(circuit, seed=1, branch=branch).branch == branch
