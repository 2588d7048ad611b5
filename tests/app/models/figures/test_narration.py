import math
import re

import numpy as np
import pytest

from iccr_app.models.figures.narration import ALGORITHM, angle_words, narrate, narrate_all, share
from iccr_app.models.glossary import define
from iccr_engine import brick_wall, simulate
from iccr_engine.circuits.operations import Rotation
from iccr_engine.frame.effects import Effect
from tests.app.runs import DOPED, LOSSY, ODDITIES, PRODUCTS, small
from tests.reference.vectors import pauli_mean


def steps(*documents):
    return [step for each in documents for step in simulate(each.circuit(), each.chi).steps]


def words(step, number):
    return " ".join(line.words for line in narrate_all(step, 2) if line.number == number)


def test_a_measurement_passes_through_every_line_of_algorithm_1():
    step = next(step for step in steps(LOSSY) if step.fidelity < 1)
    covered = []
    for line in narrate_all(step, 2):
        if ends := [int(number) for number in re.findall(r"\d+", line.number)]:
            covered += range(ends[0], ends[-1] + 1)
    assert covered == list(range(1, 15))
    assert words(step, "11–13") == "The rest of the MPS is cut to χ = 2."
    assert words(step, "9").startswith(f"Target i* = {step.target}, q* = {step.q}: nearest")


def test_every_kind_of_step_has_up_to_four_lines_for_each_stage():
    found = steps(LOSSY, DOPED, ODDITIES, PRODUCTS)
    assert {step.effect for step in found} == set(Effect)
    for step in found:
        for stage in range(4):
            lines = narrate(step, stage, 2)
            assert 1 <= len(lines) <= 4
            assert all(line.number in ALGORITHM and define(line.term) for line in lines)


def test_the_mean_of_p_is_the_dense_expectation_value():
    means = set()
    for step in steps(small(LOSSY), PRODUCTS):
        if step.effect in (Effect.ABSORBED, Effect.PROJECTED):
            said = float(re.match(r"⟨P⟩ = (\S+):", words(step, "8"))[1].replace("−", "-"))
            vector = step.before.statevector(endian="big")
            assert said == pytest.approx(pauli_mean(vector, step.observable), abs=6e-4)
            means.add(said)
    assert len(means) > 2


def test_a_new_magic_qubit_is_in_the_state_that_is_named():
    forms = set()
    for step in steps(DOPED, ODDITIES):
        if step.effect == Effect.INJECTED and isinstance(step.operation, Rotation):
            form = re.search(r"\|0⟩ (− i|\+) sin", words(step, ""))[1]
            half = step.operation.angle / 2
            a, b = math.cos(half), math.sin(half) * (1 if form == "+" else -1j)
            bloch = [2 * np.real(a * b), 2 * np.imag(a * b), a**2 - abs(b) ** 2]
            assert step.after.bloch_vectors()[step.target] == pytest.approx(bloch)
            forms.add(form)
    assert len(forms) == 2


def test_the_frame_is_said_to_stay_only_if_it_did():
    for step in steps(DOPED, ODDITIES, PRODUCTS):
        said = " ".join(line.words for line in narrate(step, 3, 2))
        if re.search("U stays as it was|stay as they were", said):
            assert step.after.tableau == step.before.tableau


@pytest.mark.parametrize(
    ("value", "shown"),
    [(1, "1"), (0.5, "0.500"), (1 - 3e-7, "1 − 3e−7"), (2.5e-5, "2.5e−5"), (0, "0")],
)
def test_a_share_is_never_rounded_to_certainty(value, shown):
    assert share(value) == shown


@pytest.mark.parametrize(
    ("angle", "shown"), [(math.pi / 4, "π/4"), (-3 * math.pi / 8, "−3π/8"), (0.3, "0.3")]
)
def test_angles(angle, shown):
    assert angle_words(angle) == shown


def shortest_steps(**settings):
    circuit = brick_wall(10, 12, 0.25, 0.05, boundary="open", seed=3)
    return list(simulate(circuit, 2, **settings).steps)


def test_a_tie_is_said_to_go_to_the_first_only_if_it_did():
    said = set()
    for ties in ("lowest", "shortest"):
        for step in shortest_steps(ties=ties):
            if step.effect == Effect.ABSORBED:
                flipped = [q for q in step.support if q not in step.before.magic_qubits]
                (line,) = [line for line in narrate(step, 3, 2, ties) if line.number == "9"]
                rule = re.search(r"(first|shortest) of (\d+) tied", line.words)
                assert int(rule[2] if rule else 1) == len(flipped) and "refining" not in line.words
                assert step.target == flipped[0] or rule[1] == "shortest"
                said.add((ties, rule and rule[1]))
    assert said - {("lowest", None), ("shortest", None)} == {
        ("lowest", "first"),
        ("shortest", "shortest"),
    }


@pytest.mark.parametrize("refine", ["light", "full"])
def test_refining_is_named_just_where_it_chose_the_target_or_added_cliffords(refine):
    projected = [s for s in shortest_steps(refine=refine) if s.effect == Effect.PROJECTED]
    for step in projected:
        nearest = max(step.candidates, key=lambda each: round(each.overlap, 7))
        assert ("refining" in words(step, "9")) == (step.target != nearest.qubit)
        assert ("further Cliffords" in words(step, "14")) == bool(len(step.extra_gates))
    assert any(len(step.extra_gates) for step in projected)
