"""The Workbench as the output of a notebook cell."""

import os
from dataclasses import replace
from typing import Any, Literal

import panel as pn

from iccr_app.models.editing.files import document_for
from iccr_app.views.base.session import new_workbench
from iccr_app.views.shell.shell import Shell
from iccr_engine import Circuit, CircuitError, export, loads
from iccr_engine.circuits import ProductState
from iccr_engine.formats import Document, Imported, as_circuit, as_document, read_text
from iccr_engine.renormalize import Settings


def _as_text(circuit: Circuit) -> tuple[str, tuple[str, ...]]:
    """A document holds its circuit as text. Also returns what that text leaves out."""
    if not isinstance(circuit.initial, ProductState):
        raise CircuitError("the Workbench needs a product initial state, and this one is an MPS")
    try:
        return export(circuit, "stim").text, ()
    except CircuitError:
        written = export(circuit, "qasm")
        return written.text, written.losses


def _document(source: Any) -> tuple[Document, tuple[str, ...]]:
    if not isinstance(source, str | os.PathLike):
        text, losses = _as_text(circuit := as_circuit(source))
        return document_for(Imported(text), circuit), losses
    if document := as_document(text := read_text(source)):
        return document, ()
    return document_for(Imported(text, os.path.basename(source)), loads(text)), ()


def show(
    circuit: Any,
    chi: int | Literal["auto"] | None = "auto",
    seed: int | None = None,
    *,
    height: int = 820,
) -> Shell:
    """Displays a `Circuit`, a stim, Qiskit or Cirq circuit, or the path of a circuit or a document.

    By default `chi` and `seed` are those that opening a file would give. `chi=None` is exact.
    """
    opened, losses = _document(circuit)
    # Refuses a bad chi or seed here, in the cell that gave it.
    settings = Settings(opened.chi if chi == "auto" else chi, opened.seed if seed is None else seed)
    document = replace(opened, chi=settings.chi, seed=settings.seed)
    pn.extension(inline=True)
    workbench = new_workbench(document if document == opened else replace(document, drawn=()))
    if losses:
        workbench.say(" ".join(losses), "warning")
    return Shell(workbench, sizing_mode="stretch_width", height=height)
