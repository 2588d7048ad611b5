"""What the engine may depend on."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import pytest

import iccr_engine

ENGINE = Path(iccr_engine.__file__).parent
UI = {"iccr_app", "panel", "param", "bokeh", "holoviews", "tornado"}


def imports_in(path):
    """Every module named by an import statement, including those inside functions."""
    names = set()
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names.update(f"{node.module}.{alias.name}" for alias in node.names)
    return names


def imports_under(folder):
    return {name for path in folder.rglob("*.py") for name in imports_in(path)}


def test_the_engine_imports_no_user_interface():
    packages = {name.split(".")[0] for name in imports_under(ENGINE)}
    assert "numpy" in packages
    assert not packages & UI


def test_the_oracles_share_only_the_circuit_model_with_the_engine():
    ours = {n.split(".")[1] for n in imports_under(ENGINE / "reference") if "iccr_engine." in n}
    assert ours == {"circuits", "errors", "reference"}


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import iccr_engine", {"numba", "quimb", "pandas", *UI}),
        ("import iccr_engine.reference.dense, iccr_engine.renormalize.run", {"quimb", "pandas"}),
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


def test_no_module_imports_itself_through_others():
    graph = {}
    for package in (ENGINE, ENGINE.parent / "iccr_app"):
        for path in package.rglob("*.py"):
            name = ".".join(path.relative_to(ENGINE.parent).with_suffix("").parts)
            graph[name.removesuffix(".__init__")] = imports_in(path)
    for name, imported in graph.items():
        graph[name] = {each if each in graph else each.rpartition(".")[0] for each in imported}
    assert "iccr_engine.renormalize.frame" in graph["iccr_engine.renormalize.state"]
    graphlib.TopologicalSorter(graph).prepare()
