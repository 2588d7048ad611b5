"""The magic of a run over its steps, as immutable values that hold no reference to the run.

Steps are numbered as on the screen: step k is `run.steps[k - 1]`, and step 0 is the start.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from iccr_engine import Estimate

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.integer]
# The first and the last layer that the reader has in sight, or None for all of them.
VisibleLayers: TypeAlias = tuple[float, float] | None

# Bits. Exact values of M_n that are closer than this differ by rounding alone.
ROUNDING = 1e-9
# A probability or a weight from here up is 1, but for rounding.
CERTAIN = 1 - 1e-12

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def subscript(number: float) -> str:
    return f"{number:g}".translate(_SUBSCRIPTS)


def at_most(bound: float) -> str:
    """An upper bound on the nullity, which at 0 is the nullity itself."""
    return f"≤{bound:g}" if bound else "0"


def nullity_text(nullity: Estimate) -> str:
    return at_most(nullity.value) if nullity.bound else nullity.figure


def sre_symbol(renyi: float) -> str:
    return "M" + subscript(renyi)


def positions(layers: Integers, steps: Any) -> Floats:
    """Where steps stand on the axis of layers. Those of layer t share (t − 1, t] evenly."""
    steps = np.asarray(steps)
    if not len(layers):
        return np.zeros(steps.shape)
    layer = layers[np.maximum(steps, 1) - 1]
    first, end = np.searchsorted(layers, layer), np.searchsorted(layers, layer, "right")
    return np.where(steps > 0, layer - 1 + (steps - first) / (end - first), 0.0)


@dataclass(frozen=True, eq=False)
class Reading:
    """The figures of one effective state.

    `bonds` and `entropies` have an entry for each gap between neighbouring qubits. A bond passes
    over the stabilizer qubits between its sites, and beyond the ends of the MPS it is 0. A
    `provisional` M_n was sampled, and an exact one is still to come.
    """

    nullity: Estimate
    sre: Estimate
    bonds: Integers
    entropies: NDArray[np.float32]
    provisional: bool = False


@dataclass(frozen=True, eq=False)
class Curve:
    """One run's figures at the start and after each step that changed the MPS: its *points*.

    Between points nothing changes. `readings` may lack some points of a long run, and there the
    arrays of ν and M_n hold NaN. The run has reached layer `end`.
    """

    chi: int | None
    end: int
    steps: Integers
    x: Floats
    count: Integers
    step_log_fidelity: Floats
    readings: Mapping[int, Reading]

    def point(self, step: int) -> int:
        """The index of the point that holds after a step."""
        return int(np.searchsorted(self.steps, step, "right")) - 1

    def reading(self, step: int) -> Reading | None:
        return self.readings.get(int(self.steps[self.point(step)]))

    def spread(self, values: Mapping[int, float]) -> Floats:
        """Values keyed by step, as an array over the points."""
        array = np.full(len(self.steps), np.nan)
        array[np.searchsorted(self.steps, list(values))] = list(values.values())
        return array

    def points(self, steps: Integers) -> Integers:
        """As `point`, for many steps. Runs of the same outcomes may differ in their points."""
        return np.searchsorted(self.steps, steps, "right") - 1

    @cached_property
    def log_fidelity(self) -> Floats:
        return np.cumsum(self.step_log_fidelity)

    @cached_property
    def nullity(self) -> Floats:
        return self.spread({k: r.nullity.value for k, r in self.readings.items()})

    @cached_property
    def sre(self) -> Floats:
        return self.spread({k: r.sre.value for k, r in self.readings.items()})

    @cached_property
    def sre_error(self) -> Floats:
        return self.spread({k: r.sre.error for k, r in self.readings.items()})


@dataclass(frozen=True, eq=False)
class Figures:
    """A run's curve with its overlays. `layers` holds the layer of every step of the circuit.

    `overlaps` is the true squared overlap with the exact state, by step. `notes` say why an
    overlay is missing or stops early.
    """

    qubits: int
    depth: int
    renyi: float
    layers: Integers
    steps_done: int
    curve: Curve
    exact: Curve | None = None
    others: tuple[Curve, ...] = ()
    overlaps: Mapping[int, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def exact_reading(self, step: int) -> Reading | None:
        if self.exact is None or (step and self.layers[step - 1] > self.exact.end):
            return None
        return self.exact.reading(step)

    def nullity(self, step: int) -> Estimate | None:
        """The best that is known of ν: the exact run's value where there is one."""
        reading = self.exact_reading(step) or self.curve.reading(step)
        return reading.nullity if reading else None

    def removed_magic(self, step: int) -> bool:
        """Whether the true nullity is known to have fallen in a step."""
        before, after = self.nullity(step - 1), self.nullity(step)
        return bool(before and after and not before.bound and after.value < before.value)

    def describe(self, step: int) -> str:
        """What a step did to ν and M_n, or "" if that is not known."""
        if not 0 < step <= self.steps_done:
            return ""
        symbol, point = sre_symbol(self.renyi), self.curve.point(step)
        if self.curve.steps[point] != step:
            return f"ν and {symbol} unchanged"
        before, after = self.curve.reading(step - 1), self.curve.reading(step)
        was, now = self.nullity(step - 1), self.nullity(step)
        if not (before and after and was and now):
            return ""
        words = f"ν {was.figure} → {now.figure}, {symbol} {short(before.sre)} → {short(after.sre)}"
        words += " bits" + " (truncated)" * after.sre.truncated
        return "removed magic: " * self.removed_magic(step) + words


def short(estimate: Estimate, places: int = 3) -> str:
    """An M_n for the screen: a sampled one to the digits that its error supports."""
    if estimate.error:
        return estimate.figure
    if estimate.value < ROUNDING:
        return "0"
    return f"{estimate.value:.{places}f}" if estimate.value >= 0.01 else f"{estimate.value:.2g}"
