"""The tags of weak and postselected measurements: `M[strength=0.6,postselect=0] 0`."""

import re
from functools import lru_cache
from typing import Any

from iccr_engine.circuits import Measure
from iccr_engine.errors import CircuitError
from iccr_engine.formats.text import quoted

_OURS = re.compile(r"(?i)(?:^|[,;\s])(?:strength|post[-_]?select)\s*=")
_STRENGTH = re.compile(r"strength\s*=\s*([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)", re.ASCII)
_POSTSELECT = re.compile(r"postselect\s*=\s*([01])")


@lru_cache(maxsize=256)
def measure_options(tag: str) -> dict[str, Any]:
    """The arguments of `Measure` that a measurement's tag gives. Any other tag is only a label."""
    options: dict[str, Any] = {}
    for part in tag.split(",") if _OURS.search(tag) else ():
        if (found := _STRENGTH.fullmatch(part.strip())) and "strength" not in options:
            options["strength"] = float(found[1])
        elif (found := _POSTSELECT.fullmatch(part.strip())) and "postselect" not in options:
            options["postselect"] = int(found[1])
        else:
            raise CircuitError(
                f"the tag {quoted(tag)} is not understood; the known forms are M[strength=0.6], "
                "M[postselect=0] (or 1) and M[strength=0.6,postselect=0]"
            )
    return options


def measure_tag(op: Measure) -> str:
    """With its brackets, or empty."""
    parts = [f"strength={float(op.strength)!r}"] * op.is_weak
    parts += [f"postselect={op.postselect}"] * (op.postselect is not None)
    return f"[{','.join(parts)}]" if parts else ""
