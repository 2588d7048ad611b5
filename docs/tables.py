"""Writes settings.md from the declarations. Run `python -m docs.tables` at the top."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from iccr_engine.renormalize import OBSERVABLE_NAMES, find_observable
from iccr_engine.settings import CIRCUIT, RUN, SHOWN, Choice, Setting

PAGE = Path(__file__).with_name("settings.md")


def _table(head: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [head := list(head), ["---"] * len(head), *rows]
    return "\n".join("| " + " | ".join(c.replace("|", "\\|") for c in row) + " |" for row in lines)


def _values(setting: Setting) -> str:
    if isinstance(setting, Choice) and len(setting.options) < 8:
        return ", ".join(f"`{setting.word(value)}`" for value in setting.options)
    more = [f"`{word}`" for word in setting.none[:1]]
    if setting.sized:
        more.append(f"in a sweep a power of N, such as `{setting.sized}`")
    return ", or ".join([setting.expected, *more])


def _settings(declared: Mapping[str, Setting]) -> str:
    return _table(
        ("name", "on the screen", "values", "meaning"),
        ((f"`{name}`", each.label, _values(each), each.help) for name, each in declared.items()),
    )


def page() -> str:
    observables = _table(
        ("name", "figure", "more columns in a sweep", "note"),
        (
            (f"`{each.name}`", each.axis_label, ", ".join(each.details), each.note)
            for each in map(find_observable, (*OBSERVABLE_NAMES, "X0*Z3"))
        ),
    )
    return f"""<!-- Generated from the declarations by `python -m docs.tables`. -->

# Settings and observables

A setting has one name and one way of reading its value in Python, documents, sweeps, lessons, flags
and forms.

## A generated circuit

In a `Workbench` the circuit's `seed` is `circuit_seed`.

{_settings(CIRCUIT)}

## A run

{_settings(RUN)}

## What the Workbench shows

{_settings(SHOWN)}

## Observables

Each can be a column of a [sweep](sweeps.md), a curve of the Magic card, a line of
`iccr run --observe` and a number in a lesson. The last rows take any region, and any Pauli string.

{observables}
"""


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
