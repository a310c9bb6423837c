from pathlib import Path

import nbclient
import nbformat
import pytest

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


def pictures(notebook):
    return sum("image/png" in output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ()))


IN_CI = ("alabama_alternatives", "posterior_to_harvest")  # the others take too long


@pytest.mark.parametrize(
    "path", [pytest.param(p, id=p.stem, marks=[pytest.mark.slow] * (p.stem not in IN_CI)) for p in NOTEBOOKS]
)
def test_a_notebook_has_its_plots_and_runs_in_quick_mode(path, tmp_path, monkeypatch):
    monkeypatch.setenv("TURKEYEST_QUICK", "1")
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, as_version=4)
    stored = pictures(notebook)
    nbclient.NotebookClient(notebook, timeout=900, resources={"metadata": {"path": tmp_path}}).execute()
    assert pictures(notebook) == stored > 0
