"""How reading grows with the size of a file, and how soon an oversized one is refused."""

import time

import stim

from iccr_engine import CircuitError, loads
from tests.formats.oversized import TOO_MUCH

SIZES = (10_000, 100_000)
QUBITS = 100


def stim_text(lines):
    pairs = (f"CX {k % QUBITS} {(k + 7) % QUBITS}\nT {k % QUBITS}\n" for k in range(lines // 2))
    return "".join(pairs)


def qasm_text(lines):
    pairs = (
        f"cx q[{k % QUBITS}], q[{(k + 7) % QUBITS}];\nrz(0.{k + 1}) q[{k % QUBITS}];\n"
        for k in range(lines // 2)
    )
    return f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{QUBITS}];\n' + "".join(pairs)


def seconds(read, text):
    start = time.process_time()
    read(text)
    return time.process_time() - start


def refuse(text):
    try:
        loads(text)
    except CircuitError:
        return
    raise AssertionError("it was read")


def rows():
    from qiskit import qasm2

    def stim_itself(text):
        return list(stim.Circuit(text.replace("T ", "S[T] ")))

    found = []
    for name, write, peer, read_as_peer in (
        ("stim", stim_text, "stim", stim_itself),
        ("OpenQASM", qasm_text, "Qiskit", qasm2.loads),
    ):
        loads(write(10))
        small, large = (seconds(loads, write(size)) for size in SIZES)
        ratio = large / seconds(read_as_peer, write(SIZES[1]))
        found.append(
            (
                f"Reading {SIZES[0]:,} and {SIZES[1]:,} lines of {name}",
                f"{small:.2f} s and {large:.2f} s ({ratio:.0f}× the time of {peer}'s parser)",
            )
        )
    slowest, name = max((seconds(refuse, write()), name) for name, write in TOO_MUCH.items())
    return [
        *found,
        (f"Slowest of {len(TOO_MUCH)} refusals past a limit", f"{slowest:.2f} s ({name})"),
    ]


if __name__ == "__main__":
    for what, figure in rows():
        print(f"{what}: {figure}")
