"""Circuits that are not brick walls, as OpenQASM."""

import numpy as np


def _program(qubits, lines):
    return "\n".join(["OPENQASM 2.0;", 'include "qelib1.inc";', f"qreg q[{qubits}];", *lines])


def rotation_layers(qubits, layers, seed=0):
    """Each layer is a random RY and RZ on every qubit, then CZ on alternate bonds."""
    rng, lines = np.random.default_rng(seed), []
    for t in range(layers):
        for q in range(qubits):
            lines += [f"{name}({rng.uniform(0, 2 * np.pi)}) q[{q}];" for name in ("ry", "rz")]
        lines += [f"cz q[{q}],q[{q + 1}];" for q in range(t % 2, qubits - 1, 2)]
    return _program(qubits, lines)


def swap_test(pairs):
    """Compares two registers of product states."""
    lines = [f"ry({0.19 + 0.11 * q:.2f}) q[{q}];" for q in range(1, 2 * pairs + 1)]
    lines += ["h q[0];", *(f"cswap q[0],q[{q}],q[{q + pairs}];" for q in range(1, pairs + 1))]
    return _program(2 * pairs + 1, [*lines, "h q[0];"])


def ising_chain(qubits, steps, field=1.0, dt=0.1):
    """A quench from |0…0⟩ under −Σ ZZ − field·Σ X on an open chain, in first-order steps."""
    bonds = [*range(0, qubits - 1, 2), *range(1, qubits - 1, 2)]
    step = [f"rx({-2 * field * dt}) q[{q}];" for q in range(qubits)]
    step += [f"rzz({-2 * dt}) q[{q}],q[{q + 1}];" for q in bonds]
    return _program(qubits, step * steps)
