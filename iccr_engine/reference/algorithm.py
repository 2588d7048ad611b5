"""Algorithm 1 of arXiv:2405.06054, line by line, on stim and quimb.

The state is U|Ψ⟩: `frame` is U, and `psi` is |Ψ⟩ on every qubit and the T gadget's ancilla. There
are two departures from the text. Each step ends by undoing the qᵢ on every qubit but the target,
so that stabilizer qubits stay in |0⟩; and line 12 is one sweep of SVDs.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np
import stim

from iccr_engine.circuits import Circuit, Gate, Key, Pauli, Rotation, clifford_tableau
from iccr_engine.reference.matrices import PAULIS, unitary
from iccr_engine.reference.playback import Choose, Playback
from iccr_engine.reference.quimb_mps import CanonicalMps

Gates: TypeAlias = list[tuple[str, list[int]]]  # stim's names, in the order in which they act.

TIE = 1e-10
ZERO = np.array([1, 0], dtype=complex)
EQUATOR = [np.array([1, 1j**q]) / math.sqrt(2) for q in range(4)]  # |ψ(q)⟩
TO_Z = {"X": "H", "Y": "H_YZ", "Z": "I"}  # The qᵢ. Each is its own inverse.
S_POWERS = ("I", "S", "Z", "S_DAG")

_named = cache(stim.Tableau.from_named_gate)
_numbered = cache(clifford_tableau)


def _letters(string: stim.PauliString) -> dict[int, str]:
    return {i: "_XYZ"[string[i]] for i in string.pauli_indices()}


class Iccr:
    def __init__(self, circuit: Circuit, chi: int | None, ties: str = "lowest") -> None:
        self.ties = ties
        self.ancilla = circuit.qubits
        self.frame = stim.Tableau(circuit.qubits + 1)
        self.psi = CanonicalMps([*circuit.initial.tensors, ZERO.reshape(1, 2, 1)], chi)
        self.site = list(range(circuit.qubits + 1))  # Where each qubit is in `psi`.
        self.log_fidelity = math.log(self.psi.compress())
        self.magic = {i for i in range(circuit.qubits) if not self._make_zero(i)}
        self.choices: list[tuple[int, int]] = []  # Each (i*, q*) so far.

    def _make_zero(self, i: int) -> bool:
        """If qubit i is in a stabilizer state, moves the gate that prepares it into U."""
        rho = self.psi.density_matrix(i)
        for names in ([], ["X"], *(["H", power] for power in S_POWERS)):
            prepare = math.prod((_named(name) for name in reversed(names)), start=_named("I"))
            undo = unitary(prepare).conj().T
            if np.allclose(undo @ rho @ undo.conj().T, np.outer(ZERO, ZERO), rtol=0, atol=1e-12):
                self.psi.gate(undo, i)
                self.frame.prepend(prepare, [i])
                return True
        return False

    def _absorb(self, gates: Gates) -> None:
        for name, qubits in reversed(gates):
            self.frame.prepend(_named(name), qubits)

    def _append(self, gates: Gates) -> None:
        for name, qubits in gates:
            self.frame.append(_named(name), qubits)

    def _pull_back(self, pauli: Pauli) -> stim.PauliString:
        pulled = stim.PauliString(len(self.frame)) * pauli.sign
        for letter, j in zip(pauli.letters.lower(), pauli.qubits, strict=True):
            pulled *= getattr(self.frame, f"inverse_{letter}_output")(j)
        return pulled

    def _iterate(self, observable: Pauli, choose: Choose) -> tuple[int, int | None]:
        """Algorithm 1. Returns the outcome and the target."""
        pulled = self._pull_back(observable)  # Line 1.
        sign = int(pulled.sign.real)
        p = {i: a for i, a in _letters(pulled).items() if i in self.magic or a != "Z"}  # Line 2.
        if not p:  # Lines 3 to 5.
            return choose((1 + sign) / 2, (1 - sign) / 2), None
        q_i = {i: TO_Z[letter] for i, letter in p.items()}  # Line 6.
        shortest = self.ties == "shortest" and observable.qubits != (self.ancilla,)
        if stabilizers := p.keys() - self.magic:
            # Lines 7 to 10 by hand: qᵢ|0⟩ is |ψ(0)⟩ or |ψ(1)⟩, so the outcome is a fair coin.
            outcome, target = choose(0.5, 0.5), min(stabilizers)
            if shortest:
                target = min(sorted(stabilizers), key=lambda i: self._span(i, observable.qubits[0]))
            q = "XY".index(p[target])
        else:
            outcome, target, q = self._project(q_i, sign, choose)
        cascade: Gates = [("X" if sign * (-1) ** outcome < 0 else "I", [target])]  # Line 14.
        cascade += [("CX", [i, target]) for i in p if i != target] + [(S_POWERS[q], [target])]
        rotate: Gates = [(name, [i]) for i, name in q_i.items() if name != "I"]
        self._absorb([gate for gate in rotate if gate[1] != [target]] + cascade + rotate)
        if shortest:  # The controls are in |0⟩. The target's stabilizer becomes the observable.
            self._absorb([("CX", [i, target]) for i in _letters(pulled) if i not in p])
        self.choices.append((target, q))
        return outcome, target

    def _span(self, i: int, centre: int) -> int:
        """The length of the stabilizer U·Zᵢ·U†, on the ring of qubits cut opposite `centre`."""
        n = self.ancilla
        places = [(j - centre + n // 2) % n for j in self.frame.z_output(i).pauli_indices()]
        return max(places) - min(places) + 1

    def _project(self, q_i: dict[int, str], sign: int, choose: Choose) -> tuple[int, int, int]:
        """Lines 7 to 13, when the support has only magic qubits."""
        psi, site = self.psi, self.site
        rotations = {i: unitary(_named(name)) for i, name in q_i.items()}
        for i, rotation in rotations.items():  # Line 7.
            psi.gate(rotation, site[i])
        parity = {site[i]: PAULIS["Z"] for i in q_i}
        mean = sign * psi.expectation(parity)  # Line 8.
        outcome = choose((1 + mean) / 2, (1 - mean) / 2)
        s, probability = sign * (-1) ** outcome, (1 + (-1) ** outcome * mean) / 2

        rhos = {i: psi.density_matrix(site[i]) for i in q_i}  # Line 9.
        overlaps = {
            (i, q): np.vdot(k, rhos[i] @ k).real for i in q_i for q, k in enumerate(EQUATOR)
        }
        best = max(overlaps.values())
        target, q = min(pair for pair, overlap in overlaps.items() if overlap >= best - TIE)

        # Lines 10 to 13: App. B's MPO |0⟩⟨ψ(q*)|(1 + s∏Z), which leaves a squared norm of 2p.
        reset = np.outer(ZERO, EQUATOR[q].conj())
        kept = psi.apply_sum(
            {site[target]: reset}, parity | {site[target]: s * reset @ PAULIS["Z"]}
        )
        self.log_fidelity += math.log(kept / (2 * probability))
        self.magic.remove(target)
        for i in rotations.keys() - {target}:
            psi.gate(rotations[i], site[i])
        return outcome, target, q

    def gate(self, gate: Gate) -> None:
        self.frame.append(_numbered(gate.clifford, len(gate.qubits)), gate.qubits)

    def measure(self, pauli: Pauli, choose: Choose) -> int:
        return self._iterate(pauli, choose)[0]

    def rotate(self, rotation: Rotation) -> None:
        """The T gadget, for any angle and any Pauli product."""
        pauli, angle = rotation.pauli, rotation.pauli.sign * rotation.angle
        if (turns := rotation.quarter_turns) is not None:  # A Clifford: no ancilla is needed.
            if pauli.qubits:
                product = Pauli(pauli.letters, tuple(range(len(pauli.qubits))))
                quarter = stim.Circuit(f"SPP {product}").to_tableau()
                self.frame.append(quarter ** (pauli.sign * turns), pauli.qubits)
            return
        self._gadget(pauli, math.sqrt(0.5), np.exp(1j * angle) * math.sqrt(0.5))

    def measure_weakly(self, pauli: Pauli, strength: float, choose: Choose) -> int:
        """The same gadget, with a real ancilla that leans towards the outcome."""
        pulled = self._pull_back(pauli)
        string = {self.site[i]: PAULIS[letter] for i, letter in _letters(pulled).items()}
        lean = strength * pulled.sign.real * (self.psi.expectation(string) if string else 1)
        outcome = choose((1 + lean) / 2, (1 - lean) / 2)
        bias = strength * pauli.sign * (-1) ** outcome
        self._gadget(pauli, math.sqrt((1 + bias) / 2), math.sqrt((1 - bias) / 2))
        return outcome

    def _gadget(self, pauli: Pauli, even: float, odd: complex) -> None:
        """Multiplies the two eigenspaces of the unsigned product by the ancilla's amplitudes."""
        a = self.ancilla
        pairs = zip(pauli.letters, pauli.qubits, strict=True)
        copy: Gates = [(f"{letter}CX", [j, a]) for letter, j in pairs]  # For T, one CX.
        self.psi.gate(np.array([[even, -np.conj(odd)], [odd, even]], complex), self.site[a])
        self.magic.add(a)
        self._append(copy)
        _, target = self._iterate(Pauli("Z", (a,)), lambda p0, p1: 0)
        assert target is not None
        self._release_ancilla(target)

    def _release_ancilla(self, target: int) -> None:
        """App. C: makes U act on the ancilla as the identity, with gates that leave |Ψ⟩ alone."""
        a = self.ancilla
        if target != a:
            self._absorb([("SWAP", [target, a])])
            self.site[target], self.site[a] = self.site[a], self.site[target]
            self.magic ^= {target, a}
        # U†Z_A U still has the Z's that line 2 dropped from stabilizer qubits.
        self._absorb([("CX", [i, a]) for i in _letters(self.frame.inverse_z_output(a)) if i != a])
        image = _letters(self.frame.inverse_x_output(a))
        self._absorb([(f"C{letter}", [a, i]) for i, letter in image.items() if i != a])
        while self.frame.x_output(a) != Pauli("X", (a,)).to_stim(a + 1):
            self._absorb([("S", [a])])


@dataclass(frozen=True, eq=False)
class AlgorithmRun:
    final: Iccr
    counts: list[int]  # The number of magic qubits after 0, 1, …, `depth` layers.
    probabilities: list[float]
    outcomes: list[int]
    branch: dict[Key, int]


def simulate_algorithm(
    circuit: Circuit,
    chi: int | None = None,
    branch: Mapping[Key, int] | None = None,
    seed: int = 0,
    ties: str = "lowest",
) -> AlgorithmRun:
    """Follows `branch`, and draws from `seed` whatever it leaves open."""
    state = Iccr(circuit, chi, ties)
    playback = Playback(circuit, state, branch, seed)
    counts = [len(state.magic) for _ in playback.layers()]
    return AlgorithmRun(state, counts, playback.probabilities, playback.outcomes, playback.branch)
