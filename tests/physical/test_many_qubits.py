"""Regions of states far too large for a dense vector."""

import math
import tracemalloc

import numpy as np
import pytest
import stim

from iccr_engine import Circuit, Gate, brick_wall, export, simulate
from iccr_engine.physical import OutOfReachError
from tests.physical.oracles import entropy, long_block, on, rank, region_m2, true_vector

T_MAGIC = math.log2(4 / 3)


def gates_of(circuit, place):
    return [
        Gate(gate.clifford, tuple(place[q] for q in gate.qubits))
        for layer in circuit.layers
        for gate in layer
    ]


@pytest.mark.parametrize("p", [0.05, 0.16])
def test_clifford_circuits_on_a_thousand_qubits_agree_with_a_rank_from_stim(p):
    circuit = brick_wall(1000, 24, p, initial="zero", seed=3)
    simulator = stim.TableauSimulator()
    simulator.do(stim.Circuit(export(circuit, "stim").text))
    _, _, z2x, z2z, _, _ = simulator.current_inverse_tableau().inverse().to_numpy()
    stabilizers, state = np.hstack([z2x, z2z]), simulate(circuit).final
    order = np.random.default_rng(0).permutation(1000)
    for region in (range(500), range(63, 129), order[:300], order[:900], range(0, 1000, 2)):
        found = state.entanglement(region, 1)
        assert found.exact and found.value == rank(on(stabilizers, region)) - len(region) > 0
        assert state.logicals(region) == 0 == state.sre(region=region).value
    cuts = state.entanglement_profile()
    for cut in (1, 64, 65, 511, 512, 999):
        assert cuts[cut - 1].value == rank(on(stabilizers, range(cut))) - cut


def test_interleaved_copies_of_small_states_add_up():
    rng = np.random.default_rng(1)
    places, gates = rng.permutation(1000).reshape(125, 8).tolist(), []
    region, s1, m2 = [], 0, 0
    for seed, place in enumerate(places):
        small = brick_wall(8, 4, 0, seed=seed)
        vector, some = true_vector(simulate(small)), rng.permutation(8)[: seed % 6].tolist()
        s1, m2 = s1 + entropy(vector, some, 1), m2 + region_m2(vector, some)
        gates += gates_of(small, place)
        region += [place[q] for q in some]
    state = simulate(Circuit(1000, [gates], "pi/7")).final
    for found, expected in ((state.entanglement(region, 1), s1), (state.sre(region=region), m2)):
        assert found.exact and found.value == pytest.approx(expected, abs=1e-9)


def test_a_long_block_agrees_with_quimb_once_gates_on_either_side_are_undone():
    start = long_block(np.random.default_rng(2), 100, 4)
    mps = simulate(Circuit(100, [], start)).final.mps
    left, right = (brick_wall(50, 30, 0, boundary="open", seed=seed) for seed in (0, 1))
    gates = gates_of(left, range(50)) + gates_of(right, range(50, 100))
    found = simulate(Circuit(100, [gates], start)).final.entanglement(range(50), 1)
    assert found.exact and found.value == pytest.approx(mps.entropy(50), abs=1e-9)


def test_twenty_six_logical_operators_on_many_magic_qubits_give_their_m2():
    """Qubit j ends with the parity of 4 others, so the region holds only products of their Z."""
    fans = [Gate.named("CX", 26 + 3 * j + k, j) for j in range(26) for k in range(4)]
    angle = 0.3
    initial = ["zero"] * 26 + [(math.cos(angle / 2), math.sin(angle / 2))] * 79
    state = simulate(Circuit(105, [fans], initial)).final

    def power_sum(z):
        """Neighbouring parities share a qubit, so a transfer matrix sums the products."""
        step = np.array([[1, z**3], [z, z**2]])
        return (np.linalg.matrix_power(step, 26) @ [1, z])[0]

    two, four = (power_sum(math.cos(angle) ** power) for power in (2, 4))
    assert state.logicals(range(26)) == 26
    assert state.sre(region=range(26)).value == pytest.approx(math.log2(two / four), abs=1e-9)
    assert state.entanglement(range(26)).bound
    found = state.entanglement(range(26), effort=10)
    assert found.value == pytest.approx(26 - math.log2(two), abs=1e-9)


def test_beyond_the_limits_come_bounds_and_a_reason():
    state = simulate(brick_wall(200, 300, 0, initial="T")).final
    half = state.entanglement(range(100))
    assert half.bound and not half.exact and (half.low, half.value, half.high) == (0, 100, 100)
    assert str(half) == "0 to 100 (bounds: tableau)"
    with pytest.raises(OutOfReachError, match="28 of its logical operators form one"):
        state.sre(region=range(14))
    # A scrambled state looks fully mixed on a few qubits, and on all of them has its whole magic.
    assert state.entanglement([0, 70, 140], 1).value == pytest.approx(3, abs=1e-9)
    assert state.entanglement(range(3, 200), 1).value == pytest.approx(3, abs=1e-9)
    assert state.sre(region=range(200)).value == pytest.approx(200 * T_MAGIC, abs=1e-9)


def test_the_means_of_the_widest_state_take_little_memory():
    pairs = [Gate.named("CX", q, q + 1) for q in range(0, 16_384, 2)]
    state = simulate(Circuit(16_384, [pairs], "T")).final
    tracemalloc.start()
    means = state.one_qubit_means()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6
    # T|+⟩ has ⟨X⟩ = ⟨Y⟩ = √½ and ⟨Z⟩ = 0. The control's X and Y gain the target's X.
    pair = [[0.5, 0.5, 0], [math.sqrt(0.5), 0, 0]]
    assert means == pytest.approx(np.tile(pair, (8192, 1)), abs=1e-12)
