"""The reference of detectors and observables, against stim and closed forms."""

import math
import random
import warnings
from concurrent.futures import CancelledError
from pathlib import Path

import pytest
import stim

import iccr_engine as iccr
from iccr_engine.renormalize import Expected, Settings, find_reference
from tests.ensembles.inline import run_inline

CASES = Path(__file__).parent / "cases"
CHECK = "\nTICK\nM 0\nDETECTOR rec[-1]\n"


def certainties(text, **settings):
    reference = find_reference(iccr.loads(text), Settings(**settings))
    return [each.certainty for each in reference.detectors]


def by_stim(text):
    shots = stim.Circuit(text).compile_detector_sampler(seed=1).sample(64)
    return ["random" if column.any() else "fixed" for column in shots.T]


def clifford_lines(rng):
    lines = ["M 0 1 2"]
    for _ in range(14):
        a, b = rng.sample(range(3), 2)
        one = ["H", "S", "C_XYZ", "X", "M", "M", "MX", "MY", "R", "RX", "MR", "CX rec[-1]"]
        two = [f"{name} {a} {b}" for name in ("CX", "CZ", "ISWAP", "CXSWAP", "MZZ", "MXX")]
        lines.append(rng.choice([*(f"{name} {a}" for name in one), *two, f"SPP X{a}*Y{b}"]))
    lines.append("M 0 1 2")
    count = stim.Circuit("\n".join(lines)).num_measurements
    for _ in range(20):
        records = rng.sample(range(1, count + 1), rng.randint(1, 3))
        lines.append("DETECTOR " + " ".join(f"rec[-{k}]" for k in records))
    return lines


@pytest.mark.parametrize("seed", range(30))
def test_random_detectors_and_parities_are_those_of_stim(seed):
    lines = clifford_lines(random.Random(seed))
    text = "\n".join(lines)
    reference, theirs = find_reference(iccr.loads(text)), stim.Circuit(text)
    assert [each.certainty for each in reference.detectors] == by_stim(text)
    signs, _ = theirs.reference_detector_and_observable_signs()
    both = zip(reference.detectors, signs, strict=True)
    assert all(each.parity == sign for each, sign in both if each.certainty == "fixed")
    if seed < 10:  # Rotations that cancel leave the verdict to the search of branches.
        hidden = "\nR_X(0.2) 0 1 2\nR_X(-0.2) 0 1 2\nT 0 1 2\nT_DAG 0 1 2\n"
        assert find_reference(
            iccr.loads("\n".join(lines[:15]) + hidden + "\n".join(lines[15:]))
        ) == (reference)


@pytest.mark.parametrize(("name", "faults"), [("twin_wrong", 2), ("twin_right", 0)])
def test_a_reversed_gate_leaves_two_detectors_to_a_coin(name, faults):
    text = (CASES / f"{name}.stim").read_text()
    cliffords = "\n".join(line for line in text.splitlines() if not line.startswith("T "))
    assert certainties(text) == by_stim(cliffords)
    assert certainties(text).count("random") == faults


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("H 0\nT 0" + CHECK, "random"),
        ("H 0\nT 0\nH 0" + CHECK, "uncertain"),
        ("H 0\nT 0\nT 0\nH 0" + CHECK, "random"),
        ("R_X(0.0001) 0" + CHECK, "uncertain"),
        ("H 1\nCX 1 0\nR 1" + CHECK, "random"),
        ("R_X(0.3) 1\nCX 1 0\nR 1" + CHECK, "uncertain"),
        ("R_X(0.3) 0\nM 0\nM 0\nDETECTOR rec[-1] rec[-2]", "fixed"),
        ("R_X(0.3) 0\nM 0\nCX rec[-1] 0" + CHECK, "fixed"),
        # The coin reverses the first rotation, so only the branch with a 1 shows the fault.
        ("H 1\nM 1\nR_X(0.25) 0\nCZ rec[-1] 0\nR_X(-0.25) 0" + CHECK, "random"),
        ("H 1\nM 1\nR_X(0.1) 0\nCZ rec[-1] 0\nR_X(-0.1) 0" + CHECK, "uncertain"),
        ("X_ERROR(0.5) 0\nM(0.5) 0\nDETECTOR rec[-1]", "fixed"),
    ],
)
def test_certainty(text, expected):
    assert certainties(text) == [expected]


def test_a_truncated_reference_vouches_only_for_what_the_cliffords_show():
    turns = "R_X(0.3) 0 1\nR_ZZ(0.3) 0 1\nR_ZZ(-0.3) 0 1\nR_X(-0.3) 0 1\nM 0 2\n"
    text = turns + "DETECTOR rec[-2]\nDETECTOR rec[-1]"
    assert certainties(text) == ["fixed", "fixed"]
    assert certainties(text, chi=1) == ["unchecked", "fixed"]


def test_an_observable_is_judged_whole():
    text = "H 0\nCX 0 1\nX 1\nM 0 1\nOBSERVABLE_INCLUDE(0) rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-2]\n"
    reference = find_reference(iccr.loads(text + "OBSERVABLE_INCLUDE(4) rec[-2]"))
    assert reference.observables == {0: Expected(1, "fixed"), 4: Expected(0, "random")}


def test_the_search_can_be_cancelled():
    with pytest.raises(CancelledError):
        find_reference(iccr.loads(CHECK), cancelled=lambda: True)


@pytest.mark.parametrize(("turn", "noise", "kept"), [(0.3, 0, 1), (0.7, 0, -1), (0.3, 0.1, 1)])
def test_a_coherent_error_fires_at_its_own_rate(tmp_path, turn, noise, kept):
    text = f"R_X({turn}) 0\nX_ERROR({noise}) 0" + CHECK
    sweep = iccr.Sweep(circuit=text, observables=["Z0"], layers="last", samples=0, trajectories=400)
    with pytest.warns(UserWarning, match=f"D0 = {int(kept < 0)} is uncertain"):
        rows = run_inline(sweep, tmp_path)
    p = math.sin(0.15 * math.pi) ** 2
    p += noise * (1 - 2 * p)
    assert rows["detectors_fired"].mean() == pytest.approx(p, abs=4 * math.sqrt(p * (1 - p) / 400))
    assert set(rows.query("detectors_fired == 0")["Z0"].round(9)) == {kept}


@pytest.mark.parametrize(("text", "doubts"), [("H 0" + CHECK, 1), ("X_ERROR(0.5) 0" + CHECK, 0)])
def test_resuming_warns_of_older_rows_only_if_they_can_differ(tmp_path, recwarn, text, doubts):
    def warned(trajectories):
        recwarn.clear()
        run_inline(iccr.Sweep(circuit=text, trajectories=trajectories), tmp_path)
        said = " ".join(str(each.message) for each in recwarn)
        return said.count("D0 is random"), said.count("compared detectors with a random run")

    warnings.simplefilter("always")
    assert warned(2) == warned(3) == (doubts, 0)
    (tmp_path / "detectors.txt").unlink(missing_ok=True)  # As an earlier release left the folder.
    assert warned(3) == warned(4) == (doubts, doubts)


@pytest.mark.parametrize(
    ("text", "fails"),
    [
        ("H 0\nCX 0 1\nM 0\nM[postselect=1] 1", True),
        ("X_ERROR(0.3) 0\nM[postselect=1] 0", True),
        ("M[postselect=0] !0", True),
        ("M[postselect=1] !0", False),
        ("H 0\nCX 0 1\nM[postselect=1] 1", False),
    ],
)
def test_a_reference_that_fails_a_postselection_says_so(text, fails):
    sentences = find_reference(iccr.loads(text + CHECK)).warnings
    assert any("fails a postselection" in each for each in sentences) == fails
