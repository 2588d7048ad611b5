from itertools import product

import numpy as np
import pytest

from iccr_engine import Run, brick_wall, simulate
from iccr_engine.renormalize.reach_map import ReachMap
from iccr_engine.renormalize.settings import Settings
from tests.physical.oracles import code_of, logicals_by_rank
from tests.reference.random_circuits import mixed_circuit


def logical_supports(state):
    """The support of every logical operator, by trying all 4ᴺ strings."""
    stabilizers, logicals = code_of(state)
    strings = np.array(list(product((0, 1), repeat=2 * state.qubits)))
    x, z = np.split(strings, 2, axis=1)
    swapped = np.hstack([z, x])
    found = ~(swapped @ stabilizers.T % 2).any(axis=1) & (swapped @ logicals.T % 2).any(axis=1)
    return {frozenset(np.flatnonzero(row).tolist()) for row in np.unique((x | z)[found], axis=0)}


def searched_reach(n, ring, holds):
    stretches = {
        frozenset((first + k) % n for k in range(length))
        for first in range(n)
        for length in range(1, (n if ring else n - first) + 1)
    }
    holding = [stretch for stretch in stretches if holds(stretch)]
    tight = [stretch for stretch in holding if not any(other < stretch for other in holding)]
    return [min((len(s) for s in tight if qubit in s), default=0) for qubit in range(n)]


def small_circuit(seed):
    if seed % 2:
        return mixed_circuit(seed, 6)
    initial = ["T"] * (1 + seed % 4) + ["zero"] * (5 - seed % 4)
    return brick_wall(6, 5, 0.05, 0.02, initial=initial, seed=seed)


@pytest.mark.parametrize("ring", [False, True])
def test_the_reach_agrees_with_a_search_through_every_string(ring):
    seen = set()
    for seed in range(100):
        state = simulate(small_circuit(seed), seed=seed).final
        supports = logical_supports(state)
        expected = searched_reach(state.qubits, ring, lambda s, a=supports: any(t <= s for t in a))
        assert state.reach(ring).tolist() == expected, seed
        seen |= set(expected)
    assert seen >= {0, 1, 2, 3, 4}


@pytest.mark.parametrize(("qubits", "ring"), [(63, False), (65, True), (130, True), (520, False)])
def test_each_stretch_is_tight_and_holds_its_logical_operator(qubits, ring):
    state = simulate(brick_wall(qubits, 14, 0.1, seed=qubits), chi=1).final
    stabilizers, logicals = code = code_of(state)
    reach = state.reach(ring)
    assert reach.max() > 3
    for qubit in [*range(0, qubits, qubits // 6), qubits - 1]:
        stretch = state.stretch(qubit, ring)
        if stretch is None:
            assert reach[qubit] == 0
            continue
        assert qubit in stretch.qubits and len(stretch) == reach[qubit]
        assert set(stretch.operator.qubits) <= set(stretch.qubits)
        x, z = stretch.operator.to_stim(qubits).to_numpy()
        swapped = np.hstack([z, x]).astype(int)
        assert not (stabilizers @ swapped % 2).any() and (logicals @ swapped % 2).any()
        assert logicals_by_rank(code, stretch.qubits[1:]) == 0
        assert logicals_by_rank(code, stretch.qubits[:-1]) == 0


@pytest.mark.parametrize("absorb", [False, True])
def test_the_map_of_a_run_is_the_reach_of_each_of_its_states(absorb):
    circuits = [mixed_circuit(seed, conditions=seed % 3 == 0) for seed in range(40)]
    circuits += [brick_wall(70, 20, 0.15, rate, seed=1) for rate in (0, 0.02)]
    for seed, circuit in enumerate(circuits):
        run = simulate(circuit, chi=2, seed=seed, absorb_stabilizers=absorb)
        ring = seed % 2 == 0
        expected = [run.state_at(t).reach(ring).tolist() for t in range(circuit.depth + 1)]
        assert ReachMap(run, ring).at().tolist() == expected, seed
        assert ReachMap(run, ring).at([3, 1, 2]).tolist() == [expected[t] for t in (3, 1, 2)]


def test_the_map_follows_a_run_in_progress_and_can_be_cancelled():
    run = Run(brick_wall(12, 6, 0.1), Settings())
    reach, layers = ReachMap(run), run.advance()
    assert reach.at().tolist() == [[1] * 12]
    next(layers), next(layers)
    assert reach.at(cancelled=lambda: True).shape == (1, 12)
    assert reach.at()[2].tolist() == run.state_at(2).reach().tolist()
    with pytest.raises(IndexError, match="layers 0 to 2, not 3"):
        reach.at([3])
