"""Oracles that work at any size, on stim's tableau simulator."""

from functools import cache

import numpy as np
import stim

from iccr_engine.circuits.cliffords import clifford_tableau
from iccr_engine.circuits.operations import Gate, Measure, Rotation

_tableau = cache(clifford_tableau)


class StimSimulator:
    """A Clifford circuit from |0…0⟩, for `Playback`."""

    def __init__(self, qubits):
        self.qubits = qubits
        self.sim = stim.TableauSimulator(seed=0)
        self.sim.set_num_qubits(qubits)

    def gate(self, gate):
        self.sim.do_tableau(_tableau(gate.clifford, len(gate.qubits)), gate.qubits)

    def rotate(self, rotation):
        if rotation.qubits:
            product = str(rotation.pauli).replace("-", "!")
            self.sim.do(stim.Circuit(f"SPP {product}") * rotation.quarter_turns)

    def measure(self, pauli, choose):
        observable = pauli.to_stim(self.qubits)
        mean = self.sim.peek_observable_expectation(observable)
        outcome = choose((1 + mean) / 2, (1 - mean) / 2)
        if not mean:
            self.sim.postselect_observable(observable, desired_value=bool(outcome))
        return outcome

    def holds(self, tableau):
        """Whether the state is tableau·|0…0⟩, signs included."""
        _, _, z2x, _, _, z_signs = tableau.then(self.sim.current_inverse_tableau()).to_numpy()
        return not z2x.any() and not z_signs.any()


def gf2_rank(matrix):
    pivots = {}
    for packed in np.packbits(matrix, axis=1):
        row = int.from_bytes(packed.tobytes())
        while row.bit_length() in pivots:
            row ^= pivots[row.bit_length()]
        if row:
            pivots[row.bit_length()] = row
    return len(pivots)


def mixed_state_entropies(circuit):
    """The entropy after 0..depth layers, if the maximally mixed state is sent through `circuit`.

    Each qubit is paired with a reference qubit, and each T gate dephases its qubit by a CX onto a
    fresh one. When every qubit starts with magic, this is the paper's count. It reads only the
    operations of a random monitored circuit.
    """
    n, fresh = circuit.qubits, 2 * circuit.qubits
    oracle = StimSimulator(2 * n)
    oracle.sim.h(*range(n))
    oracle.sim.cx(*(q for j in range(n) for q in (j, n + j)))
    entropies = [n]
    for layer in circuit.layers:
        for op in layer:
            if isinstance(op, Gate):
                oracle.gate(op)
            elif isinstance(op, Rotation):
                oracle.sim.cx(op.qubits[0], fresh)
                fresh += 1
        oracle.sim.measure_many(*(op.qubits[0] for op in layer if isinstance(op, Measure)))
        # A Pauli on the system is a stabilizer if and only if it pulls back to Z's alone.
        x2x, _, z2x, *_ = oracle.sim.current_inverse_tableau().to_numpy()
        entropies.append(gf2_rank(np.concatenate([x2x[:n], z2x[:n]])) - n)
    return entropies
