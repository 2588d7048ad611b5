"""The pieces of HTML that every page uses. An attribute comes with its leading space."""

from html import escape

from iccr_app.models.glossary import define

# Shortcuts, each as (keys, action, value).
Keys = tuple[tuple[str, str, object], ...]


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


def hidden_keys(keys: Keys) -> str:
    """Shortcuts that have no button of their own."""
    buttons = (
        button("", action, value, more=f'aria-keyshortcuts="{key}"') for key, action, value in keys
    )
    return f'<div class="keys">{"".join(buttons)}</div>'


BEFORE_STEP = f"<b{tip('The state changes only in stage d.')}>before step</b>"
