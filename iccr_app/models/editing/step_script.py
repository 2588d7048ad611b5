"""A Python script that reproduces the step at the playhead, using only the public API."""

from iccr_engine.formats import Document, write_document
from iccr_engine.renormalize import unmatched_keys
from iccr_engine.settings import RUN, values_of

_OPENING = '''\
"""Reproduces {place} of a run saved from ICCR Workbench (arXiv:2405.06054)."""

import iccr_engine as iccr

DOCUMENT = (
{document}
)

circuit = iccr.loads(DOCUMENT)
# Outcomes that were forced, or that a truncation could change, by (layer, qubit, n).
branch = {branch!r}
run = iccr.simulate(circuit, branch=branch, {settings})
'''

_STEP = """
step = run.steps[{index}]
state = step.after
print("layer:", step.layer)
print("observable:", step.observable)
print("pulled back:", step.pulled)
print("outcome:", step.outcome)
print("probability:", step.probability)
print("target:", step.target)
print("fidelity:", step.fidelity)
"""

_STATE = """print("magic qubits:", state.magic_qubits)
print("nullity:", state.nullity())
print("M_{renyi:g}:", state.sre({renyi:g}))
print("ln F:", state.log_fidelity)
"""


def write_script(document: Document) -> str:
    """The playhead must lie within the run."""
    playhead = document.playhead
    on_step = playhead.layer is None and playhead.step > 0
    layer = playhead.layer or 0
    lines = write_document(document).splitlines(keepends=True)
    settings = {
        name: value
        for name, value in values_of(document, RUN).items()
        if RUN[name].since == 1 or value != RUN[name].default
    }
    stale = unmatched_keys(document.circuit(), document.branch) if document.branch else set()
    opening = _OPENING.format(
        place=f"step {playhead.step}" if on_step else f"the state after layer {layer}",
        document="\n".join(f"    {line!r}" for line in lines),
        branch={key: result for key, result in document.branch.items() if key not in stale},
        settings=", ".join(f"{name}={value!r}" for name, value in settings.items()),
    )
    middle = f"\nstate = run.state_at({layer})\n"
    if on_step:
        middle = _STEP.format(index=playhead.step - 1)
    return opening + middle + _STATE.format(renyi=document.renyi)
