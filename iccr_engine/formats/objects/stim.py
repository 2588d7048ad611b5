"""A `stim.Circuit`, through its text."""

from collections.abc import Iterator

import stim

from iccr_engine.circuits import Circuit
from iccr_engine.formats import limits
from iccr_engine.formats.stim.reader import read_stim


def _stim_lines(circuit: stim.Circuit, depth: int = 0) -> Iterator[str]:
    """stim's own text rounds arguments to six digits."""
    limits.check_nesting(depth)
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            yield f"REPEAT {item.repeat_count} {{"
            yield from _stim_lines(item.body_copy(), depth + 1)
            yield "}"
        elif arguments := item.gate_args_copy():
            text = str(item)
            start = text.index("(", text.index("]") if item.tag else 0)
            exact = ", ".join(map(repr, arguments))
            yield f"{text[:start]}({exact}{text[text.index(')', start) :]}"
        else:
            yield str(item)


def from_stim(circuit: stim.Circuit) -> Circuit:
    return read_stim("\n".join(_stim_lines(circuit)), lines=False)
