"""The frame and the chain before the first layer."""

from dataclasses import replace

from iccr_engine.circuits import Circuit, Gate, Layer
from iccr_engine.errors import CircuitError
from iccr_engine.frame import Frame
from iccr_engine.mps import Block, Chain, Window, bloch_vectors, chain_from_tensors, compress
from iccr_engine.renormalize.absorbing import absorb_stabilizers
from iccr_engine.renormalize.cursor import Cursor
from iccr_engine.renormalize.settings import Settings
from iccr_engine.renormalize.state import State

# The gate that prepares, from |0⟩, the state along each signed Bloch axis.
_PREPARATIONS = {
    (0, 1): "H",
    (0, -1): "SQRT_Y_DAG",
    (1, 1): "H_YZ",
    (1, -1): "SQRT_X",
    (2, 1): "I",
    (2, -1): "X",
}
_OFF_AXIS = 1e-12


def prepare(circuit: Circuit) -> tuple[Frame, Chain]:
    """The initial state, with each unentangled stabilizer state moved into the frame."""
    frame = Frame.identity(circuit.qubits)
    blocks = []
    for block in chain_from_tensors(range(circuit.qubits), circuit.initial.tensors).blocks:
        if len(block) == 1:
            vector = bloch_vectors(block.tensors)[0].tolist()
            axes = [axis for axis in range(3) if abs(vector[axis]) > _OFF_AXIS]
            if len(axes) == 1:
                name = _PREPARATIONS[axes[0], round(vector[axes[0]])]
                frame.apply_gate(Gate.named(name, *block.qubits))
                continue
        blocks.append(block)
        for qubit in block.qubits:
            frame.toggle_magic(qubit)
    return frame, Chain(tuple(blocks))


def continuation(circuit: Circuit, start: State) -> Circuit:
    """The circuit after an empty layer for each that a state has behind it."""
    if not isinstance(start, State):
        raise ValueError(f"start is a State, such as load_state gives, not {start!r}")
    if circuit.qubits > start.qubits:
        raise CircuitError(f"the circuit has {circuit.qubits} qubits, the state {start.qubits}")
    return Circuit(start.qubits, [Layer.of([])] * start.layer) + circuit


def first_cursor(circuit: Circuit, settings: Settings, start: State | None = None) -> Cursor:
    """Where a run with these settings begins."""
    if start is None:
        cursor = Cursor(*prepare(circuit))
    else:
        cursor = Cursor(start.frame.copy(), start.chain, start.layer)
    if settings.absorb_stabilizers:
        cursor.chain, _ = absorb_stabilizers(cursor.frame, cursor.chain)
    if settings.chi is not None:
        cursor.chain = _cut_to(cursor.chain, settings.chi)
    blocks = (part for part in cursor.chain.parts if isinstance(part, Block))
    bonds = (len(tensor) for block in blocks for tensor in block.tensors)
    cursor.chain = replace(cursor.chain, peak_bond=max([cursor.chain.peak_bond, *bonds]))
    return cursor


def _cut_to(chain: Chain, chi: int) -> Chain:
    """Truncates the blocks of an initial MPS that are wider than χ."""
    for block in chain.blocks:
        if any(len(tensor) > chi for tensor in block.tensors):
            window = Window(chain, dict.fromkeys(block.qubits, 0))
            compress(window, chi)
            chain = window.close()
    return chain
