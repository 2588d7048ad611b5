"""start.py's install, with the real pip and a folder of wheels in place of an index."""

import sys
import zipfile
from pathlib import Path

import pytest

import start

BACKEND = """
import shutil
def build_editable(wheel_directory, config_settings=None, metadata_directory=None):
    return shutil.copy("demo-1-py3-none-any.whl", wheel_directory).rsplit("/", 1)[-1]
"""


def wheel(folder, name, version, requires=""):
    info = f"{name}-{version}.dist-info"
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as archive:
        head = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
        archive.writestr(f"{info}/METADATA", head + requires)
        archive.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nTag: py3-none-any\n")
        archive.writestr(f"{info}/RECORD", "")


@pytest.fixture
def wheels(tmp_path, monkeypatch):
    """A project that needs `gear`, and pins version 1 of it."""
    (folder := tmp_path / "wheels").mkdir()
    wheel(tmp_path, "demo", 1, "Requires-Dist: gear\n")
    (tmp_path / "backend.py").write_text(BACKEND)
    (tmp_path / "constraints.txt").write_text("gear==1\n")
    (tmp_path / "pyproject.toml").write_text(
        '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'
    )
    settings = {"NO_INDEX": "1", "FIND_LINKS": folder, "TARGET": tmp_path / ".venv"}
    for name, value in settings.items():
        monkeypatch.setenv(f"PIP_{name}", str(value))
    monkeypatch.setattr(start, "ROOT", tmp_path)
    monkeypatch.setattr(start, "ENVIRONMENT", tmp_path / ".venv")
    monkeypatch.setattr(start, "PYTHON", Path(sys.executable))
    monkeypatch.setattr(start.venv, "create", lambda *_, **__: None)
    return folder


@pytest.mark.parametrize(("offered", "taken"), [((1, 2), 1), ((2,), 2)])
def test_it_leaves_the_pins_only_if_it_must_and_says_so(wheels, capsys, offered, taken):
    for version in offered:
        wheel(wheels, "gear", version)
    start.install("")
    assert (start.ENVIRONMENT / f"gear-{taken}.dist-info").is_dir()
    assert ("Falling back" in capsys.readouterr().out) == (taken != 1)


def test_it_names_the_package_that_cannot_be_had(wheels):
    with pytest.raises(SystemExit, match=r"gear has no release that .* Install Python 3\.13"):
        start.install("")
