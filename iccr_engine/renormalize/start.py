"""The frame and the chain before the first layer."""

from dataclasses import replace

from iccr_engine.circuits import Circuit, Gate
from iccr_engine.frame import Frame
from iccr_engine.mps import Chain, Window, bloch_vectors, chain_from_tensors, compress
from iccr_engine.renormalize.absorbing import absorb_stabilizers
from iccr_engine.renormalize.cursor import Cursor
from iccr_engine.renormalize.settings import Settings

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


def first_cursor(circuit: Circuit, settings: Settings) -> Cursor:
    """Where a run with these settings begins."""
    cursor = Cursor(*prepare(circuit))
    if settings.absorb_stabilizers:
        cursor.chain, _ = absorb_stabilizers(cursor.frame, cursor.chain)
    if settings.chi is not None:
        cursor.chain = _cut_to(cursor.chain, settings.chi)
    cursor.chain = replace(cursor.chain, peak_bond=max(cursor.chain.bond_dimensions, default=1))
    return cursor


def _cut_to(chain: Chain, chi: int) -> Chain:
    """Truncates the blocks of an initial MPS that are wider than χ."""
    for block in chain.blocks:
        if any(len(tensor) > chi for tensor in block.tensors):
            window = Window(chain, dict.fromkeys(block.qubits, 0))
            compress(window, chi)
            chain = window.close()
    return chain
