"""The curves as CSV."""

import csv
import io

from iccr_app.models.figures.readings import Figures

_COLUMNS = (
    "run,chi,step,layer,qubits,nullity_bound,nullity,nullity_method,"
    "renyi,sre,sre_error,sre_method,log_fidelity,overlap"
)


def curves_csv(figures: Figures) -> str:
    """A row for the start and for each step that changed the MPS, in the run and its overlays.

    Between rows nothing changes. A figure that was not computed is left empty.
    """
    curves = [("main", figures.curve), *(("other", curve) for curve in figures.others)]
    if figures.exact is not None and figures.exact is not figures.curve:
        curves.append(("exact", figures.exact))
    text = io.StringIO()
    table = csv.DictWriter(text, _COLUMNS.split(","), lineterminator="\n")
    table.writeheader()
    for name, curve in curves:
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
            table.writerow(row)
    return text.getvalue()
