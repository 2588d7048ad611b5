"""Work coming into a workbench and going out of it: files, links and typed text."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from iccr_app.models.editing.step_script import write_script
from iccr_app.models.figures.curve_table import curves_csv
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.limits import Limits
from iccr_app.models.message import explain
from iccr_app.models.running.player import Focus
from iccr_app.models.workbench import FIRST_DOCUMENT, NEW_TIES, Workbench
from iccr_engine import Circuit, CircuitError, export
from iccr_engine.circuits import unpack_key
from iccr_engine.formats import (
    MAX_DOCUMENT_BYTES,
    MAX_RESULTS,
    Document,
    Imported,
    Playhead,
    as_document,
    decode,
    write_document,
    write_link,
)

# A file's circuit runs exactly up to this many qubits, and at WIDE_CHI beyond.
EXACT_QUBITS = 24
WIDE_CHI = 64


@dataclass(frozen=True)
class Download:
    """A file's name and text, or a link if `name` is empty. `losses` says what it leaves out."""

    name: str
    text: str
    losses: tuple[str, ...] = ()


def document_for(source: Imported, circuit: Circuit) -> Document:
    chi = None if circuit.qubits <= EXACT_QUBITS else WIDE_CHI
    return Document(source, chi=chi, playhead=Playhead(layer=circuit.depth))


def read_content(
    name: str, content: str | bytes, limits: Limits
) -> tuple[Document, Circuit | None, Focus]:
    text = decode(content) if isinstance(content, bytes) else content
    if document := as_document(text):
        try:
            base = limits.read(document.source)
        except CircuitError:
            if not isinstance(document.source, Imported):
                raise
            return document, None, None  # It opens with its text, and says what is wrong in it.
        document.circuit(base)
        return document, base, None
    if not text.strip():
        raise CircuitError("it is empty")
    source = Imported(text, name)
    base = limits.read(source)
    if not base.depth and base.initial == Circuit(base.qubits).initial:
        raise CircuitError("it holds no operations, only comments or declarations")
    return replace(document_for(source, base), playhead=Playhead(), ties=NEW_TIES), base, "peak"


def open_content(
    workbench: Workbench,
    name: str,
    content: str | bytes,
    finished: Callable[[], None] = lambda: None,
) -> None:
    """Opens a file or a link. If it cannot be read, the open work stays as it is."""

    def refuse(error: Exception) -> None:
        if not workbench.started:
            workbench.open(FIRST_DOCUMENT)
        workbench.say(f"Could not open {name}: {explain(error)}", "error")
        finished()

    def accept(result: tuple[Document, Circuit | None, Focus]) -> None:
        workbench.message = None
        workbench.open(*result)
        finished()

    read = partial(workbench.limits.capped, read_content, name, content, workbench.limits)
    workbench.worker.submit("open", read, accept, refuse)


def kept_document(snapshot: Snapshot) -> Document:
    """The document with its playhead inside the run, and the outcomes that truncation put at risk.

    Only a measurement after a lossy step has a probability that could differ between machines.
    """
    if snapshot.unreadable:
        return snapshot.document
    log, done = snapshot.run.log, snapshot.steps_done
    after_loss = np.cumsum(log.log_fidelity[:done]) < 0
    drawn_from_mps = log.drawn_from_mps(done)
    risky = drawn_from_mps[after_loss[drawn_from_mps]][:MAX_RESULTS]
    drawn = tuple(
        (unpack_key(int(log.key[k])), int(log.outcome[k] + 2 * log.misread[k])) for k in risky
    )
    layer = snapshot.layer if snapshot.at_layer_end and snapshot.layer else None
    playhead = Playhead(snapshot.index, layer, snapshot.stage)
    return replace(snapshot.document, drawn=drawn, playhead=playhead)


def file_stem(document: Document) -> str:
    name = document.title or getattr(document.source, "name", "").rsplit(".", 1)[0]
    return re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "circuit"


def circuit_download(document: Document, circuit: Circuit, kind: str) -> Download:
    """`kind` is a format of `export`."""
    result = export(circuit, kind)
    name = f"{file_stem(document)}.{kind}" if kind in ("stim", "qasm") else ""
    return Download(name, result.text, result.losses)


def download(snapshot: Snapshot, kind: str, workbench: Workbench | None = None) -> Download:
    """`kind` is "document", "link", "script", "csv", or a format of `export`.

    The `workbench` adds to a CSV the curves that are no part of a snapshot.
    """
    stem = file_stem(snapshot.document)
    if snapshot.unreadable and kind not in ("document", "link"):
        raise snapshot.unreadable
    if kind == "csv":
        more = (workbench.average, workbench.observed.get(snapshot.run)) if workbench else ()
        return Download(f"{stem}-curves.csv", curves_csv(snapshot, *more))
    if kind not in ("document", "link", "script"):
        return circuit_download(snapshot.document, snapshot.circuit, kind)
    document = kept_document(snapshot)
    text = write_document(document)
    if len(text.encode()) > MAX_DOCUMENT_BYTES:
        raise CircuitError(f"a document holds at most {MAX_DOCUMENT_BYTES >> 20} MB")
    if kind == "link":
        return Download("", "#" + write_link(document))
    if kind == "script":
        return Download(f"{stem}-step.py", write_script(document))
    return Download(f"{stem}.iccr.json", text)
