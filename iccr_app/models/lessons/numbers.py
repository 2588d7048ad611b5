"""The numbers in a lesson's prose. The engine fills in each `{{m2}}` or `{{nullity step=2}}`."""

import contextlib
import math
import re
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, cast

from iccr_app.models.experiments.stored import stored_report
from iccr_app.models.figures.readings import subscript
from iccr_app.models.lessons.runs import check_small, physical_bond, run_document
from iccr_app.models.lessons.settings import apply_settings
from iccr_app.models.limits import Limits
from iccr_app.models.running.playhead import Timeline
from iccr_app.models.shots.counting import first_rates
from iccr_engine import Circuit, Estimate, Run, State, Step
from iccr_engine.circuits import Recipe
from iccr_engine.formats import Document, Playhead
from iccr_engine.physical import fewest_measurements
from iccr_engine.renormalize import OBSERVABLE_NAMES, find_observable, fitting_observable
from iccr_engine.shots import Rates

# No backslash, brace or caret inside, so that LaTeX's own double braces pass.
PLACEHOLDER = re.compile(r"\{\{([^{}\\^\n]*)\}\}")

_FEW_SITES = 5000  # A circuit of this size is built in milliseconds.


@dataclass(frozen=True)
class Number:
    """One of `QUANTITIES` or an observable, at the playhead of a document."""

    quantity: str
    document: Document
    line: int = field(default=0, compare=False)


@dataclass(frozen=True)
class _Place:
    run: Run
    document: Document
    rates: Rates | None = None

    @property
    def _clamped(self) -> Playhead:
        return Timeline(self.run.log.layer, self.run.circuit.depth).clamp(self.document.playhead)

    @property
    def step(self) -> Step:
        at = self._clamped
        if at.layer is not None or not at.step:
            raise ValueError("it belongs to a step, and the playhead is not on one: set step")
        return self.run.steps[at.step - 1]

    @property
    def state(self) -> State:
        at = self._clamped
        if at.layer is None and at.step:
            return self.step.after
        return self.run.state_at(at.layer or 0)


def short(value: float) -> str:
    """At least three significant digits, and a plain 0 for rounding noise."""
    text = f"{value:.0f}" if abs(value) >= 100 else f"{round(value, 9):z.3g}"
    return text.replace("-", "−")


def estimate_text(estimate: Estimate) -> str:
    """Says how far to trust the figure: ≤ for a bound, ≈ after truncation, ± if sampled."""
    if estimate.bound:
        return estimate.figure if estimate.value else "0"
    figure = estimate.figure if estimate.error else short(estimate.value)
    return f"≈ {figure}" if estimate.truncated else figure


def pauli_text(string: Any) -> str:
    factors = [f"{'IXYZ'[string[q]]}{subscript(q)}" for q in string.pauli_indices()]
    return ("−" if string.sign == -1 else "" if factors else "+") + ("".join(factors) or "1")


def _given(value: int | None, name: str) -> str:
    if value is None:
        raise ValueError(f"this step has no {name}")
    return str(value)


def _physical_bond(place: _Place) -> str:
    check_small(place.run.circuit, "the physical bond dimension")
    return str(physical_bond(place.state))


_SIZES: dict[str, Callable[[Circuit], int]] = {
    "qubits": lambda circuit: circuit.qubits,
    "depth": lambda circuit: circuit.depth,
    "measurements": lambda circuit: len(circuit.records),
}


def _size(name: str, place: _Place) -> str:
    return str(_SIZES[name](place.run.circuit))


def _observed(name: str, place: _Place) -> str:
    observable = fitting_observable(name, place.run.circuit.qubits)
    figure = observable.read(place.state, place.run, ring=place.document.is_ring)
    return estimate_text(figure) if figure else "none"


def _rate(name: str, place: _Place) -> str:
    rates = cast(Rates, place.rates)
    if name == "acceptance":
        return estimate_text(rates.acceptance)
    if not len(rates.flipped):
        raise ValueError("the circuit has no observable")
    if not rates.accepted:
        raise ValueError(f"none of {rates.attempted:,} shots was accepted")
    return estimate_text(rates.logical_error)


_RATES = ("acceptance", "logical_error")
QUANTITIES: dict[str, Callable[[_Place], str]] = {
    **{name: partial(_size, name) for name in _SIZES},
    "m2": lambda at: estimate_text(at.state.sre(2)),
    "count": lambda at: str(at.state.nullity_bound),
    "fidelity": lambda at: short(math.exp(at.state.log_fidelity)),
    "bond": lambda at: str(max(at.state.bond_dimensions, default=1)),
    "physical_bond": _physical_bond,
    "fewest": lambda at: str(len(fewest_measurements(at.state.frame).qubits)),
    "pulled": lambda at: pauli_text(at.step.pulled),
    "simplified": lambda at: pauli_text(at.step.simplified),
    "outcome": lambda at: _given(at.step.outcome, "outcome"),
    "probability": lambda at: short(at.step.probability),
    "target": lambda at: _given(at.step.target, "target"),
    "critical_rate": lambda _: stored_report("phase-transition").findings[0].text,
    **{name: partial(_rate, name) for name in _RATES},
}


def read_number(request: str, document: Document, line: int) -> Number:
    """Reads what stands between the braces. Raises `ValueError` if it makes no sense."""
    quantity, *words = request.split() or [""]
    if quantity not in QUANTITIES:
        try:
            find_observable(quantity)
        except ValueError:
            names = ", ".join([*QUANTITIES, *OBSERVABLE_NAMES])
            raise ValueError(
                f"{quantity!r} is not a quantity: they are {names} and Pauli strings"
            ) from None
    pairs = [word.split("=") for word in words]
    if any(len(pair) != 2 for pair in pairs):
        raise ValueError(f"write each setting as name=value with no spaces, not {request!r}")
    settings = {name: value.strip('"') for name, value in pairs}
    return Number(quantity, apply_settings(document, settings), line)


def at_once(numbers: Iterable[Number]) -> dict[Number, str]:
    """The sizes of small generated circuits, which need not wait for the engine to start."""
    texts = {}
    for number in numbers:
        source = number.document.source
        small = isinstance(source, Recipe) and source.qubits * source.depth <= _FEW_SITES
        if number.quantity in _SIZES and small and not number.document.edits.changes:
            with contextlib.suppress(ValueError):  # `compute` reports it.
                texts[number] = str(_SIZES[number.quantity](number.document.circuit()))
    return texts


def compute(numbers: Iterable[Number], limits: Limits) -> Generator[None, None, dict[Number, str]]:
    """The text of each number. Those that differ only in their playheads share a run."""
    runs: dict[Document, Run] = {}
    rates: dict[Document, Rates] = {}
    texts = {}
    for number in dict.fromkeys(numbers):
        key = replace(number.document, playhead=Playhead())
        try:
            if key not in runs:
                runs[key] = yield from run_document(key, limits)
            if number.quantity in _RATES and key not in rates:
                rates[key] = yield from first_rates(runs[key], limits)
            read = QUANTITIES.get(number.quantity, partial(_observed, number.quantity))
            texts[number] = read(_Place(runs[key], number.document, rates.get(key)))
        except ValueError as error:
            cause = f"{{{{{number.quantity}}}}} has no value: {error}"
            raise ValueError(f"line {number.line}: {cause}") from None
        yield
    return texts
