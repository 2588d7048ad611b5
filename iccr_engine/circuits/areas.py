"""What an area of a circuit holds, and what it has room for."""

from iccr_engine.circuits.changes import Area
from iccr_engine.circuits.circuit import Circuit
from iccr_engine.circuits.initial import NAMED_STATES
from iccr_engine.circuits.operation_rows import NONE, rows_of
from iccr_engine.circuits.operation_table import OperationTable, check_operations
from iccr_engine.circuits.operations import Gate, Operation


def _cut_down(table: OperationTable, area: Area) -> Circuit:
    table.rows = table.shifted(table.look(table.inside(area)), 1 - area.first, -area.top)
    table.depth, table.starts = area.depth, table.starts[area.top : area.bottom + 1]
    table.label_in_order()
    table.end_change()
    return table.circuit()


def resized(circuit: Circuit, depth: int, qubits: int) -> Circuit:
    """Cut down or padded at its ends, with its records numbered in the order of their layers."""
    table = OperationTable(circuit)
    table.hold(depth, qubits)
    return _cut_down(table, Area(1, depth, 0, qubits - 1))


def piece_of(circuit: Circuit, area: Area) -> Circuit:
    """What an area holds, as a circuit of its own that starts from |0…0⟩."""
    table = OperationTable(circuit)
    table.hold(area.last, area.bottom + 1)
    table.gather(area)
    table.rows["key"] = NONE
    table.starts, table.coordinates = [NAMED_STATES["zero"]] * table.qubits, {}
    table.parities = [each for each in table.parities if each.observable is None and each.records]
    return _cut_down(table, area)


def has_bricks(circuit: Circuit, area: Area) -> bool:
    return bool(OperationTable(circuit).bricks(area).any())


def brick_wall_in(area: Area, gate: Gate) -> list[tuple[int, Operation]]:
    """A two-qubit gate on the area's even and odd bonds in turn, from its top wire."""
    check_operations(area.depth * (area.height // 2))
    return [
        (area.first + k, Gate(gate.clifford, (q, q + 1)))
        for k in range(area.depth)
        for q in range(area.top + k % 2, area.bottom, 2)
    ]


def free_layers(circuit: Circuit, area: Area) -> int:
    """How many of the area's layers, from its first, have nothing on its wires or across them."""
    check_operations(sum(map(len, circuit.layers)))
    rows = rows_of(circuit, [])
    busy = (rows["layer"] >= area.first) & (rows["low"] <= area.bottom) & (rows["high"] >= area.top)
    end = rows["layer"][busy].min(initial=circuit.depth + 1)
    return min(int(end) - area.first, area.depth)
