"""What a circuit is made of: gates, measurements, resets, rotations and Pauli noise.

Each measurement writes one bit under its own `record` label, and nothing overwrites it. Labels
are distinct and need not be consecutive; `Run.outcomes` lists the bits in the order of the labels.

Every class has these traits, beside `qubits` and `when`:

    kind            its name in a document, and among a layer's sites
    is_unitary      it draws nothing; any other has a key in the branch
    is_step         Algorithm 1 handles it, and it has a row in the step log
    may_add_magic   the paper's count treats it as a rotation, and any other step as a projection
    record          the label that it writes, and `otherwise` the one that it may copy; or None

Code that needs more than a trait tells the classes apart by a `match` that ends in `assert_never`.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Real
from typing import Any, ClassVar, TypeAlias

import stim

from iccr_engine.circuits.cliffords import (
    CLIFFORD_COUNT,
    clifford_name,
    clifford_tableau,
    named_cliffords,
)
from iccr_engine.errors import CircuitError

T_ANGLE = math.pi / 4

# Radians. Only floating-point rounding: readers snap the rounder angles of a file themselves.
CLIFFORD_TOLERANCE = 1e-12

# Past this a double no longer holds an angle to a millionth of a radian.
MAX_ANGLE = 1e9


def _whole(name: str, values: Any) -> tuple[int, ...]:
    try:
        return tuple(map(operator.index, values))
    except TypeError:
        raise CircuitError(f"{name} are a sequence of whole numbers, not {values!r}") from None


def _qubits(values: Any) -> tuple[int, ...]:
    qubits = _whole("qubits", values)
    if len(set(qubits)) != len(qubits):
        raise CircuitError(f"an operation names the same qubit twice: {qubits}")
    if qubits and min(qubits) < 0:
        raise CircuitError(f"qubits are numbered from 0, not {min(qubits)}")
    return qubits


def _is_real(value: Any) -> bool:
    return isinstance(value, float | int | Real)  # The plain types first: the last test is slow.


def _not_a_gate(value: Any) -> CircuitError:
    is_matrix = isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
    return CircuitError(
        'Gate takes a number, as in Gate(3, [0]), or a name, as in Gate.named("H", 0), not '
        + ("a matrix; write any other unitary as Rotations" if is_matrix else f"{value!r:.60}")
    )


def _check_parts(op: "Operation") -> None:
    """What operations have in common: conditions, and perhaps records."""
    if op.when != ():
        when = (op.when,) if isinstance(op.when, Condition) else op.when
        if not isinstance(when, tuple | list) or not all(isinstance(c, Condition) for c in when):
            raise CircuitError(f"when is a Condition or a sequence of them, not {op.when!r}")
        object.__setattr__(op, "when", tuple(when))
    if op.record is not None or op.otherwise is not None:
        _whole("record labels", [label for label in (op.record, op.otherwise) if label is not None])


def _check_pauli(op: "Measure | Rotation") -> None:
    if not isinstance(op.pauli, Pauli):
        raise CircuitError(
            f'{type(op).__name__} takes a Pauli, such as Pauli("Z", [0]), not {op.pauli!r}'
        )


@dataclass(frozen=True, slots=True)
class Pauli:
    """A signed product of Paulis: `Pauli("XZ", (0, 5), sign=-1)` is −X₀Z₅."""

    letters: str
    qubits: tuple[int, ...]
    sign: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "qubits", _qubits(self.qubits))
        letters = self.letters
        if not isinstance(letters, str) or len(letters) != len(self.qubits) or letters.strip("XYZ"):
            raise CircuitError(
                f"a Pauli product needs one of X, Y, Z per qubit: "
                f"got {self.letters!r} for qubits {self.qubits}"
            )
        if self.sign not in (1, -1):
            raise CircuitError(f"the sign of a Pauli product is 1 or -1, not {self.sign!r}")

    @classmethod
    def spelt(cls, letters: str, qubits: tuple[int, ...]) -> "Pauli":
        """From a letter for every qubit, with I for those that it leaves alone."""
        support = tuple(q for q, letter in zip(qubits, letters, strict=True) if letter != "I")
        return cls(letters.replace("I", ""), support)

    def __str__(self) -> str:
        factors = "*".join(f"{p}{q}" for p, q in zip(self.letters, self.qubits, strict=True))
        return ("-" if self.sign < 0 else "") + (factors or "I")

    def to_stim(self, qubits: int) -> stim.PauliString:
        """The same product, as a string on so many qubits."""
        string = stim.PauliString(qubits)
        for letter, qubit in zip(self.letters, self.qubits, strict=True):
            string[qubit] = letter
        return string * self.sign


@dataclass(frozen=True, slots=True)
class Condition:
    """Holds when these records, lowest bit first, spell `value` (or do not, if not `equal`)."""

    records: tuple[int, ...]
    value: int = 1
    equal: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "records", _whole("record labels", self.records))
        if not hasattr(self.value, "__index__") or self.value < 0:
            raise CircuitError(f"a condition's value is a whole number from 0, not {self.value!r}")
        object.__setattr__(self, "value", operator.index(self.value))


@dataclass(frozen=True, slots=True)
class Gate:
    """A one- or two-qubit Clifford, by its number in `cliffords`.

    Like every operation, it acts only if all the conditions in `when` hold.
    """

    clifford: int
    qubits: tuple[int, ...]
    when: tuple[Condition, ...] = ()

    kind: ClassVar[str] = "gate"
    is_unitary: ClassVar[bool] = True
    is_step: ClassVar[bool] = False
    may_add_magic: ClassVar[bool] = False
    record: ClassVar[None] = None
    otherwise: ClassVar[None] = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "qubits", _qubits(self.qubits))
        _check_parts(self)
        count = CLIFFORD_COUNT.get(len(self.qubits), 0)
        if not _is_real(self.clifford) and getattr(self.clifford, "ndim", None) != 0:
            raise _not_a_gate(self.clifford)
        if not (hasattr(self.clifford, "__index__") and 0 <= self.clifford < count):
            raise CircuitError(f"no Clifford has number {self.clifford!r} on qubits {self.qubits}")

    @classmethod
    def named(cls, name: str, *qubits: int, when: tuple[Condition, ...] = ()) -> "Gate":
        """The gate that stim calls `name`: `Gate.named("CX", 0, 1)`."""
        if not isinstance(name, str):
            raise _not_a_gate(name)
        known = named_cliffords()
        try:
            size, number = known[name] if name in known else known[stim.gate_data(name).name]
        except (IndexError, KeyError):
            hint = "; use Rotation.t" if name in ("T", "T_DAG") else ""
            raise CircuitError(f"{name!r} is not a one- or two-qubit Clifford gate{hint}") from None
        if size != len(qubits):
            raise CircuitError(f"{name} acts on {size} qubit(s), not {len(qubits)}")
        return cls(number, qubits, when)

    @property
    def name(self) -> str | None:
        """stim's name for it, if it has one."""
        return clifford_name(self.clifford, len(self.qubits))

    @property
    def is_pauli(self) -> bool:
        """Whether it changes only the signs of a tableau."""
        return self.clifford < 4 ** len(self.qubits)

    @property
    def tableau(self) -> stim.Tableau:
        """The gate as a `stim.Tableau`."""
        return clifford_tableau(self.clifford, len(self.qubits))

    def __repr__(self) -> str:
        when = f", when={self.when}" if self.when else ""
        if self.name is None:
            return f"Gate({self.clifford}, {self.qubits}{when})"
        return f"Gate.named({self.name!r}, {', '.join(map(str, self.qubits))}{when})"


@dataclass(frozen=True, slots=True)
class Measure:
    """Measures a Pauli product: outcome 0 for eigenvalue +1, and 1 for −1.

    `record=None` takes the next free label when the circuit is built. The recorded bit is wrong
    with probability `flip`. If `when` fails, the record copies the record `otherwise`, or is 0.

    With a `strength` λ below 1 it is weak: s = ±1 has the probability (1 + sλ⟨P⟩)/2, and applies
    √((1 + sλP)/2). `postselect` forces the recorded bit whenever the measurement acts.
    """

    pauli: Pauli
    record: int | None = None
    flip: float = 0.0
    when: tuple[Condition, ...] = ()
    otherwise: int | None = None
    _: KW_ONLY
    strength: float = 1.0
    postselect: int | None = None

    kind: ClassVar[str] = "measure"
    is_unitary: ClassVar[bool] = False
    is_step: ClassVar[bool] = True

    def __post_init__(self) -> None:
        _check_parts(self)
        _check_pauli(self)
        if not (_is_real(self.flip) and 0 <= self.flip <= 1):
            raise CircuitError(f"a probability lies between 0 and 1, not {self.flip!r}")
        if not (_is_real(self.strength) and 0 <= self.strength <= 1):
            raise CircuitError(f"a strength lies between 0 and 1, not {self.strength!r}")
        if (bit := self.postselect) is not None:
            # True would read as "yes, postselect", and False as "no", but they would force 1 and 0.
            if isinstance(bit, bool) or not hasattr(bit, "__index__") or bit not in (0, 1):
                raise CircuitError(f"postselect is the bit to keep, 0 or 1, or None; not {bit!r}")
            object.__setattr__(self, "postselect", int(bit))

    @property
    def qubits(self) -> tuple[int, ...]:
        return self.pauli.qubits

    @property
    def is_weak(self) -> bool:
        """Whether its strength is below 1."""
        return bool(self.strength < 1)

    may_add_magic = is_weak

    @property
    def is_ordinary(self) -> bool:
        """Whether it is neither weak nor postselected."""
        return not self.is_weak and self.postselect is None

    def __repr__(self) -> str:
        names = ["pauli", "record", "flip", "when", "otherwise"]
        names += ["strength"] * self.is_weak + ["postselect"] * (self.postselect is not None)
        return f"Measure({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"


@dataclass(frozen=True, slots=True)
class Reset:
    """Measures a qubit in `basis`, unrecorded, and flips it to the +1 eigenstate."""

    qubit: int
    basis: str = "Z"
    when: tuple[Condition, ...] = ()

    kind: ClassVar[str] = "reset"
    is_unitary: ClassVar[bool] = False
    is_step: ClassVar[bool] = True
    may_add_magic: ClassVar[bool] = False
    record: ClassVar[None] = None
    otherwise: ClassVar[None] = None

    def __post_init__(self) -> None:
        _qubits(self.qubits)
        _check_parts(self)
        if self.basis not in ("X", "Y", "Z"):
            raise CircuitError(f"a reset's basis is X, Y or Z, not {self.basis!r}")

    @property
    def qubits(self) -> tuple[int, ...]:
        return (self.qubit,)

    @property
    def pauli(self) -> Pauli:
        return Pauli(self.basis, self.qubits)

    @property
    def correction(self) -> Pauli:
        """The Pauli that it applies after outcome 1."""
        return Pauli("X" if self.basis == "Z" else "Z", self.qubits)


@dataclass(frozen=True, slots=True)
class Rotation:
    """exp(−i·angle·P/2), in radians. T is Z by π/4."""

    pauli: Pauli
    angle: float
    when: tuple[Condition, ...] = ()

    kind: ClassVar[str] = "rotate"
    is_unitary: ClassVar[bool] = True
    record: ClassVar[None] = None
    otherwise: ClassVar[None] = None

    def __post_init__(self) -> None:
        _check_parts(self)
        _check_pauli(self)
        if not (_is_real(self.angle) and abs(self.angle) <= MAX_ANGLE):
            raise CircuitError(
                f"an angle is real, finite and at most {MAX_ANGLE:g} radians, not {self.angle!r}"
            )

    @classmethod
    def t(cls, qubit: int, *, dagger: bool = False, when: tuple[Condition, ...] = ()) -> "Rotation":
        """The T gate, or its inverse."""
        return cls(Pauli("Z", (qubit,)), -T_ANGLE if dagger else T_ANGLE, when)

    @property
    def qubits(self) -> tuple[int, ...]:
        return self.pauli.qubits

    @property
    def quarter_turns(self) -> int | None:
        """The angle in units of π/2, modulo 4, if that makes the rotation a Clifford."""
        turns = round(self.angle / (math.pi / 2))
        return turns % 4 if abs(self.angle - turns * math.pi / 2) <= CLIFFORD_TOLERANCE else None

    @property
    def is_step(self) -> bool:
        """Whether it is no Clifford."""
        return self.quarter_turns is None

    may_add_magic = is_step


@dataclass(frozen=True, slots=True)
class Noise:
    """Applies at most one of `terms`, each a (probability, Pauli), to some of `qubits`.

    With a `record`, it writes whether a term was drawn; the bit is among the outcomes only if
    `heralded`. If `when` fails, the record copies the record `otherwise`, or is 0.
    """

    qubits: tuple[int, ...]
    terms: tuple[tuple[float, Pauli], ...]
    record: int | None = None
    heralded: bool = False
    when: tuple[Condition, ...] = ()
    otherwise: int | None = None

    kind: ClassVar[str] = "noise"
    is_unitary: ClassVar[bool] = False
    is_step: ClassVar[bool] = False
    may_add_magic: ClassVar[bool] = False

    def __post_init__(self) -> None:
        _qubits(self.qubits)
        _check_parts(self)
        weights = [weight for weight, _ in self.terms]
        if not all(weight >= 0 for weight in weights) or sum(weights) > 1 + 1e-6:
            raise CircuitError(
                "noise probabilities must be ≥ 0 and sum to at most 1; "
                f"the least is {min(weights):g} and the sum {sum(weights):g}"
            )
        if not {q for _, pauli in self.terms for q in pauli.qubits} <= set(self.qubits):
            raise CircuitError(f"a noise term acts outside its qubits {self.qubits}")
        if self.heralded and self.record is None:
            raise CircuitError("heralded noise needs a record label")


Operation: TypeAlias = Gate | Measure | Reset | Rotation | Noise
StepOperation: TypeAlias = Measure | Reset | Rotation


def records_read(operation: Operation) -> list[int]:
    """The labels of the earlier records on which an operation depends."""
    read = [record for condition in operation.when for record in condition.records]
    if operation.otherwise is not None:
        read.append(operation.otherwise)
    return read


def with_records(op: Operation, label: Callable[[int], int]) -> Operation:
    """The operation with each record r that it writes or reads under `label(r)`."""
    if op.when:
        when = [replace(each, records=tuple(map(label, each.records))) for each in op.when]
        op = replace(op, when=tuple(when))
    if op.record is not None:
        otherwise = None if op.otherwise is None else label(op.otherwise)
        op = replace(op, record=label(op.record), otherwise=otherwise)
    return op
