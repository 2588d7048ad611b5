"""The Workbench as the output of a notebook cell."""

from typing import Any, Literal

import panel as pn

from iccr_app.views.shell.shell import Shell
from iccr_app.workbench import Workbench


def show(
    circuit: Any,
    chi: int | Literal["auto"] | None = "auto",
    seed: int | None = None,
    *,
    height: int = 820,
) -> Shell:
    """Displays a `Circuit`, a stim, Qiskit or Cirq circuit, or the path of a circuit or a document.

    By default `chi` and `seed` are those that opening a file would give. `chi=None` is exact.
    """
    given: dict[str, Any] = ({} if chi == "auto" else {"chi": chi}) | (
        {} if seed is None else {"seed": seed}
    )
    workbench = Workbench(circuit, **given)
    pn.extension(inline=True)
    return Shell(workbench, sizing_mode="stretch_width", height=height)
