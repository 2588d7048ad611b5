"""Written gates in stim text, with the names that tsim and Clifft add."""

from contextlib import suppress

from iccr_engine.circuits import Area, Circuit, Gather, Operation, Rotation, replay
from iccr_engine.errors import CircuitError
from iccr_engine.formats.gates.angles import half_turns
from iccr_engine.formats.gates.bundles import Bundle, bundles
from iccr_engine.formats.stim.gates import applications
from iccr_engine.formats.stim.syntax import read_instruction


def bundled_layers(circuit: Circuit) -> list[list[Operation | Bundle]]:
    """Each written gate stands in the layer where it is drawn. The layers that this empties go."""
    gathered = replay(circuit, (Gather(Area(1, circuit.depth, 0, circuit.qubits - 1)),))
    bundled, layers = bundles(gathered), []
    for t, (layer, before) in enumerate(zip(gathered.layers, circuit.layers, strict=True), 1):
        parts = {bundled.get((t, at), at): bundled.get((t, at), op) for at, op in enumerate(layer)}
        if parts or not len(before):
            layers.append(list(parts.values()))
    return layers


def spelling_of(bundle: Bundle) -> tuple[str, str] | None:
    """The head and the targets of an instruction that is read as just these operations."""
    gate, first = bundle.gate, bundle.operations[0]
    angles = ", ".join(angle.removesuffix("*pi") for angle in gate.parameters)
    standard = "C" * len(gate.controls) + gate.base
    heads = [f"{gate.name.upper()}({angles})" if angles else gate.name.upper(), standard]
    if standard == "CP" and isinstance(first, Rotation):
        heads.append(f"CP({half_turns(2 * first.angle * first.pauli.sign)})")
    targets = " ".join(map(str, gate.qubits))
    for head in heads:
        with suppress(CircuitError):
            made = applications(read_instruction(f"{head} {targets}", 0))
            if bundle.is_made_of([op for _, operations in made for op in operations]):
                return head, targets
    return None
