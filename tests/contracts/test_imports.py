"""What the engine loads, and when. import-linter checks what it may depend on."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

import pytest

import iccr_engine

ENGINE = Path(iccr_engine.__file__).parent
UI = {"iccr_app", "panel", "param", "bokeh", "holoviews", "tornado"}


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import iccr_engine", {"numba", "quimb", "pandas", *UI}),
        ("import iccr_engine.reference.dense, iccr_engine.renormalize.run", {"quimb", "pandas"}),
        ("import iccr_engine.renormalize.run", {"iccr_engine.formats.detect"}),
    ],
)
def test_slow_libraries_load_only_on_demand(code, unwanted):
    command = [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "iccr_engine" in loaded
    assert not unwanted & set(loaded)


def test_every_public_name_resolves():
    for name in iccr_engine.__all__:
        assert getattr(iccr_engine, name).__name__ == name


@pytest.mark.parametrize("stub", sorted(ENGINE.glob("*/__init__.pyi")), ids=lambda p: p.parent.name)
def test_every_name_that_a_package_offers_resolves_and_hides_no_module(stub):
    package = import_module(f"iccr_engine.{stub.parent.name}")
    assert package.__all__
    for name in package.__all__:
        assert not isinstance(getattr(package, name), ModuleType)
        assert not (stub.parent / f"{name}.py").exists()
