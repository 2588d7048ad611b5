"""A run that is cut in two, saved, and continued."""

import io
import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest

from iccr_app.cli import main
from iccr_engine import Circuit, Pauli, Rotation, brick_wall, load_state, loads, simulate
from iccr_engine.reference.dense import simulate_dense
from tests.reference.random_circuits import mixed_circuit
from tests.reference.vectors import TOLERANCE, distance


@pytest.fixture
def path(tmp_path):
    return tmp_path / "state"


def through(path, state):
    state.save(path)
    return load_state(path)


@pytest.mark.parametrize("seed", range(25))
def test_the_continued_run_is_the_uncut_one(seed, path):
    first, second = sorted((mixed_circuit(seed + k, 7) for k in (0, 99)), key=lambda c: -c.qubits)
    begun = simulate(first, seed=seed)
    later = simulate(second, seed=seed, start=through(path, begun.final))
    dense = simulate_dense(first + second, {**begun.branch, **later.branch})
    assert distance(later.final.statevector(endian="big"), dense.final) < TOLERANCE
    assert [*begun.outcomes, *later.outcomes] == dense.outcomes
    assert dict(simulate(first + second, seed=seed).branch) == dense.branch
    assert (
        distance(later.state_at(first.depth).statevector(endian="big"), dense.states[first.depth])
        < TOLERANCE
    )
    assert all(step.layer > first.depth for step in later.steps)
    with pytest.raises(IndexError, match=f"layers {first.depth} to"):
        later.state_at(0)


@pytest.mark.parametrize(("qubits", "p", "ties"), [(30, 0.1, "lowest"), (1100, 0.3, "shortest")])
def test_a_truncated_state_keeps_its_marks(qubits, p, ties, path):
    first, second = (brick_wall(qubits, 6, p, seed=seed) for seed in (1, 2))
    begun = simulate(first, 2, ties=ties).final
    loaded = through(path, begun)
    assert loaded.log_fidelity == begun.log_fidelity < 0 and loaded.nullity().kind == "bound"
    assert loaded.tableau == begun.tableau and loaded.magic_qubits == begun.magic_qubits
    later, uncut = (
        simulate(second, 2, ties=ties, start=loaded),
        simulate(first + second, 2, ties=ties),
    )
    assert later.final.tableau == uncut.final.tableau
    assert later.final.log_fidelity == pytest.approx(uncut.final.log_fidelity, abs=1e-9)


def test_a_block_that_is_held_as_a_vector_goes_on(path):
    turns = [
        [
            Rotation(Pauli(letters, (q, (3 * q + t) % 12 if (2 * q + t) % 12 else q ^ 1)), 0.4 + q)
            for q in range(12)
        ]
        for t, letters in enumerate(["XY", "ZX", "YZ"], 1)
    ]
    half = Circuit(12, turns, "T")
    begun = simulate(half)
    assert begun.dense_sites == 12
    loaded, dense = through(path, begun.final), simulate_dense(half + half).final
    assert distance(simulate(half, start=loaded).final.statevector(endian="big"), dense) < TOLERANCE
    assert max(simulate(Circuit(12), chi=4, start=loaded).final.bond_dimensions) == 4


def test_version_1_opens():
    state = load_state(Path(__file__).with_name("state-version-1") / "t_bell.npz")
    expected = np.array([1, 0, 0, np.exp(1j * math.pi / 4)]) / math.sqrt(2)
    assert distance(state.statevector(endian="big"), expected) < TOLERANCE
    assert (state.layer, state.nullity_bound, state.sre().exact) == (3, 1, True)


def test_damage_is_refused_or_changes_nothing(path):
    state = simulate(brick_wall(5, 4, 0.2)).final
    state.save(path)
    whole, vector = path.read_bytes(), state.statevector(endian="big")
    flipped = [whole[:k] + bytes([whole[k] ^ 16]) + whole[k + 1 :] for k in range(0, len(whole), 7)]
    refused = 0
    for content in [b"", whole[:-1], whole[:500], pickle.dumps(vector), *flipped]:
        path.write_bytes(content)
        try:
            loaded = load_state(path)
        except ValueError as error:
            assert str(error).startswith(f"{path} is ")
            refused += 1
        else:
            assert np.array_equal(loaded.statevector(endian="big"), vector)
    assert refused > len(flipped) / 2


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("header", lambda header: header | {"version": 2}, "version 2; update"),
        ("header", lambda header: header | {"qubits": 9}, "not one of 9 qubits"),
        ("header", lambda header: header | {"parts": header["parts"] * 2}, "cut short"),
        ("rows", lambda rows: rows[::-1][[1, 2, 0, *range(3, 10)]], "not that of a Clifford"),
        ("amplitudes", lambda amplitudes: 2 * amplitudes, "not normalised"),
        ("phases", lambda phases: np.array([print]), "allow_pickle"),
    ],
)
def test_a_file_that_makes_no_sense_is_refused(path, name, change, message):
    simulate(brick_wall(5, 4, 0.2)).final.save(path)
    arrays = dict(np.load(io.BytesIO(path.read_bytes())))
    if name == "header":
        text = json.dumps(change(json.loads(arrays[name].tobytes())))
        arrays[name] = np.frombuffer(text.encode(), np.uint8)
    else:
        arrays[name] = change(arrays[name])
    with path.open("wb") as file:
        np.savez(file, **arrays)
    with pytest.raises(ValueError, match=message):
        load_state(path)


def test_a_failed_save_leaves_the_old_file(path, monkeypatch):
    simulate(loads("X 0")).final.save(path)

    def fill_the_disk(file, **arrays):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(np, "savez", fill_the_disk)
    with pytest.raises(OSError, match=r"cannot write .*No space"):
        simulate(loads("H 0")).final.save(path)
    assert load_state(path).expectation("Z0").value == -1 and list(path.parent.iterdir()) == [path]


def test_the_command_saves_and_goes_on(tmp_path, path, capsys):
    (first := tmp_path / "first.stim").write_text("X 1\nH 0\nT 0\nI 2")
    (second := tmp_path / "second.stim").write_text("M 1\nDETECTOR rec[-1]")
    assert main(["run", str(first), "--save", str(path)]) == 0
    capsys.readouterr()
    assert main(["run", str(second), "--start", str(path), "--json", "--expect", "Z2"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["m2"] == pytest.approx(math.log2(4 / 3))
    assert (report["outcomes"], report["detectors_fired"]) == ([1], [])
    (warning,) = report["warnings"]
    assert "an error that the state already holds fires none" in warning
    assert main(["run", str(second), "--start", str(first)]) == 2
    assert "is not a saved state" in capsys.readouterr().err


@pytest.mark.parametrize("bits", [[0, 1, 1], [1, 0, 0], [1, 1, 0], [0, 0, 1]])
def test_a_documents_forced_outcomes_stay_with_their_measurements(tmp_path, path, capsys, bits):
    simulate(loads("H 0")).final.save(path)
    document = {
        "format": "iccr-workbench",
        "version": 1,
        "source": {"text": ["M 0", "MX 0", "M 0"]},
        "forced": [[t, 0, 0, bit] for t, bit in enumerate(bits, 1)],
    }
    (file := tmp_path / "second.json").write_text(json.dumps(document))
    assert main(["run", str(file), "--start", str(path), "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["outcomes"], report["warnings"]) == (bits, [])


def test_the_command_saves_over_none_of_its_inputs(tmp_path, capsys):
    (circuit := tmp_path / "circuit.stim").write_text("M 0")
    (record := tmp_path / "bits").write_text("0")
    for target, cause in (circuit, "the circuit"), (record, "the record"), (tmp_path, "a folder"):
        assert main(["run", str(circuit), "--record", str(record), "--save", str(target)]) == 2
        assert f"is {cause}" in capsys.readouterr().err
    assert (circuit.read_text(), record.read_text()) == ("M 0", "0")


@pytest.mark.parametrize("bits", ["01", "1"])
def test_a_record_may_hold_the_final_bits_that_are_dropped(tmp_path, capsys, bits):
    (circuit := tmp_path / "circuit.stim").write_text("M 0\nH 1\nM 1\nH 1")
    (record := tmp_path / "bits").write_text(bits)
    flags = "--record", str(record), "--drop-final-measurements", "--json", "--expect", "X1"
    assert main(["run", str(circuit), *flags]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["outcomes"], report["expectations"][0]["value"]) == ([1], -1)
