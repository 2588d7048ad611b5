import json
import math

import numpy as np
import pytest
import stim

from iccr_app.cli import main
from iccr_engine import loads, sample

CODE = (
    "X_ERROR(0.1) 0 1\nM 0 1 2 3 4 5 6 7 8\nDETECTOR rec[-9] rec[-8]\nOBSERVABLE_INCLUDE(3) rec[-9]"
)


@pytest.fixture
def command(tmp_path, capsys):
    def command(text, *flags, status=0):
        (path := tmp_path / "circuit.stim").write_text(text)
        assert main(["sample", str(path), *map(str, flags)]) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return command


def figures(printed):
    lines = (line.partition(" (")[0].split("  ") for line in printed.splitlines()[1:])
    return {parts[0]: [float(x) for x in parts[-1].split("±")] for parts in lines}


def test_it_prints_the_rates_with_their_errors(command):
    found = figures(command(CODE, "--shots", "1e5"))
    known = {"accepted": 0.82, "L3 flips": 0.1, "L3 flips if accepted": 1 / 82, "D0 fires": 0.18}
    assert list(found) == list(known)
    for name, (value, error) in found.items():
        assert abs(value - known[name]) < 5 * error < 0.01


def test_a_short_record_gets_a_histogram(command):
    found = figures(command("RX 0\nT 0\nMX 0\nM 1", "--shots", 50_000))
    assert list(found) == ["record 00", "record 10"]
    value, error = found["record 00"]
    assert abs(value - math.cos(math.pi / 8) ** 2) < 5 * error


@pytest.mark.parametrize("format", ["01", "b8"])
def test_stim_reads_the_files(command, tmp_path, format):
    files = {name: tmp_path / name for name in ("outcomes", "detectors", "observables")}
    flags = [word for name, path in files.items() for word in (f"--{name}", path)]
    flags += ["--shots", 40_000, "--seed", 5, "--postselect", "--format", format, "--json"]
    counts = json.loads(command(CODE, *flags))
    shots = sample(loads(CODE), 40_000, 5, postselect=True)
    for name, path in files.items():
        table = getattr(shots, name)
        read = stim.read_shot_data_file(path=path, format=format, num_measurements=table.shape[1])
        assert np.array_equal(read, table)
    assert (counts["attempted"], counts["kept"]) == (40_000, len(shots))


def test_it_never_writes_over_its_input(command, tmp_path):
    assert "named twice" in command(CODE, "--outcomes", tmp_path / "circuit.stim", status=2)
    assert (tmp_path / "circuit.stim").read_text() == CODE
