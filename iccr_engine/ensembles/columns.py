"""The columns of a sweep's results. The settings come before `trajectory`, the figures after it."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import stim

from iccr_engine.circuits import MAX_QUBITS, Pauli
from iccr_engine.magic import Estimate
from iccr_engine.physical import parse_pauli
from iccr_engine.renormalize import Observable, OwnObservable, declaration

if TYPE_CHECKING:
    import pandas as pd

MAX_OBSERVABLES = 1000
DETECTORS = "detectors_fired"
DIGEST = "circuit_digest"
WEIGHT = "postselection_log_probability"
POSTSELECTED = ("log_probability", WEIGHT)  # The observables that any postselection brings along.
NOTES = "detector notes"  # A row's key for its circuit's warnings, which is no column.


class Record(NamedTuple):
    """The figures at the end of one layer. None stands for "not computed"."""

    layer: int
    nullity_bound: int | None = None
    m2: float | None = None
    m2_error: float | None = None
    log_fidelity: float | None = None


# Every sweep has these.
SETTING_COLUMNS = (
    *("qubits", "depth", "p", "t_rate", "geometry", "initial", "seed"),
    *("method", "chi", "branch_chi", "refine", "samples"),
)
FIGURE_COLUMNS = ("trajectory", "trajectory_seed", *Record._fields)


def check_observable(name: str, value: Any) -> str | OwnObservable:
    """The name of its column, unless it is the caller's own."""
    if isinstance(value, OwnObservable):
        return value
    if isinstance(value, Pauli | stim.PauliString):
        return str(parse_pauli(value, MAX_QUBITS))
    if not isinstance(value, str):
        raise ValueError(f"{name} are names or Pauli strings, not {value!r}")
    return declaration(value).name


def observable_columns(observables: Iterable[str | OwnObservable]) -> list[str]:
    """Each figure, and then what says how far to trust it."""
    names = []
    for each in map(declaration, observables):
        names += [each.name, *(f"{each.name}_{end}" for end in ("trust", *each.details))]
    return names


def found_columns() -> list[str]:
    """Those that a sweep gains when it meets a circuit with detectors, or one that postselects."""
    return [DETECTORS, *observable_columns(POSTSELECTED)]


def observable_cells(observable: Observable, figure: Estimate | None) -> dict[str, Any]:
    """The cells of `observable_columns`. `low` and `high` hold the true state's figure."""
    if figure is None:
        return {}
    limits = (figure.value,) * 2 if figure.exact else (figure.low, figure.high)
    details = {"error": figure.error, "low": limits[0], "high": limits[1]}
    name = observable.name
    cells = {
        name: figure.value + 0,
        f"{name}_trust": "count" if observable.of_frame else figure.kind,
    }
    return cells | {f"{name}_{end}": details[end] for end in observable.details}


def setting_columns(results: "pd.DataFrame") -> list[str]:
    columns = list(results.columns)
    return columns[: columns.index("trajectory")]


def observed_columns(results: "pd.DataFrame") -> list[str]:
    """The observables that the results hold."""
    figures = results.columns[len(setting_columns(results)) :]
    return [name for name in figures if f"{name}_trust" in figures]
