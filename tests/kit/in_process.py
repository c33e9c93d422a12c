"""Running notebook 08 in this process, with no figure rendered, which takes far less time."""

import base64
import tempfile
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest

import gvmlib as gvm
from gvmlib._kit.runner import Run, notebooks


class Blank:
    """Stands in for any figure."""

    caption = ""
    table = gvm.Table({})

    def __init__(self, *_, **__):
        pass

    def save(self, stem):
        stem.parent.mkdir(parents=True, exist_ok=True)
        for ending in ("pdf", "png", "csv"):
            stem.with_suffix(f".{ending}").write_bytes(b"")

    def get_figwidth(self):
        return 1

    savefig = fix_layout = get_figwidth


def as_output(thing, raw=False, metadata=None):
    data = dict(thing) if raw else {"text/plain": repr(thing), "text/html": thing._repr_html_()}
    if "image/png" in data:
        data["image/png"] = base64.b64encode(data["image/png"]).decode()
    return nbformat.from_dict(
        {"output_type": "display_data", "data": data, "metadata": metadata or {}}
    )


def run_08(parameters, until=None, figures=False):
    """Return the run and its variables. It stops before the cell that holds the text ``until``.

    Without ``figures``, they are not even made.
    """
    notebook = nbformat.read(notebooks()["08"], 4)
    first, *rest = (cell for cell in notebook.cells if cell.cell_type == "code")
    for cell in rest:
        cell.outputs = []
    names = {}
    exec(first.source, names)
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setattr(gvm.plots.Figure, "_render", lambda *_, **__: b"")
        patch.setattr(gvm.plots.Figure, "fix_layout", lambda _: None)
        names |= parameters | {"output_dir": folder}
        for cell in rest:
            if until and until in cell.source:
                break

            def display(thing, outputs=cell.outputs, **how):
                outputs.append(as_output(thing, **how))

            patch.setattr("gvmlib._notebooks.run.display", display)
            exec(cell.source, names)
            if not figures:
                names["plots"] = SimpleNamespace(**dict.fromkeys(gvm.plots.__all__, Blank))
        written = sorted(Path(folder).rglob("[!.]*.*"))
        files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in written}
    return Run(notebook, files), names


def execute(_, parameters):
    """Stands in for the runner's."""
    return run_08(parameters, figures=True)[0]


def text_of(run):
    outputs = [output for cell in run.notebook.cells for output in cell.get("outputs", [])]
    return " ".join(" ".join(output.data["text/plain"] for output in outputs).split())
