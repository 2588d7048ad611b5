"""The order in which to write operations, so that a file's measurements come in record order.

Layers alone may not give it: a late measurement of a file can sit in an early layer.
"""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import TypeVar, cast

from iccr_engine.circuits import Circuit, Operation, records_read
from iccr_engine.formats.gates.bundles import Bundle, bundles
from iccr_engine.formats.gates.schedule import Schedule

REORDERED = (
    "The measurements are written in the order of the layers, so the record's order differs."
)


Part = TypeVar("Part", bound=Operation | Bundle)
Edges = Iterable[tuple[int, int]]


def _labels(operations: Iterable[Operation | Bundle]) -> list[int]:
    return [op.record for op in operations if op.record is not None]


def is_in_record_order(operations: Iterable[Operation | Bundle]) -> bool:
    return all(a < b for a, b in pairwise(_labels(operations)))


def _dependencies(operations: Sequence[Operation | Bundle], *, record_order: bool) -> Edges:
    writers = {op.record: at for at, op in enumerate(operations) if op.record is not None}
    yield from pairwise(writers[label] for label in sorted(writers) if record_order)
    latest: dict[int, int] = {}
    for at, op in enumerate(operations):
        read = records_read(cast(Operation, op))
        yield from ((latest[qubit], at) for qubit in op.qubits if qubit in latest)
        yield from ((writers[label], at) for label in read if label in writers)
        latest.update(dict.fromkeys(op.qubits, at))


def _sorted(ranks: dict[int, int], edges: Edges) -> list[int] | None:
    """The keys of `ranks`, each as early as the edges and its rank allow; None for a cycle."""
    followers: dict[int, list[int]] = {node: [] for node in ranks}
    waiting = dict.fromkeys(ranks, 0)
    for earlier, later in edges:
        if earlier != later:
            followers[earlier].append(later)
            waiting[later] += 1
    ready = sorted((ranks[node], node) for node, count in waiting.items() if not count)
    ordered = []
    while ready:
        ordered.append(node := heapq.heappop(ready)[1])
        for later in followers[node]:
            waiting[later] -= 1
            if not waiting[later]:
                heapq.heappush(ready, (ranks[later], later))
    return ordered if len(ordered) == len(ranks) else None


def in_record_order(operations: list[Part]) -> list[Part] | None:
    """The same circuit with its records in order, or None if the qubits forbid that."""
    if is_in_record_order(operations):
        return operations
    ranks = dict.fromkeys(range(len(operations)), 0)
    order = _sorted(ranks, _dependencies(operations, record_order=True))
    return None if order is None else [operations[at] for at in order]


def in_written_order(circuit: Circuit) -> list[Operation | Bundle] | None:
    """Whole gates, in the order of their file and of the records as far as the qubits allow.

    What no file wrote comes as early as it can. None if the circuit has no whole gates.
    """
    if not (bundled := bundles(circuit)):
        return None
    source, operations = circuit.source, [op for _, op in circuit.operations()]
    places = [(t, at) for t, layer in enumerate(circuit.layers, 1) for at in range(len(layer))]
    firsts: dict[object, int] = {}
    nodes = [firsts.setdefault(bundled.get(place, at), at) for at, place in enumerate(places)]
    numbers = {at: source.number(*places[at]) for at in firsts.values()}
    ranks = {at: g if g is not None and source.line(g) else -1 for at, g in numbers.items()}
    for record_order in (True, False):
        edges = _dependencies(operations, record_order=record_order)
        if order := _sorted(ranks, ((nodes[a], nodes[b]) for a, b in edges)):
            return [bundled.get(places[at], operations[at]) for at in order]
    return None


def _scheduled(operations: list[Part]) -> list[list[Operation]]:
    schedule = Schedule()
    schedule.extend(cast(list[Operation], operations))
    return schedule.layers


def _entangled_runs(layers: list[list[Part]]) -> Iterator[list[list[Part]]]:
    """Runs of layers, cut wherever every record before the cut precedes every record after it."""
    labels = [_labels(layer) for layer in layers]
    lowest_after = [*accumulate((min(each, default=1 << 62) for each in reversed(labels)), min)]
    highest, start = -1, 0
    for stop, each in enumerate(labels, 1):
        highest = max([highest, *each])
        if stop == len(layers) or highest < lowest_after[-stop - 1]:
            yield layers[start:stop]
            start = stop


def ticked_segments(layers: list[list[Part]]) -> Iterator[tuple[list[Part], bool]]:
    """The operations between ticks, and whether they must be marked as one layer.

    Layers share a segment only if that puts their records in order and a reader would part them
    again in the same way.
    """
    for run in _entangled_runs(layers):
        if len(run) > 1:
            ordered = in_record_order([op for layer in run for op in layer])
            if ordered and [{*layer} for layer in _scheduled(ordered)] == [*map(set, run)]:
                yield ordered, False
                continue
        for layer in run:
            ordered = in_record_order(layer) or layer
            wide = any(isinstance(each, Bundle) and len(each.operations) > 1 for each in layer)
            yield ordered, wide or len(_scheduled(ordered)) != 1
