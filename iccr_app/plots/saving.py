"""A chart as a file for a paper, drawn by matplotlib at its printed size."""

import io
import math
import os
import threading
from numbers import Real
from pathlib import Path
from typing import Any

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
    # A wide figure need not be as tall in proportion: its type stays the same size.
    height = 7.5 * math.sqrt(width) if height is None else check_length("height", height)
    content = io.BytesIO()
    with RENDERING, mpl.rc_context(_PRINT):
        load_backends("matplotlib")
        figure = hv.render(plot, backend="matplotlib")
        try:
            figure.set_size_inches(width / _MM_PER_INCH, height / _MM_PER_INCH)
            for axes in figure.axes:
                axes.set_aspect("auto")
            figure.set_layout_engine("constrained")
            metadata = _metadata(kind, title, about)
            figure.savefig(content, format=kind, dpi=_PNG_DPI, metadata=metadata)
        finally:
            plt.close(figure)
    return content.getvalue()


def save(
    plot: Any, path: str | os.PathLike[str], width: float = COLUMN, height: float | None = None
) -> None:
    """Writes any HoloViews object as PDF, SVG or PNG, by the extension. Sizes are in mm."""
    path = Path(path)
    path.write_bytes(figure_bytes(plot, path.suffix.lower().removeprefix("."), width, height))
