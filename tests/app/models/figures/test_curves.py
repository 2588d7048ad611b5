"""The curves and their overlays, against dense vectors."""

import csv
import io
from dataclasses import replace

import numpy as np
import pytest

from iccr_app.models.figures import builder as building
from iccr_app.models.figures import tracing
from iccr_app.models.figures.curve_table import curves_csv
from iccr_app.models.figures.narration import narrate_all
from iccr_app.models.figures.readings import positions
from iccr_app.models.figures.series import all_series, readout, remarks
from iccr_app.models.workbench import Workbench
from iccr_engine import simulate
from iccr_engine.circuits.edits import Edits
from iccr_engine.circuits.operations import Measure, Pauli
from iccr_engine.formats.document_record import Document, Imported
from iccr_engine.formats.stim.writer import write_stim
from iccr_engine.frame.effects import Effect
from iccr_engine.reference.dense import dense_nullity, dense_sre, simulate_dense
from tests.app.runs import DOPED, EMPTY, LOSSY, SAMPLED, TWO_T, small, steps_with
from tests.renormalize.test_rare_outcomes import five_rare_outcomes

CUT = small(LOSSY, 8, chi=1)


def layer_ends(snapshot):
    """For each layer, the number of steps done by its end and the dense vector there."""
    dense = simulate_dense(snapshot.circuit, snapshot.run.branch)
    for layer, vector in enumerate(dense.states):
        yield int(np.searchsorted(snapshot.figures.layers, layer, "right")), vector


def labels(snapshot):
    return [series.label for series in all_series(snapshot) if series.label]


def test_the_steps_of_a_layer_share_its_stretch_of_the_axis():
    assert positions(np.array([1, 1, 3, 3, 3, 3]), range(7)).tolist() == [
        *(0, 0.5, 1),
        *(2.25, 2.5, 2.75, 3),
    ]


@pytest.mark.parametrize("renyi", [1.0, 2.0, 3.0])
@pytest.mark.parametrize("document", [LOSSY, DOPED])
def test_an_untruncated_curve_is_the_dense_answer(document, renyi):
    snapshot = Workbench(small(document, 6, chi=None, renyi=renyi)).snapshot
    for step, vector in layer_ends(snapshot):
        reading = snapshot.figures.curve.reading(step)
        assert reading.sre.value == pytest.approx(dense_sre(vector, renyi), abs=1e-8)
        assert reading.nullity.value == dense_nullity(vector)
    assert labels(snapshot)[0] == "nullity ν (exact)"
    assert labels(snapshot)[1].endswith(" (exact)")


@pytest.mark.parametrize("refine", [False, True])
def test_the_exact_overlay_and_the_true_overlap_are_the_dense_answers(refine):
    snapshot = Workbench(replace(CUT, refine=refine)).snapshot
    figures = snapshot.figures
    assert snapshot.run.final.log_fidelity < -0.01
    for layer, (step, vector) in enumerate(layer_ends(snapshot)):
        assert figures.exact_reading(step).sre.value == pytest.approx(dense_sre(vector), abs=1e-8)
        assert figures.nullity(step).value == dense_nullity(vector)
        point = figures.curve.steps[figures.curve.point(step)]
        overlap = snapshot.run.state_at(layer).overlap(vector)
        assert figures.overlaps[point] == pytest.approx(overlap, abs=1e-8)
    first = snapshot.run.log.layer[snapshot.run.log.log_fidelity < 0][0]
    assert labels(snapshot)[:2] == [
        f"nullity ν (upper bound from layer {first})",
        "M₂ at χ = 1 (truncated)",
    ]
    assert {"M₂ exact", "ln(true overlap)"} <= set(labels(snapshot))
    assert f"True overlap {overlap:.4f}" in readout(figures, int(point))


def test_other_chis_follow_the_same_outcomes():
    snapshot = Workbench(replace(CUT, compare="chi")).snapshot
    assert [curve.chi for curve in snapshot.figures.others] == [2, 4]
    for curve in snapshot.figures.others:
        final = simulate(snapshot.circuit, curve.chi, branch=snapshot.run.branch).final
        assert curve.sre[-1] == pytest.approx(final.sre().value)
        assert curve.log_fidelity[-1] == pytest.approx(final.log_fidelity)


def test_an_overlay_that_outgrows_its_limit_stops_and_says_so(monkeypatch):
    monkeypatch.setattr(building, "OVERLAY_BOND", 1)
    snapshot = Workbench(CUT).snapshot
    end = snapshot.figures.exact.end
    assert end < snapshot.circuit.depth
    assert remarks(snapshot) == [f"The exact run stops after layer {end}: its bonds pass 1."]
    assert snapshot.figures.exact_reading(snapshot.steps) is None
    assert "M₂ exact" in labels(snapshot)


def test_the_count_is_drawn_only_where_it_differs_and_magic_is_removed_only_if_nullity_fell():
    figures = (snapshot := Workbench(TWO_T).snapshot).figures
    assert (figures.curve.count.tolist(), figures.curve.nullity.tolist()) == ([0, 1, 1], [0, 1, 0])
    assert "paper's count" in labels(snapshot)
    assert figures.describe(1) == "ν 0 → 1, M₂ 0 → 0.415 bits"
    assert figures.describe(2) == "removed magic: ν 1 → 0, M₂ 0.415 → 0 bits"
    assert "paper's count" not in labels(Workbench(EMPTY).snapshot)


def test_a_fall_between_two_bounds_is_not_called_removed_magic():
    workbench = Workbench(replace(LOSSY, compare="none"))
    last = steps_with(workbench, Effect.PROJECTED)[-1]
    assert workbench.snapshot.figures.nullity(last - 1).bound
    assert "removed" not in workbench.snapshot.figures.describe(last)
    workbench.change(compare="exact")
    assert workbench.snapshot.figures.describe(last).startswith("removed magic")


def test_curves_after_an_edit_are_those_of_a_fresh_run():
    workbench = Workbench(CUT)
    workbench.edit(Edits().place(5, Measure(Pauli("X", (3,)))))
    assert curves_csv(workbench.snapshot) != curves_csv(Workbench(CUT).snapshot)
    ours, fresh = workbench.snapshot.figures, Workbench(workbench.document).snapshot.figures
    assert ours.curve.sre == pytest.approx(fresh.curve.sre)
    assert ours.exact.sre == pytest.approx(fresh.exact.sre)


def test_a_flip_leaves_a_ghost_and_a_pin_survives_a_change():
    workbench = Workbench(replace(CUT, compare="none"))
    before = workbench.snapshot.figures.curve
    workbench.pin()
    workbench.jump(steps_with(workbench, Effect.PROJECTED)[0])
    workbench.flip()
    drawn = {series.style: series for series in all_series(workbench.snapshot)}
    assert drawn["sre ghost"].values is drawn["sre pinned other-0"].values is before.sre
    assert drawn["sre"].curve is not before


def test_a_curve_that_is_sampled_and_sparse_says_both(monkeypatch):
    monkeypatch.setattr(tracing, "MAX_READINGS", 3)
    snapshot = Workbench(SAMPLED).snapshot
    read, changes = len(snapshot.figures.curve.readings), len(snapshot.figures.curve.steps)
    assert remarks(snapshot)[0].startswith(f"Read at {read} of {changes} changes")
    sre = next(series for series in all_series(snapshot) if series.name == "sre")
    assert "sampled ±1σ" in sre.label
    assert sre.errors[-1] == snapshot.run.final.sre().error > 0
    unread = [row for row in csv.DictReader(io.StringIO(curves_csv(snapshot))) if not row["sre"]]
    assert len(unread) == changes - read > 0


def test_the_csv_holds_each_run_with_its_methods():
    snapshot = Workbench(CUT).snapshot
    rows = list(csv.DictReader(io.StringIO(curves_csv(snapshot))))
    last = {row["run"]: row for row in rows}
    final, vector = snapshot.run.final, list(layer_ends(snapshot))[-1][1]
    assert float(last["exact"]["sre"]) == pytest.approx(dense_sre(vector))
    assert float(last["main"]["sre"]) == pytest.approx(final.sre().value)
    assert float(last["main"]["log_fidelity"]) == pytest.approx(final.log_fidelity)
    assert float(last["main"]["overlap"]) == pytest.approx(final.overlap(vector))
    assert "truncated" in last["main"]["sre_method"]
    assert last["exact"]["sre_method"].startswith("exact")
    assert (last["main"]["chi"], last["exact"]["chi"]) == ("1", "exact")


def test_a_slow_exact_figure_is_sampled_meanwhile(monkeypatch):
    monkeypatch.setattr(tracing, "SLOW_EXACT", 0)
    run = simulate(small(LOSSY, 8).circuit(), None)
    builder, rough = building.FigureBuilder(run), {}
    for _ in builder.work():
        rough |= {k: r for k, r in builder.figures().curve.readings.items() if r.provisional}
    readings, last = builder.figures().curve.readings, max(rough)
    assert not any(reading.provisional for reading in readings.values())
    vector = run.steps[last - 1].after.statevector(endian="big")
    assert readings[last].sre.exact and readings[last].sre.value == pytest.approx(dense_sre(vector))
    assert any(reading.sre.error for reading in rough.values())
    for step, reading in rough.items():
        assert abs(reading.sre.value - readings[step].sre.value) <= 5 * reading.sre.error + 1e-5


@pytest.mark.parametrize("refine", [False, "light"])
@pytest.mark.parametrize("document", [CUT, small(DOPED, 6, chi=1)])
def test_comparison_runs_keep_the_settings_and_may_change_at_other_steps(document, refine):
    settings = {"ties": "shortest", "absorb_stabilizers": True, "refine": refine}
    workbench = Workbench(replace(document, compare="exact", **settings))
    snapshot = workbench.snapshot
    assert workbench.message is None and snapshot.figures.exact is not snapshot.figures.curve
    for step, vector in layer_ends(snapshot):
        exact = snapshot.figures.exact_reading(step)
        assert exact.sre.value == pytest.approx(dense_sre(vector), abs=1e-8)
    workbench.run_to("departure")
    at = workbench.snapshot.index
    ours, theirs = snapshot.figures.curve.reading(at), snapshot.figures.exact_reading(at)
    assert abs(ours.sre.value - theirs.sre.value) > 1e-9
    workbench.change(compare="chi")
    for curve in workbench.snapshot.figures.others:
        run = simulate(snapshot.circuit, curve.chi, branch=snapshot.run.branch, **settings)
        assert curve.count[-1] == run.final.nullity_bound
        assert curve.log_fidelity[-1] == pytest.approx(run.final.log_fidelity)


def test_a_run_with_no_limit_that_rare_outcomes_spoil_is_nowhere_called_exact():
    circuit, branch = five_rare_outcomes()
    source, forced = Imported(write_stim(circuit)[0]), tuple(branch.items())
    snapshot = Workbench(Document(source, chi=None, compare="exact", forced=forced)).snapshot
    labels = [series.label for series in all_series(snapshot)]
    assert "M₂ (truncated)" in labels and not any("exact" in label for label in labels)
    spoilt = next(step for step in snapshot.run.steps if step.fidelity < 1)
    assert any("may now matter" in line.words for line in narrate_all(spoilt, None))
