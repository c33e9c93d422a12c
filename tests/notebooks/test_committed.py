"""The notebooks as they are committed, and under the tools that users run them with."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import nbformat
import papermill
import pytest

from gvmlib import notebook as nb
from gvmlib import paper

from ..common import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_committed_whole(path):
    """nbval passes a notebook that has no outputs, whatever it computes."""
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell.outputs]
    assert len(outputs) >= 3 and all("data" in output for output in outputs)  # no warning, no error
    assert not re.search(r'NBVAL_|nbval-|"papermill":|/tmp/|/home/', path.read_text("utf-8"))
    assert set(papermill.inspect_notebook(str(path))) == set(
        re.findall(r"^(\w+) =", cells[0].source, re.M)
    )


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_knows_its_published_parameters(path):
    """If it did not, its checks would be skipped in silence."""
    first, second, *_ = (c.source for c in nbformat.read(path, 4).cells if c.cell_type == "code")
    assert f'run = nb.Run("{path.name[:2]}", globals())' in second
    exec(first, names := {})
    del names["__builtins__"]
    settled = dict(names)
    assert nb.Run(path.name[:2], settled).as_published
    as_text = {name: str(value) for name, value in names.items()}
    assert nb.Run(path.name[:2], as_text).as_published and as_text == settled
    for name, value in names.items():
        other = {list: [7], dict: {"a": 7}, bool: not value, str: "7"}.get(type(value), 7)
        assert nb.Run(path.name[:2], names | {name: other}).as_published == (name == "output_dir")


def test_a_copy_from_the_first_release_still_runs_as_published():
    old = {"dataset": "top_mass_lhc", "outlier_value": 174.5, "output_dir": "output"}
    assert nb.Run("04", old).as_published and old["outlier_syst"] == 0.5


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_checks_of_published_numbers_stand_apart(path):
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code" and "run.as_published" in cell.source:
            assert cell.metadata.tags == ["published", "hide-cell"] and not cell.outputs
            assert cell.metadata.jupyter.source_hidden


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_text_on_the_default_parameters_says_so(path):
    """Plain papermill cannot drop it."""
    for cell in nbformat.read(path, 4).cells:
        tags = cell.metadata.get("tags", [])
        if cell.cell_type == "markdown" and "published" in tags and "exercise" not in tags:
            assert "default parameters" in cell.source


def test_the_first_notebook_maps_each_function_of_the_papers_file():
    text = "\n".join(cell.source for cell in nbformat.read(NOTEBOOKS[0], 4).cells)
    last_cells = " ".join(re.findall(r"([^|]*)\|$", text, re.M))
    assert set(re.findall(r"`(\w+)`", last_cells)) == set(paper.__all__) - {"Fit"}


def test_invalid_matrices_are_noted_only_where_they_are_explained():
    noted = [p.name[:2] for p in NOTEBOOKS if "Not valid correlation" in p.read_text("utf-8")]
    assert noted == ["02"]


def until(path, code, folder):
    """Copy a notebook as far as the cell with this code, without the figures on the way."""
    notebook = nbformat.read(path, 4)
    last = next(i for i, cell in enumerate(notebook.cells) if code in cell.source)
    needed = [cell for cell in notebook.cells[:last] if "run.show(plots." not in cell.source]
    notebook.cells = [*needed, notebook.cells[last]]
    nbformat.write(notebook, folder / path.name)
    return path.name


def test_plain_papermill(tmp_path):
    environment = os.environ | {"JUPYTER_PATH": f"{sys.prefix}/share/jupyter"}
    changes = shlex.split("-p outlier_value 176 -p epsilons [0.1,0.5] -p output_dir 12")
    notebook = until(NOTEBOOKS[4], "fig3_outlier_central_value", tmp_path)
    command = [sys.executable, "-m", "papermill", notebook, "out.ipynb", *changes]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True)
    numbers = (tmp_path / "12" / "fig3_outlier_central_value.csv").read_text()
    cells = nbformat.read(tmp_path / "out.ipynb", 4).cells
    first = next(output for cell in cells for output in cell.get("outputs", []))
    assert len(numbers.splitlines()) == 19
    assert "outlier_value = 176.0, epsilons = [0.1, 0.5]" in first.data["text/plain"]


def test_nbval_notices_the_smallest_change_to_an_input(tmp_path):
    for folder in ("gvmlib", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    notebook = until(NOTEBOOKS[1], "nb.fingerprint", tmp_path)
    data = tmp_path / "data" / "top_mass_lhc.yaml"
    data.write_text(
        data.read_text().replace("value: 173.5, stat: 3}", "value: 173.5, stat: 3.0001}")
    )
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", notebook]
    done = subprocess.run(
        command,
        cwd=tmp_path,
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
    )
    assert done.returncode == 1 and "The checksum of these inputs" in done.stdout
