"""One ICCR iteration: a measurement or a rotation, done to the frame and the chain."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from iccr_engine.circuits import Gate, Measure, Pauli, Rotation
from iccr_engine.errors import ImpossibleOutcomeError
from iccr_engine.frame import DIRECTIONS, Cascade, Effect, Frame, Pulled, Z, classify
from iccr_engine.mps import (
    PAULIS,
    RARE,
    SPARING,
    Chain,
    Cut,
    DenseWindow,
    Window,
    compress_best,
    gather,
    insert_site,
    open_dense,
)
from iccr_engine.renormalize import ties
from iccr_engine.renormalize.settings import Settings
from iccr_engine.renormalize.target import best_candidates, candidates, eigenbra

Label = TypeVar("Label")

# Rounding error in ⟨P⟩ is far below this, and a smaller probability counts as zero.
IMPOSSIBLE = 1e-12


@dataclass(frozen=True)
class Draw:
    """A uniform number for the Born rule, and the outcome that overrides it, if any.

    With a `doubt` between 0 and 1, `forced` is only a reading, which is wrong that often.
    """

    uniform: float
    forced: int | None = None
    doubt: float = 0.0

    def outcome(self, probability_of_zero: float) -> int:
        possible = (probability_of_zero > IMPOSSIBLE, 1 - probability_of_zero > IMPOSSIBLE)
        if self.doubt:
            if not all(possible):
                return int(possible[1])
            if_zero = self.doubt if self.forced else 1 - self.doubt
            zero, one = probability_of_zero * if_zero, (1 - probability_of_zero) * (1 - if_zero)
            return int(self.uniform * (zero + one) >= zero)
        if self.forced is None:
            return int(self.uniform >= probability_of_zero if all(possible) else possible[1])
        if not possible[self.forced]:
            raise ImpossibleOutcomeError(
                f"outcome {self.forced} is impossible, because the state gives "
                f"{1 - self.forced} with certainty"
            )
        return self.forced


@dataclass
class Result:
    """What an iteration did. `extra_gates` were absorbed after the paper's Clifford, in order."""

    effect: Effect
    chain: Chain
    outcome: int = -1
    probability: float = 1.0
    target: int = -1
    q: int | None = None
    log_fidelity: float = 0.0
    cuts: list[Cut] = field(default_factory=list)
    extra_gates: list[Gate | Cascade] = field(default_factory=list)
    dense: bool = False  # It worked on a vector, and so `cuts` is empty.


def measure(frame: Frame, chain: Chain, pauli: Pauli, draw: Draw, settings: Settings) -> Result:
    pulled = frame.pull_back(pauli)
    # This also drops the string's Z's on stabilizer qubits.
    effect, negative, lowest = classify(frame.magic, pulled.bits, pulled.phase)
    if effect == Effect.FIXED:
        return Result(Effect.FIXED, chain, draw.outcome(1 - negative))
    if effect == Effect.PROJECTED:
        return _project(frame, chain, pauli, pulled, draw, settings)
    factors, outcome = pulled.factors(), draw.outcome(0.5)
    target = ties.coin_target(frame, pauli, pulled, lowest, settings.ties)
    q = DIRECTIONS[factors[target]].index((Z, 1))
    cascade = Cascade(factors, target, q, outcome ^ negative)
    extra = ties.absorb(frame, pauli, cascade, settings.ties)
    return Result(Effect.ABSORBED, chain, outcome, 0.5, target, q, extra_gates=extra)


def _project(
    frame: Frame, chain: Chain, pauli: Pauli, pulled: Pulled, draw: Draw, settings: Settings
) -> Result:
    factors = pulled.factors()
    window = _open(chain, factors, settings)
    mean = (-1) ** pulled.negative * window.expectation()
    outcome = draw.outcome((1 + mean) / 2)
    odd = outcome ^ pulled.negative
    probability = min(1.0, (1 + (-1) ** outcome * mean) / 2)
    if probability < RARE:
        probability = window.weight((-1) ** odd)
    if window.residue.in_frame or not window.alone:
        window.residue = window.residue.magnified(probability, draw.forced is not None)
    best = best_candidates(candidates(factors, window.bloch_vectors()), settings.search.targets)

    # (1 + sP)|Φ⟩ ∝ V·(|0⟩ ⊗ ⟨D=+|(1 + sP)|Φ⟩), up to the q_i.
    window.apply(1, (-1) ** odd)
    trials = [(Cascade(factors, target, q, odd), window.copy()) for target, q, _ in best]
    for cascade, trial in trials:
        trial.remove(cascade.target, eigenbra(*cascade.direction))
    cascade, window = _compress(trials, settings)
    extra = ties.absorb(frame, pauli, cascade, settings.ties)

    result = Result(Effect.PROJECTED, chain, outcome, probability, cascade.target, cascade.q)
    result.extra_gates = extra
    return _finish(frame, window, result)


def rotate(frame: Frame, chain: Chain, rotation: Rotation, settings: Settings) -> Result:
    pulled = frame.simplify(frame.pull_back(rotation.pauli))
    factors = pulled.factors()
    if not factors:
        return Result(Effect.PHASE, chain)
    cos, sin = math.cos(rotation.angle / 2), math.sin(rotation.angle / 2)
    if loose := [qubit for qubit in factors if not frame.is_magic(qubit)]:
        target = nearest(loose, rotation.qubits)
        return _inject(frame, chain, pulled, target, factors[target], (cos, -1j * sin))
    settings = _kept_local(settings, list(factors), rotation, frame.qubits)
    window = _open(chain, factors, settings)
    window.apply(cos, -1j * sin * (-1) ** pulled.negative)
    _, window = _compress([(None, window)], settings)
    return _finish(frame, window, Result(Effect.ROTATED, chain))


def measure_weakly(
    frame: Frame, chain: Chain, op: Measure, draw: Draw, settings: Settings
) -> Result:
    """√(1 + sλP) is a + s·b·P: a rotation with real coefficients, whatever the outcome."""
    pulled = frame.simplify(frame.pull_back(op.pauli))
    factors, strength, sign = pulled.factors(), float(op.strength), (-1) ** pulled.negative
    a = (math.sqrt(1 + strength) + math.sqrt(1 - strength)) / 2
    b, forced = strength / (2 * a), draw.forced is not None
    if not factors:
        outcome = draw.outcome((1 + sign * strength) / 2)
        probability = (1 + (-1) ** outcome * sign * strength) / 2
        if chain.residue.in_frame:
            chain = replace(chain, residue=chain.residue.magnified(probability, forced, strength))
        return Result(Effect.PHASE, chain, outcome, probability)
    if loose := [qubit for qubit in factors if not frame.is_magic(qubit)]:
        outcome, target = draw.outcome(0.5), nearest(loose, op.qubits)
        terms = a, (-1) ** outcome * b
        result = _inject(frame, chain, pulled, target, factors[target], terms)
        result.outcome, result.probability = outcome, 0.5
        return result
    settings = _kept_local(settings, list(factors), op, frame.qubits)
    window = _open(chain, factors, settings)
    if isinstance(window, DenseWindow):
        window, outcome, probability = _lean_vector(window, a, sign * b, draw)
    else:
        lean = strength * window.expectation()
        outcome = draw.outcome((1 + sign * lean) / 2)
        sign *= (-1) ** outcome
        probability = min(1.0, (1 + sign * lean) / 2)
        if probability < RARE:
            probability = (1 - strength) / 2 + strength * window.weight(sign)
        window.apply(a, sign * b)
    if window.residue.in_frame or not window.alone:
        window.residue = window.residue.magnified(probability, forced, strength)
    _, window = _compress([(None, window)], settings)
    return _finish(frame, window, Result(Effect.ROTATED, chain, outcome, probability))


def _lean_vector(
    window: DenseWindow, a: float, b: float, draw: Draw
) -> tuple[DenseWindow, int, float]:
    """Applies a ± b·P, and returns the outcome with its probability.

    ⟨P⟩ would take a pass of its own. So this applies what a fair coin would give, reads the odds
    from the norm, and starts again only if they change the outcome.
    """

    def leant(outcome: int) -> tuple[DenseWindow, int, float]:
        trial = window.copy()
        return trial, outcome, min(1.0, trial.lean(a, (-1) ** outcome * b) / 2)

    _, guess, probability = first = leant(draw.outcome(0.5))
    outcome = draw.outcome(1 - probability if guess else probability)
    return first if outcome == guess else leant(outcome)


def _inject(
    frame: Frame, chain: Chain, pulled: Pulled, target: int, code: int, terms: tuple[float, complex]
) -> Result:
    """Applies plain·1 + string·P, where P flips the stabilizer qubit `target` by Pauli `code`."""
    plain, string = terms
    frame.absorb_control(pulled, target)
    frame.toggle_magic(target)
    ket = np.array([plain, 0]) + string * PAULIS[code][:, 0]
    return Result(Effect.INJECTED, insert_site(chain, target, ket), target=target)


def _kept_local(
    settings: Settings, support: list[int], op: Rotation | Measure, qubits: int
) -> Settings:
    """Spares a string on neighbours round the ring: two, or as many as its operation has."""
    if settings.search.keep_local:
        widest_gap = np.diff(support, prepend=support[-1] - qubits).max()
        if qubits - widest_gap < max(2, len(op.qubits)):
            return replace(settings, refine=SPARING)
    return settings


def nearest(choices: list[int], qubits: tuple[int, ...]) -> int:
    """The first choice that is closest to one of the qubits."""
    return choices[int(np.abs(np.subtract.outer(choices, qubits)).min(axis=1).argmin())]


def _open(chain: Chain, factors: dict[int, int], settings: Settings) -> Window | DenseWindow:
    if dense := open_dense(chain, factors, settings.most_dense_sites, settings.memory):
        return dense
    if settings.search.gather:
        chain = gather(chain, factors)
    window = Window(chain, factors)
    window.check_memory(settings.memory)
    return window


def _compress(trials: list[tuple[Label, Any]], settings: Settings) -> tuple[Label, Any]:
    if isinstance(trials[0][1], DenseWindow):
        return trials[0]
    return compress_best(trials, settings.chi, settings.search, settings.sweeps)


def _finish(frame: Frame, window: Window | DenseWindow, result: Result) -> Result:
    for gate in window.gates:
        frame.absorb_gate(gate)
    result.chain, result.cuts = window.close(), window.cuts
    result.extra_gates += window.gates
    result.log_fidelity = window.log_fidelity
    result.dense = isinstance(window, DenseWindow)
    return result
