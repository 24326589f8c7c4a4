from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import fuzzyepi as fe

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_draws(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [
        output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])
    ]
    assert any("image/png" in data for data in shown)


def test_a_slider_redraws_the_envelope_and_r0():
    _, beta, _, seed, picture, remarks = fe.load("sir").explore().children
    (support, core), before = beta.children, picture.value
    assert "from 1.429 to 6.25" in remarks.value
    core.value = 0.6
    assert support.value == (0.2, 0.6)
    assert "from 1.429 to 7.5, and is 6 at the central" in remarks.value
    assert picture.value != before
    assert seed.children[0].description == "I(0): 0.0001 to 0.01"


def test_an_impossible_slider_position_is_explained():
    *_, seed, picture, remarks = (
        fe.load("sir").with_values(I=fe.tri(0.1, 0.5, 0.9)).explore().children
    )
    seed.children[0].value = (0.1, 1.3)
    assert "Error: initial.S: is -0.3" in remarks.value
    assert not picture.value
