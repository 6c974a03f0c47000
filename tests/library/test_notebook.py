"""docs/example.ipynb, run by Jupyter's own kernel."""

from pathlib import Path

import nbformat
from farms import offer
from nbclient import NotebookClient
from packings import grid

NOTEBOOK = Path(__file__).parents[2] / "docs" / "example.ipynb"


def test_the_notebook_loads_the_records_tries_a_strategy_and_draws(
    database, compiled, tmp_path, monkeypatch
):
    offer(database, grid(16))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    kinds = {kind for output in outputs for kind in output.get("data", ())}
    assert {"text/html", "image/svg+xml", "image/png"} <= kinds
    printed = "".join(output.get("text", "") for output in outputs)
    assert "m is 100.0000% of the record's: same" in printed and "0 rattlers" in printed
    assert "failed" not in printed
