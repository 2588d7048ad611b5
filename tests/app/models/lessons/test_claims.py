"""What the lessons say, checked against the dense oracle, stim or a closed form."""

import math
import re
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
import stim

from iccr_app.models.experiments.stored import stored_report
from iccr_app.models.glossary import look_up
from iccr_app.models.lessons.comparison import bonds, prices, resources
from iccr_app.models.lessons.course import all_lessons
from iccr_app.models.lessons.needs import unmet
from iccr_app.models.lessons.numbers import PLACEHOLDER, compute
from iccr_app.models.lessons.puzzle import Puzzle
from iccr_app.models.limits import Limits
from iccr_engine import Pauli, nullity_bounds, simulate
from iccr_engine.frame.effects import Effect
from iccr_engine.reference.dense import (
    apply_pauli,
    bond_dimensions,
    dense_nullity,
    dense_sre,
    simulate_dense,
    strip_stabilizers,
)
from tests.app.models.editing.test_examples import fifteen_to_one

LESSONS = all_lessons()
PAGES = [page for lesson in LESSONS for page in lesson.pages]
T_MAGIC = math.log2(4 / 3)
JARGON = """magic, stabilizer, stabilizer state, Bloch sphere, Pauli spectrum, Pauli string, T
state, nullity, Clifford, ICCR, frame, effective state, physical state, magic qubit, stabilizer
qubit, tableau, pull back, projector, absorbed, matrix product state, Schmidt weight,
 support, target, cascade, T gate, ancilla, gadget, count,
layer, brick, measurement rate, purification, critical rate, scrambling, error-correcting code,
distance, bond dimension, truncation, fidelity, overlap, M₂, χ, reach,
entanglement entropy"""


def finish(slices):
    try:
        while True:
            next(slices)
    except StopIteration as stop:
        return stop.value


def both(document):
    run = simulate(document.circuit(), document.chi, document.seed, branch=document.branch)
    return run, simulate_dense(run.circuit, run.branch, keep_steps=True)


def vector_at_playhead(document):
    dense, at = both(document)[1], document.playhead
    if at.layer is None and at.step:
        return dense.step_states[at.step - 1]
    return dense.states[min(at.layer or 0, len(dense.states) - 1)]


def asked(lesson, page):
    return LESSONS[lesson - 1].pages[page - 1].scene.document


def shown(lesson, page):
    return LESSONS[lesson - 1].pages[page - 1].prediction.scene.document


def answer(lesson, page):
    prediction = LESSONS[lesson - 1].pages[page - 1].prediction
    return prediction.choices[prediction.correct].markdown


def magic(vector):
    return dense_sre(strip_stabilizers(vector)) if dense_nullity(vector) else 0.0


def half_entropy(vector):
    matrix = vector.reshape(math.isqrt(len(vector)), -1)
    return -math.log2(np.sum(np.linalg.svd(matrix, compute_uv=False) ** 4))


def test_there_are_nine_lessons_and_every_page_asks_for_a_prediction():
    assert [lesson.problem for lesson in LESSONS] == [""] * 9
    assert all(page.prediction for page in PAGES)


def test_no_lesson_has_a_mistake():
    assert [lesson.warnings for lesson in LESSONS if lesson.warnings] == []
    assert finish(unmet([need for page in PAGES for need in page.needs], Limits())) == []


def test_the_prose_holds_in_either_theme_and_by_touch():
    prose = " ".join(text.markdown for page in PAGES for text in page.texts)
    assert re.findall(r"\b(?:dark|pale|lighter|lightest|Shift|[Cc]lick|[Hh]over)\w*", prose) == []


def test_no_page_speaks_of_a_view_that_its_answer_takes_away():
    words = {"tableau": "tableau", "spectrum": r"bars?", "bloch": "arrow", "state": "Schmidt"}
    for page in PAGES:
        before, after = (set().union(*each.rows) for each in (page.scene, page.prediction.scene))
        prose = page.text.markdown + page.prediction.question.markdown
        for view in (before - after) & set(words):
            assert not re.search(rf"\b{words[view]}\b", prose), (page.title, view)


def test_no_term_is_used_before_it_is_explained():
    """A term is explained where it is bold, which may be later in the same sentence."""
    prose = " ".join(text.markdown for page in PAGES for text in page.texts)
    prose = " ".join(PLACEHOLDER.sub("", prose).split())
    explained = {}
    for bold in re.finditer(r"\*\*(.+?)\*\*", prose):
        assert look_up(bold[1]), f"{bold[1]} is bold, and not in the glossary"
        explained.setdefault(look_up(bold[1]).name, bold.start())
    for word in (" ".join(each.split()) for each in JARGON.split(",")):
        first = re.search(rf"\b{word}s?\b", prose, re.I).start()
        assert "." not in prose[first : explained[look_up(word).name]], word


def test_the_magic_and_the_bonds_in_the_prose_are_the_dense_states():
    oracles = {"m2": magic, "nullity": dense_nullity, "entanglement": half_entropy}
    oracles["physical_bond"] = lambda vector: max(bond_dimensions(vector))
    numbers = [n for page in PAGES for text in page.texts for n in text.numbers]
    values = finish(compute([n for n in numbers if n.quantity in oracles], Limits()))
    assert len(values) > 15
    for number, text in values.items():
        expected = oracles[number.quantity](vector_at_playhead(number.document))
        assert float(text) == pytest.approx(expected, rel=5e-3, abs=1e-9)


def test_what_magic_is():
    assert dense_nullity(vector_at_playhead(shown(1, 1))) == 1 and answer(1, 1) == "None"
    assert magic(vector_at_playhead(shown(1, 2))) == pytest.approx(math.log2(3 / 2))
    states = both(shown(1, 3))[1].states
    assert [magic(vector) for vector in states] == pytest.approx([T_MAGIC] * 5)
    assert [bond_dimensions(vector) for vector in states[:2]] == [(1,), (2,)]


def test_one_iteration_has_a_measurement_of_each_kind():
    run, dense = both(shown(2, 5))
    assert list(run.log.effect) == [Effect.FIXED, Effect.ABSORBED, Effect.PROJECTED]
    biased = (1 + math.sin(2 * math.pi / 7) * math.cos(2 * math.pi / 7)) / 2
    assert dense.probabilities == pytest.approx([1, 0.5, biased]) and dense.outcomes[0] == 0
    assert [dense_nullity(vector) for vector in dense.step_states] == [2, 2, int(answer(2, 4))]


def test_the_third_measurement_goes_through_every_stage_and_h_turns_its_x():
    scenes = [shown(2, 4), asked(2, 5), shown(2, 5), shown(2, 6)]
    assert [(s.playhead.step, s.playhead.stage) for s in scenes] == [(3, k) for k in range(4)]
    run = both(shown(2, 5))[0]
    pulled = run.state_at(6).tableau.inverse()(stim.PauliString("_Z__"))
    assert pulled == run.steps[2].simplified == stim.PauliString("XZ__")
    assert stim.Tableau.from_named_gate(answer(2, 5)).x_output(0) == stim.PauliString("Z")


@pytest.mark.parametrize("outcome", [0, 1])
@pytest.mark.parametrize("start", [(math.pi / 2, 0), (1.0, 2.0)])
def test_the_gadget_is_a_t_gate_with_an_s_after_outcome_one(start, outcome):
    ((key, _),) = shown(3, 1).forced
    edits = shown(3, 1).edits.start(0, start)
    final = both(replace(shown(3, 1), edits=edits, forced=((key, outcome),)))[1].final
    turned = np.array([math.cos(start[0] / 2), math.sin(start[0] / 2)], dtype=complex)
    turned[1] *= np.exp(1j * (start[1] + math.pi / 4))
    corrected = final.reshape(2, 2)[:, outcome] * [1, 1j**outcome]
    assert abs(np.vdot(turned, corrected)) == pytest.approx(1)


def test_three_t_gates_do_nothing_add_magic_and_remove_it():
    steps = both(shown(3, 4))[1].step_states
    assert [magic(vector) for vector in steps] == pytest.approx([0, T_MAGIC, 0])
    assert steps[1][3] / steps[1][0] == pytest.approx(np.exp(1j * math.pi / 4))


def test_purification_survives_below_the_critical_rate_and_not_above():
    def counts(p):
        return nullity_bounds(replace(shown(4, 1).source, p=p).circuit())

    slow = counts(0.05)
    assert slow[-1] > slow[0] / 3 and slow[40] - slow[-1] < (slow[0] - slow[40]) / 3
    assert all(counts(p / 100)[-1] > 0 for p in range(16))
    assert all(counts(p / 100)[-1] == 0 for p in range(16, 41, 3))
    long = nullity_bounds(replace(shown(4, 1).source, p=0.1, depth=4000).circuit())
    assert long[80] > long[4000] > 0  # It never levels off.
    assert shown(4, 2).source.p == 0.2 and answer(4, 2) == "None"


def test_the_stored_transition_is_where_the_lesson_says():
    report = stored_report("phase-transition")
    assert report.findings[0].value == pytest.approx(0.16, abs=0.015)
    for series in report.figures[0].series:
        if not series.fitted:
            curve = dict(zip(series.x, series.y, strict=True))
            assert all(y < 2e-3 for p, y in curve.items() if p > 0.175)
            assert all(y > 2e-3 for p, y in curve.items() if p < 0.145)


@pytest.mark.parametrize("page", [1, 2, 3])
def test_each_puzzle_takes_one_measurement_more(page):
    puzzle = Puzzle.of(asked(5, page))
    assert len(puzzle.best) == page
    assert dense_nullity(both(puzzle.with_attempt(puzzle.best))[1].final) == 0
    # A smaller set would need a product whose expectation value depends on the data.
    codewords = [
        both(replace(puzzle.document, edits=puzzle.document.edits.start(4, start)))[1].final
        for start in ((1.0, 0.5), (0.0, 0.0))
    ]
    for size in range(1, page):
        for qubits, letters in product(combinations(range(10), size), product("XYZ", repeat=size)):
            pauli = Pauli("".join(letters), qubits)
            a, b = (np.vdot(vector, apply_pauli(vector, pauli)) for vector in codewords)
            assert a == pytest.approx(b)
            assert size > 1 or a == pytest.approx(0)  # A fair coin: absorbed.


def test_few_sets_of_three_measurements_solve_the_last_puzzle():
    back = both(asked(5, 3))[0].final.tableau.inverse()
    sets = list(product(combinations(range(10), 3), product("XYZ", repeat=3)))
    strings = (stim.PauliString(dict(zip(*each, strict=True))) for each in sets)
    pulled = (back(string + stim.PauliString(10 - len(string))) for string in strings)
    solutions = sum(bool(p[4]) and set(p.pauli_indices("XY")) <= {4} for p in pulled)
    assert 0 < solutions < len(sets) / 100


def test_the_physical_bond_is_far_above_the_effective():
    curves = finish(bonds(shown(6, 1), Limits()))
    dense = both(shown(6, 1))[1]
    assert curves.physical[::7] == tuple(max(bond_dimensions(v)) for v in dense.states[::7])
    assert curves.physical[-1] >= 8 * curves.effective[-1]


def test_a_larger_chi_comes_closer_from_below():
    exact, *truncated = finish(prices(shown(6, 2), Limits()))
    run, dense = both(shown(6, 2))
    assert exact.m2[-1].value == pytest.approx(magic(dense.final))
    for figures in ([p.m2[-1].value for p in (*truncated, exact)], [p.overlap for p in truncated]):
        assert figures == sorted(set(figures))
    for price in truncated:
        state = simulate(run.circuit, price.chi, branch=run.branch).final
        assert price.overlap == pytest.approx(state.overlap(dense.final))
        assert price.fidelity[-1] == pytest.approx(price.overlap, abs=0.1)


def test_above_the_critical_rate_chi_one_ends_on_the_exact_state():
    assert shown(6, 3).source.p == 0.25
    run, dense = both(shown(6, 3))
    assert dense_nullity(dense.final) == 0
    rough = simulate(run.circuit, 1, branch=run.branch).final
    assert rough.overlap(dense.final) == pytest.approx(1) and rough.log_fidelity < -0.1


def test_bricks_make_entanglement_and_only_measurements_change_the_magic():
    curves = [finish(resources(shown(7, page), Limits())) for page in (1, 2, 3)]
    for page, found in enumerate(curves, 1):
        states = both(shown(7, page))[1].states
        entropies = [each.value for each in found.entanglement]
        assert entropies == pytest.approx([half_entropy(vector) for vector in states], abs=1e-9)
        assert entropies[0] == pytest.approx(0, abs=1e-9) and entropies[-1] > 0.9
    alone, both_kinds, measured = ([each.value for each in found.m2] for found in curves)
    assert alone == [0] * 21 and both_kinds == pytest.approx([10 * T_MAGIC] * 21)
    assert dense_nullity(both(shown(7, 3))[1].final) == measured[-1] == 0


def test_the_wash_waits_for_the_lesson_that_explains_it():
    washed = [any(page.prediction.scene.reach for page in lesson.pages) for lesson in LESSONS]
    assert washed == [False, False, False, True, True, False, False, False, False]
    assert both(asked(5, 1))[0].final.reach(ring=True).tolist().count(1) >= 1


def test_checks_remove_small_errors_and_concentrate_large_ones():
    small, large = (
        [magic(vector_at_playhead(scene(8, page))) for scene in (asked, shown)] for page in (1, 2)
    )
    assert small[1] < small[0] / 4 and large[1] / 4 > large[0] / 8


def test_a_gentle_measurement_makes_the_magic_of_a_t_gate():
    before, after = (vector_at_playhead(scene(8, 3)) for scene in (asked, shown))
    assert abs(after) ** 2 == pytest.approx([0.85, 0.15])
    assert (magic(before), magic(after)) == pytest.approx((0, T_MAGIC), abs=1e-3)


@pytest.mark.parametrize(("page", "error"), [(2, 0.05), (3, 0.05), (4, 0.2)])
def test_distillation_has_the_rates_of_the_closed_forms(page, error):
    expected = dict(zip(("acceptance", "logical_error"), fifteen_to_one(error), strict=True))
    values = finish(compute(LESSONS[8].pages[page - 1].prediction.answer.numbers, Limits()))
    assert values
    for number, text in values.items():
        value, sigma = map(float, text.split(" ± "))
        assert value == pytest.approx(expected[number.quantity], abs=5 * sigma)
        assert sigma < 0.1 * value


def test_what_the_lesson_on_distillation_says():
    assert magic(vector_at_playhead(shown(9, 1))) == pytest.approx(T_MAGIC)
    assert sum(both(asked(9, 2))[1].outcomes[:4]) == 2
    circuit = asked(9, 3).circuit()
    faults = [set(op.qubits) for _, op in circuit.operations() if op.kind == "noise"]
    assert len({frozenset(each - {0}) for each in faults}) == len(faults) == 15
    assert sum(a ^ b ^ c == {0} for a, b, c in combinations(faults, 3)) == 35
    assert answer(9, 3) == "Three" and f"{fifteen_to_one(0.05)[0]:.1f}" == "0.5"
    assert fifteen_to_one(0.135)[1] < 0.135 and fifteen_to_one(0.145)[1] > 0.145
