"""The values of OpenQASM expressions: numbers, measured bits, and what is computed from them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from iccr_engine.circuits import Condition
from iccr_engine.errors import CircuitError
from iccr_engine.formats.gates.bit_tests import MAX_CASES, ONE, Bit, Bits, Test

MAX_WIDTH = 1 << 16
_TABLE_BITS = MAX_CASES.bit_length() - 1


class Integer(int):
    """A value whose type is declared as whole, and which therefore divides as one."""

    width: int | None
    signed: bool

    def __new__(cls, value: float, width: int | None = None, signed: bool = False) -> "Integer":
        wraps = width is not None and not signed
        self = super().__new__(cls, int(value) % (1 << (width or 0)) if wraps else value)
        self.width, self.signed = width, signed
        return self


class Angle(float):
    """A value whose type is `angle`. A machine would wrap it, and what is computed from it."""


@dataclass(frozen=True)
class Table:
    """A number that depends on a few records: `values[k]` where they spell k, lowest bit first."""

    records: tuple[int, ...]
    values: tuple[float, ...]


Measured = Bits | Test | Table
Value = float | Measured


def settled(value: Value) -> Value:
    """The value as a number, if no outcome can change it."""
    if isinstance(value, Test) and not (value.holds and value.fails):
        return Integer(bool(value.holds), 1)
    if isinstance(value, Bits) and all(bit is None or bit is ONE for bit in value.records):
        return _at(value, {})
    if isinstance(value, Table) and len(set(value.values)) == 1:
        return value.values[0]
    return value


def number(value: Value) -> float:
    if isinstance(value, float | int):
        return value
    if isinstance(known := settled(value), Measured):
        raise CircuitError(
            "a measured bit can be tested in a condition, but this number must be known before "
            "the run"
        )
    return known


def whole(value: Value) -> int:
    known = number(value)
    if isinstance(known, float) and not known.is_integer():
        raise CircuitError(f"expected a whole number, not {known}")
    return int(known)


def _records(value: Value) -> set[int]:
    if isinstance(value, Bits):
        bits = (bit for bit in value.records if bit is not None)
        return {r for bit in bits for r in (_records(bit) if isinstance(bit, Test) else (bit,))}
    if isinstance(value, Test):
        return {record for case in value.holds for each in case for record in each.records}
    return set(value.records) if isinstance(value, Table) else set()


def _at(value: Value, outcomes: dict[int, int]) -> float:
    def spelt(records: tuple[int, ...]) -> int:
        return sum(outcomes[record] << at for at, record in enumerate(records))

    def is_set(bit: Bit) -> bool:
        if isinstance(bit, Test):
            cases = bit.holds
            return any(all((spelt(c.records) == c.value) == c.equal for c in on) for on in cases)
        return bit is not None and outcomes[bit] == 1

    if isinstance(value, Bits):
        digits = "".join("01"[is_set(bit)] for bit in reversed(value.records))
        sign = value.signed and digits.startswith("1")
        return Integer(int(digits or "0", 2) - (sign << len(digits)), len(digits), value.signed)
    if isinstance(value, Test):
        return Integer(is_set(value), 1)
    return value.values[spelt(value.records)] if isinstance(value, Table) else value


def tabulated(function: Callable[..., Value], *values: Value) -> Value:
    """A function of numbers, worked out for every outcome of the bits on which they depend."""
    records = tuple(sorted(set().union(*map(_records, values))))
    if len(records) > _TABLE_BITS:
        raise CircuitError(
            f"this arithmetic depends on {len(records)} measured bits: past the limit of "
            f"{_TABLE_BITS}"
        )
    results = []
    for spelt in range(1 << len(records)):
        outcomes = {record: spelt >> at & 1 for at, record in enumerate(records)}
        results.append(number(function(*(_at(value, outcomes) for value in values))))
    return settled(Table(records, tuple(results)))


def truth(value: Value) -> Test:
    if isinstance(value, Bits):
        return ~value.equals(0)
    if isinstance(value, Table):
        cases = [(Condition(value.records, at),) for at in range(len(value.values))]
        return Test(
            tuple(case for case, result in zip(cases, value.values, strict=True) if result),
            tuple(case for case, result in zip(cases, value.values, strict=True) if not result),
        )
    return value if isinstance(value, Test) else Test.constant(value != 0)


def as_bit(test: Test) -> Bit:
    """In its simplest form, or a bit that is assigned again and again would grow without end."""
    records = _records(test)
    if len(records) <= _TABLE_BITS and len(test.holds) + len(test.fails) > 1 << len(records):
        test = truth(tabulated(lambda value: value, test))
    if not test.holds or not test.fails:
        return ONE if test.holds else None
    plain = len(records) == 1 and test == Test.spells(tuple(records), 1)
    return records.pop() if plain else test


def as_bits(value: Value, width: int) -> Bits:
    """The lowest `width` bits of a whole value, in two's complement."""
    bits: tuple[Bit, ...]
    if isinstance(value, Bits):
        sign = value.records[-1:] if value.signed else ()
        bits = value.records + (sign or (None,)) * (width - len(value.records))
    elif isinstance(value, Test):
        bits = (as_bit(value),) + (None,) * (width - 1)
    elif isinstance(value, Table):
        numbers = [whole(each) for each in value.values]
        length = min(width, 1 + max(each.bit_length() for each in numbers))
        digits = (Table(value.records, tuple(n >> at & 1 for n in numbers)) for at in range(length))
        bits = tuple(as_bit(truth(digit)) for digit in digits)
        bits += bits[-1:] * (width - length)
    else:
        text = f"{whole(value) % (1 << width):0{width}b}"
        bits = tuple(ONE if digit == "1" else None for digit in reversed(text))
    return Bits(bits[:width])


def width_of(value: Value) -> int | None:
    if isinstance(value, Bits):
        return len(value.records)
    if isinstance(value, Table):
        widths = {width_of(each) for each in value.values}
        return widths.pop() if len(widths) == 1 else None
    return 1 if isinstance(value, Test) else getattr(value, "width", None)


def converted(value: Value, kind: str, width: int | None) -> Value:
    """The value as a type holds it: bool, bit, int, uint, float or angle."""
    value = settled(value)
    if kind == "bool":
        return truth(value)
    if width is not None and not 0 < width <= MAX_WIDTH:
        raise CircuitError(f"the width of a type is from 1 to the limit of {MAX_WIDTH:,}")
    if kind == "bit":
        return settled(as_bits(value, width or 1))
    if isinstance(value, Bits | Test) and kind in ("int", "uint"):
        own = width_of(value) or 1
        signed = kind == "int" and width is not None and width <= own
        signed |= kind == "int" and isinstance(value, Bits) and value.signed
        return Bits(as_bits(value, width or max(own, 64)).records, signed)
    if isinstance(value, Measured):
        return tabulated(lambda each: converted(each, kind, width), value)
    if kind == "angle":
        is_bits = isinstance(value, Integer) and not value.signed and value.width == width
        return Angle(math.tau * (value / (1 << width)) if width and is_bits else value)
    if kind not in ("int", "uint") or (isinstance(value, float) and not math.isfinite(value)):
        return float(value)
    if kind == "int" and width is not None and width <= (width_of(value) or 0):
        half = 1 << width - 1
        value = (int(value) + half) % (2 * half) - half
    return Integer(value, width, kind == "int")


def outside_its_type(value: Value, kind: str, width: int | None) -> str | None:
    """A warning, if a machine would wrap or round this `converted` value, which is kept whole."""
    if isinstance(value, Table):
        return next(filter(None, (outside_its_type(v, kind, width) for v in value.values)), None)
    if kind == "int" and width and isinstance(value, int) and value >> width - 1 not in (0, -1):
        shown = f"{value:,}" if abs(value) < 10**20 else "this number"
        return f"{shown} does not fit an int[{width}]. It is kept whole; other tools wrap it."
    if not isinstance(value, Angle) or not math.isfinite(value):
        return None
    if not 0 <= value < math.tau:
        return (
            f"the angle {value:.6g} is kept as it is; other tools wrap it into [0, 2π), which "
            "changes a controlled rotation or a fraction of it. Declare a float to keep it."
        )
    if width and width < 16 and abs(math.remainder(value, math.tau / 2**width)) > 5e-5:
        return f"the angle {value:.6g} is kept as it is; other tools round it to {width} bits."
    return None
