"""Average this, with a real worker process and no browser."""

import math
import queue
from dataclasses import replace

import numpy as np
import pytest

from iccr_app.models.experiments.averager import Averager
from iccr_app.models.limits import Limits
from iccr_app.models.workbench import Workbench
from iccr_app.models.worker import Scheduler, Worker
from iccr_engine.circuits import Recipe
from iccr_engine.formats import Document, Imported
from tests.ensembles.inline import share_a_worker

# Qubit 0 keeps its T state only if a fair coin on qubit 1 says so.
COIN = """OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; creg c[1];
h q[0]; h q[1]; measure q[1] -> c[0]; if (c == 1) t q[0];"""


@pytest.fixture(autouse=True)
def _one_worker_for_all(monkeypatch):
    share_a_worker(monkeypatch)


class Bench:
    def __init__(self, document):
        self._posted = queue.SimpleQueue()
        worker = Worker(Scheduler(self._posted.put))
        self.workbench = Workbench(document, worker=worker)
        self.averager = Averager(self.workbench)

    def until(self, condition):
        while not condition():
            self._posted.get(timeout=200)()

    def finish(self):
        self.until(lambda: not self.averager.running)
        return self.workbench.average


def test_the_mean_of_a_coin_toss_grows_stays_and_is_cleared():
    bench = Bench(Document(Imported(COIN)))
    bench.averager.start(100)
    average = bench.finish()
    magic = average.means["sre"]
    share = magic.values[-1] / math.log2(4 / 3)
    assert average.trajectories == 100 and abs(share - 0.5) < 4 * 0.05
    assert magic.errors[-1] == pytest.approx(math.log2(4 / 3) * math.sqrt(share * (1 - share) / 99))
    assert magic.values[0] == 0 and "of 100 (exact)" in magic.label
    assert "fidelity" not in average.means and "bound" in average.means["count"].label
    assert np.array_equal(average.layers, range(bench.workbench.snapshot.circuit.depth + 1))
    assert bench.averager.status == "Mean of 100 trajectories"

    bench.workbench.change(seed=5)
    bench.workbench.jump(1)
    assert bench.workbench.average is average
    bench.averager.start(20)
    assert bench.finish().trajectories == 120
    bench.workbench.change(chi=2)
    assert bench.workbench.average is None and bench.averager.status == ""


def test_cancelling_keeps_a_truncated_mean_and_an_edit_drops_what_is_on_its_way():
    bench = Bench(Document(Recipe(qubits=10, depth=10, p=0.1), chi=1))
    bench.averager.start(100_000)
    bench.until(lambda: bench.workbench.average)
    bench.averager.cancel()
    average = bench.finish()
    assert 2 <= average.trajectories < 100_000 and "truncated" in average.means["sre"].label
    assert average.means["fidelity"].values[-1] < 0

    bench.averager.start(100_000)
    bench.workbench.change(source=replace(bench.workbench.document.source, p=0.3))
    assert not bench.averager.running
    bench.until(lambda: bench.workbench.snapshot.document.source.p == 0.3)
    assert bench.workbench.average is None


def test_a_shared_server_stops_an_average_at_its_cap():
    bench = Bench(Document(Imported(COIN)))
    bench.until(lambda: bench.workbench.snapshot)
    bench.workbench.limits = Limits(seconds=0.05)
    bench.averager.start(1_000_000)
    bench.finish()
    assert "stops each average after 0.05 s" in bench.workbench.message.text


@pytest.mark.filterwarnings("ignore:Detector D0")
def test_a_random_detector_is_named():
    bench = Bench(Document(Imported("H 0\nM 0\nDETECTOR rec[-1]")))
    bench.averager.start(2)
    bench.finish()
    assert "D0" in bench.workbench.message.text and bench.workbench.message.kind == "warning"
