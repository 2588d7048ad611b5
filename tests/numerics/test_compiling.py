"""The cache of kernels, tried on a copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import iccr_engine

# A kernel that builds in a helper and a constant of other files.
KERNEL = """
from iccr_engine.frame.bands import band_of
from iccr_engine.frame.effects import Effect
from iccr_engine.numerics import compiled

FIXED = int(Effect.FIXED)

@compiled()
def both():
    return int(band_of(8)), FIXED
"""
CALL = """
from iccr_engine.trial import both
print(*both(), "loaded" if both.stats.cache_hits else "compiled")
"""


@pytest.fixture
def copy(tmp_path):
    package = tmp_path / "iccr_engine"
    source = Path(iccr_engine.__file__).parent
    shutil.copytree(source, package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "trial.py").write_text(KERNEL)
    return package


def call(package, **variables):
    env = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    env |= {"PYTHONPATH": str(package.parent), "PYTHONDONTWRITEBYTECODE": "1"} | variables
    command = [sys.executable, "-P", "-c", CALL]
    return subprocess.run(command, env=env, capture_output=True, text=True, check=True)


def rewrite(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_a_change_in_another_file_reaches_a_cached_kernel(copy):
    assert call(copy).stdout.split() == ["2", "1", "compiled"]
    assert call(copy).stdout.split() == ["2", "1", "loaded"]
    rewrite(copy / "frame" / "bands.py", "np.uint64(word >> 3 & 63)", "np.uint64(word >> 2 & 63)")
    assert call(copy).stdout.split() == ["4", "1", "compiled"]
    rewrite(copy / "frame" / "effects.py", "FIXED = 1", "FIXED = 77")
    assert call(copy).stdout.split() == ["4", "77", "compiled"]


def test_with_nowhere_to_write_it_runs_and_says_how_to_give_it_a_cache(copy):
    # A file in a folder's place stops even the superuser.
    (wall := copy / "__pycache__").touch()
    done = call(copy, HOME=str(wall), XDG_CACHE_HOME=str(wall))
    assert done.stdout.split() == ["2", "1", "compiled"]
    assert done.stderr.count("Set the environment variable NUMBA_CACHE_DIR") == 1
