"""The store: every action ends in a snapshot that equals a fresh run of the engine."""

import random
import threading
from dataclasses import replace

import pytest

from iccr_app.models.limits import Limits
from iccr_app.models.running import player
from iccr_app.models.workbench import FIRST_DOCUMENT, Workbench
from iccr_engine import simulate
from iccr_engine.circuits.edits import Recipe
from iccr_engine.circuits.operations import Measure, Pauli, Rotation
from iccr_engine.formats.document import Document, Imported, Playhead
from tests.app.loop import Loop

WALL = Document(Recipe(6, 10, 0.2, seed=2), chi=2)
LONG = Document(Recipe(200, 3000, 0.1, initial="zero"), chi=2)


def assert_true_to_the_engine(workbench):
    document, snapshot = workbench.document, workbench.snapshot
    run = simulate(
        document.circuit(), document.chi, document.seed, branch=document.branch, ties=document.ties
    )
    state = run.steps[snapshot.index - 1].after if snapshot.step else run.state_at(snapshot.layer)
    assert snapshot.document == document and not snapshot.busy
    assert snapshot.run.outcomes.tolist() == run.outcomes.tolist()
    assert snapshot.state.tableau == state.tableau
    assert snapshot.state.log_fidelity == pytest.approx(state.log_fidelity, abs=1e-12)
    for step, reading in snapshot.figures.curve.readings.items():
        state = run.steps[step - 1].after if step else run.state_at(0)
        assert reading.sre.value == pytest.approx(state.sre(document.renyi).value, abs=1e-9)
        assert reading.nullity.value == state.nullity().value


def act_at_random(workbench, rng):
    layer, qubit, edits = rng.randint(1, 10), rng.randrange(6), workbench.document.edits
    measure = Measure(Pauli(rng.choice("XYZ"), (qubit,)))
    rng.choice(
        [
            lambda: workbench.edit(edits.place(layer, Rotation.t(qubit))),
            lambda: workbench.edit(edits.place(layer, measure)),
            lambda: workbench.edit(edits.erase(layer, measure)),
            lambda: workbench.change_recipe(p=rng.choice([0.1, 0.2, 0.3])),
            lambda: workbench.change_recipe(depth=rng.randint(6, 12)),
            lambda: workbench.change(chi=rng.choice([1, 2, None])),
            lambda: workbench.change(renyi=rng.choice([1.0, 2.0])),
            lambda: workbench.jump(rng.randrange(15)),
            lambda: workbench.move(rng.choice([-1, 1]), rng.choice(["step", "stage", "layer"])),
            workbench.flip,
            workbench.undo,
            workbench.redo,
        ]
    )()


def settle(loop, workbench):
    def shown():
        snapshot = workbench.snapshot
        return snapshot and snapshot.document == workbench.document and not snapshot.busy

    loop.run_until(shown)


def test_the_first_page_shows_magic_being_removed_and_then_running_out():
    snapshot = Workbench().snapshot
    assert snapshot.figures.removed_magic(snapshot.index) and snapshot.step.fidelity < 1
    assert snapshot.run.final.nullity_bound == 0


def test_after_any_action_the_snapshot_is_a_fresh_runs():
    workbench, rng = Workbench(WALL), random.Random(0)
    for _ in range(80):
        act_at_random(workbench, rng)
        assert_true_to_the_engine(workbench)


@pytest.mark.parametrize("seed", range(3))
def test_fifty_actions_that_do_not_wait_end_on_the_last(seed):
    loop, rng = Loop(), random.Random(seed)
    workbench = Workbench(WALL, worker=loop.worker)
    stale = []
    workbench.param.watch(
        lambda event: stale.append(event.new.document.edits != workbench.document.edits), "snapshot"
    )
    for _ in range(50):
        act_at_random(workbench, rng)
        if rng.random() < 0.4 and workbench.worker.is_working("run"):
            loop.callbacks.get(timeout=60)()
    settle(loop, workbench)
    assert_true_to_the_engine(workbench)
    assert not any(stale)


def test_a_drag_of_a_slider_is_undone_as_one():
    workbench = Workbench(WALL)
    for p in (0.3, 0.4, 0.5):
        workbench.change_recipe("p", p=p)
    workbench.history.end_gesture()
    workbench.change_recipe("p", p=0.6)
    seen = []
    for act in (workbench.undo, workbench.undo, workbench.undo, workbench.redo):
        act()
        seen.append(workbench.document.source.p)
    assert seen == [0.5, 0.2, 0.2, 0.5]


def test_moving_the_playhead_is_not_an_edit():
    workbench = Workbench(WALL)
    run = workbench.snapshot.run
    workbench.jump(3)
    assert workbench.snapshot.run is run and not workbench.history.can_undo


@pytest.mark.parametrize("by", ["step", "stage", "layer"])
def test_going_back_retraces_going_forward(by):
    workbench = Workbench(WALL)

    def walk(direction):
        places = []
        while True:
            now = workbench.snapshot
            place = now.index, now.layer, now.step and by == "stage" and now.stage
            if places[-1:] == [place]:
                return places
            places.append(place)
            workbench.move(direction, by)

    forward, steps = walk(1), workbench.snapshot.steps
    assert len(forward) >= {"step": steps, "stage": 4 * steps, "layer": 10}[by] + 1
    assert forward[-1][:2] == (steps, 10)
    assert walk(-1) == forward[::-1]


def test_a_flip_takes_the_other_branch_and_leaves_a_ghost():
    workbench = Workbench(Document(Imported("R_Y(0.3) 0\nCX 0 1\nM 0\nM 1"), playhead=Playhead(2)))
    old = workbench.snapshot
    workbench.flip()
    new = workbench.snapshot
    assert new.run.outcomes.tolist() == [1 - old.step.outcome] * 2
    assert new.step.probability == pytest.approx(1 - old.step.probability)
    assert new.ghost is old.figures
    workbench.jump(3)
    workbench.flip()
    assert "impossible" in workbench.message.text and len(workbench.document.forced) == 1


def test_a_flip_acts_at_the_playhead_even_before_the_screen_shows_it():
    loop = Loop()
    workbench = Workbench(Document(Imported("H 0 1 2\nM 0 1 2")), worker=loop.worker)
    settle(loop, workbench)
    workbench.jump(2)
    workbench.flip()
    workbench.move(1)
    assert [key for key, _ in workbench.document.forced] == [(2, 1, 0)]


def test_a_forced_outcome_that_an_edit_makes_impossible_is_released():
    workbench = Workbench(Document(Imported("H 0\nM 0"), forced=(((2, 0, 0), 1),)))
    workbench.change(source=Imported("Z 0\nM 0"))
    assert "released" in workbench.message.text
    assert (workbench.document.forced, workbench.snapshot.run.outcomes.tolist()) == ((), [0])


def test_pins_outlast_edits_and_only_the_newest_are_kept():
    workbench = Workbench(WALL, limits=Limits(pins=2))
    for chi in (1, 3, 4):
        workbench.pin()
        workbench.change(chi=chi)
    assert [figures.curve.chi for _, figures in workbench.snapshot.pinned] == [1, 3]
    workbench.unpin()
    assert not workbench.snapshot.pinned


def test_a_circuit_that_is_refused_changes_nothing():
    workbench = Workbench(WALL)
    workbench.change(chi=3)
    workbench.change_recipe(qubits=9000, depth=90_000)
    assert workbench.message.text.startswith("Nothing was changed")
    assert workbench.document == workbench.snapshot.document == replace(WALL, chi=3)
    workbench.undo()
    assert workbench.document == WALL


def test_a_run_out_of_memory_keeps_its_layers_and_a_lower_chi_finishes():
    document = Document(Recipe(60, 40, 0.1, geometry="all-to-all"))
    workbench = Workbench(document, limits=Limits(memory=2**20))
    assert workbench.message.kind == "error" and "chi" in workbench.message.text
    assert workbench.snapshot.stopped and 0 < workbench.snapshot.layers_done < 40
    workbench.change(chi=1)
    assert workbench.snapshot.layers_done == 40
    assert workbench.message is None


def test_a_long_run_draws_as_it_goes_and_can_be_cancelled_and_resumed(monkeypatch):
    monkeypatch.setattr(player, "FIRST_DRAW_SECONDS", 0)
    monkeypatch.setattr("iccr_app.models.running.document_run.SLICE_SECONDS", 0)
    loop = Loop()
    workbench = Workbench(LONG, worker=loop.worker)
    loop.run_until(lambda: workbench.snapshot)
    assert workbench.snapshot.busy
    workbench.cancel()
    loop.run_until(lambda: not workbench.snapshot.busy)
    assert workbench.snapshot.stopped and workbench.snapshot.layers_done < 3000
    for condition in ("worst-truncation", "last-magic", "truncation"):
        workbench.run_to(condition)
        assert f"as far as layer {workbench.snapshot.layers_done:,} of" in workbench.message.text
    monkeypatch.undo()
    workbench.resume()
    loop.run_until(lambda: workbench.snapshot.layers_done == 3000 and not workbench.snapshot.busy)
    assert_true_to_the_engine(workbench)


def test_a_lower_chi_takes_over_from_a_run_that_would_never_end():
    loop = Loop()
    workbench = Workbench(Document(Recipe(80, 30, 0.1, geometry="all-to-all")), worker=loop.worker)
    loop.run_until(lambda: workbench.snapshot)
    assert workbench.snapshot.busy
    workbench.change(chi=1)
    settle(loop, workbench)
    assert workbench.snapshot.layers_done == 30
    for thread in threading.enumerate():
        if thread.name == "iccr-spare":
            thread.join(120)
            assert not thread.is_alive()


def exact_figures(document):
    """ν and M₂ of the exact run and of the document's own, at the start and after each step."""
    run = simulate(document.circuit(), document.chi, document.seed)
    exact = simulate(run.circuit, branch=run.branch)
    return run, [[each.state_at(0), *(step.after for step in each.steps)] for each in (run, exact)]


def test_each_condition_stops_where_the_engine_says():
    run, (states, exact) = exact_figures(FIRST_DOCUMENT)
    nullity = [state.nullity().value for state in exact]
    m2, true_m2 = ([state.sre(2).value for state in each] for each in (states, exact))
    kept = [1, *(step.fidelity for step in run.steps)]
    later = range(3, len(states))
    wanted = {
        "nullity": next(k for k in later if nullity[k] != nullity[k - 1]),
        "magic": next(k for k in later if abs(m2[k] - m2[k - 1]) > 1e-9),
        "last-magic": nullity.index(0),
        "truncation": next(k for k in later if kept[k] < 0.99),
        "worst-truncation": kept.index(min(kept)),
        "departure": next(k for k in later if abs(m2[k] - true_m2[k]) > 1e-9),
    }
    workbench = Workbench()
    for condition, step in wanted.items():
        workbench.jump(2)
        workbench.run_to(condition, 0.01)
        assert workbench.snapshot.index == step, condition


@pytest.mark.parametrize(
    ("source", "condition", "reason"),
    [
        ("H 0\nM 0", "last-magic", "no magic to remove"),
        ("H 0\nT 0", "last-magic", "never removed"),
        ("H 0\nT 0", "worst-truncation", "this run is exact"),
        ("H 0\nM 0", "magic", "No step found"),
    ],
)
def test_a_condition_that_is_never_met_says_why(source, condition, reason):
    workbench = Workbench(Document(Imported(source)))
    workbench.run_to(condition)
    assert reason in workbench.message.text and workbench.snapshot.index == 0
