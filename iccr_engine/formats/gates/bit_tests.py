"""Classical tests on measured bits, as the engine's conditions.

An operation carries conditions that must all hold. Any other test becomes several *cases*, of
which at most one holds, and the operation is repeated for each.
"""

from dataclasses import dataclass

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


@dataclass(frozen=True)
class Bits:
    """A register at one moment: the record last written to each bit, lowest first.

    A bit that nothing has written is None, and reads 0.
    """

    records: tuple[int | None, ...]

    def masked(self, mask: int) -> "Bits":
        digits = zip(self.records, f"{mask:b}"[::-1], strict=False)
        return Bits(tuple(record if digit == "1" else None for record, digit in digits))

    def equals(self, value: int) -> Test:
        if value < 0 or value.bit_length() > len(self.records):
            return Test.constant(False)
        digits = zip(self.records, f"{value:0{len(self.records)}b}"[::-1], strict=False)
        written = [(record, digit) for record, digit in digits if record is not None]
        spelled = "".join(digit for _, digit in written)
        if spelled.count("1") != value.bit_count() or not written:
            return Test.constant(value == 0)
        return Test.spells(tuple(record for record, _ in written), int(spelled[::-1], 2))

    def below(self, value: int) -> Test:
        """Each case names the highest bit in which the register differs from `value`."""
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
