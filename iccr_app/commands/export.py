"""`iccr export`: what the Workbench's Export menu writes, chosen by the file's extension."""

import argparse
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from iccr_app.commands.source import read_source, source_name

if TYPE_CHECKING:
    from iccr_app.models.workbench import Workbench

_DOWNLOADS = {
    ".json": "document",
    ".py": "script",
    ".csv": "csv",
    ".stim": "stim",
    ".qasm": "qasm",
    ".quirk": "quirk",
    ".crumble": "crumble",
}
_PAGES = (".html", ".htm")
_FIGURES = (".svg", ".png", ".pdf")
_EXTENSIONS = (
    ".html (an interactive page that needs no server), .json (a workbench document), .py (a script "
    "for the playhead's step), .csv (the curves), .svg, .png or .pdf (the curves as a figure), "
    ".stim, .qasm, and .quirk or .crumble (a link)"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", help="stim, OpenQASM or a workbench document; or a link; or - for standard input")
    add("--out", type=Path, required=True, metavar="NAME", help=f"ends in {_EXTENSIONS}")
    add("--steps", metavar="FIRST-LAST", help="the steps of a long run that a page holds")


def _opened(source: str, *, needs_run: bool) -> "Workbench":
    """Runs it as the Workbench would. A format that holds only the circuit needs no run."""
    from iccr_app.models.editing.files import read_content
    from iccr_app.models.limits import Limits
    from iccr_app.models.workbench import Workbench
    from iccr_engine import CircuitError

    limits = Limits(hurried=True)
    name = source_name(source)
    try:
        document, base, focus = read_content(Path(name).name, read_source(source), limits)
        base = document.source.circuit() if base is None else base
    except CircuitError as error:
        raise CircuitError(f"{name}: {error}") from None
    workbench = Workbench(document, limits=limits, start=False)
    if needs_run:
        workbench.open(document, base, focus)
        if workbench.message and workbench.message.kind == "error":
            raise ValueError(f"{name}: {workbench.message.text}")
    return workbench


def _page(workbench: "Workbench", wanted: str | None) -> str:
    from iccr_app.models.running.stops import MAX_STEPS, read_steps, steps_around
    from iccr_app.views.standalone.page import interactive_page

    snapshot = workbench.snapshot
    steps = steps_around(snapshot.index, snapshot.steps)
    if wanted is not None:
        steps = read_steps(wanted, snapshot.steps)
    elif snapshot.steps > MAX_STEPS:
        raise ValueError(
            f"the run has {snapshot.steps:,} steps, and a page holds at most {MAX_STEPS}: choose "
            f"some, such as those round the playhead with --steps {steps[0]}-{steps[-1]}"
        )
    return interactive_page(workbench, steps)


def main(args: argparse.Namespace) -> int:
    out: Path = args.out
    extension = out.suffix.lower()
    if extension not in (*_DOWNLOADS, *_PAGES, *_FIGURES):
        raise ValueError(f"--out: {out.name} must end in one of {_EXTENSIONS}")
    if args.steps is not None and extension not in _PAGES:
        raise ValueError("--steps is for an .html page only")
    if not out.parent.is_dir():
        raise ValueError(f"--out: {out.parent} is not a folder")
    if out.exists() and os.path.isfile(args.file) and out.samefile(args.file):
        raise ValueError(f"--out: {out} is the file that is being read")

    from iccr_app import plots
    from iccr_app.models.editing.files import circuit_download, download

    kind = _DOWNLOADS.get(extension)
    needs_run = kind not in ("stim", "qasm", "quirk", "crumble")
    workbench = _opened(args.file, needs_run=needs_run)
    if extension in _FIGURES:
        plots.save(plots.curves(workbench.snapshot.run, workbench.document.renyi), out)
    elif kind is None:
        out.write_text(_page(workbench, args.steps), encoding="utf-8")
    else:
        document = workbench.document
        if needs_run:
            result = download(workbench.snapshot, kind)
        else:
            result = circuit_download(document, document.circuit(), kind)
        out.write_text(result.text, encoding="utf-8")
        for loss in result.losses:
            print(f"iccr export: {loss}", file=sys.stderr)
    print(f"Wrote {out} ({out.stat().st_size / 1000:,.0f} kB).")
    return 0
