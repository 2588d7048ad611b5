"""What every chart shares: the theme's colours, and options for each of HoloViews' backends.

HoloViews takes seconds to import, so the modules that the app loads at its start import it inside
their functions.
"""

import re
from functools import cache
from importlib import import_module
from typing import Any

from iccr_app.assets import ASSETS

_LIGHT_THEME = (ASSETS / "theme" / "theme.css").read_text(encoding="utf-8").partition("}")[0]
# By their names in theme.css. In the app's dark theme each of them gives way to its counterpart.
COLOURS: dict[str, str] = dict(re.findall(r"--([\w-]+): (#[0-9a-f]{6});", _LIGHT_THEME))

_BACKENDS = {"bokeh": "holoviews.plotting.bokeh", "matplotlib": "holoviews.plotting.mpl"}


@cache  # Setting the backend is slow, even to what it is.
def load_backends(*names: str) -> None:
    """Loads these backends, or else both. Unlike `hv.extension`, it keeps the user's choice."""
    import holoviews as hv

    chosen = hv.Store.current_backend if hv.Store.renderers else "bokeh"
    for name in names or _BACKENDS:
        import_module(_BACKENDS[name])
    if chosen in hv.Store.renderers:
        hv.Store.set_current_backend(chosen)


def styled(
    plot: Any,
    *,
    bokeh: dict[str, Any] | None = None,
    matplotlib: dict[str, Any] | None = None,
    **shared: Any,
) -> Any:
    """`plot` with its options for each backend that is loaded. The app loads only Bokeh's."""
    import holoviews as hv

    for backend, own in (("bokeh", bokeh), ("matplotlib", matplotlib)):
        if backend in hv.Store.renderers and (options := shared | (own or {})):
            plot = plot.opts(**options, backend=backend)
    return plot


def awaiting_data(element: Any, *columns: str, **options: Any) -> Any:
    """An element of one of the app's frames, which is drawn empty and gets its data later.

    Each of `columns` gives, row by row, the glyph's property of that name.
    """

    def empty(plot: Any, _: Any) -> None:
        source = plot.handles["source"]
        source.data = {name: [] for name in (*source.data, *columns)}
        plot.handles["glyph"].update(**{name: {"field": name} for name in columns})

    return element.opts(**options, hooks=[empty], show_legend=False, backend="bokeh")
