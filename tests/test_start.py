"""start.py, with the real pip and a folder of wheels in place of an index."""

import shutil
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


def test_it_names_the_package_that_cannot_be_had(wheels, monkeypatch):
    monkeypatch.setattr(start.platform, "python_version_tuple", lambda: ("3", "15", "0"))
    with pytest.raises(SystemExit, match="gear has no release that installs") as stop:
        start.install("")
    assert "Install Python 3.13" in str(stop.value)
    monkeypatch.setattr(start.platform, "python_version_tuple", lambda: ("3", "13", "0"))
    advice = start.advice(str(stop.value))
    assert "gear has no release that installs" in advice and "Install Python" not in advice


@pytest.fixture
def stim_as_source(wheels, monkeypatch):
    """As on ARM Linux."""
    wheel(start.ROOT, "demo", 1, "Requires-Dist: stim\n")
    (source := start.ROOT / "source").mkdir()
    wheel(source, "stim", 1)
    (source / "backend.py").write_text(BACKEND.replace("editable", "wheel").replace("demo", "stim"))
    shutil.copy(start.ROOT / "pyproject.toml", source)
    shutil.make_archive(wheels / "stim-1", "gztar", start.ROOT, "source")
    monkeypatch.setattr(start.platform, "system", lambda: "Linux")


def test_it_builds_stim_where_there_is_no_wheel(stim_as_source, monkeypatch):
    monkeypatch.setattr(start, "can_compile", lambda: True)
    start.install("")
    assert (start.ENVIRONMENT / "stim-1.dist-info").is_dir()


def test_with_no_compiler_it_says_what_stim_needs(stim_as_source, monkeypatch):
    monkeypatch.setattr(start.shutil, "which", lambda _: None)
    with pytest.raises(SystemExit, match=r"stim has no wheel .* a C\+\+ compiler") as stop:
        start.install("")
    assert "Install Python" not in str(stop.value)


def test_both_halves_of_the_caches_are_warmed_and_only_once(tmp_path, monkeypatch):
    (tmp_path / "tests").mkdir()
    (tmp_path / "tests" / "__init__.py").touch()
    (tmp_path / "tests" / "warm_caches.py").write_text(
        "import sys; open(f'{sys.argv[1]}.log', 'a').write('ran')"
    )
    monkeypatch.setattr(start, "ROOT", tmp_path)
    monkeypatch.setattr(start, "ENVIRONMENT", tmp_path)
    monkeypatch.setattr(start, "PYTHON", Path(sys.executable))
    start.warm_caches()
    start.warm_caches()
    logs = {path.stem: path.read_text() for path in tmp_path.glob("*.log")}
    assert logs == {"kernels": "ran", "libraries": "ran"}
