"""Every curve of the Magic card as CSV."""

import csv
import io
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from iccr_app.models.figures.average import Average
from iccr_app.models.figures.observed import Observed
from iccr_app.models.figures.pins import pin_labels
from iccr_app.models.figures.readings import Curve, Figures
from iccr_app.models.figures.snapshot import Snapshot
from iccr_engine.ensembles import as_text

Row = dict[str, Any]

_COLUMNS = (
    "run,chi,step,layer,qubits,nullity_bound,nullity,nullity_method,"
    "renyi,sre,sre_error,sre_method,log_fidelity,overlap"
)
# Only with an average or an observable, which have one figure in a row.
_BY_LAYER = "curve,value,error,low,high,method"
_MEANS = {"sre": "m2", "count": "nullity_bound", "fidelity": "log_fidelity"}


def _step_rows(name: str, figures: Figures, curve: Curve) -> Iterator[Row]:
    for point, step in enumerate(curve.steps.tolist()):
        row = {
            "run": name,
            "chi": curve.chi or "exact",
            "step": step,
            "layer": figures.layers[step - 1] if step else 0,
            "qubits": figures.qubits,
            "nullity_bound": curve.count[point],
            "renyi": f"{figures.renyi:g}",
            "log_fidelity": float(curve.log_fidelity[point]),
            "overlap": figures.overlaps.get(step) if name == "main" else None,
        }
        if reading := curve.readings.get(step):
            nullity, sre = reading.nullity, reading.sre
            row |= {"nullity": int(nullity.value), "nullity_method": nullity.method}
            row |= {"sre": sre.value, "sre_error": sre.error, "sre_method": sre.method}
        yield row


def _average_rows(average: Average) -> Iterator[Row]:
    for kind, mean in average.means.items():
        for layer, value, error in zip(average.layers, mean.values, mean.errors, strict=True):
            row = {"run": "average", "layer": int(layer), "curve": _MEANS[kind]}
            yield row | {"value": float(value), "error": float(error), "method": mean.label}


def _observed_rows(observed: Observed) -> Iterator[Row]:
    for each, by_layer in observed.items():
        for layer in sorted(by_layer):
            row: Row = {"run": "observed", "layer": layer, "curve": as_text(each.name)}
            if figure := by_layer[layer]:
                row |= {key: getattr(figure, key) for key in ("value", "error", "low", "high")}
                row["method"] = as_text(figure.method)
            yield row


def curves_csv(
    snapshot: Snapshot, average: Average | None = None, observed: Observed | None = None
) -> str:
    """For each run, a row for the start and for each step that changed the MPS.

    Between rows nothing changes. A figure that was not computed is left empty.
    """
    figures, pins = snapshot.figures, snapshot.pinned
    runs = [("main", figures, figures.curve), *(("other", figures, c) for c in figures.others)]
    if figures.exact is not None and figures.exact is not figures.curve:
        runs.append(("exact", figures, figures.exact))
    for label, pin in zip(pin_labels(pins, snapshot.document), pins, strict=True):
        runs.append((label, pin.figures, pin.figures.curve))
    if (other := snapshot.comparison) and other.theirs and other.differences:
        run = other.differences.theirs
        theirs = replace(figures, qubits=run.circuit.qubits, layers=run.log.layer)
        runs.append((f"compared: {other.label}", theirs, other.theirs))
    if snapshot.ghost:
        runs.append(("before the flip", snapshot.ghost, snapshot.ghost.curve))
    by_layer = [*(_average_rows(average) if average else ()), *_observed_rows(observed or {})]
    columns = f"{_COLUMNS},{_BY_LAYER}" if by_layer else _COLUMNS
    text = io.StringIO()
    table = csv.DictWriter(text, columns.split(","), lineterminator="\n")
    table.writeheader()
    table.writerows(row for run in runs for row in _step_rows(*run))
    shared = {"chi": figures.curve.chi or "exact", "qubits": figures.qubits}
    table.writerows(shared | row for row in by_layer)
    return text.getvalue()
