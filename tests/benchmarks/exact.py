"""Exact runs that are far from Clifford: against Qiskit's `Statevector`, and a swap test."""

import subprocess
import sys
import time

from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from iccr_engine import loads, simulate
from tests.benchmarks.engine import seconds
from tests.benchmarks.families import rotation_layers, swap_test


def against_qiskit():
    text = rotation_layers(16, 25)
    circuit = loads(text)
    peer = seconds(Statevector, QuantumCircuit.from_qasm_str(text), repeats=3)
    works = {
        "the run": lambda: simulate(circuit),
        "the run and its final tensors": lambda: simulate(circuit).final.bond_dimensions,
    }
    for what, work in works.items():
        ours = seconds(work, repeats=3)
        figure = f"{ours:.2f} s, {ours / peer:.2f}× Qiskit's {peer:.2f} s"
        yield f"16 qubits, 25 layers of rotations: {what}", figure


def command_line():
    """The quicker of two, since the first may compile."""
    command, times = [sys.executable, "-m", "iccr_app.cli", "run", "-"], []
    for _ in range(2):
        start = time.perf_counter()
        done = subprocess.run(
            command, input=swap_test(12).encode(), capture_output=True, check=True
        )
        times.append(time.perf_counter() - start)
    assert b"bits (exact" in done.stdout
    yield "iccr run on a swap test of 25 qubits, from start to exit", f"{min(times):.1f} s, exact"


def rows():
    yield from against_qiskit()
    yield from command_line()


if __name__ == "__main__":
    for row in rows():
        print(*row, sep=": ", flush=True)
