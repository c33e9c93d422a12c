"""Running a notebook's cells in this process, with nothing rendered, which takes far less time."""

import nbformat
import numpy as np
import pytest

from gvmlib._kit.runner import notebooks
from gvmlib._kit.targets import read_settings
from gvmlib._plots.canvas import Figure
from gvmlib.notebook import records

from ..plots.drawn import ROUNDED, assert_drawn_is_in_table

FEW = {"n_toys": 200, "n_nested": 20, "n_inner": 9, "n_resamples": 20}


def few_records(name):
    """Of the PDG's averages, give every fifth. nbval runs them all."""
    rows = records(name)
    if "node" not in rows.dtype.names:
        return rows
    return rows[np.isin(rows["node"], np.unique(rows["node"])[::5])]


@pytest.fixture
def shown(monkeypatch):
    """The texts of all that is displayed, each on one line. Figures are held to their tables."""
    texts = []

    def display(*things, raw=False, **_):
        texts.extend(" ".join((x["text/plain"] if raw else repr(x)).split()) for x in things)

    monkeypatch.setattr("IPython.display.display", display)
    monkeypatch.setattr("gvmlib._notebooks.run.display", display)
    monkeypatch.setattr(Figure, "_render", lambda *_, **__: b"")
    monkeypatch.setattr(Figure, "fix_layout", lambda own: assert_drawn_is_in_table(own, ROUNDED))
    return texts


@pytest.fixture
def rerun(shown, tmp_path, monkeypatch):
    """Run a notebook with the settings of PARAMS, and few toys. Return its variables."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("gvmlib.notebook.records", few_records)

    def run(number, settings):
        cells = nbformat.read(notebooks()[number], 4).cells
        parameters, *rest = (cell.source for cell in cells if cell.cell_type == "code")
        names, given = {}, read_settings(settings)
        exec(parameters, names)
        assert set(given) <= set(names)
        names |= {name: n for name, n in FEW.items() if name in names} | given
        for source in rest:
            exec(source, names)
        return names

    return run
