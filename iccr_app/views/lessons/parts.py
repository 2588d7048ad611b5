"""Pieces that the lessons' own views share."""

from html import escape

from iccr_app.views.base.markup import term
from iccr_app.views.base.view import styles
from iccr_app.views.charts.views import ChartView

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


def svg(width: float, height: float, label: str, drawing: str, more: str = "") -> str:
    return (
        f'<svg viewBox="0 0 {width:g} {height:g}" role="img" aria-label="{escape(label)}" {more}>'
        f"{drawing}</svg>"
    )


def label(x: float, y: float, text: str, style: str = "", anchor: str = "middle") -> str:
    place = f'x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"'
    return f'<text {place} class="{style}">{escape(text)}</text>'
