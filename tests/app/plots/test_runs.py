"""The public charts of a run: their data against dense vectors, under both backends."""

import subprocess
import sys

import holoviews as hv
import matplotlib.pyplot as plt
import numpy as np
import pytest

from iccr_app import plots
from iccr_engine import loads, simulate
from iccr_engine.reference.dense import dense_nullity, dense_sre, simulate_dense
from tests.app.runs import DOPED, LOSSY, small


def at_layer_ends(overlay, label, depth):
    (curve,) = (each for each in overlay if isinstance(each, hv.Curve) and each.label == label)
    x, y = curve.dimension_values(0), curve.dimension_values(1)
    return y[np.searchsorted(x, range(depth + 1), "right") - 1]


def test_the_curves_are_the_dense_answers():
    run = simulate(small(DOPED, 6).circuit(), None)
    dense = simulate_dense(run.circuit, run.branch).states
    assert at_layer_ends(plots.curves(run), "nullity ν (exact)", 20).tolist() == [
        dense_nullity(vector) for vector in dense
    ]
    drawn = at_layer_ends(plots.curves(run, 3, per_qubit=True), "M₃ (exact)", 20)
    assert drawn == pytest.approx([dense_sre(vector, 3) / 6 for vector in dense], abs=1e-9)


def test_a_truncated_run_says_so_and_draws_its_loss():
    run = simulate(LOSSY.circuit(), 2)
    curves = plots.curves(run)
    assert "M₂ at χ = 2 (truncated)" in [each.label for each in curves]
    assert at_layer_ends(curves, "ln F", 20)[-1] == pytest.approx(run.log.log_fidelity.sum())
    assert hv.render(plots.bonds(run), backend="bokeh").title.text == "Truncated"


def test_the_maps_put_each_value_at_its_layer_and_its_qubit():
    # The two T states are entangled in layer 3, by a rotation that no Clifford can undo.
    text = "H 2 3\nTICK\nS[T] 2 3\nTICK\nSPP[T] X2*X3\nTICK\nCX 3 4\nTICK\nI 0"
    run = simulate(loads(text), None)
    bonds, reach = plots.bonds(run), plots.reach(run)
    assert (bonds[2, 2.5], bonds[3, 2.5]) == (1, 2) and np.isnan(
        [bonds[1, 2.5], bonds[3, 1.5]]
    ).all()
    weights = np.linalg.svd(simulate_dense(run.circuit, run.branch).states[3].reshape(8, 4))[1] ** 2
    entropy = -(weights[:2] * np.log2(weights[:2])).sum()
    assert plots.bonds(run, entropy=True)[3, 2.5] == pytest.approx(entropy)
    assert [reach[1, qubit] for qubit in range(5)] == [0] * 5
    assert [reach[2, qubit] for qubit in range(5)] == [0, 0, 1, 1, 0]


@pytest.mark.parametrize("backend", ["bokeh", "matplotlib"])
def test_they_compose_and_restyle(backend):
    run = simulate(small(LOSSY, 6).circuit(), 1)
    curves = (plots.curves(run) * hv.HLine(1)).opts(hv.opts.Curve(color="red", backend=backend))
    figure = hv.render(curves + plots.bonds(run) + plots.reach(run), backend=backend)
    if backend == "bokeh":
        lines = [each.glyph for each in figure.children[0][0].renderers if hasattr(each, "glyph")]
        assert len(figure.children) == 3 and {line.line_color for line in lines} == {"red"}
    else:
        assert figure.axes[0].lines[0].get_color() == "red"
        assert sum(len(axes.images) for axes in figure.axes) == 2
        plt.close(figure)


@pytest.mark.parametrize("plot", ["curves", "bonds", "reach"])
def test_one_qubit_with_no_magic_has_a_chart_and_a_circuit_has_none(plot):
    circuit = loads("H 0")
    assert hv.render(getattr(plots, plot)(simulate(circuit, None)), backend="bokeh").renderers
    with pytest.raises(ValueError, match="expected a Run"):
        getattr(plots, plot)(circuit)


def test_the_app_starts_without_holoviews():
    code = "import sys, iccr_app.main, iccr_app.plots; sys.exit('holoviews' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_count_is_labelled_for_anyones_paper():
    run = simulate(loads("H 0\nT 0\nTICK\nT 0\n"))
    assert "upper bound on ν" in [line.label for line in plots.curves(run)]
