"""Sends the caller's own observables to the workers, and notices on resume if one has changed.

A folder keeps only their names. So some stored trajectories run again, and must give their values.
"""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from iccr_engine.ensembles.circuit_function import pack, unpack
from iccr_engine.ensembles.columns import DIGEST, setting_columns
from iccr_engine.ensembles.point import Task
from iccr_engine.ensembles.store import RESULTS_FILE, load_results
from iccr_engine.ensembles.sweep import Sweep
from iccr_engine.ensembles.writer import Row
from iccr_engine.renormalize import OwnObservable, call_observable

_RUN_AGAIN = 8
_TOLERANCE = 1e-5  # A spreadsheet may have saved only six digits.


def _call_packed(packed: bytes, state: Any, run: Any) -> Any:
    return call_observable(unpack(packed), state, run)


def _packed(own: OwnObservable) -> OwnObservable:
    if own.function is None:
        raise ValueError(
            f"this sweep's observable {own.name} is a Python function, which its folder does not "
            "hold. In Python, pass the function again in observables"
        )
    try:
        return replace(own, function=partial(_call_packed, pack(own.function)))
    except Exception as error:
        raise ValueError(f"the observable {own} cannot be sent to the workers: {error}") from error


def with_packed_observables(sweep: Sweep) -> Sweep:
    """Its functions as they stand now, in a form that any worker can take."""
    packed = [each if isinstance(each, str) else _packed(each) for each in sweep.observables]
    return sweep if packed == list(sweep.observables) else replace(sweep, observables=packed)


def _stored(sweep: Sweep, folder: Path) -> Iterator[tuple[Task, dict[int, Row]]]:
    """The rows by layer of some stored trajectories, spread over the grid."""
    with warnings.catch_warnings(action="ignore"):  # The store gives them.
        frame = load_results(folder).query("method == 'iccr'")
    groups = frame.groupby([*setting_columns(frame), "trajectory"], dropna=False)
    stride = max(1, groups.ngroups // _RUN_AGAIN)
    for _, group in islice(groups, 0, stride * _RUN_AGAIN, stride):
        rows: dict[int, Any] = {row["layer"]: row for row in group.to_dict("records")}
        last = rows[max(rows)]
        with suppress(StopIteration):  # The store refuses rows of another sweep.
            at, solver = sweep.point(last)
            yield sweep.task(at, last["trajectory"], (solver,)), rows


def _agree(key: str, old: Row, new: Row) -> bool:
    a, b = (math.nan if row.get(key) is None else row[key] for row in (old, new))
    return math.isclose(a, b, rel_tol=_TOLERANCE, abs_tol=1e-9) or (math.isnan(a) and math.isnan(b))


def check_unchanged(
    sweep: Sweep, folder: Path, run: Callable[[Iterator[Task]], Iterable[tuple[Task, list[Row]]]]
) -> None:
    """Refuses a function that no longer gives what the folder holds."""
    names = [each.name for each in sweep.observables if isinstance(each, OwnObservable)]
    if not (names and (folder / RESULTS_FILE).exists()):
        return
    stored = dict(_stored(sweep, folder))
    for task, rows in run(iter(stored)):
        for new in rows:
            old = stored[task].get(new["layer"], {})
            # Another machine may truncate otherwise, and then this is not the stored state.
            if not all(_agree(key, old, new) for key in ("log_fidelity", DIGEST)):
                break
            for name in (name for name in names if name in old and not _agree(name, old, new)):
                raise ValueError(
                    f"{folder} holds {name} = {old[name]:.6g} after layer {new['layer']} of "
                    f"{task}, and the function now gives {new.get(name)}. It has changed, or "
                    "depends on more than the state and its run. Results from other observables "
                    "are never mixed: choose another folder"
                )
