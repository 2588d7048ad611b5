"""No figure is called exact that is not, however small the angles and however rare the outcomes."""

import math
from functools import cache
from itertools import product

import numpy as np
import pytest

from iccr_engine import (
    Circuit,
    Gate,
    ImpossibleOutcomeError,
    Measure,
    Pauli,
    Rotation,
    brick_wall,
    loads,
    simulate,
)
from iccr_engine.mps import dense
from iccr_engine.reference.dense import dense_sre

OPTIONS = [
    {},
    {"refine": "light"},
    {"refine": True},
    {"refine": "full", "chi": 8},
    {"chi": 1},
    {"chi": 2, "sweeps": 2},
    {"chi": 4},
    {"disentangle_above": 2},
    {"absorb_stabilizers": True},
    {"absorb_stabilizers": True, "refine": "light", "ties": "shortest"},
    {"ties": "shortest"},
]
MATRICES = {"X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]]}


class LongVector:
    """A state vector in long doubles, with an axis for each qubit."""

    def __init__(self, qubits):
        self.vector = np.zeros((2,) * qubits, dtype=np.clongdouble)
        self.vector.flat[0] = 1

    def turned(self, letters, qubits):
        vector = self.vector
        for letter, q in zip(letters, qubits, strict=True):
            vector = np.moveaxis(np.tensordot(np.array(MATRICES[letter]), vector, (1, q)), 0, q)
        return vector

    def rotate(self, letters, qubits, angle):
        half = np.longdouble(angle) / 2
        self.vector = np.cos(half) * self.vector - 1j * np.sin(half) * self.turned(letters, qubits)

    def cx(self, control, target):
        flipped = np.flip(self.vector, target)
        on = np.indices(self.vector.shape)[control] == 1
        self.vector = np.where(on, flipped, self.vector)

    def parts(self, letters, qubits):
        """The unnormalised states after outcomes 0 and 1, and their probabilities."""
        turned = self.turned(letters, qubits)
        parts = (self.vector + turned) / 2, (self.vector - turned) / 2
        return parts, [(abs(part) ** 2).sum() for part in parts]

    def mean(self, letters, qubits):
        return float((self.vector.conj() * self.turned(letters, qubits)).sum().real)

    def half_entropy(self):
        matrix = self.vector.reshape(1 << self.vector.ndim // 2, -1)
        return -math.log2((abs(matrix @ matrix.conj().T) ** 2).sum())


@cache
def rare_case(seed):
    """A circuit of tiny angles, a branch that prefers the rarer outcome, and the truth about it."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(3, 9))
    truth, layers, branch, probabilities = LongVector(n), [], {}, []
    scale, large = rng.uniform(1.5, 8), rng.choice([0, 0, 0.15])

    def string(most):
        qubits = sorted(rng.choice(n, rng.integers(1, most + 1), replace=False).tolist())
        return "".join(rng.choice(list("XXYZ"), len(qubits))), qubits

    for _ in range(rng.integers(1, 4)):
        for _ in range(rng.integers(n, 4 * n)):
            if rng.random() < 0.1:
                pair = rng.choice(n, 2, replace=False).tolist()
                truth.cx(*pair)
                layers.append([Gate.named("CX", *pair)])
                continue
            tiny = 10 ** -(scale + rng.choice([0, 0, rng.uniform(0, 3.9)]))
            (letters, qubits), angle = string(3), rng.normal() if rng.random() < large else tiny
            truth.rotate(letters, qubits, angle)
            layers.append([Rotation(Pauli(letters, qubits), float(angle))])
            probabilities.append(1.0)
        for q in rng.permutation(n)[: rng.integers(1, n)].tolist():
            letters, qubits = ("Z", [q]) if rng.random() < 0.85 else string(2)
            parts, weights = truth.parts(letters, qubits)
            outcome = int(weights[1] < weights[0])
            if weights[outcome] < 2e-12 or rng.random() < 0.1:
                outcome = 1 - outcome
            truth.vector = parts[outcome] / np.sqrt(weights[outcome])
            layers.append([Measure(Pauli(letters, qubits))])
            branch[len(layers), qubits[0], 0] = outcome
            probabilities.append(float(weights[outcome]))
    return Circuit(n, layers), branch, truth, np.array(probabilities)


def worst_exact_error(case, options):
    """The largest error among the figures called exact, and whether the final state is."""
    circuit, branch, truth, probabilities = case
    try:
        run = simulate(circuit, branch=branch, **options)
    except ImpossibleOutcomeError as error:
        # Every forced outcome is possible, so the state must have been marked by then.
        before = Circuit(circuit.qubits, circuit.layers[: error.key[0] - 1])
        earlier = {key: value for key, value in branch.items() if key < error.key}
        return float(simulate(before, branch=earlier, **options).final.log_fidelity == 0), False
    exact_steps = np.cumsum(run.log.log_fidelity) == 0
    errors = [0.0, *abs(np.log(run.log.probability / probabilities))[exact_steps]]
    state, n = run.final, circuit.qubits
    assert state.log_fidelity == pytest.approx(run.log.log_fidelity.sum(), rel=1e-9, abs=0)
    entropy = state.entanglement(range(n // 2))
    if entropy.exact:
        errors.append(abs(entropy.value - truth.half_entropy()))
    if (m2 := state.sre()).exact:
        errors.append(abs(m2.value - dense_sre(truth.vector.ravel().astype(complex))))
    for letter, q in product("XYZ", range(n)):
        if (mean := state.expectation(f"{letter}{q}")).exact:
            errors.append(abs(mean.value - truth.mean(letter, [q])))
    return max(errors), entropy.exact


def go_dense_early(monkeypatch):
    monkeypatch.setattr(dense, "_WIDE_BOND", 2)
    monkeypatch.setattr(dense, "_FEWEST_SITES", 3)


@pytest.mark.parametrize("options", [*OPTIONS, "dense"], ids=str)
def test_every_exact_figure_is_that_of_a_long_double_vector(options, monkeypatch):
    if options == "dense":
        options = {}
        go_dense_early(monkeypatch)
    errors, exact = zip(*(worst_exact_error(rare_case(s), options) for s in range(12)), strict=True)
    assert max(errors) < 1e-4
    assert any(exact)


def five_rare_outcomes():
    pairs = [Rotation(Pauli("XX", [q, (q + 1) % 6]), 1e-4) for q in range(6)]
    singles = [Rotation(Pauli("Y", [q]), 1e-4) for q in range(6)]
    circuit = Circuit(6, [pairs, singles] * 3 + [[Measure(Pauli("Z", [q])) for q in range(5)]])
    return circuit, {(7, q, 0): 1 for q in range(5)}


@pytest.mark.parametrize("options", OPTIONS[:3] + OPTIONS[6:], ids=str)
def test_weight_that_rare_outcomes_magnify_ends_the_claim_to_be_exact(options):
    circuit, branch = five_rare_outcomes()
    run = simulate(circuit, branch=branch, **options)
    state = run.final
    assert state.expectation("Z5").kind == state.sre().kind == "truncated"
    assert state.nullity().kind == "bound" and state.nullity().value == 1
    assert run.state_at(6).expectation("Z5").exact
    assert math.prod(step.fidelity for step in run.steps) == pytest.approx(
        math.exp(state.log_fidelity)
    )


def test_many_unlikely_outcomes_magnify_as_one_rare_one_does():
    """A weight of 1e-23 on |11⟩ grows ten times with each weak measurement, to a half."""
    layers, branch = [[Rotation(Pauli("XX", [0, 1]), 2 * 10**-11.5)]], {}
    angle = math.acos(0.1**0.5)
    for _ in range(23):
        # The ancilla turns by 2·angle only if qubit 0 is in |0⟩.
        turns = [Rotation(Pauli("Y", [2]), angle), Rotation(Pauli("ZY", [0, 2]), angle)]
        layers += [turns, [Measure(Pauli("Z", [2]))]]
        branch[len(layers), 2, 0] = 0
    layers[0][:0] = [Rotation(Pauli("X", [q]), a) for q in range(2) for a in (0.3, -0.3)]
    mean = simulate(Circuit(3, layers), branch=branch).final.expectation("Z1")
    assert not mean.exact or abs(mean.value) < 1e-4


def test_losses_too_small_to_count_add_up():
    magic = [Rotation(Pauli("X", [q]), a) for q in range(2) for a in (0.3, -0.3)]
    circuit = Circuit(2, [magic, [Rotation(Pauli("XX", [0, 1]), 2e-8)] * 1000])
    assert simulate(circuit, chi=1).final.expectation("X0*Y1").kind == "truncated"
    mean = simulate(circuit).final.expectation("X0*Y1")
    assert mean.exact and mean.value == pytest.approx(-math.sin(2e-5), rel=1e-9)


@pytest.mark.parametrize("absorb", [False, True])
def test_rare_outcomes_on_separate_qubits_are_exact_and_keep_their_digits(absorb):
    turns = [Rotation(Pauli("X", [q]), 4e-6) for q in range(6)]
    circuit = Circuit(6, [turns, [Measure(Pauli("Z", [q])) for q in range(5)]])
    run = simulate(circuit, branch={(2, q, 0): 1 for q in range(5)}, absorb_stabilizers=absorb)
    assert run.log_probability == pytest.approx(10 * math.log(math.sin(2e-6)), abs=1e-8)
    mean = run.final.expectation("Y5")
    assert mean.exact and mean.value == pytest.approx(-4e-6, rel=1e-6)


def test_absorbing_lets_a_slow_drift_build_up():
    run = simulate(loads("REPEAT 2000 {\n R_X(0.000003) 0\n}"), absorb_stabilizers=True)
    mean = run.final.expectation("Y0")
    assert mean.exact and mean.value == pytest.approx(-math.sin(0.006 * math.pi), abs=1e-12)


def test_absorbing_keeps_the_schmidt_rank():
    circuit = Circuit(2, [[Rotation(Pauli("XX", [0, 1]), 8e-6)]])
    assert simulate(circuit, absorb_stabilizers=True).final.entanglement([0], 0).value == 1


def monitored_ising(qubits, steps, dt):
    rng = np.random.default_rng(0)
    layers = []
    for _ in range(steps):
        layers += [
            [Rotation(Pauli("ZZ", [q, q + 1]), dt) for q in range(qubits - 1)],
            [Rotation(Pauli("X", [q]), dt) for q in range(qubits)],
            [Measure(Pauli("Z", [q])) for q in range(qubits) if rng.random() < 0.2],
        ]
    return Circuit(qubits, layers)


@pytest.mark.parametrize(
    "circuit",
    [brick_wall(8, 600, 0.2, 0.3, seed=1), monitored_ising(8, 250, 0.1)],
    ids=["wall", "ising"],
)
def test_a_long_run_and_a_replay_of_its_branch_are_exact(circuit):
    run = simulate(circuit, seed=5)
    assert run.log_probability < -60
    assert run.final.sre().exact and simulate(circuit, branch=run.branch).final.sre().exact
