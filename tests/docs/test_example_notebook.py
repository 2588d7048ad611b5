"""The example notebook runs from top to bottom, and each chart that a cell ends on can be shown."""

import json
import subprocess
import sys
from pathlib import Path

NOTEBOOK = Path(__file__).parents[2] / "docs" / "example.ipynb"
# As a kernel does, it runs the cells in one namespace and displays each one's last expression.
KERNEL = """
import ast, json, sys
import holoviews as hv

names = {"__name__": "__main__"}
for source in json.load(sys.stdin):
    *statements, last = ast.parse(source).body
    exec(compile(ast.Module(statements, []), "<cell>", "exec"), names)
    shown = eval(compile(ast.Expression(last.value), "<cell>", "eval"), names)
    if isinstance(shown, hv.core.Dimensioned):
        print("chart:", type(hv.render(shown)).__module__)
"""


def test_the_notebook_goes_from_a_circuit_to_a_saved_figure(tmp_path):
    cells = json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]
    sources = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", KERNEL],
        input=json.dumps(sources),
        cwd=tmp_path,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    assert "WARNING" not in done.stderr
    assert done.stdout.count("chart: bokeh.") == 2
    assert (tmp_path / "magic.pdf").read_bytes().startswith(b"%PDF")
