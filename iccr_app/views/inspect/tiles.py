"""The three figures of the Step card, each with how far to trust it."""

import math
from collections.abc import Sequence

from iccr_app.models.figures.narration import share
from iccr_app.models.figures.readings import Reading, at_most, nullity_text, short, sre_symbol
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.views.base.markup import term
from iccr_app.views.inspect.drawing import minus
from iccr_engine import Estimate


def _tile(key: str, label: str, values: Sequence[str], method: str, more: str) -> str:
    """No change and no magic get no colour. step.css fits the type to its length."""
    value = " → ".join(values)
    more += " data-same" * (values[0] == values[1] if len(values) == 2 else value == "0")
    return (
        f'<div class="tile" data-tile="{key}" tabindex="0"{more}><span>{label}</span>'
        f'<strong style="--length:{len(value)}">{value}</strong><small>{method}</small></div>'
    )


def _spelled(estimates: Sequence[Estimate], exact: Estimate | None) -> str:
    names = ("Before: ", "After: ") if len(estimates) > 1 else ("",)
    lines = [f"{name}{estimate}" for name, estimate in zip(names, estimates, strict=True)]
    return "\n".join(lines + [f"Untruncated run: {exact}"] * (exact is not None))


def _nullity(readings: Sequence[Reading], exact: Reading | None, counts: Sequence[int]) -> str:
    if not readings:
        bounds = [at_most(count) for count in counts]
        return _tile("nullity", "nullity ν", bounds, "the paper's count", term("count"))
    estimates = [reading.nullity for reading in readings]
    is_bound = estimates[-1].bound and estimates[-1].value > 0
    method = "upper bound" if is_bound else "exact"
    if estimates[-1].value != counts[-1]:
        method = f"{method.removeprefix('upper ')}; count {counts[-1]}"
    if exact and is_bound and not exact.nullity.bound:
        method = f"bound; exact is {exact.nullity.figure}"
    words = _spelled(estimates, exact.nullity if exact else None)
    more = term("nullity", f"{words}\nThe paper's count: {' → '.join(map(str, counts))}")
    values = [nullity_text(estimate) for estimate in estimates]
    return _tile("nullity", "nullity ν", values, method, more)


def _sre(readings: Sequence[Reading], exact: Reading | None, snapshot: Snapshot) -> str:
    label = f"{sre_symbol(snapshot.figures.renyi)} (bits)"
    if not readings:
        when = "after the run" if snapshot.running else "computing"
        return _tile("sre", label, ["…"], when, term("SRE"))
    estimates = [reading.sre for reading in readings]
    error = max(estimate.error for estimate in estimates)
    method = "truncated" if estimates[-1].truncated else "sampled" if error else "exact"
    if error:
        places = min(max(0, -math.floor(math.log10(error))), 3)
        values = [f"{estimate.value:.{places}f}" for estimate in estimates]
        method = f"±{max(error, 10**-places):.{places}f}, {method}"
    else:
        values = [short(estimate, 2) for estimate in estimates]
    more = term("SRE", _spelled(estimates, exact.sre if exact else None))
    return _tile("sre", label, values, method, more)


def _fidelity(snapshot: Snapshot) -> str:
    log = snapshot.state.log_fidelity
    total = minus(f"ln F = {log:.3g}") if log else "nothing lost yet"
    if snapshot.step is None:
        kept, label, more = math.exp(log), "fidelity F", term("fidelity")
    else:
        kept, label = snapshot.step.fidelity, "fidelity kept fₙ"
        more = term("f_n", f"fₙ = {kept:.10g}")
    return _tile("fidelity", label, [share(kept)], total, more + " data-same" * (kept >= 1))


def draw_tiles(snapshot: Snapshot, readings: Sequence[Reading], counts: Sequence[int]) -> str:
    """`readings` and `counts` are before and after a step, or of the one state between steps."""
    figures = snapshot.figures
    exact = figures.exact_reading(snapshot.index) if snapshot.state.log_fidelity else None
    tiles = _nullity(readings, exact, counts), _sre(readings, exact, snapshot)
    return f'<div class="tiles">{"".join(tiles)}{_fidelity(snapshot)}</div>'
