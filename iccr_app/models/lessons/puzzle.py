"""The puzzle: remove all the magic with the fewest measurements at the end of a circuit."""

from dataclasses import dataclass, replace

from iccr_app.models.figures.narration import plural
from iccr_app.models.figures.snapshot import Snapshot
from iccr_engine import Circuit, Measure, Pauli, simulate
from iccr_engine.circuits import Edits
from iccr_engine.formats import Document
from iccr_engine.physical import fewest_measurements
from iccr_engine.settings import RUN, values_of

MAX_PUZZLE_QUBITS = 16


def check_puzzle(circuit: Circuit) -> None:
    if circuit.qubits > MAX_PUZZLE_QUBITS or not circuit.depth:
        raise ValueError(f"a puzzle needs a layer, and at most {MAX_PUZZLE_QUBITS} qubits")
    if any(isinstance(op, Measure) for op in circuit.layers[-1]):
        raise ValueError("a puzzle's last layer must be free for the reader's measurements")


@dataclass(frozen=True)
class Puzzle:
    """`best` is one smallest solution, as a letter for each qubit that it measures."""

    document: Document
    qubits: int
    layer: int
    best: dict[int, str]

    @classmethod
    def of(cls, document: Document) -> "Puzzle":
        """Raises `ValueError` if the circuit is too large to solve by trying every set."""
        circuit = document.circuit()
        check_puzzle(circuit)
        run = simulate(circuit, branch=document.branch, **values_of(document, RUN))
        best = fewest_measurements(run.final.frame)
        letters = dict(zip(best.qubits, best.letters, strict=True))
        return cls(document, circuit.qubits, circuit.depth, letters)

    def attempt(self, edits: Edits) -> dict[int, str]:
        """The letter measured on each qubit of the last layer."""
        return {
            op.qubits[0]: op.pauli.letters
            for layer, op in edits.placed
            if layer == self.layer and isinstance(op, Measure) and len(op.qubits) == 1
        }

    def with_attempt(self, attempt: dict[int, str]) -> Document:
        looks = (Measure(Pauli(letter, (qubit,))) for qubit, letter in sorted(attempt.items()))
        edits = self.document.edits.place_all((self.layer, op) for op in looks)
        playhead = replace(self.document.playhead, layer=self.layer)
        return replace(self.document, edits=edits, playhead=playhead)

    def toggled(self, edits: Edits, qubit: int, letter: str) -> Document:
        """Measures this letter on this qubit, or stops if it was being measured."""
        attempt = self.attempt(edits)
        if attempt.pop(qubit, None) != letter:
            attempt[qubit] = letter
        return self.with_attempt(attempt)

    def hinted(self, edits: Edits) -> Document:
        """Keeps what agrees with the best solution, and adds one more of its measurements."""
        attempt = self.attempt(edits)
        right = {q: letter for q, letter in self.best.items() if attempt.get(q) == letter}
        missing = [(q, letter) for q, letter in self.best.items() if q not in right]
        return self.with_attempt(right | dict(missing[:1]))

    def verdict(self, snapshot: Snapshot) -> tuple[bool, str]:
        """Whether the magic is gone, and a sentence on how good the attempt is."""
        used = len(self.attempt(snapshot.document.edits))
        spent = plural(used, "measurement")
        if snapshot.layers_done < self.layer:
            return False, "Running…"
        if snapshot.run.final.nullity_bound:
            return False, f"The magic survives {spent}." if used else "Choose what to measure."
        if used > len(self.best):
            return True, f"Gone, with {spent}. It can be done with fewer."
        return True, f"Solved with {spent}, the fewest possible."
