"""Ties a page's controls to Python. A control's `data-action` names an entry in a table.

What the browser sends is untrusted: it reaches only those entries, and only as their types.
"""

import inspect
import math
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

import param

from iccr_app.views.base.fields import options
from iccr_app.views.base.markup import button, tip

Actions = dict[str, Callable[..., object]]

_HAVE_CONTROLS = (param.Selector, param.Boolean, param.Number, param.String)
_LONGEST_TEXT = 200


def perform(actions: Actions, action: str, value: Any) -> None:
    """Calls the entry that the action's first word names, with the other words and then the value.

    It gets as many as it requires, each made an int, a float or a str if it is annotated so.
    """
    name, *words = action.split() or [""]
    if name not in actions:
        raise ValueError(f"This view has no action “{name[:40]}”")
    parameters = inspect.signature(actions[name]).parameters.values()
    kinds = [each.annotation for each in parameters if each.default is each.empty]
    try:
        given = zip(kinds, [*words, value][: len(kinds)], strict=True)
        arguments = [kind(each) if kind in (int, float, str) else each for kind, each in given]
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"The action “{name}” cannot take {str(value)[:40]}") from None
    actions[name](*arguments)


def bind(owner: param.Parameterized, *names: str) -> Actions:
    """An action that sets each of these parameters, if it is of a kind that a control can set.

    A switch that sends no value is turned over. A negative `precedence` keeps a parameter out.
    """

    def assign(name: str, sent: Any) -> None:
        declared = owner.param[name]
        turns = isinstance(declared, param.Boolean) and sent in (None, "")
        setattr(owner, name, not getattr(owner, name) if turns else read(declared, sent))

    return {
        name: partial(assign, name)
        for name in names
        if isinstance(declared := type(owner).param[name], _HAVE_CONTROLS)
        and not (declared.constant or (declared.precedence or 0) < 0)
    }


def read(declared: Any, sent: Any) -> Any:
    """What a control sent, as a value of this parameter."""
    text = "" if sent is None else str(sent).strip()[:_LONGEST_TEXT]
    if isinstance(declared, param.String):
        return text
    if isinstance(declared, param.Boolean):
        return text in ("1", "True")
    if not text and declared.allow_None:
        return None
    if isinstance(declared, param.Selector):
        if chosen := [each for each in declared.objects if str(each) == text]:
            return chosen[0]
        wanted = "one of those on offer"
    else:
        whole, (low, high) = isinstance(declared, param.Integer), declared.bounds
        try:
            number = int(text) if whole else float(text)
        except ValueError:
            number = math.nan
        if low <= number <= (1e9 if high is None else high):
            return number
        span = f", {low} or more" if high is None else f" from {low} to {high}".replace("-", "−")
        wanted = f"a {'whole ' if whole else ''}number{span}"
    raise ValueError(f"The {declared.label.lower()} must be {wanted}, not {text[:20] or 'nothing'}")


# The controls. Each takes its words from the parameter, and `more` is further attributes.


def choices(owner: param.Parameterized, name: str, more: Mapping[Any, str] | None = None) -> str:
    """A button for each of a selector's values."""
    return "".join(
        button(
            label, name, each, pressed=each == getattr(owner, name), more=(more or {}).get(each, "")
        )
        for label, each in owner.param[name].get_range().items()
    )


def tabs(owner: param.Parameterized, name: str) -> str:
    label = owner.param[name].label
    return f'<div class="tabs" role="group" aria-label="{label}">{choices(owner, name)}</div>'


def menu(owner: param.Parameterized, name: str, more: str = "", omit: Collection[Any] = ()) -> str:
    declared = owner.param[name]
    labels = {str(each): text for text, each in declared.get_range().items() if each not in omit}
    items = options(labels, str(getattr(owner, name)))
    return f'<select data-action="{name}" aria-label="{declared.label}"{more}>{items}</select>'


def switch(owner: param.Parameterized, name: str, more: str = "") -> str:
    declared: Any = owner.param[name]
    return button(declared.label, name, pressed=getattr(owner, name), more=more + tip(declared.doc))


def number_field(owner: param.Parameterized, name: str, last: int, empty: str) -> str:
    value = getattr(owner, name)
    return (
        f'<label>{owner.param[name].label} <input type="number" min="0" max="{last}" '
        f'value="{"" if value is None else value}" placeholder="{empty}" data-action="{name}">'
        "</label>"
    )
