"""One HTML file with the recording, the views' scripts, the fonts and BokehJS inside it."""

import base64
import gzip
import json
from html import escape
from pathlib import Path
from string import Template

from bokeh.resources import Resources

from iccr_app.assets import ASSETS
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.font import font_faces
from iccr_app.views.base.scripts import import_map, imports_of, module_name
from iccr_app.views.standalone.recording import record

_HERE = Path(__file__).parent
_PLAYBACK = module_name(_HERE / "playback.js")


def _caption(workbench: Workbench, steps: range) -> str:
    snapshot, document = workbench.snapshot, workbench.document
    chi = "no bond limit" if document.chi is None else f"χ = {document.chi}"
    words = f"N = {snapshot.circuit.qubits:,}, {snapshot.circuit.depth:,} layers, {chi}"
    if len(steps) <= snapshot.steps:
        words += f". This page holds steps {steps[0]:,} to {steps[-1]:,} of {snapshot.steps:,}"
    return " ".join([f"{words}.", *snapshot.base.source.warnings])


def interactive_page(workbench: Workbench, steps: range) -> str:
    """The workbench must compute inline, and its playhead is moved."""
    document = workbench.document
    title = document.title or getattr(document.source, "name", "") or "A monitored circuit"
    content = record(workbench, steps)
    scripts = "\n".join(part["script"] for part in content["parts"].values())
    content["imports"] = import_map(_PLAYBACK, *imports_of(scripts))
    content["bokeh"] = "\n".join(Resources(mode="inline", components=["bokeh"]).js_raw)
    packed = gzip.compress(json.dumps(content, separators=(",", ":")).encode(), mtime=0)
    sheets = (ASSETS / "theme" / "theme.css", _HERE / "page.css")
    return Template((_HERE / "page.html").read_text(encoding="utf-8")).substitute(
        title=escape(title),
        caption=escape(_caption(workbench, steps)),
        styles="\n".join([font_faces(), *(each.read_text(encoding="utf-8") for each in sheets)]),
        recording=base64.b64encode(packed).decode(),
        script=_PLAYBACK,
    )
