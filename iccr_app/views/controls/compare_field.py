"""The sidebar's Compare with: its field, and what choosing there does."""

import base64
from html import escape
from typing import Any

from iccr_app.models.editing.comparing import compare_with_chi, compare_with_file, compare_with_pin
from iccr_app.models.figures.comparison import comparison_label
from iccr_app.models.figures.pins import pin_labels
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.binding import Actions
from iccr_app.views.base.fields import options
from iccr_app.views.base.markup import tip
from iccr_engine.formats import Document, OtherChi
from iccr_engine.settings import RUN, SHOWN

_SETTING: Any = SHOWN["compare"]


def compare_field(document: Document, snapshot: Snapshot | None) -> str:
    against, pins = document.against, snapshot.pinned if snapshot else ()
    chosen, more = document.compare, ""
    # Check χ has taken the place of the third option, which only a stored document still asks for.
    labels = {
        value: text for value, text in _SETTING.options.items() if value != "chi" or value == chosen
    }
    labels["typed"] = "Another χ"
    for number, label in enumerate(pin_labels(pins, document)):
        labels[f"pin {number}"] = escape(label.replace("pin", "Pin", 1))
        if pins[number].document.run_alone() == against:
            chosen = f"pin {number}"
    if isinstance(against, OtherChi):
        chosen = "typed"
        more = f"""<div class="row" data-key="other-chi"><label for="other-chi">Its bond limit
          </label><input type="text" id="other-chi" class="value" inputmode="decimal"
          autocomplete="off" value="{RUN["chi"].word(against.chi)}" data-action="other-chi">
          </div>"""
    elif against and not chosen.startswith("pin"):
        chosen = "kept"
        labels["kept"] = escape(comparison_label(document).replace("without", "Without", 1))
    labels["file"] = "Another file…"
    return f"""<div class="field" data-key="compare"><label for="compare"{tip(_SETTING.help)}>
      {_SETTING.label}</label><select id="compare" data-action="compare">{options(labels, chosen)}
      </select>{more}</div>"""


def compare_actions(workbench: Workbench) -> Actions:
    def choose(value: str) -> None:
        if value == "typed":
            compare_with_chi(workbench)
        elif value.startswith("pin "):
            compare_with_pin(workbench, int(value.removeprefix("pin ")))
        elif value != "kept":
            workbench.change(against=None, compare=_SETTING.read(value))

    def open_file(file: Any) -> None:
        compare_with_file(workbench, str(file["name"])[:200], base64.b64decode(file["data"]))

    return {
        "compare": choose,
        "other-chi": lambda typed: compare_with_chi(workbench, str(typed)),
        "file": open_file,
        "say": lambda text: workbench.say(str(text), "error"),
    }
