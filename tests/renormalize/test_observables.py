import numpy as np
import pytest

from iccr_engine import Circuit, Sweep, brick_wall, simulate
from iccr_engine.circuits.initial import EntangledState
from iccr_engine.ensembles import format_sweep
from iccr_engine.experiments import analyse
from iccr_engine.reference.dense import bond_dimensions, simulate_dense
from iccr_engine.renormalize import OBSERVABLE_NAMES, find_observable
from tests.ensembles.inline import run_inline
from tests.physical.oracles import entropy, long_block, region_m2, true_vector

ORACLES = {
    "entanglement(0-3)": lambda vector: entropy(vector, range(4), 2),
    "entanglement(1,4-5)": lambda vector: entropy(vector, [1, 4, 5], 2),
    "m2(0-3)": lambda vector: region_m2(vector, range(4)),
    "m2(0,6)": lambda vector: region_m2(vector, [0, 6]),
    "mutual_magic": lambda vector: (
        region_m2(vector, range(7)) - region_m2(vector, range(3)) - region_m2(vector, range(3, 7))
    ),
}


def test_a_sweep_holds_the_dense_figures_or_bounds_on_them(tmp_path):
    names = [*ORACLES, "log_probability"]
    settings = {"chi": [1, "exact"], "share_branch": True, "layers": [0, 2], "observables": names}
    sweep = Sweep(qubits=7, depth=5, p=0.15, t_rate="1/N", trajectories=2, **settings)
    frame = run_inline(sweep, tmp_path)
    for row in frame.to_dict("records"):
        circuit = brick_wall(7, 5, 0.15, 1 / 7, seed=row["trajectory_seed"])
        run = simulate(circuit, seed=row["trajectory_seed"])
        dense = simulate_dense(circuit, run.branch)
        vector = dense.states[row["layer"]].reshape((2,) * 7)
        so_far = np.array(dense.probabilities)[run.log.layer <= row["layer"]]
        truth = {name: oracle(vector) for name, oracle in ORACLES.items()}
        for name, value in truth.items():
            assert row[f"{name}_low"] - 1e-9 <= value <= row[f"{name}_high"] + 1e-9
        for name, value in (truth | {"log_probability": np.log(so_far).sum()}).items():
            assert row[f"{name}_trust"] == ("truncated" if row["log_fidelity"] else "exact")
            assert row["log_fidelity"] or row[name] == pytest.approx(value, abs=1e-9)
    assert frame["log_fidelity"].any() and (abs(frame[names]).max() > 0.1).all()
    labels = {figure.y_label for figure in analyse(sweep, frame).figures}
    assert {"M₂ of qubits 0,6 (bits)", "mutual magic of the halves (bits)"} <= labels
    assert "version = 3" in format_sweep(sweep)


def test_the_log_probability_and_the_largest_bond_hold_at_every_step():
    run = simulate(brick_wall(7, 6, 0.2, seed=3), seed=1)
    logs = np.log(simulate_dense(run.circuit, run.branch).probabilities).cumsum()
    bonds = set()
    for step, log in zip(run.steps, logs, strict=True):
        state = step.after
        assert find_observable("log_probability").read(state, run).value == pytest.approx(log)
        effective = state.mps.to_dense().ravel() if state.nullity_bound > 1 else np.ones(1)
        bonds.add(bond := max(bond_dimensions(effective), default=1))
        assert find_observable("max_bond").read(state, run).value == bond
    assert len(bonds) > 1


@pytest.mark.parametrize("name", ["m2(0-3)", "mutual_magic"])
def test_magic_that_is_out_of_reach_is_a_range_that_holds_it(name):
    run = simulate(brick_wall(7, 5, 0.1, seed=2))
    found = find_observable(name).read(run.final, run, effort=0)
    assert found.kind == "bound" and found.low < ORACLES[name](true_vector(run)) < found.high


def test_sampled_mutual_magic_has_an_error_that_covers_its_closed_form():
    # No gate joins the halves, so the magic of the whole is the sum of theirs.
    rng = np.random.default_rng(1)
    halves = [long_block(rng, 30, 6).tensors for _ in range(2)]
    run = simulate(Circuit(60, [], initial=EntangledState(halves[0] + halves[1])))
    found = find_observable("mutual_magic").read(run.final, run, samples=64)
    assert found.error > 0 and not found.exact and "sampled" in found.method
    assert abs(found.value) < 5 * found.error


def test_a_name_has_one_spelling():
    assert find_observable(" M2 ( 3, 0 - 2,7 )").name == "m2(0-3,7)"
    assert [find_observable(name.upper()).name for name in OBSERVABLE_NAMES] == [*OBSERVABLE_NAMES]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("m2(3-0)", "runs backwards"),
        ("m2()", "is empty"),
        ("entanglement(2-9)", r"entanglement\(2-9\): there is no qubit 9"),
        ("nullity(0)", "observables are"),
        ("m2", "observables are"),
    ],
)
def test_a_name_that_makes_no_sense_is_refused_with_its_cause(name, cause):
    with pytest.raises(ValueError, match=cause):
        Sweep(qubits=4, depth=1, p=0, observables=name)
