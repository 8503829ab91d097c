import nbformat
import pytest

from tools.notebooks import executed, outputs_of, warnings_in
from tools.pages import NOTEBOOKS

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def has_a_picture(notebook):
    return any("image/png" in output.get("data", {}) for output in outputs_of(notebook))


@pytest.mark.slow
@each_notebook
def test_the_notebook_runs_and_its_fits_converge(path):
    notebook = executed(path)
    assert has_a_picture(notebook)
    assert not warnings_in(notebook)


@each_notebook
def test_it_is_stored_with_its_outputs_and_is_small(path):
    notebook = nbformat.read(path, as_version=4)
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1)), "Run: make outputs"
    assert has_a_picture(notebook)
    assert path.stat().st_size < 400_000
