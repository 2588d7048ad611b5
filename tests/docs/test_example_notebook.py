"""The example notebook runs from top to bottom in Jupyter's kernel, and shows its charts."""

from pathlib import Path

import nbclient
import nbformat

NOTEBOOK = Path(__file__).parents[2] / "docs" / "example.ipynb"
CHART = "application/vnd.holoviews_exec.v0+json"


def test_the_notebook_goes_from_a_circuit_to_a_saved_figure(tmp_path):
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbclient.execute(notebook, cwd=str(tmp_path))
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [each.text for each in outputs if each.get("name") == "stderr"] == []
    results = [each.data for each in outputs if each.output_type == "execute_result"]
    assert sum(CHART in result for result in results) == 2
    assert (tmp_path / "magic.pdf").read_bytes().startswith(b"%PDF")
