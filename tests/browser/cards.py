"""The inspector cards on a page of their own, with no server: a quick way to see many states."""

from pathlib import Path

from iccr_app.assets import ASSETS
from iccr_app.views.base.font import font_faces
from iccr_app.views.inspect import MagicCard, StateCard, StepCard, TableauCard

# The room that the Workbench gives each card, by the width of the window.
BOXES = {
    1440: {
        StepCard: (411, 468),
        TableauCard: (409, 352),
        StateCard: (328, 352),
        MagicCard: (474, 352),
    },
    1280: {
        StepCard: (358, 365),
        TableauCard: (354, 275),
        StateCard: (285, 275),
        MagicCard: (411, 275),
    },
}
FLAWS = (Path(__file__).parent / "flaws.js").read_text(encoding="utf-8")

_MOUNT = """([cards, theme]) => {
  const IN_PLACE = "position: static; zoom: 1; width: 100%; height: 100%; box-shadow: none"
  document.documentElement.dataset.theme = theme
  document.body.style.cssText = "display: flex; flex-wrap: wrap; gap: 8px; align-items: start"
  document.body.replaceChildren(...cards.map(([html, css, [width, height]]) => {
    const host = document.createElement("div")
    host.style.cssText = `width: ${width}px; height: ${height}px; background: var(--card)`
    host.attachShadow({ mode: "open" }).innerHTML =
      `<style>${css}</style><div class="view" style="${IN_PLACE}">${html}</div>`
    return host
  }))
}"""


def acted(kind, workbench, box, *actions):
    """A card of this size, after these (action, value) pairs."""
    card = kind(workbench)
    card.box = box
    card.refresh()
    for action in actions:
        card.on_action(*action)
        card.refresh()
    return card


def drawn(kind, workbench, box, *actions):
    """That card's HTML, style sheet and size. Only its script would draw a chart's plot."""
    card = acted(kind, workbench, box, *actions)
    return card.html, "\n".join(kind._stylesheets), box


def mount(page, cards, theme="light"):
    palette = (ASSETS / "theme" / "theme.css").read_text(encoding="utf-8")
    page.set_content(f"<!doctype html><style>{palette}{font_faces()}</style>")
    page.evaluate("Promise.all([...document.fonts].map((face) => face.load()))")
    page.evaluate(_MOUNT, [cards, theme])


def flaws(page):
    """What is wrong with each mounted card."""
    return page.locator(".view").evaluate_all(f"(views) => views.map(\n{FLAWS})")
