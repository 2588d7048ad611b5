import pickle
from dataclasses import replace

import pytest

from iccr_engine import (
    Circuit,
    Gate,
    Measure,
    Pauli,
    Rotation,
    brick_wall,
    loads,
    nullity_bounds,
    simulate,
)
from iccr_engine.circuits import Noise
from tests.reference.random_circuits import mixed_circuit
from tests.reference.stim_oracles import mixed_state_entropies


def spread(run):
    """The operations that acted, one to a layer and with no conditions; and each step's layer."""
    records, acted, ends = run.log.records, [], []
    for _, op in run.circuit.operations():
        holds = all(
            (sum(int(records[r]) << i for i, r in enumerate(c.records)) == c.value) == c.equal
            for c in op.when
        )
        plain = replace(op, when=(), **({"otherwise": None} if isinstance(op, Measure) else {}))
        acted.append([plain] if holds and not isinstance(op, Noise) else [])
        ends += [len(acted)] * op.is_step
    return acted, ends


def check(run, count=nullity_bounds):
    """Against the counts of the circuit with and without each step. Returns the fates."""
    (layers, ends), circuit = spread(run), run.circuit
    whole = count(Circuit(circuit.qubits, layers, circuit.initial))
    fates = {}
    for k, t in enumerate(ends):
        assert run.adds_magic(k) == (whole[t] > whole[t - 1])
        if run.adds_magic(k):
            less = count(
                Circuit(circuit.qubits, [*layers[: t - 1], [], *layers[t:]], circuit.initial)
            )
            fates[k] = next((m for m, u in enumerate(ends) if m > k and less[u] == whole[u]), None)
        assert run.fate(k) == fates.get(k)
    for m in range(len(ends)):
        assert run.magic_sources(m) == [k for k in fates if fates[k] == m]
    return fates


@pytest.mark.parametrize("seed", range(60))
def test_a_fate_is_where_the_counts_with_and_without_the_gate_meet(seed):
    check(simulate(mixed_circuit(seed, initial="plus" if seed % 2 else None), chi=2, seed=seed))


@pytest.mark.parametrize("seed", range(20))
def test_a_weak_measurement_counts_as_a_rotation(seed):
    check(simulate(mixed_circuit(seed, initial="plus", weak=True), chi=2, seed=seed))


def test_a_weak_measurement_has_a_fate_and_a_postselected_one_is_one():
    run = simulate(loads("H 0\nM[strength=0.6] 0\nM[strength=0.6] 0\nMX[postselect=0] 0"))
    assert check(run) == {0: 1}
    assert check(simulate(loads("H 0\nM[strength=0.6] 0\nMX[postselect=0] 0"))) == {0: 1}


@pytest.mark.parametrize("seed", range(4))
def test_fates_agree_with_stims_entropies(seed):
    run = simulate(brick_wall(6, 14, 0.3, 0.1, initial="T", seed=seed), chi=2)
    assert any(check(run, mixed_state_entropies).values())


def test_fates_reach_past_one_word_of_qubits():
    run = simulate(brick_wall(70, 8, 0.3, 0.03, initial="zero", seed=1), chi=2)
    assert len(set(check(run).values())) > 3


def test_magic_is_removed_merges_or_survives():
    run = simulate(loads("H 0 1 2\nT 0 1 2\nTICK\nCX 0 3\nM 3\nTICK\nT 1\nM 3"))
    assert [run.fate(k) for k in range(6)] == [3, 4, None, None, None, None]
    assert [run.adds_magic(k) for k in range(6)] == [True] * 3 + [False] * 3
    assert pickle.loads(pickle.dumps(run._fates)).fate(0, run.layers_done) == 3
    with pytest.raises(IndexError, match="no step 6"):
        run.fate(6)


def test_one_measurement_may_end_several_gates_or_no_one_gate():
    gates = [Rotation.t(0), Rotation.t(1)]
    for letters, sources in (("ZZ", [0, 1]), ("XX", [])):
        run = simulate(Circuit(2, [gates, [Measure(Pauli(letters, (0, 1)))]], "plus"))
        assert run.final.nullity_bound == 1
        assert run.magic_sources(2) == sources


def test_a_run_that_goes_on_from_a_state_starts_from_its_frame():
    start = simulate(Circuit(1, [[Gate.named("H", 0)]])).final
    run = simulate(Circuit(1, [[Rotation.t(0)], [Measure(Pauli("X", (0,)))]]), start=start)
    assert run.fate(0) == 1
