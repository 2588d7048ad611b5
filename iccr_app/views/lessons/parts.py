"""Pieces that the lessons' own views share."""

from html import escape

from iccr_app.views.base.markup import term
from iccr_app.views.base.view import styles
from iccr_app.views.charts.views import ChartView

DRAWING_STYLES = styles(__file__, "../inspect/inspect.css", "lesson_views.css")
_MAGNIFIED = 1.25  # A lesson is read from further away than the Workbench.
_LARGE_TYPE = styles(__file__, "lesson_charts.css")[-1:]


def card(title: str, body: str, aside: str = "") -> str:
    """All three are HTML."""
    head = f'<header class="card-head"><h2>{title}</h2>{aside}</header>'
    return f'<section class="card-body">{head}{body}</section>'


def chart_view() -> ChartView:
    return ChartView(stylesheets=_LARGE_TYPE)


def chart_slot(name: str) -> str:
    return f'<div class="drawing" data-slot="{name}"></div>'


def meter(label: str, value: str, meaning: str) -> str:
    return (
        f'<div class="meter" tabindex="0"{term(meaning)}><span>{label}</span>'
        f'<output aria-label="{label}">{escape(value)}</output></div>'
    )


def drawing_size(box: tuple[int, int], taken: int) -> tuple[float, float]:
    """The size at which to draw in a card of which other parts have `taken` so many pixels."""
    return (box[0] - 24) / _MAGNIFIED, (box[1] - taken) / _MAGNIFIED
