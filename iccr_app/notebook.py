"""The Workbench as the output of a notebook cell."""

import os
from dataclasses import replace
from typing import Any

import panel as pn

from iccr_app.models.files import document_for
from iccr_app.views.session import new_workbench
from iccr_app.views.shell import Shell
from iccr_engine.circuits.circuit import Circuit
from iccr_engine.circuits.initial import ProductState
from iccr_engine.errors import CircuitError
from iccr_engine.formats.document import Imported
from iccr_engine.formats.export import export
from iccr_engine.formats.reading import load
from iccr_engine.renormalize.settings import Settings


def _as_text(circuit: Circuit) -> str:
    if not isinstance(circuit.initial, ProductState):
        raise CircuitError("the Workbench needs a product initial state, and this one is an MPS")
    try:
        return export(circuit, "stim").text
    except CircuitError:
        return export(circuit, "qasm").text


def show(circuit: Any, chi: int | None = None, seed: int = 0, *, height: int = 820) -> Shell:
    """Displays a `Circuit`, a stim or Qiskit circuit, or the path of a circuit file."""
    Settings(chi, seed)  # Refuses a bad chi or seed here, in the cell that gave it.
    pn.extension(inline=True)
    name = os.path.basename(circuit) if isinstance(circuit, str | os.PathLike) else ""
    circuit = load(circuit)
    document = document_for(Imported(_as_text(circuit), name), circuit)
    workbench = new_workbench(replace(document, chi=chi, seed=seed))
    return Shell(workbench, sizing_mode="stretch_width", height=height)
