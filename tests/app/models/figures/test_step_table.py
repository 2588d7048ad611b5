import pytest

from iccr_app.models.figures.step_table import FILTERS, Query, column, select
from iccr_app.models.workbench import Workbench
from iccr_engine.frame.effects import Effect
from iccr_engine.reference.dense import dense_nullity, dense_sre
from tests.app.runs import DOPED, EMPTY, LOSSY, small


def rows(snapshot, **query):
    return select(Query(**query), snapshot.run, snapshot.figures).tolist()


@pytest.fixture(scope="module")
def lossy():
    return Workbench(LOSSY).snapshot


def test_filters_combine(lossy):
    steps = list(lossy.run.steps)
    assert rows(lossy, show="lossy") == [step.index for step in steps if step.fidelity < 1]
    absorbed = [step for step in steps if step.effect == Effect.ABSORBED]
    qubit, layer = absorbed[0].observable.qubits[0], absorbed[0].layer
    on_qubit = [step.index for step in absorbed if step.observable.qubits == (qubit,)]
    assert rows(lossy, show="ABSORBED", qubit=qubit) == on_qubit
    assert rows(lossy, qubit=qubit, layer=layer) == [absorbed[0].index]
    assert rows(lossy, layer=10**6) == []


def test_sorting_keeps_ties_in_the_order_of_the_run(lossy):
    worst_first = sorted(lossy.run.steps, key=lambda step: step.fidelity)
    assert rows(lossy, sort="loss", descending=True) == [step.index for step in worst_first]
    assert rows(lossy, descending=True) == list(reversed(range(lossy.steps)))


def test_the_magic_columns_and_the_removed_filter_match_dense_vectors():
    snapshot = Workbench(small(DOPED, 5, chi=None)).snapshot
    pairs = [
        [state.statevector(endian="big") for state in (step.before, step.after)]
        for step in snapshot.run.steps
    ]
    values = {name: column(name, snapshot.run.log, snapshot.figures) for name in ("sre", "nullity")}
    assert values["sre"] == pytest.approx([dense_sre(b) - dense_sre(a) for a, b in pairs], abs=1e-8)
    assert values["nullity"].tolist() == [dense_nullity(b) for _, b in pairs]
    fell = [k for k, (a, b) in enumerate(pairs) if dense_nullity(b) < dense_nullity(a)]
    assert rows(snapshot, show="removed") == fell != []


@pytest.mark.parametrize("show", FILTERS)
def test_an_empty_circuit_has_no_rows(show):
    assert rows(Workbench(EMPTY).snapshot, show=show, sort="sre") == []
