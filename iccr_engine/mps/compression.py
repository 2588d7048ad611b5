"""Cutting a window back to χ, and choosing among the ways to do it."""

import math
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import Gate
from iccr_engine.mps.canonical import move_centre
from iccr_engine.mps.density import compress_sum
from iccr_engine.mps.disentangling import apply_pair, cost, disentangler, merge
from iccr_engine.mps.polishing import polish
from iccr_engine.mps.search import Search
from iccr_engine.mps.truncation import DENSITY_BONDS, Cut, cut_bond, sweep_variationally, trim_left
from iccr_engine.mps.window import Window
from iccr_engine.numerics import RESOLUTION

Label = TypeVar("Label")

_PAPER = Search()
# A smaller loss leaves f equal to 1 in double precision, and only joins the `Residue`.
ROUNDING = 2.0**-53
# This many of the best trials get variational sweeps before one is chosen.
_FINALISTS = 3
# A smaller loss, in −ln f, does not repay the polishing.
_WORTH_POLISHING = 1e-4


def compress_best(
    trials: list[tuple[Label, Window]], chi: int | None, search: Search, sweeps: int
) -> tuple[Label, Window]:
    """Compresses each window, and returns the one that costs least. The paper's rule has one."""
    first, sweeps = trials[0][1], max(sweeps, search.sweeps)
    if chi and search == _PAPER and not sweeps and _cut_by_density(first, chi):
        return trials[0]
    if search.both_ways and first.last - first.first > 1:
        trials = trials + [(label, window.mirrored()) for label, window in trials]
    for _, window in trials:
        compress(window, chi, search)
    trials = _cheapest(trials, _FINALISTS, search)
    for _, window in trials:
        _sweep(window, sweeps)
    ((label, window),) = _cheapest(trials, 1, search)
    _polish(window, chi, search)
    return label, window


def _cheapest(
    trials: list[tuple[Label, Window]], count: int, search: Search
) -> list[tuple[Label, Window]]:
    def price(trial: tuple[Label, Window]) -> float:
        entanglement = sum(float(cost(c.kept / c.kept.sum(), search.price)) for c in trial[1].cuts)
        return round(entanglement - trial[1].log_fidelity, 10)

    return sorted(trials, key=price)[:count] if len(trials) > count else trials


def compress(window: Window, chi: int | None, search: Search = _PAPER) -> None:
    """Normalises, and cuts each bond by an SVD, which leaves the centre on site `last`."""
    tensors = window.tensors
    if not tensors:
        return
    window.add_terms()
    move_centre(tensors, window.last, window.first)
    tensors[window.first] = tensors[window.first] / np.linalg.norm(tensors[window.first])
    window.first, dropped = trim_left(tensors, window.first)
    window.dropped += dropped
    window.uncut = list(tensors)
    for site in range(window.first, window.last):
        if search.disentangle:
            _disentangle(window, site, chi, search)
        _record(window, site, *cut_bond(tensors, site, chi, window.lossy))


def _cut_by_density(window: Window, chi: int) -> bool:
    ones, twos = window.tensors[window.span], window.turned[window.span]
    if not (window.lossy and len(twos) > 1 and max(map(len, ones)) in DENSITY_BONDS):
        return False
    if (found := compress_sum(ones, twos, window.isometric - window.first, chi)) is None:
        return False
    window.tensors[window.span] = found.tensors
    for site, (kept, lost) in enumerate(found.weights, window.first):
        _record(window, site, kept, lost)
    if found.outer_rank <= len(ones[0]) // 2:  # The step has freed part of the block on its left.
        move_centre(window.tensors, window.last, window.first)
        window.trimmed, _ = trim_left(window.tensors, window.first, RESOLUTION)
        move_centre(window.tensors, window.trimmed, window.last)
    return True


def _record(
    window: Window,
    site: int,
    kept: NDArray[np.float64],
    lost: NDArray[np.float64],
    dropped: float = 0.0,
) -> None:
    left, right = window.qubits[site : site + 2][:: -1 if window.backwards else 1]
    if len(lost) and lost.sum() < ROUNDING:
        dropped, lost = dropped + float(lost.sum()), lost[:0]
    window.dropped += dropped
    window.cuts.append(Cut(left, right, kept, lost))
    if len(lost):
        # The kept subspaces are nested, so these factors multiply to the true overlap.
        window.log_fidelity += math.log1p(-lost.sum())


def _disentangle(window: Window, site: int, chi: int | None, search: Search) -> None:
    names, matrix = disentangler(merge(*window.tensors[site : site + 2]), chi, search)
    if names:
        apply_pair(window.tensors, site, matrix)
        apply_pair(window.uncut, site, matrix)
        window.gates += [Gate.named(name, *window.qubits[site : site + 2]) for name in names]


def _sweep(window: Window, sweeps: int) -> None:
    """One lossy cut alone is already the best fit."""
    if sweeps and sum(len(cut.lost) > 0 for cut in window.cuts) > 1:
        span = window.span
        fitted, fidelity = sweep_variationally(window.uncut[span], window.tensors[span], sweeps)
        if window.log_fidelity < math.log(fidelity) < 0:
            window.tensors[span], window.log_fidelity = fitted, math.log(fidelity)


def _polish(window: Window, chi: int | None, search: Search) -> None:
    if search.polish and window.log_fidelity < -_WORTH_POLISHING:
        span = window.span
        fitted, gates, fidelity = polish(
            window.uncut[span], window.tensors[span], window.qubits[span], chi, search, window.lossy
        )
        if window.log_fidelity < math.log(fidelity):
            # An overlap cannot show a loss below rounding, so the step stays marked as lossy.
            window.log_fidelity = min(math.log(fidelity), -1e-16)
            window.tensors[span] = fitted
            window.gates += gates
