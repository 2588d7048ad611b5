"""An axis of a figure: from values to pixels, and its ticks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MARGIN = 0.04


@dataclass(frozen=True)
class Scale:
    """`low` and `high` are logarithms if `log`. They fall at the pixels `start` and `end`."""

    low: float
    high: float
    start: float
    end: float
    log: bool

    @classmethod
    def around(cls, values: Sequence[float], start: float, end: float, log: bool) -> "Scale":
        places = [math.log10(v) for v in values if v > 0] if log else values
        low, high = min(places, default=0.0), max(places, default=1.0)
        margin = (high - low) * _MARGIN if high - low > 1e-12 else abs(low) / 10 or 0.5
        return cls(low - margin, high + margin, start, end, log)

    def holds(self, value: float) -> bool:
        return (value > 0 or not self.log) and self.low <= self._place(value) <= self.high

    def _place(self, value: float) -> float:
        return value if not self.log else math.log10(value) if value > 0 else -math.inf

    def __call__(self, value: float) -> float:
        """The pixel of a value, or of the nearer end if it is off the axis."""
        share = (self._place(value) - self.low) / (self.high - self.low)
        return round(self.start + min(max(share, 0), 1) * (self.end - self.start), 1)

    def ticks(self, spacing: float) -> list[tuple[float, str]]:
        """(pixel, label) of round values, about `spacing` pixels apart."""
        room = max(2.0, abs(self.end - self.start) / spacing)
        values = self._decades(room) if self.log else _steps(self.low, self.high, room)
        return [(self(value), self._label(value)) for value in values if self.holds(value)]

    def _decades(self, room: float) -> list[float]:
        span = self.high - self.low
        if span < 0.8:
            return _steps(10**self.low, 10**self.high, room)
        powers = range(math.floor(self.low), math.ceil(self.high) + 1, math.ceil(span / room / 1.5))
        digits = (1, 2, 5) if 3 * span <= 1.5 * room else (1,)
        return [digit * 10.0**power for power in powers for digit in digits]

    def _label(self, value: float) -> str:
        if self.log and not 1e-3 <= value < 1e5:
            digit, power = f"{value:.1e}".split("e")
            factor = "" if digit == "1.0" else f"{float(digit):g}·"
            return f"{factor}10{str(int(power)).translate(_SUPERSCRIPTS)}"
        return f"{value:zg}".replace("-", "−")


def _steps(low: float, high: float, room: float) -> list[float]:
    least = (high - low) / room / 1.4
    decade = 10.0 ** math.floor(math.log10(least))
    step = next(decade * digit for digit in (1, 2, 5, 10) if decade * digit >= least)
    return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
