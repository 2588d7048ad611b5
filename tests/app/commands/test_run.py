import io
import json
import math

import pytest

from iccr_app.cli import main
from iccr_engine import brick_wall
from iccr_engine.circuits.edits import Recipe
from iccr_engine.formats.document import Document, Imported, write_document
from iccr_engine.formats.export import export


@pytest.fixture
def run(tmp_path, capsys):
    def run(text, *flags):
        path = tmp_path / "my circuit é.dat"
        path.write_text(text, encoding="utf-8")
        assert main(["run", str(path), *flags]) == 0
        printed = capsys.readouterr().out
        return json.loads(printed) if "--json" in flags else printed

    return run


def test_json_has_the_closed_form_of_a_t_state(run):
    report = run("H 0 1\nT 0 1 1\nM 0", "--json", "--drop-final-measurements")
    assert report["m2"] == pytest.approx(math.log2(4 / 3))
    assert (report["qubits"], report["nullity"], report["nullity_bound"]) == (2, 1, 2)
    assert (report["m2_error"], report["log_fidelity"], report["outcomes"]) == (0, 0, [])
    assert report["m2_method"].startswith("exact")
    assert run("H 0\nT 0 0", "--json", "--absorb-stabilizers")["nullity_bound"] == 0


def test_the_summary_says_how_far_to_trust_each_figure(run):
    exact = run("H 0\nT 0\nX 1\nM 1")
    assert "0.415037499 bits (exact" in exact and "nothing truncated" in exact
    text = export(brick_wall(12, 12, 0.15, seed=1), "stim").text
    truncated = run(text, "--chi", "1")
    assert "upper bound, truncated" in truncated and "bits (truncated" in truncated
    assert "ln F = -" in truncated


def test_the_summary_points_out_measurements_that_hide_the_magic(run):
    assert "add --drop-final-measurements" in run("H 0\nT 0\nM 0")
    assert "--drop-final" not in run("H 0\nM 0") + run("H 0\nT 0\nM 1")


def test_a_sampled_figure_has_its_error_and_can_be_made_closer(run):
    text = export(brick_wall(40, 12, 0.1, seed=1), "stim").text
    error = run(text, "--chi", "8", "--json")["m2_error"]
    assert error > 0 and " +/- " in run(text, "--chi", "8")
    assert run(text, "--chi", "8", "--json", f"--m2-error={0.9 * error}")["m2_error"] <= 0.9 * error


def test_it_adds_means_and_regions_with_their_closed_forms(run):
    text, flags = "H 0\nT 0\nCX 0 1\nH 2\nM 2", ["--expect", "X0*X1", "--expect", "Z0"]
    report = run(text, *flags, "--region", "0", "--region", "0-1", "--json")
    assert [each["value"] for each in report["expectations"]] == pytest.approx([0.5**0.5, 0])
    one, both = report["regions"]
    assert (one["entanglement"]["value"], one["m2"]["value"]) == pytest.approx((1, 0))
    assert both["m2"]["value"] == pytest.approx(math.log2(4 / 3))
    assert (one["logicals"], both["logicals"], both["qubits"]) == (1, 2, [0, 1])
    assert report["log_probability"] == pytest.approx(math.log(0.5))
    words = run(text, *flags, "--region", "0")
    assert "<X0*X1>       0.707106781 (exact" in words and "S2          1.000000000 bits" in words


def test_it_adds_any_observable(run):
    text, flags = "H 0\nT 0\nCX 0 1\nH 2\nM 2", ["--observe", "M2(0,1)", "--observe", "reach"]
    observed = run(text, *flags, "--json")["observed"]
    assert observed["m2(0-1)"]["value"] == pytest.approx(math.log2(4 / 3))
    assert observed["reach"]["value"] == 1
    assert "m2(0-1)       0.415037499 bits (exact)" in run(text, *flags)
    assert "reach         none" in run("H 0", "--observe", "reach")


@pytest.mark.parametrize(
    "flag, value",
    [("--expect", "Q1"), ("--expect", "X9"), ("--region", "5"), ("--observe", "m2(5)")],
)
def test_a_bad_string_or_region_is_named(tmp_path, capsys, flag, value):
    (path := tmp_path / "a.stim").write_text("H 0 1")
    assert main(["run", str(path), flag, value]) == 2
    assert f"iccr run: {flag}: " in capsys.readouterr().err


def test_refine_takes_a_name_or_stands_alone_before_the_file(run, tmp_path, capsys):
    assert run("H 0", "--refine", "light", "--json")["refine"] == "light"
    assert run("H 0", "--refine=full", "--ties", "shortest", "--json")["refine"] == "full"
    assert main(["run", "--json", "--refine", str(tmp_path / "my circuit é.dat")]) == 0
    assert json.loads(capsys.readouterr().out)["refine"] is True


def test_it_says_which_last_measurements_it_dropped_and_which_stayed(run):
    text = "H 0 1\nM 0\nMR 1"
    final = run(text, "--drop-final-measurements", "--json")["final_measurements"]
    assert final["dropped"] == 1 and [each["qubits"] for each in final["kept"]] == [[1]]
    assert "Dropped 1 final measurement. 1 last" in run(text, "--drop-final-measurements")


def test_the_seed_fixes_the_outcomes(run):
    first, again, other = (
        run("RX 0\nM 0\n" * 40, "--json", "--seed", s)["outcomes"] for s in "112"
    )
    assert first == again != other


def test_a_detector_fires_when_it_differs_from_the_noiseless_circuit(run):
    text = "X 0\nX_ERROR(1) 1\nM 0 1\nDETECTOR rec[-2]\nDETECTOR rec[-1]\n"
    text += "OBSERVABLE_INCLUDE(2) rec[-1]"
    report = run(text, "--json")
    assert (report["detectors"], report["detectors_fired"]) == ([1, 1], [1])
    assert report["observables"] == {"2": 1}
    assert "1 of 2 fired: 1" in run(text) and "0 of 2 fired" in run(text, "--no-noise")


def test_a_parity_in_doubt_is_named(run):
    text = "H 0\nR_X(0.7) 1\nM 0 1\nDETECTOR rec[-2]\nDETECTOR rec[-1]\n"
    report = run(text + "OBSERVABLE_INCLUDE(3) rec[-2]", "--json")
    assert report["reference"]["detectors"][1] == {"parity": 1, "certainty": "uncertain"}
    named = [warning.split(" even")[0] for warning in report["warnings"]]
    assert named[-3:] == [
        "Detector D0 is random",
        "Detector D1 = 1 is uncertain",
        "Observable L3 is random",
    ]
    assert report["observables_flipped"] == [3] * report["outcomes"][0]
    assert "; 1 random; 1 uncertain" in run(text)


def test_a_documents_forced_outcome_that_matches_nothing_is_named(run):
    text = write_document(Document(Recipe(qubits=2, depth=2, p=1), forced=(((9, 0, 0), 1),)))
    assert "(9, 0, 0)" in run(text, "--json")["warnings"][0]


def test_a_documents_settings_apply_unless_flags_override_them(run):
    text = write_document(Document(Recipe(qubits=6, depth=4), chi=2, seed=5, refine=True))
    own = run(text, "--json")
    assert (own["qubits"], own["chi"], own["seed"], own["refine"]) == (6, 2, 5, True)
    flagged = run(text, "--json", "--chi", "exact", "--seed", "0", "--no-refine")
    assert (flagged["chi"], flagged["seed"], flagged["refine"]) == (None, 0, False)


@pytest.mark.parametrize("outcome", [0, 1])
def test_a_documents_forced_outcomes_hold_under_any_seed(run, outcome):
    text = write_document(Document(Imported("H 0\nM 0"), forced=(((2, 0, 0), outcome),)))
    assert run(text, "--json", "--seed", "3")["outcomes"] == [outcome]


def test_standard_input_and_links(monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO("X 0\nM 0".encode("utf-16"))))
    for source in ("-", *(f"{s}algassert.com/crumble#circuit=X_0;M_0" for s in ("https://", ""))):
        assert main(["run", source, "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["outcomes"] == [1]


@pytest.mark.parametrize("text, cause", [("H 0\nCX 0", "line 2"), ("", "no circuit"), (None, "")])
def test_bad_input_exits_2_with_one_line(tmp_path, capsys, text, cause):
    path = tmp_path / "bad.stim"
    if text is not None:
        path.write_text(text)
    assert main(["run", str(path), "--json"]) == 2
    printed = capsys.readouterr()
    assert not printed.out and printed.err.count("\n") == 1
    assert "bad.stim" in printed.err and cause in printed.err


@pytest.mark.parametrize("flag", ["--chi=0", "--chi=big", "--seed=-1", "--m2-error=nan"])
def test_a_bad_flag_exits_2(flag, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["run", "any.stim", flag])
    assert f"argument {flag.partition('=')[0]}: " in capsys.readouterr().err


def test_a_record_is_replayed_and_its_probability_reported(run, tmp_path, capsys):
    (record := tmp_path / "shot.01").write_text("1?1\n")
    report = run("H 0\nM 0 1\nM(0.1) 1", "--json", "--record", str(record))
    figure = report["observed"]["record_log_probability"]
    assert (report["outcomes"], figure["method"]) == ([1, 0, 1], "exact")
    assert figure["value"] == pytest.approx(math.log(0.05))
    noisy = run("H 0\nX_ERROR(0.1) 0\nM 0 1 0", "--json", "--record", str(record))
    assert "not exact" in noisy["warnings"][0]
    (short := tmp_path / "short.stim").write_text("M 0")
    assert main(["run", str(short), "--record", str(record)]) != 0
    assert "the record has 3 bits, and the circuit records 1" in capsys.readouterr().err


def test_a_saved_state_given_as_the_circuit_is_told_its_flag(run, tmp_path, capsys):
    run("H 0\nT 0", "--save", state := str(tmp_path / "state.npz"))
    assert main(["run", state]) == 2
    refusal = capsys.readouterr().err
    assert "is a saved state" in refusal and "--start" in refusal and "zip" not in refusal
