"""The charts of one run, for a notebook or a paper."""

from dataclasses import replace
from typing import Any

import numpy as np

from iccr_app.models.figures.builder import FigureBuilder
from iccr_app.models.figures.lines import stairs
from iccr_app.models.figures.series import coverage, main_series
from iccr_app.models.figures.tracing import across_gaps
from iccr_app.plots.curve_plot import overlay
from iccr_app.plots.layer_map import layer_map
from iccr_app.plots.style import load_backends, styled
from iccr_engine import Run
from iccr_engine.mps import bond_entropies
from iccr_engine.renormalize import Progress, ReachMap


def _begin(run: Run) -> None:
    if not isinstance(run, Run):
        raise ValueError(f"expected a Run, as simulate returns, not {type(run).__name__}")
    load_backends()


def curves(run: Run, n: float = 2, *, per_qubit: bool = False) -> Any:
    """An Overlay of the nullity and M_n over the layers, and below 0 ln F, if the run lost any.

    Each label says how far to trust its line. A run too long to read at every change of its state
    in about 15 s is read at some of them, and the title says at how many.
    """
    _begin(run)
    builder = FigureBuilder(run, n)
    for step, chain in run.chain_history():
        builder.add(Progress(int(run.log.layer[step]), chain, [(step, chain)]))
    for _ in builder.work():
        pass
    figures = builder.figures()
    lines = [stairs(each) for each in main_series(figures) if each.label]
    # "The paper" means nothing in someone else's.
    lines = [
        replace(line, label=line.label.replace("paper's count", "upper bound on ν"))
        for line in lines
    ]
    unit = "magic (bits)" + (", and ln F" if figures.curve.step_log_fidelity.any() else "")
    if per_qubit:
        lines, unit = [line.divided(figures.qubits or 1) for line in lines], f"{unit} per qubit"
    read, changes = coverage(figures.curve, None)
    title = f"Read at {read:,} of {changes:,} changes" if read < changes else ""
    return styled(overlay(lines, unit), title=title)


def bonds(run: Run, *, entropy: bool = False) -> Any:
    """An Image of the effective state's bond dimensions, or entropies, after each layer.

    The bond between qubits k and k + 1 lies between those heights. Beyond the MPS it is NaN.
    """
    _begin(run)
    qubits = run.circuit.qubits
    values = np.full((max(qubits - 1, 1), run.layers_done + 1), np.nan)
    chain = None
    for layer in range(run.layers_done + 1):
        earlier, chain = chain, run.state_at(layer).chain
        if chain is earlier:
            values[:, layer] = values[:, layer - 1]
        elif len(chain) > 1:
            figures = bond_entropies(chain) if entropy else chain.bond_dimensions
            values[:, layer] = across_gaps(chain, qubits, figures, np.nan)
    quantity = "entropy of the effective state (bits)" if entropy else "bond dimension"
    row = "place in the chain" if run.settings.refine else "qubit"
    title = "Truncated" if chain and chain.truncated else ""
    return styled(layer_map(values, 0, row, quantity, log=not entropy), title=title)


def reach(run: Run, *, ring: bool = False) -> Any:
    """An Image of `State.reach` after each layer. It is 0, and left blank, where there is none."""
    _begin(run)
    values = ReachMap(run, ring).at().T.astype(float)
    image = layer_map(values, -0.5, "qubit", "reach", log=True)
    return styled(image, clipping_colors={"min": "transparent"})
