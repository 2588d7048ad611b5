"""The short tour of the Workbench that a first visit offers. It runs in the browser alone."""

import tomllib
from html import escape

from iccr_app.assets import ASSETS
from iccr_app.views.base.view import View, script, styles


def _stop(stop: dict[str, str]) -> str:
    region = escape(stop.get("region", ""))
    return (
        f'<section data-region="{region}" hidden><h2>{escape(stop["title"])}</h2>'
        f"<p>{escape(stop['text'])}</p></section>"
    )


class Tour(View):
    _esm = script(__file__, "tour.js")
    _stylesheets = styles(__file__, "tour.css")

    def __init__(self) -> None:
        stops = tomllib.loads((ASSETS / "tour.toml").read_text(encoding="utf-8"))["stop"]
        super().__init__(
            html='<div class="ring" popover="manual"></div>'
            '<div class="tour" popover="manual" role="dialog" aria-label="Tour">'
            f'<div aria-live="polite">{"".join(map(_stop, stops))}</div>'
            '<footer><button class="skip">Skip</button><span class="note"></span>'
            '<button class="back">Back</button><button class="primary"></button></footer></div>',
            sizing_mode="fixed",
            width=0,
            height=0,
        )
