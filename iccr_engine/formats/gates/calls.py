"""Gates defined by other gates, with controls and powers. A call knows its cost unexpanded."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import stim

from iccr_engine.circuits import Gate, Operation, Pauli, Reset, Written, allow_interruption
from iccr_engine.errors import CircuitError
from iccr_engine.formats import limits
from iccr_engine.formats.gates.angles import snap
from iccr_engine.formats.gates.controlled_rotations import Turn, controlled, inverse, lower, phase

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
    """`body` on the qubits 0, 1, …. `cost` bounds the operations and calls that it unrolls to.

    A body that is slow to find is a function of the angles, called only when the gate is unrolled.
    """

    angles: int
    qubits: int
    body: tuple["Call", ...] | Callable[[Angles], Sequence["Call"]]
    cost: int
    depth: int


@dataclass(frozen=True, slots=True)
class Call:
    """(gate^root)^power under `controls`. `angles` may depend on those of the enclosing gate.

    A call in the body of a file's own gate has the `origin` that spells it, and its line.
    """

    gate: Primitive | Composite
    qubits: tuple[int, ...]
    angles: Angles | Callable[[Angles], Angles] = ()
    controls: tuple[Pauli, ...] = ()
    power: int = 1
    root: float = 1.0
    origin: tuple[Callable[["Call"], Written], int] | None = None

    @property
    def cost(self) -> int:
        cost = self.gate.cost if self.root == 1 else self.gate.cost + 4
        if self.controls:
            limits.check_controls(len(self.controls))
            cost = (cost + 1) << len(self.controls)
        return cost * max(abs(self.power), 1)


def _irreversible(qubit: int) -> list[Turn]:
    raise CircuitError("a gate that holds a reset cannot be controlled, inverted or raised")


# Qiskit writes `initialize` as a gate that resets its qubits.
RESET = Primitive(0, 1, _irreversible, None, 1)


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


def is_one_turn(gate: Primitive | Composite) -> bool:
    """Whether a call can take any `root` of the gate, by scaling one angle."""
    if isinstance(gate, Composite):
        return False
    turns = gate.turns(*(0.1, 0.2, 0.4, 0.8)[: gate.angles], *range(gate.qubits))
    return sum(not turn.basis_change for turn in turns) <= 1


def _root(turn: Turn, exponent: float) -> Turn:
    """The principal power: eigenphases are taken in (−π, π] before they are scaled."""
    if turn.basis_change:
        return turn
    eigenphase = math.remainder(-turn.angle / 2, math.tau)
    if abs(eigenphase) == math.pi:  # Both eigenvalues are −1, whatever the axis.
        return phase(exponent * math.pi, *turn.controls)
    return replace(turn, angle=-2 * exponent * eigenphase)


def turns_of(call: Call) -> list[Turn]:
    """One round of a primitive's call, to be repeated `abs(call.power)` times."""
    assert isinstance(call.gate, Primitive) and not callable(call.angles)
    turns = call.gate.turns(*map(snap, call.angles), *call.qubits)
    turns = turns if call.root == 1 else [_root(turn, call.root) for turn in turns]
    turns = turns if call.power > 0 else inverse(turns)
    return controlled(turns, *call.controls) if call.controls else turns


def operations_of(call: Call) -> list[Operation]:
    """The operations of a primitive's call."""
    gate = call.gate
    assert isinstance(gate, Primitive)
    if not call.controls and call.root == 1:
        if gate.clifford:
            name = gate.clifford if call.power > 0 else stim.gate_data(gate.clifford).inverse.name
            return [Gate.named(name, *call.qubits)] * abs(call.power)
        if gate is RESET and call.power == 1:
            return [Reset(call.qubits[0])]
    return lower(turns_of(call)) * abs(call.power)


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
        inner.origin,
    )


def visit(call: Call, leaf: Callable[[Call], object], *, whole: bool = False) -> None:
    """Passes each primitive's call to `leaf`, in order. The angles of `call` are known.

    With `whole`, it opens only the file's own gates, and only those that have no modifiers.
    """
    gate, angles = call.gate, call.angles
    assert not callable(angles)
    if isinstance(gate, Primitive) or (whole and not _is_open(call)):
        leaf(call)
        return
    body = gate.body(angles) if callable(gate.body) else gate.body
    for _ in range(abs(call.power)):
        for inner in body if call.power > 0 else reversed(body):
            allow_interruption()
            visit(_placed(inner, call, angles), leaf, whole=whole)


def _is_open(call: Call) -> bool:
    """Whether the call is just the calls that the file wrote in its gate's body."""
    body = call.gate.body if isinstance(call.gate, Composite) else ()
    written = not callable(body) and bool(body) and body[0].origin is not None
    return written and call.power == 1 and not call.controls


def expand(call: Call, into: list[Operation]) -> None:
    """Appends the operations of a call whose angles are known."""
    if isinstance(call.gate, Primitive):
        into += operations_of(call)
    else:
        visit(call, lambda leaf: into.extend(operations_of(leaf)))
