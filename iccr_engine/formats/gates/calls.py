"""Gates defined by other gates, with controls and powers. A call knows its cost unexpanded."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import stim

from iccr_engine.circuits import Gate, Operation, Pauli
from iccr_engine.errors import CircuitError
from iccr_engine.formats import limits
from iccr_engine.formats.gates.angles import snap
from iccr_engine.formats.gates.controlled_rotations import Turn, controlled, inverse, lower

Angles = tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Primitive:
    """`turns(*angles, *qubits)` is the gate with its phase; `clifford` is stim's name for it."""

    angles: int
    qubits: int
    turns: Callable[..., list[Turn]]
    clifford: str | None
    cost: int
    depth: int = 0


@dataclass(frozen=True, eq=False)
class Composite:
    """`body` on the qubits 0, 1, …. `cost` bounds the operations and calls that it unrolls to."""

    angles: int
    qubits: int
    body: tuple["Call", ...]
    cost: int
    depth: int


@dataclass(frozen=True, slots=True)
class Call:
    """(gate^root)^power under `controls`. `angles` may depend on those of the enclosing gate."""

    gate: Primitive | Composite
    qubits: tuple[int, ...]
    angles: Angles | Callable[[Angles], Angles] = ()
    controls: tuple[Pauli, ...] = ()
    power: int = 1
    root: float = 1.0

    @property
    def cost(self) -> int:
        cost = self.gate.cost if self.root == 1 else self.gate.cost + 4
        if self.controls:
            limits.check_controls(len(self.controls))
            cost = (cost + 1) << len(self.controls)
        return cost * max(abs(self.power), 1)


def primitive(
    angles: int, qubits: int, turns: Callable[..., list[Turn]], clifford: str | None = None
) -> Primitive:
    generic = turns(*(0.1, 0.2, 0.4, 0.8)[:angles], *range(qubits))
    return Primitive(angles, qubits, turns, clifford, 1 if clifford else len(lower(generic)) or 1)


def composite(angles: int, qubits: int, body: Sequence[Call]) -> Composite:
    depth = 1 + max((call.gate.depth for call in body), default=0)
    limits.check_nesting(depth)
    # Capped, because a gate past the limit is an error only if something calls it.
    cost = min(1 + sum(call.cost for call in body), 10**18)
    return Composite(angles, qubits, tuple(body), cost, depth)


def _root(turns: list[Turn], exponent: float) -> list[Turn]:
    """The principal power: eigenphases are taken in (−π, π] before they are scaled."""
    if sum(not turn.basis_change for turn in turns) > 1:
        raise CircuitError("a fractional power needs a gate that is a single rotation or phase")

    def scaled(turn: Turn) -> Turn:
        eigenphase = math.remainder(-turn.angle / 2, math.tau)
        return replace(
            turn, angle=-2 * exponent * (math.pi if eigenphase == -math.pi else eigenphase)
        )

    return [turn if turn.basis_change else scaled(turn) for turn in turns]


def _primitive_operations(gate: Primitive, call: Call, angles: Angles) -> list[Operation]:
    if gate.clifford and not call.controls and call.root == 1:
        name = gate.clifford if call.power > 0 else stim.gate_data(gate.clifford).inverse.name
        return [Gate.named(name, *call.qubits)] * abs(call.power)
    turns = gate.turns(*map(snap, angles), *call.qubits)
    turns = turns if call.root == 1 else _root(turns, call.root)
    turns = turns if call.power > 0 else inverse(turns)
    return lower(controlled(turns, *call.controls) if call.controls else turns) * abs(call.power)


def _placed(inner: Call, outer: Call, angles: Angles) -> Call:
    wires = outer.qubits
    controls = (Pauli(c.letters, tuple(wires[q] for q in c.qubits), c.sign) for c in inner.controls)
    return Call(
        inner.gate,
        tuple(wires[qubit] for qubit in inner.qubits),
        inner.angles(angles) if callable(inner.angles) else inner.angles,
        (*outer.controls, *controls),
        inner.power if outer.power > 0 else -inner.power,
        inner.root,
    )


def expand(call: Call, into: list[Operation]) -> None:
    """Appends the operations of a call whose angles are known."""
    gate, angles = call.gate, call.angles
    assert not callable(angles)
    if isinstance(gate, Primitive):
        into += _primitive_operations(gate, call, angles)
        return
    if call.root != 1:
        raise CircuitError("a fractional power of a user gate is not supported")
    for _ in range(abs(call.power)):
        for inner in gate.body if call.power > 0 else reversed(gate.body):
            expand(_placed(inner, call, angles), into)
