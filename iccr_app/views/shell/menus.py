"""The header's menus: Examples, Open, Save, Link and Export."""

from collections.abc import Sequence
from html import escape

from iccr_app.models.editing.examples import Example
from iccr_app.models.running.stops import MAX_STEPS

_CIRCUIT_EXPORTS = {
    "stim": "stim text",
    "qasm": "OpenQASM",
    "quirk": "Quirk link",
    "crumble": "Crumble link",
}


def _item(action: str, value: str, label: str, note: str = "") -> str:
    small = f"<small>{escape(note)}</small>" * bool(note)
    opening = f'<button data-action="{action}" data-value="{escape(value)}">'
    return f"{opening}{escape(label)}{small}</button>"


def _examples(examples: Sequence[Example]) -> str:
    items = "".join(_item("example", each.name, each.title, each.watch) for each in examples)
    return f"""<button popovertarget="examples">Examples ▾</button>
      <div id="examples" class="menu" popover><h3>Start afresh</h3>
      {_item("new", "open", "Brick wall", "Random Cliffords and measurements, set by the sliders.")}
      {_item("new", "empty", "Empty wires", "Four qubits in |0⟩, for a circuit of your own.")}
      <h3>Examples</h3>{items}</div>"""


def _page_item(steps: range | None) -> str:
    """`steps` are those on offer, if the run has more than a page holds."""
    item = _item("export", "page", "Interactive page", "One file that steps and plays offline")
    if steps is None:
        return item
    return f"""{item}<label class="steps">with steps <input type="text" data-action="page-steps"
      value="{steps[0]}-{steps[-1]}" aria-label="The steps of the page"> (at most {MAX_STEPS})
      </label>"""


def _export(steps: range | None) -> str:
    circuits = "".join(_item("export", kind, label) for kind, label in _CIRCUIT_EXPORTS.items())
    return f"""<button popovertarget="export">Export ▾</button>
      <div id="export" class="menu" popover>
      <h3>This run</h3>{_item("export", "document", "Workbench document")}{_page_item(steps)}
      <button data-present>Present<small>The circuit, a card and the notes (S)</small></button>
      {_item("export", "script", "Python script for this step")}
      {_item("export", "csv", "Curves as CSV")}<h3>The circuit</h3>{circuits}
      <h3>Figures</h3><div class="figures" data-keep></div></div>"""


def menus(
    examples: Sequence[Example], *, undo: bool, redo: bool, links: bool, steps: range | None
) -> str:
    link = """<button data-action="export" data-value="link"
      data-tip="Copy a link to this circuit, at this step">Link</button>"""
    return f"""<div class="tabs"><button data-action="undo" aria-keyshortcuts="Control+Z"
      data-tip="Undo (Ctrl+Z)" aria-disabled="{str(not undo).lower()}">Undo</button>
      <button data-action="redo" aria-keyshortcuts="Control+Shift+Z Control+Y"
      data-tip="Redo (Ctrl+Shift+Z)" aria-disabled="{str(not redo).lower()}">Redo</button></div>
      <div class="tabs">{_examples(examples)}
      <button data-command="open" aria-keyshortcuts="Control+O" data-tip="Open a stim, OpenQASM or \
saved file (Ctrl+O). You can also drop it here, or paste a Quirk or Crumble link.">Open</button>
      <input type="file" hidden aria-label="File to open">
      <button data-action="export" data-value="document" aria-keyshortcuts="Control+S"
      data-tip="Save the circuit, the settings and the playhead as a file (Ctrl+S)">Save</button>
      {link * links}{_export(steps)}</div>"""
