"""The Workbench's parameters, as a script, a stock widget or another thread uses them."""

import asyncio
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import nbclient
import nbformat
import panel as pn
import pytest

import iccr_app
import iccr_engine as iccr
from iccr_app.models import parameters
from iccr_app.models.editing.files import open_content
from iccr_engine.circuits import Recipe
from iccr_engine.formats import Document, write_document
from iccr_engine.settings import SETTINGS

SMALL = {"qubits": 6, "depth": 8, "p": 0.3, "chi": 2}


@pytest.fixture
def bench(monkeypatch):
    monkeypatch.setattr("iccr_app.views.base.session._notebook_post", lambda: None)
    return iccr_app.Workbench(**SMALL)


def assert_current(bench):
    circuit = iccr.random_circuit(6, bench.depth, bench.p, geometry="open", seed=bench.circuit_seed)
    run = iccr.simulate(circuit, bench.chi, bench.seed)
    state = run.steps[bench.step - 1].after if bench.step else run.state_at(0)
    assert bench.run.outcomes.tolist() == run.outcomes.tolist()
    assert bench.state.tableau == state.tableau
    assert bench.m2.value == pytest.approx(state.sre(2).value, abs=1e-9)
    assert bench.nullity.value == state.nullity().value
    assert bench.log_fidelity == pytest.approx(state.log_fidelity, abs=1e-12)
    assert bench.param.step.bounds == (0, len(run.steps))


def test_importing_the_package_loads_no_library():
    code = "import sys, iccr_app; assert not {'panel', 'param', 'numpy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_in_a_script_the_results_are_current_when_an_assignment_returns(bench):
    for name, value in [("step", 3), ("p", 0.2), ("renyi", 3), ("step", 4), ("chi", None)]:
        setattr(bench, name, value)
        assert getattr(bench, name) == value
        assert_current(bench)
    bench.step = 10_000
    assert bench.step == len(bench.run.steps)
    assert_current(bench)


def test_every_setting_is_a_documented_parameter(bench):
    assert all(bench.param[name].doc for name in (*SETTINGS, "step", "stage", "m2", "document"))
    assert {name: getattr(bench, name) for name in SETTINGS} == bench.document.settings
    bench.refine = "medium"
    assert bench.refine is bench.document.refine is True


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("p", 2), ("p", "junk"), ("qubits", 2.5), ("chi", 0), ("ties", "any"), ("step", -1)),
        *(("stage", 4), ("document", "junk"), ("document", None)),
        ("document", Document(title="document", chi="document")),
        *(("m2", None), ("run", None), ("log_fidelity", 1.0), ("snapshot", None)),
    ],
)
def test_junk_and_results_are_refused(bench, name, value):
    document = bench.document
    with pytest.raises((ValueError, TypeError), match=name):
        setattr(bench, name, value)
    assert bench.document is document and not bench.history.can_undo
    assert_current(bench)


def test_undo_redo_a_document_and_a_file_each_announce_a_setting_once(bench):
    seen, other = [], Document(Recipe(6, 5, 0.5), chi=2)
    bench.param.watch(lambda event: seen.append(event.new), "p")
    bench.p, bench.step = 0.1, 2
    bench.p = 0.2
    bench.undo()
    bench.undo()
    assert not bench.history.can_undo
    bench.redo()
    bench.document = other
    assert_current(bench)
    open_content(bench, "a.json", write_document(Document(Recipe(6, 5, 0.4))))
    assert seen == [0.1, 0.2, 0.1, 0.3, 0.1, 0.5, 0.4] and bench.chi is None
    assert_current(bench)


def test_an_update_is_one_step_of_undo_or_nothing(bench):
    with pytest.raises(ValueError, match="chi"):
        bench.param.update(p=0.1, chi="junk")
    bench.param.update(depth=5, chi=1, step=2)
    assert (bench.p, bench.depth, bench.step) == (0.3, 5, 2)
    assert_current(bench)
    bench.undo()
    assert (bench.depth, bench.chi, bench.history.can_undo) == (8, 2, False)


def test_a_stock_sliders_drag_is_one_step_of_undo(bench, monkeypatch):
    monkeypatch.setattr(parameters, "DRAG_SECONDS", 1000)
    slider = pn.widgets.FloatSlider.from_param(bench.param.p)
    for slider.value in (0.25, 0.2, 0.15):
        assert_current(bench)
    monkeypatch.setattr(parameters, "DRAG_SECONDS", 0)
    slider.value = 0.1
    bench.undo()
    assert slider.value == bench.p == 0.15
    bench.undo()
    assert slider.value == 0.3 and not bench.history.can_undo


def test_a_stock_slider_of_the_step_spans_the_run(bench):
    slider = pn.widgets.IntSlider.from_param(bench.param.step)
    bench.depth = 12
    bench.step = 10_000
    assert slider.value == slider.end == len(bench.run.steps)
    slider.value = 2
    assert bench.snapshot.index == 2


def test_bind_and_rx_follow_the_playhead(bench):
    pane = pn.panel(pn.bind(lambda state: str(state.nullity_bound), bench.param.state))
    pane.get_root()
    doubled = bench.param.nullity.rx().value * 2
    assert doubled.rx.value == 12
    bench.step = 10_000
    state = bench.run.final
    assert pane._pane.object == str(state.nullity_bound) != "6"
    assert doubled.rx.value == 2 * state.nullity().value


def test_a_failing_function_does_not_stop_the_run(bench, caplog):
    bench.param.watch(lambda _: 1 / 0, "state")
    bench.p = 0.2
    assert "ZeroDivisionError" in caplog.text and bench.message is None
    assert_current(bench)


def test_a_change_that_cannot_be_made_is_taken_back(bench):
    with pytest.warns(UserWarning, match="Nothing was changed"):
        bench.param.update(qubits=9000, depth=90_000)
    assert (bench.qubits, bench.depth) == (6, 8)
    assert_current(bench)
    imported = iccr_app.Workbench(iccr.loads("H 0\nT 0"), chi=4)
    with pytest.raises(ValueError, match="only in a generated circuit"):
        imported.p = 0.5
    assert imported.p != 0.5 and imported.m2.value == pytest.approx(0.415, abs=1e-3)
    with pytest.raises(ValueError, match="'qbits' is not a setting"):
        iccr_app.Workbench(qbits=3)


def in_a_kernel(main):
    """On a thread of its own, since this one may have Playwright's loop."""
    with ThreadPoolExecutor(1) as pool:
        pool.submit(asyncio.run, main()).result()


async def settled(bench):
    deadline = time.monotonic() + 100
    while bench.m2 is None or bench.snapshot.busy:
        assert time.monotonic() < deadline
        await asyncio.sleep(0.005)


def test_in_a_notebook_no_result_is_read_beside_a_newer_setting():
    async def main():
        bench, seen = iccr_app.Workbench(**SMALL, step=2), []
        await settled(bench)
        bench.param.watch(lambda event: seen.append(event.new), "state")
        bench.p = 0.2
        assert (bench.run, bench.state, bench.m2) == (None, None, None)
        await settled(bench)
        assert_current(bench)
        assert seen[-1] is bench.state

    in_a_kernel(main)


def test_actions_from_other_threads_lose_nothing(monkeypatch, caplog):
    monkeypatch.setattr(parameters, "DRAG_SECONDS", 0)

    async def main():
        bench = iccr_app.Workbench(**SMALL)

        def assign():
            for bench.seed in range(1, 41):
                time.sleep(0.001)

        def update():
            for k in range(1, 41):
                bench.param.update(circuit_seed=k + 1)
                bench.jump(k % 4)

        threads = [threading.Thread(target=each) for each in (assign, update)]
        for thread in threads:
            thread.start()
        while any(thread.is_alive() for thread in threads):
            await asyncio.sleep(0)
        await settled(bench)
        assert (bench.seed, bench.circuit_seed, bench.history.revision) == (40, 41, 80)
        assert_current(bench)

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        in_a_kernel(main)
    finally:
        sys.setswitchinterval(interval)
    assert not caplog.text


def test_in_jupyters_kernel_a_stock_widget_drives_it(bench):
    cells = [
        "import asyncio, iccr_app, panel as pn\n"
        f"bench = iccr_app.Workbench(**{SMALL}, step=3)\n"
        "followed = bench.param.m2.rx()\n"
        "pn.widgets.FloatSlider.from_param(bench.param.p).value = 0.2",
        "while bench.m2 is None: await asyncio.sleep(0.01)\nprint(followed.rx.value.value)",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    nbclient.execute(notebook, timeout=200)
    bench.param.update(p=0.2, step=3)
    assert float(notebook.cells[1].outputs[0].text) == pytest.approx(bench.m2.value)
