"""Places in a circuit, and the changes that a designer makes to many operations at once.

A document keeps its changes in order, and `change_replay` makes them on its source's circuit.
"""

from dataclasses import dataclass, field
from typing import TypeAlias

from iccr_engine.circuits.circuit import Circuit
from iccr_engine.circuits.operations import Gate, Operation
from iccr_engine.circuits.source import Written
from iccr_engine.errors import CircuitError

# In the order in which they act within a layer. The unitary ones come before "measure".
KINDS = ("gate", "rotate", "measure", "reset", "noise")
# The kinds of a written gate with all its operations, such as a Toffoli with its seven rotations,
# and of one in the body of a file's own gate.
WHOLE, INNER = "whole", "inner"


def rank(operation: Operation) -> int:
    """The position of the operation's kind in `KINDS`."""
    return KINDS.index(operation.kind)


def parted(layer: int, operation: Operation) -> CircuitError:
    """The refusal of an edit that would leave a condition with no measurement before it."""
    what = operation.name if isinstance(operation, Gate) else None
    where = f" on qubit {operation.qubits[-1]}" if operation.qubits else ""
    return CircuitError(
        f"the conditioned {what or 'operation'}{where} in layer {layer} would be parted from the "
        "measurement that it reads; erase it first, or select both"
    )


@dataclass(frozen=True)
class Site:
    """Where an operation stands: its layer, its kind, and its qubits in rising order."""

    layer: int
    kind: str
    qubits: tuple[int, ...]

    @classmethod
    def of(cls, layer: int, operation: Operation) -> "Site":
        return cls(layer, operation.kind, tuple(sorted(operation.qubits)))

    @property
    def area(self) -> "Area":
        return Area(self.layer, self.layer, min(self.qubits), max(self.qubits))

    def shifted(self, layers: int, qubits: int) -> "Site":
        return Site(self.layer + layers, self.kind, tuple(q + qubits for q in self.qubits))


@dataclass(frozen=True)
class Area:
    """Layers `first` to `last` of qubits `top` to `bottom`, inclusive.

    It holds the operations that have all their qubits in it.
    """

    first: int
    last: int
    top: int
    bottom: int

    @property
    def depth(self) -> int:
        return self.last - self.first + 1

    @property
    def height(self) -> int:
        return self.bottom - self.top + 1

    @property
    def area(self) -> "Area":
        return self

    def shifted(self, layers: int, qubits: int) -> "Area":
        return Area(
            self.first + layers, self.last + layers, self.top + qubits, self.bottom + qubits
        )


@dataclass(frozen=True)
class SiteEdits:
    """Operations placed in layers and sites erased, one at a time."""

    placed: tuple[tuple[int, Operation], ...] = ()
    erased: tuple[Site, ...] = ()


@dataclass(frozen=True)
class Layers:
    """Inserts `count` empty layers from layer `at` on, or deletes as many if it is negative."""

    at: int
    count: int


@dataclass(frozen=True)
class Qubits:
    """Inserts `count` wires from qubit `at` on, or deletes as many with all that touches them."""

    at: int
    count: int


@dataclass(frozen=True)
class Clear:
    part: Area | Site


@dataclass(frozen=True)
class Move:
    """Moves a part by so many layers and qubits, in place of what that area or site held."""

    part: Area | Site
    layers: int
    qubits: int


@dataclass(frozen=True)
class Repeat:
    """Lays copies of an area after it, over what was there, until it stands `times` times."""

    area: Area
    times: int


@dataclass(frozen=True)
class Paste:
    """Lays `piece`, which `text` spells, from this layer and qubit on, over what was there."""

    layer: int
    qubit: int
    text: str
    piece: Circuit = field(compare=False)

    @property
    def area(self) -> Area:
        return Area(1, self.piece.depth, 0, self.piece.qubits - 1).shifted(
            self.layer - 1, self.qubit
        )


@dataclass(frozen=True)
class Bricks:
    """Makes each brick of an area, or of the circuit, the Clifford with this number.

    A brick is a two-qubit Clifford or a Haar brick.
    """

    area: Area | None
    clifford: int


@dataclass(frozen=True)
class HaarBricks:
    """Makes each brick of an area, or of the circuit, a Haar brick drawn with this seed."""

    area: Area | None
    seed: int


@dataclass(frozen=True)
class PlaceWhole:
    """Puts a gate of several operations in one layer, in place of the rotations on its qubits."""

    layer: int
    gate: Written
    half_turns: float | None
    operations: tuple[Operation, ...] = field(compare=False)


@dataclass(frozen=True)
class Gather:
    """Brings each written gate that reaches into an area into the layer where it is drawn.

    Nothing changes on any wire, and what is then put in the area cannot land inside such a gate.
    """

    area: Area


@dataclass(frozen=True)
class SetCondition:
    """Makes the gate at `site` act only if the measurement at `on` records 1.

    If not `wanted`, it frees the gate of that measurement. It does nothing if either is missing.
    """

    site: Site
    on: Site
    wanted: bool = True


Change: TypeAlias = (
    SiteEdits
    | Layers
    | Qubits
    | Clear
    | Move
    | Repeat
    | Paste
    | Bricks
    | HaarBricks
    | PlaceWhole
    | Gather
    | SetCondition
)


def growth(changes: tuple[Change, ...]) -> tuple[int, int]:
    """How many layers and qubits the changes insert, less those that they delete."""
    return (
        sum(change.count for change in changes if isinstance(change, Layers)),
        sum(change.count for change in changes if isinstance(change, Qubits)),
    )
