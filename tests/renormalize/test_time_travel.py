"""Replay and reuse must give what a straight run gives, bit for bit."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from iccr_engine import Circuit, Gate, Run, brick_wall, simulate
from iccr_engine.frame.effects import Effect
from iccr_engine.renormalize import checkpoints
from iccr_engine.renormalize.log import StepLog
from iccr_engine.renormalize.settings import Settings
from tests.reference.random_circuits import mixed_circuit
from tests.reference.vectors import same_state

WALL = brick_wall(12, 30, 0.12, 0.08, seed=5)


@pytest.fixture(autouse=True)
def checkpoint_every_layer(monkeypatch):
    """Checkpoints are spaced by computing time, of which these circuits take too little."""
    monkeypatch.setattr(checkpoints, "_FIRST_SPACING", 0.0)
    monkeypatch.setattr(checkpoints, "_WORK_PER_COPY", 0)


def finished(circuit, settings, branch=None, reuse=None):
    run = Run(circuit, settings, branch, reuse)
    layers = [progress.layer for progress in run.advance()]
    assert layers == list(range(run.resumed_at + 1, circuit.depth + 1))
    return run


def with_layers(circuit, layers):
    return Circuit(circuit.qubits, layers, circuit.initial)


def with_gate_in(circuit, layer):
    layers = list(circuit.layers)
    layers[layer - 1] = [Gate.named("H", 0), *layers[layer - 1]]
    return with_layers(circuit, layers)


def assert_same_run(run, other):
    assert run.branch == other.branch
    assert np.array_equal(run.outcomes, other.outcomes)
    for column in StepLog.RESULTS:
        assert np.array_equal(getattr(run.log, column), getattr(other.log, column)), column
    for layer in range(run.circuit.depth + 1):
        assert same_state(run.state_at(layer), other.state_at(layer))


@pytest.mark.parametrize("budget", [0, 12_000, 2**28])
def test_any_layer_and_step_can_be_visited_in_any_order(budget):
    run = finished(WALL, Settings(chi=3, checkpoint_memory=budget))
    assert run._checkpoints.nbytes <= budget
    assert (len(run._checkpoints.kept) > 1) == (budget > 0)
    rng = np.random.default_rng(0)
    for layer in rng.permutation(WALL.depth + 1)[:8]:
        stopped = simulate(with_layers(WALL, WALL.layers[:layer]), chi=3)
        assert same_state(run.state_at(layer), stopped.final)
    in_order = list(simulate(WALL, chi=3).steps)
    for k in rng.permutation(len(in_order))[:15]:
        step = run.steps[k]
        assert same_state(step.before, in_order[k].before)
        assert same_state(step.after, in_order[k].after)
    assert_same_run(run, simulate(WALL, chi=3))


def test_a_state_is_not_disturbed_by_later_travel():
    run = Run(WALL, Settings(chi=3))
    seen = []
    for progress in run.advance():
        state = run.state_at(progress.layer)
        seen.append((state, state.tableau, [tensor.copy() for tensor in state.chain.tensors]))
    list(run.steps)
    for state, tableau, tensors in seen:
        assert state.tableau == tableau
        assert all(map(np.array_equal, state.chain.tensors, tensors))


def test_a_cancelled_run_shows_only_its_finished_layers_and_can_go_on():
    run = Run(WALL, Settings(chi=3))
    list(islice(run.advance(), 10))
    assert (run.layers_done, len(run.steps)) == (10, np.count_nonzero(run.log.layer <= 10))
    assert max(layer for layer, _, _ in run.branch) <= 10
    with pytest.raises(IndexError, match="layers 0 to 10"):
        run.state_at(11)
    list(run.advance())
    assert_same_run(run, simulate(WALL, chi=3))


def test_progress_and_history_list_each_change_of_the_mps():
    run = Run(WALL, Settings(chi=3))
    changes = [change for progress in run.advance() for change in progress.changes]
    effects = [Effect.PROJECTED, Effect.INJECTED, Effect.ROTATED]
    assert [k for k, _ in changes] == np.flatnonzero(np.isin(run.log.effect, effects)).tolist()
    for (k, chain), (replayed_k, replayed) in zip(changes, run.chain_history(), strict=True):
        assert (k, len(chain)) == (replayed_k, run.log.count[k])
        assert all(map(np.array_equal, chain.tensors, replayed.tensors))


@pytest.mark.parametrize("seed", range(25))
def test_reuse_after_an_edit_equals_a_fresh_run(seed):
    circuit, settings = mixed_circuit(seed), Settings(chi=2, seed=seed)
    old = finished(circuit, settings)
    layer = 1 + seed % circuit.depth
    edited = with_gate_in(circuit, layer)
    run = finished(edited, settings, reuse=old)
    assert run.resumed_at == layer - 1
    assert_same_run(run, finished(edited, settings))
    assert_same_run(old, finished(circuit, settings))


@pytest.mark.parametrize("options", [{"refine": True}, {"absorb_stabilizers": True}])
def test_reuse_equals_a_fresh_run_with_options(options):
    settings, edited = Settings(chi=2, **options), with_layers(WALL, WALL.layers[:9])
    run = finished(edited, settings, reuse=finished(WALL, settings))
    assert_same_run(run, finished(edited, settings))


def test_reuse_of_a_cancelled_run_and_of_a_shorter_circuit():
    settings = Settings(chi=3)
    cancelled = Run(WALL, settings)
    list(islice(cancelled.advance(), 7))
    for old in (cancelled, finished(with_layers(WALL, WALL.layers[:7]), settings)):
        run = finished(WALL, settings, reuse=old)
        assert run.resumed_at == 7
        assert_same_run(run, simulate(WALL, chi=3))


def test_reuse_stops_before_a_newly_forced_outcome():
    settings = Settings(chi=3)
    old = finished(WALL, settings)
    step = next(s for s in old.steps if s.layer > 10 and s.effect == Effect.ABSORBED)
    branch = {step.key: 1 - step.outcome}
    run = finished(WALL, settings, branch, reuse=old)
    assert run.resumed_at == step.layer - 1
    assert_same_run(run, finished(WALL, settings, branch))
    assert_same_run(finished(WALL, settings, reuse=run), old)


def test_nothing_is_reused_under_other_settings_or_another_initial_state():
    settings = Settings(chi=3)
    old = finished(WALL, settings)
    assert Run(WALL, replace(settings, chi=4), reuse=old).resumed_at == 0
    assert Run(WALL, replace(settings, seed=1), reuse=old).resumed_at == 0
    assert Run(Circuit(WALL.qubits, WALL.layers, "T"), settings, reuse=old).resumed_at == 0


def test_a_run_cancelled_within_a_layer_can_go_on():
    circuit = brick_wall(10, 6, 0.4, seed=1)
    run, asked = Run(circuit, Settings()), iter([False, False, True])
    assert len(list(run.advance(lambda: next(asked)))) == run.layers_done < 3
    assert list(run.advance())[-1].layer == 6
    assert same_state(run.final, simulate(circuit).final)


def test_forcing_what_a_run_got_anyway_keeps_its_checkpoints():
    circuit = brick_wall(10, 6, 0.4, seed=1)
    old = simulate(circuit)
    assert Run(circuit, old.settings, old.branch, reuse=old).resumed_at == 6
