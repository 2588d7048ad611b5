"""The context menu's “Compare without it”."""

from collections.abc import Iterator
from functools import partial

from iccr_app.models.asking.entries import Command, Entry, OnCircuit, Target
from iccr_app.models.editing.comparing import compare_with
from iccr_app.models.figures.origin import place_of, sources, steps_at
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.workbench import Workbench
from iccr_engine.circuits import INNER, WHOLE, Site

WITHOUT = "Compare without it"


def _written_gate(snapshot: Snapshot, target: OnCircuit) -> Site | None:
    """The gate of several operations that is drawn in a cell, known by its steps."""
    steps = [k + 1 for k in target.steps]
    places = [place_of(snapshot.run, step) for step in steps[:1]] or [
        (target.layer, position)
        for position, op in enumerate(snapshot.circuit.layers[target.layer - 1])
        if target.qubit in op.qubits
    ]
    for kind, source in zip((WHOLE, INNER), sources(snapshot.circuit), strict=False):
        for place in places:
            number = source.number(*place)
            if number is None or source.sizes[number] < 2:
                continue
            if steps_at(snapshot.run, source.places(number)) == steps:
                return Site(place[0], kind, tuple(sorted(source.gates[number].qubits)))
    return None


def without_entries(workbench: Workbench, snapshot: Snapshot, target: Target) -> Iterator[Entry]:
    """For an operation or a written gate."""
    if not (isinstance(target, OnCircuit) and target.layer):
        return
    if target.position is None:
        site = _written_gate(snapshot, target)
    else:
        site = Site.of(target.layer, snapshot.circuit.layers[target.layer - 1][target.position])
    if site and site.qubits:
        yield Command(WITHOUT, partial(compare_with, workbench, site))
