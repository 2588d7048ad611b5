"""Which operations two circuits do not share, layer by layer.

Spelling does not count: the order of operations on different wires, the order in which an
operation names its qubits (CZ 0 1 is CZ 1 0), and the labels of records.
"""

from collections import defaultdict, deque
from collections.abc import Hashable
from functools import cache, cached_property
from typing import assert_never

import numpy as np
import stim

from iccr_engine.circuits.branch import layer_keys
from iccr_engine.circuits.circuit import Circuit
from iccr_engine.circuits.cliffords import clifford_tableau
from iccr_engine.circuits.layer import EMPTY_LAYER, MEASURE, Layer
from iccr_engine.circuits.operations import Gate, Measure, Noise, Operation, Pauli, Reset, Rotation

# Positions in the first circuit's layer and in the second's. None where it has nothing there.
Unmatched = tuple[int | None, int | None]

# Decimal places of an angle or a probability, so that writing a circuit out changes nothing.
_PLACES = 12


@cache
def _action(clifford: int, size: int, swapped: bool) -> str:
    tableau = clifford_tableau(clifford, size)
    swap = stim.Tableau.from_named_gate("SWAP")
    return str(swap * tableau * swap if swapped else tableau)


def _factors(pauli: Pauli) -> Hashable:
    return frozenset(zip(pauli.qubits, pauli.letters, strict=True))


def _details(op: Operation) -> Hashable:
    match op:
        case Gate():
            return _action(op.clifford, len(op.qubits), op.qubits[0] > op.qubits[-1])
        case Measure():
            numbers = round(op.flip, _PLACES), round(op.strength, _PLACES)
            return _factors(op.pauli), op.pauli.sign, numbers, op.postselect
        case Reset():
            return op.basis
        case Rotation():
            return _factors(op.pauli), round(op.angle * op.pauli.sign, _PLACES)
        case Noise():
            return frozenset((round(p, _PLACES), _factors(term)) for p, term in op.terms)
        case _:
            assert_never(op)


def _site(op: Operation) -> Hashable:
    return op.kind, frozenset(op.qubits)


def _unlabelled(layer: Layer) -> bytes:
    table = layer.table.copy()
    table[table[:, 0] == MEASURE, 2] = 0
    return table.tobytes()


class _Meanings:
    """What the operations of one circuit do, as values that can be compared."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit

    def layer(self, t: int) -> Layer:
        return self._circuit.layers[t - 1] if t <= self._circuit.depth else EMPTY_LAYER

    @cached_property
    def _writers(self) -> dict[int | None, Hashable]:
        """The branch key of the operation that writes each record."""
        return {
            op.record: key
            for t, layer in enumerate(self._circuit.layers, 1)
            if layer.extras or np.any(layer.table[:, 0] == MEASURE)
            for op, key in zip(layer, layer_keys(t, layer), strict=True)
            if op.record is not None
        }

    def of(self, op: Operation) -> Hashable:
        when = frozenset(
            (tuple(self._writers[record] for record in each.records), each.value, each.equal)
            for each in op.when
        )
        otherwise = None if op.otherwise is None else self._writers[op.otherwise]
        return _site(op), _details(op), when, otherwise


class Matching:
    """Two circuits, laid side by side from their first layers."""

    def __init__(self, first: Circuit, second: Circuit) -> None:
        self._first, self._second = _Meanings(first), _Meanings(second)

    def unmatched(self, t: int) -> list[Unmatched]:
        """The operations of layer t that the other circuit lacks, or has in another order.

        Two of one kind on the same qubits make a pair. The first circuit's come first.
        """
        a, b = self._first.layer(t), self._second.layer(t)
        if a is b or (not a.extras and not b.extras and _unlabelled(a) == _unlabelled(b)):
            return []
        ours, theirs = list(a), list(b)
        waiting: dict[Hashable, deque[int]] = defaultdict(deque)
        for j, op in enumerate(theirs):
            waiting[self._second.of(op)].append(j)
        lone, left, latest = [], set(range(len(theirs))), dict[int, int]()
        for i, op in enumerate(ours):
            alike = waiting[self._first.of(op)]
            # A match must come after the matches of all that came before on its wires.
            after = max((latest.get(q, -1) for q in op.qubits), default=-1)
            while alike and alike[0] < after:
                alike.popleft()
            if alike:
                left.remove(j := alike.popleft())
                latest |= dict.fromkeys(op.qubits, j)
            else:
                lone.append(i)
        at_site: dict[Hashable, deque[int]] = defaultdict(deque)
        for j in sorted(left):
            at_site[_site(theirs[j])].append(j)
        pairs: list[Unmatched] = []
        for i in lone:
            rivals = at_site[_site(ours[i])]
            pairs.append((i, rivals.popleft() if rivals else None))
        return pairs + [(None, j) for j in sorted(j for rest in at_site.values() for j in rest)]
