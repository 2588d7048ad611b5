"""A gate call as its statement spells it, for the circuit's source."""

import re
from collections.abc import Callable
from functools import lru_cache

from iccr_engine.circuits import Written
from iccr_engine.formats.gates.calls import Call
from iccr_engine.formats.gates.standard import controls_and_base

_MARKS = re.compile(r"[()\[\],]")


def split_arguments(text: str) -> tuple[tuple[str, ...], int]:
    """The arguments in the brackets with which `text` opens, and where those brackets end."""
    arguments, depth, start = [], 0, 1
    for mark in _MARKS.finditer(text):
        depth += (mark[0] in "([") - (mark[0] in ")]")
        if depth == 0 or (depth == 1 and mark[0] == ","):
            arguments.append(" ".join(text[start : mark.start()].split()))
            start = mark.end()
        if depth == 0:
            break
    return tuple(filter(None, arguments)), start


@lru_cache(maxsize=1 << 12)
def _head(text: str, name: str) -> tuple[str, tuple[str, ...]]:
    modifiers, at, rest = text.rpartition("@")
    rest = rest.lstrip()[len(name) :].lstrip()
    parameters = split_arguments(rest)[0] if rest.startswith("(") else ()
    return " ".join(f"{modifiers}{at} {name}".split()), parameters


def speller(text: str, name: str, standard: bool) -> Callable[[Call], Written]:
    """What tells how each call of the gate `name` by the statement `text` was written."""
    spelt, parameters = _head(text[: text.rfind(")") + 1] if "@" not in text else text, name)
    count, base = controls_and_base(name) if standard else (0, "")

    def spell(call: Call) -> Written:
        plain = base if call.power == call.root == 1 else ""
        if not call.controls:
            return Written(spelt, call.qubits[count:], call.qubits[:count], parameters, plain)
        controls = tuple(control.qubits[0] for control in call.controls) + call.qubits[:count]
        triggers: tuple[str, ...] = ()
        if any(control.sign < 0 for control in call.controls):
            triggers = tuple("01"[control.sign > 0] for control in call.controls) + ("1",) * count
        return Written(spelt, call.qubits[count:], controls, parameters, plain, triggers)

    return spell
