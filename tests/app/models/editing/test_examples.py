"""Each example's line on what to watch, checked on the dense oracle or by a closed form."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from iccr_app.assets import ASSETS
from iccr_app.models.editing.examples import examples
from iccr_app.models.workbench import Workbench
from iccr_app.views.shell.shell import Shell
from iccr_engine import sample, simulate
from iccr_engine.reference.dense import (
    bond_dimensions,
    dense_nullity,
    dense_sre,
    simulate_dense,
    strip_stabilizers,
)
from iccr_engine.reference.matrices import PAULIS

EXAMPLES = {example.name: example for example in examples()}
T_MAGIC = math.log2(4 / 3)


def run_of(document):
    return simulate(document.circuit(), document.chi, document.seed, branch=document.branch)


@cache
def both(name):
    run = run_of(EXAMPLES[name].document)
    return run, simulate_dense(run.circuit, run.branch, keep_steps=True)


def nullities(name):
    return [dense_nullity(vector) for vector in both(name)[1].states]


def says(name, *figures):
    return all(figure in EXAMPLES[name].watch for figure in figures)


def bloch(vector, qubit):
    rows = np.moveaxis(vector.reshape((2,) * int(math.log2(len(vector)))), qubit, 0).reshape(2, -1)
    return np.array([np.vdot(rows, PAULIS[letter] @ rows).real for letter in "XYZ"])


def fifteen_to_one(error):
    """The chance of acceptance, and then of a wrong output, from the code's weight enumerators."""
    y = 1 - 2 * error
    return (1 + 15 * y**8) / 16, (1 - 15 * y**7 + 15 * y**8 - y**15) / (2 * (1 + 15 * y**8))


def test_the_menu_lists_every_document():
    assert set(EXAMPLES) == {path.stem for path in (ASSETS / "examples").glob("*.json")}
    assert all(example.title and example.watch for example in EXAMPLES.values())


@pytest.mark.parametrize("name", [n for n, e in EXAMPLES.items() if e.document.chi is None])
def test_an_exact_example_ends_on_the_dense_state(name):
    run, dense = both(name)
    assert run.final.overlap(dense.final) == pytest.approx(1, abs=1e-9)
    assert set(EXAMPLES[name].document.branch) <= set(run.branch)


def test_magic_survives():
    run, dense = both("magic-survives")
    assert [dense_nullity(dense.states[layer]) for layer in (0, 13, 24)] == [12, 6, 6]
    late = np.array(dense.probabilities)[run.log.layer > 13]
    assert len(late) > 3 and late == pytest.approx(0.5) and says("magic-survives", "at 6")


def test_magic_vanishes_under_the_same_gates():
    rare, frequent = (
        EXAMPLES[name].document.source for name in ("magic-survives", "magic-vanishes")
    )
    assert (rare.p, replace(rare, p=0.3)) == (0.05, frequent)
    curve = nullities("magic-vanishes")
    assert curve[0] == 12 and set(curve[6:]) == {0}


def test_no_magic():
    assert set(nullities("no-magic")) == {0}
    assert max(bond_dimensions(both("no-magic")[1].final)) >= 4


def test_t_doping_levels_off_at_the_magic_of_a_random_state():
    states = both("t-doping")[1].states
    haar = math.log2((2**8 + 3) / 4)
    assert dense_sre(states[0]) == 0 and round(haar) == 6
    assert [dense_sre(states[t]) for t in (22, 30)] == pytest.approx([haar] * 2, abs=0.25)


def test_t_gates_against_measurements():
    changes = np.diff(nullities("t-against-measurement"))
    assert (changes > 0).sum() > 3 and (changes < 0).sum() > 3


def test_two_t_gates():
    run, dense = both("two-t-gates")
    assert [dense_nullity(vector) for vector in dense.step_states] == [1, 0]
    assert run.final.nullity_bound == 1


def test_teleportation():
    dense = both("teleportation")[1]
    assert dense.probabilities[1:] == pytest.approx([0.5, 0.5])
    assert bloch(dense.final, 2) == pytest.approx([0.5**0.5, 0.5**0.5, 0])
    assert says("teleportation", f"{T_MAGIC:.3f}")


def test_toffoli():
    steps = both("toffoli")[1].step_states
    assert len(steps) == 14 and says("toffoli", f"{math.log2(32 / 11):.2f}")
    assert (dense_sre(steps[6]), dense_nullity(steps[6])) == (pytest.approx(math.log2(32 / 11)), 3)
    assert dense_nullity(steps[13]) == 0


def test_distillation_comes_nearer_to_the_most_magic_state():
    dense = both("distillation")[1]
    error_in, error_out = (
        (1 - abs(bloch(vector, 0)).sum() / 3**0.5) / 2 for vector in (dense.states[0], dense.final)
    )
    assert dense.outcomes == [0] * 4 and error_out < error_in / 5
    assert dense_sre(dense.final) == pytest.approx(math.log2(3 / 2), abs=0.01)
    before, after = (bloch(vector, 0) for vector in (dense.states[0], dense.final))
    gain = [f"{-math.log2((1 + sum(r**4)) / 2):.3f}" for r in (before, after)]
    assert says("distillation", "from {} to {}".format(*gain), f"{math.log2(3 / 2):.3f}")


def test_distillation_opens_on_its_output_and_the_next_example_does_not():
    shell = Shell(bench := Workbench())
    shell.on_action("example", "distillation")
    assert (bench.region, shell.slots["state"].tab) == ((0,), "physical")
    assert list(bench.observables) == ["m2(0)"]
    shell.on_action("example", "injection")
    assert not bench.region and not bench.observables


@pytest.mark.parametrize("outcome", [0, 1])
def test_injection_is_a_t_gate_on_either_branch(outcome):
    dense = simulate_dense(EXAMPLES["injection"].document.circuit(), {(4, 1, 0): outcome})
    assert dense.outcomes == [outcome] and dense.probabilities[-1] == pytest.approx(0.5)
    assert bloch(dense.final, 0) == pytest.approx([0.5**0.5, 0.5**0.5, 0])
    assert says("injection", f"{T_MAGIC:.3f}")


def test_fifteen_to_one_makes_a_t_state_at_the_rates_of_the_closed_forms():
    run, dense = both("15-to-1")
    assert bloch(dense.states[14], 0) == pytest.approx([0.5**0.5, 0.5**0.5, 0])
    accepted, wrong = fifteen_to_one(0.05)
    rates = sample(run.circuit, 300_000).rates
    for figure, expected in ((rates.acceptance, accepted), (rates.logical_error, wrong)):
        assert figure.value == pytest.approx(expected, abs=5 * figure.error)
    assert says("15-to-1", f"{accepted:.0%}", f"{wrong:.1%}")


def test_w_state():
    final = both("w-state")[1].final
    assert abs(final[[1 << k for k in range(6)]].sum()) ** 2 / 6 == pytest.approx(1)
    assert dense_nullity(final) == 5
    assert says("w-state", f"{math.log2(6**3 / (7 * 6 - 6)):.3f}", "nullity 5")


def test_truncation_is_exact_until_fidelity_is_lost():
    run, dense = both("truncation")
    overlaps = [step.after.overlap(v) for step, v in zip(run.steps, dense.step_states, strict=True)]
    first = next(step.index for step in run.steps if step.fidelity < 1 - 1e-9)
    assert first > 0 and overlaps[:first] == pytest.approx([1] * first)
    assert overlaps[first] < 0.999
    wider = simulate(run.circuit, 4, branch=run.branch)
    exact = dense_sre(strip_stabilizers(dense.final))
    gap, smaller = (abs(each.final.sre(2).value - exact) for each in (run, wider))
    assert gap > 0.2 > 5 * smaller


def test_checks_remove_the_magic_of_small_errors():
    states = both("encode-decode")[1].states
    assert says("encode-decode", f"from {dense_sre(states[7]):.2f} to {dense_sre(states[14]):.2f}")
