"""The columns of a sweep's results. The settings come before `trajectory`, the figures after it."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import stim

from iccr_engine.circuits import MAX_QUBITS, Pauli
from iccr_engine.ensembles.axes import plain_name

if TYPE_CHECKING:
    import pandas as pd

OBSERVABLES = ("nullity", "entanglement", "tripartite", "reach")
RANGED = ("entanglement", "tripartite")
MAX_OBSERVABLES = 1000
DETECTORS = "detectors_fired"
DIGEST = "circuit_digest"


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


def check_observable(name: str, value: Any) -> str:
    """One of `OBSERVABLES` or a Pauli string, as the name of its column."""
    if isinstance(value, Pauli | stim.PauliString):
        from iccr_engine.physical import parse_pauli

        return str(parse_pauli(value, MAX_QUBITS))
    if not isinstance(value, str):
        raise ValueError(f"{name} are names or Pauli strings, not {value!r}")
    return (
        plain_name(value) if plain_name(value) in OBSERVABLES else " ".join(value.upper().split())
    )


def check_fits(observable: str, qubits: int) -> None:
    """Refuses an observable that a circuit of this size does not have."""
    if observable == "tripartite" and qubits < 4:
        raise ValueError(f"tripartite needs four quarters, so at least 4 qubits, not {qubits}")
    if observable not in OBSERVABLES:
        from iccr_engine.physical import parse_pauli

        try:
            parse_pauli(observable, qubits)
        except ValueError as error:
            raise ValueError(
                f"observables are {', '.join(OBSERVABLES)} or Pauli strings such as X0*Z3, "
                f"not {observable[:60]!r}: {error}"
            ) from None


def observable_columns(observables: Iterable[str]) -> list[str]:
    """Each figure, and then what says how far to trust it."""
    return [
        name + suffix
        for name in observables
        for suffix in (("", "_trust", "_low", "_high") if name in RANGED else ("", "_trust"))
    ]


def setting_columns(results: "pd.DataFrame") -> list[str]:
    columns = list(results.columns)
    return columns[: columns.index("trajectory")]


def observed_columns(results: "pd.DataFrame") -> list[str]:
    """The observables that the results hold."""
    figures = results.columns[len(setting_columns(results)) :]
    return [name for name in figures if f"{name}_trust" in figures]
