"""Notebooks that are run with other parameters."""

import re
from types import SimpleNamespace

import nbformat
import numpy as np
import pytest

import gvmlib as gvm
from gvmlib import notebook as nb
from gvmlib import plots
from gvmlib._kit import targets

from ..common import ROOT, TOP, average, write

UNPLACED = dict.fromkeys(["outlier_value", "outlier_stat", "outlier_syst"])


def test_make_rerun_with_other_parameters_is_true(tmp_path):
    before = {path: path.stat().st_mtime_ns for path in (ROOT / "figures").iterdir()}
    targets.rerun("03", "dataset = 'kaon_mass_pdg2026' epsilons = [0, 0.5]", str(tmp_path))
    assert before == {path: path.stat().st_mtime_ns for path in (ROOT / "figures").iterdir()}
    assert (tmp_path / "fig1_central_value.png").read_bytes().startswith(b"\x89PNG")
    cells = nbformat.read(tmp_path / "03_epsilon_scans.ipynb", 4).cells
    outputs = [out.data["text/plain"] for cell in cells for out in cell.get("outputs", [])]
    prose = [cell.source for cell in cells if cell.cell_type == "markdown"]
    assert "dataset = 'kaon_mass_pdg2026'" in outputs[0]
    assert not re.search("just a tenth|paper's Figure 1|robust", " ".join(outputs + prose))
    assert " ".join(outputs).count("A rival maximum") == 1
    assert "do not apply to your inputs" in " ".join(outputs)


def test_a_rerun_refuses_a_misspelt_parameter_and_the_kits_figures(tmp_path):
    with pytest.raises(gvm.InputError, match="'outlier_vaule'; did you mean 'outlier_value'"):
        targets.rerun("04", "outlier_vaule=175", str(tmp_path))
    with pytest.raises(gvm.InputError, match="the kit's own files"):
        targets.rerun("04", "outlier_value=175", str(ROOT / "figures"))


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("'heading=m t=value' dataset='a b.csv'", {"heading": "m t=value", "dataset": "a b.csv"}),
        ("epsilon = {a=0.1, b=0.2} seed =2", {"epsilon": "{a=0.1, b=0.2}", "seed": "2"}),
        ("source = '' seed= 2", {"source": "", "seed": "2"}),
    ],
)
def test_settings_may_hold_blanks(settings, expected):
    assert targets.read_settings(settings) == expected


def test_the_outlier_is_as_far_away_as_the_papers_unless_it_is_placed(shown):
    def outlier(**given):
        run = nb.Run("04", {"dataset": "kaon_mass_pdg2026"} | UNPLACED | given)
        return gvm.blue(run.with_outlier(run.load()))

    papers = gvm.blue(TOP.with_measurement("NEW", 174.5, 0.4, 0.5))
    assert outlier().weights[-1] == pytest.approx(papers.weights[-1])
    assert "as the paper's is" in shown[-2] and "does not depend on your data" in shown[-1]
    for result in (outlier(), outlier(outlier_stat=3)):
        assert result.pulls[-1] == pytest.approx(papers.pulls[-1])
    assert outlier(outlier_value=174.5).combination.values[-1] == 174.5
    assert "does not depend" not in shown[-1]
    with pytest.raises(gvm.InputError, match="outlier_syst is 0"):
        outlier(outlier_syst=0)


def test_what_a_scaled_outlier_does_is_the_same_for_any_data(shown):
    """As a rerun says."""
    found = []
    for dataset in ("top_mass_lhc", "w_mass_2026"):
        run = nb.Run("05", {"dataset": dataset} | UNPLACED)
        inputs = run.with_outlier(run.load())
        fit, blue = gvm.fit(inputs.with_epsilon({"NEW": 0.5})), gvm.blue(inputs)
        moved = np.array([fit.value - blue.value, fit.interval().half_width]) / blue.uncertainty
        found.append([fit.variances["NEW"], fit.b_mu, fit.b_q, *moved])
    assert found[0] == pytest.approx(found[1], rel=1e-5)


def test_an_option_that_the_notebook_lacks_comes_with_the_way_round(tmp_path):
    detour = r"--correlation JES=full.* has no such option.*gvmlib show"
    path = write(tmp_path, "a.csv", "name,A,B\nvalue,1,2\nstat,1,1\nJES,1,1\n")
    with pytest.raises(gvm.InputError, match=re.escape("correlation = {'JES': 'full'}")):
        nb.Run("08", {"dataset": str(path)}).load()
    with pytest.raises(gvm.InputError, match=detour):
        nb.Run("03", {"dataset": str(path)}).load()
    with pytest.raises(gvm.InputError, match=detour):
        targets.rerun("03", f"dataset={path}", str(tmp_path))


def test_a_note_is_shown_once_and_again_if_its_cell_is_rerun(shown):
    run, result = nb.Run("00", {}), gvm.fit(average([0, 9], epsilon=0.6))
    counts = []
    for cell in ("first", "second", "first"):
        run._enter(SimpleNamespace(cell_id=cell))
        shown.clear()
        run.show(plots.forest(result))
        run.show(result)
        counts.append(" ".join(shown).count("A rival maximum"))
    assert counts == [1, 0, 1]


def test_the_choice_of_a_variance_model_is_noted_once_for_each_source(shown):
    sources = [gvm.Source(name, [1.0, 2.0, 1.0], "none") for name in "ab"]
    run, inputs = nb.Run("00", {}), gvm.Combination([0, 1, 3], [1, 1, 1], sources)
    run.notes(gvm.fit(inputs.with_epsilon({"a": 0.2})), gvm.scan(inputs, "a", [0.1, 0.3]))
    run.notes(gvm.fit(inputs.with_epsilon({"b": 0.2})))
    assert re.findall(r"choice of variance model for '(\w)'", " ".join(shown)) == ["a", "b"]


@pytest.mark.parametrize(("dataset", "told"), [("top_mass_lhc", False), ("mine.csv", True)])
def test_explained_notes_are_left_out_for_the_published_data_alone(dataset, told, shown):
    run = nb.Run("03", {"dataset": dataset, "epsilons": [0.6]})
    run.leave_out("negative_weights", "repaired", "rival", "coverage")
    run.notes(gvm.blue(TOP), gvm.fit(TOP.with_epsilon({"LHCrad": 0.3})))
    run.show(gvm.fit(average([0, 9], epsilon=0.6)))
    text = " ".join(shown)
    assert ("Negative weights" in text) == ("added to its diagonal" in text) == told
    assert "merging measurements" in text  # which has the kind of a repair, but another topic
    assert "A rival maximum" in text and "gvmlib.calibrate" in text
