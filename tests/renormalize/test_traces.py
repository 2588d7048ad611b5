from pathlib import Path

import numpy as np
import pytest
import stim

from iccr_engine import (
    Circuit,
    CircuitError,
    Gate,
    Rotation,
    brick_wall,
    load,
    loads,
    simulate,
    trace,
    trace_detector,
)
from iccr_engine.circuits import Noise
from iccr_engine.frame import Effect
from iccr_engine.renormalize import find_reference
from tests.reference.random_circuits import mixed_circuit, random_pauli

CASES = Path(__file__).parent / "cases"
DETECTORS = "DETECTOR rec[-4]\nDETECTOR rec[-2]\nDETECTOR rec[-1]"


def past(string, op, backwards):
    """By stim: the string on a Clifford's other side, or None if the operation is no Clifford."""
    if isinstance(op, Gate):
        return (string.before if backwards else string.after)(op.tableau, op.qubits)
    if not isinstance(op, Rotation) or op.quarter_turns is None:
        return None
    if op.qubits:
        turns = stim.Circuit(f"SPP {str(op.pauli).replace('-', '!')}") * op.quarter_turns
        return (string.before if backwards else string.after)(turns)
    return string


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("seed", range(60))
def test_a_string_goes_as_in_stim(seed, backwards):
    circuit, rng = mixed_circuit(seed, weak=True, postselect=True), np.random.default_rng(seed)
    start, pauli = int(rng.integers(circuit.depth + 1)), random_pauli(rng, circuit.qubits)
    found = trace(circuit, pauli, start, backwards)
    string, clashes = pauli.to_stim(circuit.qubits), []
    assert found.after(start).to_stim(circuit.qubits) == string
    for t in range(start, 0, -1) if backwards else range(start + 1, circuit.depth + 1):
        for op in list(circuit.layers[t - 1])[:: -1 if backwards else 1]:
            if isinstance(op, Noise):
                continue
            if (moved := past(string, op, backwards)) is None:
                clashes += [(t, op)] * (not string.commutes(op.pauli.to_stim(circuit.qubits)))
            elif op.when:
                clashes += [(t, op)] * (moved != string)
            else:
                string = moved
        assert found.after(t - backwards).to_stim(circuit.qubits) == string
    assert found.clashes == clashes
    assert found.clashes.splits().tolist() == [
        op.may_add_magic and not op.when for _, op in clashes
    ]


def test_a_trace_may_start_inside_a_layer_and_goes_on_past_a_t_gate():
    circuit = Circuit(2, [[Gate.named("H", 0), Rotation.t(0), Gate.named("CX", 0, 1)]])
    forwards = trace(circuit, "X0", 1, position=1)
    assert (str(forwards.after(1)), forwards.clashes) == ("X0*X1", [(1, Rotation.t(0))])
    backwards = trace(circuit, "-X0", 1, backwards=True, position=1)
    assert (str(backwards.after(0)), backwards.clashes, backwards.start_clashes) == ("-Z0", [], [])
    assert trace(circuit, "Z0", backwards=True).start_clashes == [0]
    for each, layer in ((forwards, 0), (backwards, 1)):
        with pytest.raises(IndexError, match=f"not {layer}"):
            each.after(layer)


def test_a_bad_start_is_refused_with_its_cause():
    circuit = brick_wall(4, 3, 0.2)
    with pytest.raises(CircuitError, match="layer is 4, past the limit of 3"):
        trace(circuit, "X0", 4)
    with pytest.raises(ValueError, match="qubit 4"):
        trace(circuit, "X4")
    with pytest.raises(CircuitError, match="no detector 0"):
        trace_detector(circuit, 0)


def random_program(seed):
    """One instruction to a tick, with feedback, and detectors that are often random."""
    rng, lines, records = np.random.default_rng(seed), [], 0
    for _ in range(25):
        a, b = rng.permutation(4)[:2]
        choices = [f"H {a}", f"S {a}", f"CX {a} {b}", f"CZ {a} {b}", f"R {a}", f"RX {a}"]
        choices += [f"M {a}", f"M {b}", f"MX {a}", f"MPP X{a}*X{b}"]
        choices += [f"C{p} rec[-{rng.integers(records) + 1}] {a}" for p in "XZ" if records]
        lines += [line := rng.choice(choices), "TICK"]
        records += line.startswith("M")
    for _ in range(6):
        chosen = rng.permutation(records)[: rng.integers(1, 3)]
        lines.append("DETECTOR " + " ".join(f"rec[-{k + 1}]" for k in chosen))
    return stim.Circuit("I 0 1 2 3\nTICK\n" + "\n".join(lines))


@pytest.mark.parametrize("seed", range(30))
def test_a_detector_lies_where_stim_says_and_clashes_only_if_it_is_random(seed):
    program = random_program(seed)
    circuit = loads(str(program))
    regions = program.detecting_regions(ignore_anticommutation_errors=True)
    varies = program.compile_detector_sampler(seed=seed).sample(64).any(axis=0)
    for k in range(program.num_detectors):
        found = trace_detector(circuit, k)
        region = regions.get(stim.target_relative_detector_id(k), {})
        for tick in range(program.num_ticks):
            ours = found.after(tick + 1).to_stim(4)
            assert ours * ours.sign == region.get(tick, stim.PauliString(4))
        assert bool(found.clashes or found.start_clashes) == varies[k]


def test_a_detector_clashes_with_a_weak_measurement_that_it_reads_or_that_disturbs_it():
    circuit = loads("M[strength=0.6] 0\nMX[strength=0.6] 1\nM 0 1\n" + DETECTORS)
    weak, other = (op for _, op in circuit.operations() if op.may_add_magic)
    found = [[op for _, op in trace_detector(circuit, k).clashes] for k in range(3)]
    assert found == [[weak], [], [other]]


def test_the_reversed_gate_leaves_two_detectors_to_the_start():
    right, wrong = (load(CASES / f"twin_{name}.stim") for name in ("right", "wrong"))
    assert not any(trace_detector(right, k).start_clashes for k in range(10))
    random = [each.certainty == "random" for each in find_reference(wrong).detectors]
    assert [bool(trace_detector(wrong, k).start_clashes) for k in range(10)] == random
    assert sum(random) == 2


@pytest.mark.parametrize("seed", range(3))
def test_the_faults_of_a_detector_are_the_errors_that_fire_it_alone(seed):
    noise = dict.fromkeys(
        ("after_clifford_depolarization", "before_measure_flip_probability"), 0.03
    )
    code = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=2, **noise)
    herald = "\nHERALDED_ERASE(0.5) 1\nDETECTOR rec[-1]\nR 0 2\nTICK\nM(0.5) 0\nCX rec[-1] 2\nM 2\n"
    circuit = loads(f"{code}{herald}DETECTOR rec[-1]")
    run, reference = simulate(circuit, seed=seed), find_reference(circuit)
    traces = [trace_detector(circuit, k) for k in range(len(reference.detectors))]
    faults = [each.faults(run) for each in traces]
    assert [len(each) % 2 == 1 for each in faults] == reference.fired(run)
    errors = {key: result for key, result in run.branch.items() if result > (key[2] >= 0)}
    unsure = next(t for t, op in circuit.operations() if op.kind == "measure" and op.flip)
    quiet = {key: 0 for key in run.branch if key[2] < 0 or key[:2] == (unsure, 0)}
    alone = [simulate(circuit, branch=quiet | {key: result}) for key, result in errors.items()]
    firing = np.sum([reference.fired(each) for each in alone], axis=0)
    assert [len(each) for each in faults] == firing.tolist()
    assert firing.any()


def span(pauli, qubits, ring):
    ends = sorted(pauli.pauli_indices())
    gaps = np.diff(ends, append=ends[0] + qubits)
    return qubits + 1 - (gaps.max() if ring else gaps[-1])


@pytest.mark.parametrize("ring", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_a_fair_coin_flips_a_stabilizer_and_none_shorter(seed, ring):
    run = simulate(brick_wall(7, 8, 0.2, 0.05, initial="zero", seed=seed))
    coins = 0
    for step in run.steps:
        found, state = step.flipped_stabilizer(ring), step.before
        assert (found is not None) == (step.effect in (Effect.ABSORBED, Effect.INJECTED))
        if found is None:
            continue
        coins += 1
        group = [stim.PauliString(7)]
        for qubit in set(range(7)) - set(state.magic_qubits):
            group += [each * state.tableau.z_output(qubit) for each in group]
        flipped = [each for each in group if not each.commutes(step.observable.to_stim(7))]
        assert found.to_stim(7) in flipped
        assert span(found.to_stim(7), 7, ring) == min(span(each, 7, ring) for each in flipped)
    assert coins
