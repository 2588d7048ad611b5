"""The classical side of a trajectory: conditions, records, noise and the choice of outcomes.

Each oracle supplies the quantum side, as a `Simulator`.
"""

from collections.abc import Iterator, Mapping
from typing import Protocol, assert_never

import numpy as np

from iccr_engine.circuits import (
    OUTCOMES,
    Circuit,
    Condition,
    Gate,
    Key,
    Measure,
    Noise,
    Operation,
    Pauli,
    Reset,
    Rotation,
    Stream,
    layer_keys,
)
from iccr_engine.errors import ImpossibleOutcomeError

IMPOSSIBLE = 1e-13  # (1 ± ⟨P⟩)/2 is this small only by rounding.


class Choose(Protocol):
    def __call__(self, p0: float, p1: float) -> int:
        """The outcome that occurs, given the probability of each."""


class Simulator(Protocol):
    def gate(self, gate: Gate) -> None: ...

    def rotate(self, rotation: Rotation) -> None: ...

    def measure(self, pauli: Pauli, choose: Choose) -> int:
        """Asks `choose` once for the outcome, collapses onto it, and returns it."""

    def measure_weakly(self, pauli: Pauli, strength: float, choose: Choose) -> int:
        """As `measure`, but applies √((1 + sλP)/2)."""


class Playback:
    """Plays a circuit on a simulator. Results that `forced` lacks are drawn from the seed.

    Those draws are not the engine's: to follow the engine, pass its branch.
    """

    def __init__(
        self, circuit: Circuit, simulator: Simulator, forced: Mapping[Key, int] | None, seed: int
    ) -> None:
        self.circuit, self.simulator = circuit, simulator
        self.branch: dict[Key, int] = {}
        self.probabilities: list[float] = []
        self._forced = {} if forced is None else forced
        self._stream = Stream(seed, OUTCOMES)
        self._bits: dict[int | None, int] = {}

    @property
    def outcomes(self) -> list[int]:
        return [self._bits[label] for label in self.circuit.records.tolist()]

    def layer(self, t: int) -> Iterator[Operation]:
        """Plays layer t, pausing after each step."""
        layer = self.circuit.layers[t - 1]
        for op, key in zip(layer, layer_keys(t, layer), strict=True):
            if op.is_step:
                self.probabilities.append(1.0)
            self._play(op, key)
            if op.is_step:
                yield op

    def layers(self) -> Iterator[int]:
        """Plays the circuit, pausing after 0, 1, …, `depth` layers."""
        yield 0
        for t in range(1, self.circuit.depth + 1):
            for _ in self.layer(t):
                pass
            yield t

    def _play(self, op: Operation, key: Key | None) -> None:
        if not all(map(self._holds, op.when)):
            if op.record is not None:
                self._bits[op.record] = 0 if op.otherwise is None else self._bits[op.otherwise]
            return
        match op:
            case Gate():
                self.simulator.gate(op)
            case Rotation():
                self.simulator.rotate(op)
            case Noise():
                assert key is not None
                self.branch[key] = self._noise(op, key)
            case Measure() | Reset():
                assert key is not None
                self.branch[key] = self._read(op, key)
            case _:
                assert_never(op)

    def _holds(self, condition: Condition) -> bool:
        value = sum(self._bits[label] << k for k, label in enumerate(condition.records))
        return (value == condition.value) == condition.equal

    def _uniform(self) -> float:
        return float(self._stream.uniform(1)[0])

    def _apply(self, pauli: Pauli) -> None:
        for letter, qubit in zip(pauli.letters, pauli.qubits, strict=True):
            self.simulator.gate(Gate.named(letter, qubit))

    def _noise(self, op: Noise, key: Key) -> int:
        term = self._forced.get(key)
        if term is None:
            edges = np.cumsum([weight for weight, _ in op.terms])
            term = (int(np.searchsorted(edges, self._uniform(), "right")) + 1) % (len(edges) + 1)
        if term:
            self._apply(op.terms[term - 1][1])
        if op.record is not None:
            self._bits[op.record] = int(term > 0)
        return term

    def _read(self, op: Measure | Reset, key: Key) -> int:
        forced = self._forced.get(key)
        wanted, likelihoods = None, [1.0, 1.0]  # Of the wanted bit, given each outcome.
        if isinstance(op, Measure) and (wanted := op.postselect) is not None:
            likelihoods = [1 - op.flip if outcome == wanted else op.flip for outcome in (0, 1)]

        def choose(p0: float, p1: float) -> int:
            w0, w1 = p0 * likelihoods[0], p1 * likelihoods[1]
            outcome = int(self._uniform() * (w0 + w1) >= w0) if forced is None else forced & 1
            self.probabilities[-1] = float((p0, p1)[outcome])
            if self.probabilities[-1] < IMPOSSIBLE or not likelihoods[outcome]:
                message = f"layer {key[0]}: outcome {outcome} of {op.pauli} has probability 0"
                raise ImpossibleOutcomeError(message, key)
            return outcome

        if isinstance(op, Measure) and op.is_weak:
            outcome = self.simulator.measure_weakly(op.pauli, op.strength, choose)
        else:
            outcome = self.simulator.measure(op.pauli, choose)
        if isinstance(op, Reset):
            if outcome:
                self._apply(Pauli("Z" if op.basis == "X" else "X", op.qubits))
            return outcome
        flipped = 0
        if wanted is not None:
            flipped = outcome ^ wanted
        elif op.flip:
            flipped = int(self._uniform() < op.flip) if forced is None else forced >> 1
        self._bits[op.record] = outcome ^ flipped
        return outcome + 2 * flipped
