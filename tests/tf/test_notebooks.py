from pathlib import Path

import nbclient
import nbformat
import pytest

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_shows_a_picture(path, folder, monkeypatch):
    monkeypatch.setenv("OFDM_IM_EFFORT", "0.05")  # less training, and fewer frames
    notebook = nbclient.execute(nbformat.read(path, 4), cwd=folder, timeout=300)
    nbformat.write(notebook, folder / path.name)
    assert any("image/png" in output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", []))
