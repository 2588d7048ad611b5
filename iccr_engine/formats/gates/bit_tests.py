"""Classical tests on measured bits, as the engine's conditions.

An operation carries conditions that must all hold. Any other test becomes several *cases*, of
which at most one holds, and the operation is repeated for each.
"""

from dataclasses import dataclass
from functools import reduce

from iccr_engine.circuits import Condition
from iccr_engine.errors import CircuitError

MAX_CASES = 256

Cases = tuple[tuple[Condition, ...], ...]
ALWAYS: Cases = ((),)


def both(first: Cases, second: Cases) -> Cases:
    if len(first) * len(second) > MAX_CASES:
        raise CircuitError(f"this condition splits into more than the limit of {MAX_CASES} cases")
    return tuple(a + b for a in first for b in second)


@dataclass(frozen=True)
class Test:
    """The cases in which a test holds, and those in which it fails."""

    holds: Cases
    fails: Cases

    @classmethod
    def constant(cls, value: bool) -> "Test":
        return cls(ALWAYS, ()) if value else cls((), ALWAYS)

    @classmethod
    def spells(cls, records: tuple[int, ...], value: int) -> "Test":
        if len(records) == 1:
            return cls(((Condition(records, value),),), ((Condition(records, 1 - value),),))
        return cls(((Condition(records, value),),), ((Condition(records, value, False),),))

    @classmethod
    def either(cls, test: "Test", taken: "Test", otherwise: "Test") -> "Test":
        return cls(
            both(test.holds, taken.holds) + both(test.fails, otherwise.holds),
            both(test.holds, taken.fails) + both(test.fails, otherwise.fails),
        )

    def _equality(self) -> Condition | None:
        alone = len(self.holds) == 1 and len(self.holds[0]) == 1
        return self.holds[0][0] if alone and self.holds[0][0].equal else None

    def __invert__(self) -> "Test":
        return Test(self.fails, self.holds)

    def __and__(self, other: "Test") -> "Test":
        if (a := self._equality()) and (b := other._equality()):
            return Test.spells(a.records + b.records, a.value | b.value << len(a.records))
        return Test(both(self.holds, other.holds), self.fails + both(self.holds, other.fails))

    def __or__(self, other: "Test") -> "Test":
        return ~(~self & ~other)

    def __xor__(self, other: "Test") -> "Test":
        return Test(
            both(self.holds, other.fails) + both(self.fails, other.holds),
            both(self.holds, other.holds) + both(self.fails, other.fails),
        )


ONE = Test.constant(True)
# A bit holds a record, the result of a test, or None for 0.
Bit = int | Test | None


@dataclass(frozen=True)
class Bits:
    """A register at one moment, lowest bit first. A `signed` one is in two's complement."""

    records: tuple[Bit, ...]
    signed: bool = False

    def equals(self, value: int) -> Test:
        size = len(self.records)
        if not 0 <= value + (self.signed << size >> 1) < 1 << size:
            return Test.constant(False)
        digits = f"{value % (1 << size):0{size}b}"[::-1]
        records, spelled, tests = [], [], []
        for bit, digit in zip(self.records, digits, strict=False):
            if isinstance(bit, int):
                records.append(bit)
                spelled.append(digit)
            elif bit is None or bit is ONE:
                if (bit is ONE) != (digit == "1"):
                    return Test.constant(False)
            else:
                tests.append(bit if digit == "1" else ~bit)
        test = Test.spells(tuple(records), int("".join(spelled[::-1]), 2)) if records else ONE
        return reduce(Test.__and__, tests, test)

    def below(self, value: int) -> Test:
        """Each case names the highest bit in which the register differs from `value`."""
        if self.signed:  # With its sign flipped, it counts up from the least value.
            flipped = Bits(self.records[-1:]).equals(0)
            return Bits((*self.records[:-1], flipped)).below(value + (1 << len(self.records) - 1))
        if value <= 0 or value.bit_length() > len(self.records):
            return Test.constant(value > 0)
        if len(self.records) > MAX_CASES:
            raise CircuitError(f"only registers of up to {MAX_CASES} bits can be compared by size")
        less: Cases = ()
        rest = self.equals(value).holds
        for at in range(len(self.records)):
            differs = Bits(self.records[at:]).equals(value >> at ^ 1).holds
            less, rest = (less + differs, rest) if value >> at & 1 else (less, rest + differs)
        return Test(less, rest)
