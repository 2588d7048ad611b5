"""The commands of the selection's menu, read and handed to the designer."""

from typing import Any

from iccr_app.models.editing.captions import name_wire, write_note
from iccr_app.models.editing.designer import Designer
from iccr_engine import CircuitError
from iccr_engine.circuits import MAX_LAYERS, Area, Clear, Recipe, check_whole


def _area(designer: Designer, value: Any, *, spare: bool) -> Area:
    """The part of the browser's selection that the newest circuit still has."""
    if not value:
        raise CircuitError("select a place in the circuit first")
    room = designer.everything
    spare = spare and not isinstance(designer.workbench.document.source, Recipe)
    first, last, top, bottom = (int(value[side]) for side in ("first", "last", "top", "bottom"))
    area = Area(max(first, 1), min(last, room.last + spare), max(top, 0), min(bottom, room.bottom))
    if area.depth < 1 or area.height < 1:
        raise CircuitError("the selection lies outside the circuit")
    return area


def command(designer: Designer, value: Any) -> None:
    name = value["do"]
    if name == "detach":
        designer.detach()
        return
    if name == "all-bricks":
        designer.set_bricks(None, value["gate"])
        return
    if name == "name":
        qubit = check_whole("the wire", int(value["place"]), 0, designer.everything.bottom)
        name_wire(designer.workbench, qubit, str(value["text"]))
        return
    if name == "note":
        layer, step = map(int, value["place"].split())
        write_note(designer.workbench, layer, step, str(value["text"]))
        return
    area = _area(designer, value.get("area"), spare=name in ("paste", "layers-before", "bricks"))
    match name:
        case "copy":
            designer.copy(area)
        case "cut":
            designer.cut(area)
        case "paste":
            designer.paste(area.first, area.top, str(value["text"]))
        case "clear":
            designer.change(Clear(area))
        case "move":
            designer.move(area, int(value["layers"]), int(value["qubits"]))
        case "repeat":
            times = check_whole("the number of times", int(float(value["times"])), 2, MAX_LAYERS)
            designer.repeat(area, times)
        case "bricks":
            designer.set_bricks(area, value["gate"])
        case "layers-before" | "layers-after":
            designer.insert_layers(area, after=name == "layers-after")
        case "qubits-above" | "qubits-below":
            designer.insert_qubits(area, after=name == "qubits-below")
        case "delete-layers":
            designer.delete_layers(area)
        case "delete-qubits":
            designer.delete_qubits(area)
