"""What a step is, and what it turned out to do."""

from enum import IntEnum


class Action(IntEnum):
    MEASURE = 0
    RESET = 1
    ROTATION = 2


class Effect(IntEnum):
    SKIPPED = 0  # Its condition did not hold.
    FIXED = 1  # The outcome was certain.
    ABSORBED = 2  # A fair coin, absorbed by a stabilizer qubit: only the frame changed.
    PROJECTED = 3  # The Born rule on the MPS: a magic qubit became a stabilizer qubit.
    PHASE = 4  # The rotation or the weak measurement left the state alone.
    INJECTED = 5  # It turned a stabilizer qubit into a magic qubit.
    ROTATED = 6  # It acted on the MPS.
