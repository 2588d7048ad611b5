"""The runs that a lesson needs beside the one on its workbench. They advance a layer at a time."""

from collections.abc import Generator, Mapping

from iccr_app.models.limits import Limits
from iccr_engine import Circuit, Run, State
from iccr_engine.circuits import Key
from iccr_engine.formats import Document
from iccr_engine.numerics import one_thread
from iccr_engine.reference import bond_dimensions
from iccr_engine.renormalize import Settings
from iccr_engine.settings import RUN, values_of

# Past this, the physical state's vector is too slow to build at every layer.
MAX_EXACT_QUBITS = 16


def check_small(circuit: Circuit, what: str) -> None:
    if circuit.qubits > MAX_EXACT_QUBITS:
        raise ValueError(
            f"{what} needs the whole state vector, so at most {MAX_EXACT_QUBITS} qubits, "
            f"and this circuit has {circuit.qubits}"
        )


def checked_circuit(document: Document, limits: Limits) -> Circuit:
    circuit = limits.capped(document.circuit, limits.read(document.source))
    limits.check(circuit)
    return circuit


def start_run(document: Document, limits: Limits, branch: Mapping[Key, int] | None = None) -> Run:
    settings = Settings(**values_of(document, RUN), memory=limits.memory)
    circuit = checked_circuit(document, limits)
    return Run(circuit, settings, document.branch if branch is None else branch)


def run_document(
    document: Document, limits: Limits, branch: Mapping[Key, int] | None = None
) -> Generator[None, None, Run]:
    """The run that the Workbench would show, or that along another run's `branch`."""
    run = start_run(document, limits, branch)
    for _ in run.advance():
        yield
    return run


def physical_bond(state: State) -> int:
    with one_thread():
        return max(bond_dimensions(state.statevector(endian="big")), default=1)
