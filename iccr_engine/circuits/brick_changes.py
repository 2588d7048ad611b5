"""Puts other bricks in the places of those that a table of operations holds."""

import numpy as np

from iccr_engine.circuits.changes import Area
from iccr_engine.circuits.circuit import Circuit
from iccr_engine.circuits.haar import HAAR_COUNT, HAAR_ROTATIONS, haar_brick
from iccr_engine.circuits.layer import GATE2
from iccr_engine.circuits.operation_rows import Mask, rows_of
from iccr_engine.circuits.operation_table import OperationTable, check_operations
from iccr_engine.circuits.operations import Gate
from iccr_engine.circuits.source import UNWRITTEN, Source
from iccr_engine.circuits.streams import HAAR_BRICKS, Stream


def set_cliffords(table: OperationTable, area: Area | None, clifford: int) -> Mask:
    """Returns the rows of the new bricks."""
    if table.in_haar_bricks().any():
        table.gather(area or Area(1, table.depth, 0, table.qubits - 1), within=True)
    rows, bricks = table.rows, table.bricks(area)
    parts = np.flatnonzero(bricks & (rows["kind"] != GATE2))
    numbers, firsts = np.unique(rows["gate"][parts], return_index=True)
    kept = np.ones(len(rows), dtype=bool)
    kept[parts] = False
    if len(parts):  # The first rotation of each Haar brick becomes the Clifford.
        gates = [Gate(clifford, table.gates[number].qubits) for number in numbers.tolist()]
        new = rows_of(Circuit(table.qubits, [gates]), table.extras)
        for name in ("kind", "a", "b", "rank", "low", "high"):
            rows[name][parts[firsts]] = new[name]
        kept[parts[firsts]] = True
    rows["code"][bricks] = clifford
    rows["gate"][bricks] = rows["inner"][bricks] = UNWRITTEN
    table.rows = rows.compress(kept)
    return bricks[kept]


def set_haar(table: OperationTable, area: Area | None, seed: int) -> None:
    bricks = set_cliffords(table, area, 0)
    sizes = np.where(bricks, HAAR_ROTATIONS, 1)
    check_operations(int(sizes.sum()))
    pairs = table.rows[["a", "b"]][bricks].tolist()
    numbers = Stream(seed, HAAR_BRICKS).below(HAAR_COUNT, len(pairs)).tolist()
    made = list(map(haar_brick, numbers, pairs))
    gates = [gate for gate, _ in made]
    source = Source(gates, [np.repeat(np.arange(len(made)), HAAR_ROTATIONS)])
    piece = Circuit(table.qubits, [[op for _, parts in made for op in parts]], source=source)
    new = table.copied(rows_of(piece, table.extras), gates, [])
    table.rows, places = np.repeat(table.rows, sizes), np.repeat(bricks, sizes)
    new["layer"] = table.rows["layer"][places]
    table.rows[places] = new
