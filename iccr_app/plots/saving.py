"""A chart as a file for a paper, drawn by matplotlib at its printed size."""

import io
import math
import os
import threading
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from iccr_app.plots.style import load_backends

FORMATS = ("pdf", "svg", "png")
COLUMN = 86  # Millimetres: one column of a two-column journal.
NARROWEST, WIDEST = 50, 400

_MM_PER_INCH = 25.4
_PNG_DPI = 600
_PRINT: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "axes.linewidth": 0.6,
    "pdf.fonttype": 42,  # TrueType, which journals ask for.
    "savefig.bbox": "standard",  # "tight" would change the width.
    "svg.hashsalt": "iccr",  # The same chart gives the same file.
}
_LETTERS = {"sublabel_size": 9, "sublabel_position": (-0.2, 0.97)}
# HoloViews' options and matplotlib's settings belong to the whole process.
RENDERING = threading.RLock()


def check_length(name: str, value: Any) -> float:
    if not isinstance(value, Real) or not NARROWEST <= float(value) <= WIDEST:
        raise ValueError(f"{name} is in millimetres, from {NARROWEST} to {WIDEST}, not {value!r}")
    return float(value)


def _metadata(kind: str, title: str, about: str) -> dict[str, Any]:
    if kind == "pdf":
        return {"Title": title, "Subject": about, "CreationDate": None}
    return {"Title": title, "Description": about} | ({"Date": None} if kind == "svg" else {})


def _lettered(plot: Any) -> Any:
    """A layout with its panels' letters at the size of print, unless its options say otherwise."""
    import holoviews as hv

    if not isinstance(plot, hv.Layout | hv.NdLayout):
        return plot
    own = plot.opts.get("plot", backend="matplotlib", defaults=False).kwargs
    return plot.opts(**_LETTERS | own, backend="matplotlib", clone=True)


def _on_one_grid(figure: Any) -> bool:
    """HoloViews places a colour bar or a marginal plot by hand, where no layout can move it."""
    grids = {axes.get_gridspec() if axes.get_in_layout() else None for axes in figure.axes}
    return len(grids) == 1 and None not in grids


def _lay_out(figure: Any, width: float, height: float | None) -> None:
    """Fills a page of this size, in millimetres, with the panels."""
    old = figure.axes[0].get_gridspec()
    # A wide panel need not be as tall in proportion: its type stays the same size.
    height = height or min(7.5 * old.nrows * math.sqrt(width / old.ncols), WIDEST)
    figure.set_size_inches(width / _MM_PER_INCH, height / _MM_PER_INCH)
    grid = figure.add_gridspec(old.nrows, old.ncols)  # HoloViews' own belongs to no figure.
    for axes in figure.axes:
        place = axes.get_subplotspec()
        axes.set_subplotspec(grid[place.num1 : place.num2 + 1])
        axes.set_aspect("auto")
    if title := figure.get_suptitle():
        figure.suptitle(title, fontsize=9)
    figure.set_layout_engine("constrained")


def _scale(figure: Any, width: float, height: float | None) -> Any:
    """Scales the figure as it is arranged until it fits this size, and gives the box to save."""
    from matplotlib.transforms import Bbox

    page = np.array([width, height or math.inf]) / _MM_PER_INCH
    for _ in range(6):  # The type keeps its size, so one scaling is not enough.
        box = figure.get_tightbbox().padded(0.04)
        figure.set_size_inches(figure.get_size_inches() * min(page / box.size))
    size = page if height else np.array([page[0], box.height])
    return Bbox.from_bounds(*(box.p0 + (box.size - size) / 2), *size)


def figure_bytes(
    plot: Any,
    kind: str,
    width: float = COLUMN,
    height: float | None = None,
    *,
    title: str = "",
    about: str = "",
) -> bytes:
    """The content of a file in one of `FORMATS`. `title` and `about` go into its metadata."""
    import holoviews as hv
    import matplotlib as mpl
    import matplotlib.pyplot as plt

    if kind not in FORMATS:
        raise ValueError(f"a figure is saved as {', '.join(FORMATS)}, not as {kind!r}")
    if not isinstance(plot, hv.core.Dimensioned):
        raise ValueError(f"expected a HoloViews object, not {type(plot).__name__}")
    width = check_length("width", width)
    height = None if height is None else check_length("height", height)
    content = io.BytesIO()
    with RENDERING, mpl.rc_context(_PRINT):
        load_backends("matplotlib")
        # `hv.render` would draw it twice.
        figure = hv.renderer("matplotlib").get_plot(_lettered(plot)).state
        try:
            box = None
            if _on_one_grid(figure):
                _lay_out(figure, width, height)
            else:
                box = _scale(figure, width, height)
            metadata = _metadata(kind, title, about)
            figure.savefig(content, format=kind, dpi=_PNG_DPI, bbox_inches=box, metadata=metadata)
        finally:
            plt.close(figure)
    return content.getvalue()


def save(
    plot: Any, path: str | os.PathLike[str], width: float = COLUMN, height: float | None = None
) -> None:
    """Writes any HoloViews object as PDF, SVG or PNG, by the extension.

    Sizes are in millimetres, from 50 to 400, and the file has exactly that width. A layout's panels
    are lettered, and its height follows its rows. Labels are 8-point at every size, a PDF embeds
    TrueType fonts, and a PNG has 600 dots an inch.
    """
    path = Path(path)
    path.write_bytes(figure_bytes(plot, path.suffix.lower().removeprefix("."), width, height))
