"""The pieces of HTML that every page uses. An attribute comes with its leading space."""

from html import escape

from iccr_app.models.glossary import define

# Shortcuts, each as (keys, action, value).
Keys = tuple[tuple[str, str, object], ...]
_SIZE_ICONS = {False: "M7 1h4v4M11 1 7 5M5 11H1V7M1 11l4-4", True: "M2 2l8 8M10 2l-8 8"}


def tip(words: str) -> str:
    """An attribute that shows these words on hover and on focus."""
    return f' data-tip="{escape(words)}"'


def term(name: str, first: str = "") -> str:
    """As `tip`, with a definition from the glossary."""
    return tip(f"{first}\n{define(name)}" if first else define(name))


def button(
    label: str, action: str, value: object = "", *, pressed: bool | None = None, more: str = ""
) -> str:
    """`label` is HTML, and `more` is further attributes."""
    state = "" if pressed is None else f' aria-pressed="{str(pressed).lower()}"'
    return f'<button data-action="{action}" data-value="{value}"{state} {more}>{label}</button>'


def enlarger(card: str, enlarged: bool) -> str:
    """The button that sets a card's parameter `enlarged`."""
    label = f"{'Shrink' if enlarged else 'Enlarge'} the {card} card"
    more = f' class="enlarge" data-key="enlarge" aria-label="{label}"'
    more += tip("Shrink (Esc)" if enlarged else "Enlarge, to project or to save")
    more += ' aria-keyshortcuts="Escape"' * enlarged
    icon = f'<svg viewBox="0 0 12 12" aria-hidden="true"><path d="{_SIZE_ICONS[enlarged]}"/></svg>'
    return button(icon, "enlarged", not enlarged, more=more)


def hidden_keys(keys: Keys) -> str:
    """Shortcuts that have no button of their own."""
    buttons = (
        button("", action, value, more=f'aria-keyshortcuts="{key}"') for key, action, value in keys
    )
    return f'<div class="keys">{"".join(buttons)}</div>'


BEFORE_STEP = f"<b{tip('The state changes only in stage d.')}>before step</b>"
