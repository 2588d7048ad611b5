"""Angles as files round them."""

import math
import struct

from iccr_engine.errors import CircuitError

# Radians. Covers arithmetic in doubles, and Cirq's ten decimals of a half-turn.
TOLERANCE = 1e-9
# Half a unit in the fourth decimal: 1.5708 is π/2, and 1.571 is not.
COARSEST_ROUNDING = 5e-5

_EIGHTH_TURN = math.pi / 4


def _rounding(angle: float) -> float:
    """How far the digits of `angle` let it be from the number that was meant."""
    decimals = next((d for d in range(10) if round(angle, d) == angle), None)
    if decimals is not None:
        # Three may be four whose last is 0.
        return min(10.0**-decimals, COARSEST_ROUNDING) if decimals >= 3 else 0.0
    single_precision = struct.unpack("f", struct.pack("f", angle))[0] == angle
    return abs(angle) * 2.0**-24 if single_precision else 0.0


def snap(angle: float) -> float:
    """The multiple of π/4 of which `angle` is a rounding, or else `angle` itself."""
    if not abs(angle) < 1e9:
        raise CircuitError(f"an angle must be finite and below 10^9 radians, not {angle}")
    exact = round(angle / _EIGHTH_TURN) * _EIGHTH_TURN
    miss = abs(angle - exact)
    if miss <= TOLERANCE:
        return exact
    # Zero needs no rounding, so a small angle is meant: the QFT is full of them.
    rounded = exact != 0 and miss <= COARSEST_ROUNDING and miss <= _rounding(angle)
    return exact if rounded else angle


def half_turns(angle: float) -> str:
    """A short decimal a such that a·π is `angle`, to the last bit where some a gives that."""
    turns = float(angle) / math.pi
    nearby = (turns, math.nextafter(turns, math.inf), math.nextafter(turns, -math.inf))
    exact = [repr(each) for each in nearby if each * math.pi == angle]
    return min(exact or [repr(turns)], key=len).removesuffix(".0")
