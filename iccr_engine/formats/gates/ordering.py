"""The order in which to write operations, so that a file's measurements come in record order.

Layers alone may not give it: a late measurement of a file can sit in an early layer.
"""

import heapq
from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise

from iccr_engine.circuits import Circuit, Operation, records_read
from iccr_engine.formats.gates.schedule import Schedule

REORDERED = (
    "The measurements are written in the order of the layers, so the record's order differs."
)


def _labels(operations: Iterable[Operation]) -> list[int]:
    return [op.record for op in operations if op.record is not None]


def is_in_record_order(operations: Iterable[Operation]) -> bool:
    return all(a < b for a, b in pairwise(_labels(operations)))


def _dependencies(operations: list[Operation]) -> Iterator[tuple[int, int]]:
    writers = {op.record: at for at, op in enumerate(operations) if op.record is not None}
    yield from pairwise(writers[label] for label in sorted(writers))
    latest: dict[int, int] = {}
    for at, op in enumerate(operations):
        yield from ((latest[qubit], at) for qubit in op.qubits if qubit in latest)
        yield from ((writers[label], at) for label in records_read(op) if label in writers)
        latest.update(dict.fromkeys(op.qubits, at))


def in_record_order(operations: list[Operation]) -> list[Operation] | None:
    """The same circuit with its records in order, or None if the qubits forbid that."""
    if is_in_record_order(operations):
        return operations
    followers: list[list[int]] = [[] for _ in operations]
    waiting = [0] * len(operations)
    for earlier, later in _dependencies(operations):
        followers[earlier].append(later)
        waiting[later] += 1
    ready = [at for at, count in enumerate(waiting) if not count]
    ordered = []
    while ready:
        ordered.append(operations[at := heapq.heappop(ready)])
        for later in followers[at]:
            waiting[later] -= 1
            if not waiting[later]:
                heapq.heappush(ready, later)
    return ordered if len(ordered) == len(operations) else None


def _scheduled(operations: list[Operation]) -> list[list[Operation]]:
    schedule = Schedule()
    schedule.extend(operations)
    return schedule.layers


def _entangled_runs(layers: list[list[Operation]]) -> Iterator[list[list[Operation]]]:
    """Runs of layers, cut wherever every record before the cut precedes every record after it."""
    labels = [_labels(layer) for layer in layers]
    lowest_after = [*accumulate((min(each, default=1 << 62) for each in reversed(labels)), min)]
    highest, start = -1, 0
    for stop, each in enumerate(labels, 1):
        highest = max([highest, *each])
        if stop == len(layers) or highest < lowest_after[-stop - 1]:
            yield layers[start:stop]
            start = stop


def ticked_segments(circuit: Circuit) -> Iterator[tuple[list[Operation], bool]]:
    """The operations between ticks, and whether they must be marked as one layer.

    Layers share a segment only if that puts their records in order and a reader would part them
    again in the same way.
    """
    for run in _entangled_runs([list(layer) for layer in circuit.layers]):
        if len(run) > 1:
            ordered = in_record_order([op for layer in run for op in layer])
            if ordered and [{*layer} for layer in _scheduled(ordered)] == [*map(set, run)]:
                yield ordered, False
                continue
        for layer in run:
            ordered = in_record_order(layer) or layer
            yield ordered, len(_scheduled(ordered)) != 1
