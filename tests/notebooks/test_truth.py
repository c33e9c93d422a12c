"""What notebooks 01 to 05 say and save for other inputs is true of those inputs."""

import re
import subprocess
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import gvmlib as gvm
from gvmlib import notebook as nb

from ..common import ROOT, TOP

UNIT = 1e-12
RELATIVE = gvm.Source("JES (%)", UNIT * np.array([0.05, 0.06, 0.04]), 0.5, relative=True)
OWN = gvm.Source("own", UNIT * np.array([0.01, 0.02, 0.02]), "none", 0.2, "independent")
VALUES, STAT = UNIT * np.array([1.50, 1.62, 1.41]), UNIT * np.array([0.02, 0.03, 0.02])
AWKWARD = gvm.Combination(VALUES, STAT, [RELATIVE, OWN], unit="s", name="My lifetimes")
SCALE = gvm.Source("scale", [0.2, 0.3, 0.1], "full")
SIDED = gvm.Combination([1.9, 2.4, 3.1], None, [SCALE], plus=[0.7, 0.6, 0.5], minus=[0.5, 0.8, 0.4])
SIMPLIFIED = "The steps by hand use simplified inputs"


@pytest.fixture
def headings(monkeypatch):
    """The heading of each saved figure, by its name."""
    found, save = {}, nb.Run._save

    def recording(run, shown, name):
        if hasattr(shown, "savefig"):
            found[name] = " ".join(shown.get_suptitle().split())
        return save(run, shown, name)

    monkeypatch.setattr(nb.Run, "_save", recording)
    return found


def saved(name, folder="output"):
    return pd.read_csv(f"{folder}/{name}.csv", comment="#")


def run_awkward(rerun, shown, headings, number, settings=""):
    """Run a notebook on a file with relative errors and its own ε, and make the common checks."""
    gvm.save(AWKWARD, "mine.yaml")
    names = rerun(number, f"dataset=mine.yaml {settings}")
    text = " ".join(shown)
    assert names.get("agree", True) and not re.search(r"top mass|GeV|0\.000 s|paper's Figure", text)
    assert text.count(SIMPLIFIED) == (number != "04")
    notes = Counter(note.strip() for each in shown for note in each.split("Note: ")[1:])
    assert [note for note, count in notes.items() if count > 1] == []
    assert text.count("were scaled to the combined value") == (number != "02")
    assert any(heading.startswith("My lifetimes") for heading in headings.values())
    return text


@pytest.mark.parametrize("number", ["01", "02"])
def test_blue_by_hand_says_that_it_does_not_scale_relative_errors(number, rerun, shown, headings):
    text = run_awkward(rerun, shown, headings, number)
    assert "'JES (%)' are not scaled" in text and "their ε" not in text


def test_figures_1_and_2_are_of_the_full_inputs(rerun, shown, headings):
    text = run_awkward(rerun, shown, headings, "03", "sources=[JES] epsilons=0.4")
    fit = gvm.fit(AWKWARD.with_epsilon({"JES (%)": 0.4}))
    assert saved("fig1_central_value")["value"].item() / fit.value == pytest.approx(1)
    width = saved("fig2_half_width")["half_width"].item()
    assert width / fit.interval().half_width == pytest.approx(1)
    for name in ("fig1_central_value", "fig2_half_width"):
        assert re.match(r"My lifetimes .*JES \(%\).*own \(ε = 0.2\)", headings[name])
    assert "'own' are taken as exact" in text and "the other sources keep their own ε" in text
    assert "03_regularisation" not in headings


def test_figures_3_and_4_name_the_outlier(rerun, shown, headings):
    run_awkward(rerun, shown, headings, "04", "sources=[NEW,JES] epsilons=0")
    for name in ("fig3_outlier_central_value", "fig4_outlier_half_width"):
        assert sorted(saved(name)["source"]) == ["JES (%)", "NEW"]
        assert headings[name].startswith("My lifetimes With a fictitious outlier, NEW = ")


def test_figure_5_is_of_the_full_inputs(rerun, shown, headings):
    run_awkward(rerun, shown, headings, "05", "source=JES epsilons=[0.4,0.6] add_outlier=false")
    fits = [gvm.fit(AWKWARD.with_epsilon({"JES (%)": epsilon})) for epsilon in (0.4, 0.6)]
    drawn = saved("fig5_analytic_vs_toys")["exact_value"]
    np.testing.assert_allclose(drawn, [fit.value for fit in fits], rtol=1e-6)
    assert "NEW" not in " ".join([*headings.values(), *shown])


def test_figure_5_says_that_it_holds_the_outlier_whatever_the_source(rerun, headings):
    rerun("05", "source=LHCbJES epsilons=[0]")
    assert round(saved("fig5_analytic_vs_toys")["exact_value"].item(), 2) == 172.93
    assert re.search("outlier, NEW = 174.5.*b-JES", headings["fig5_analytic_vs_toys"])


@pytest.mark.parametrize(
    ("inputs", "new", "true", "false"),
    [
        (gvm.example("template"), (80.48, 0.016, 0.02), "loses weight", "gains weight"),
        (SIDED, (2.7, 0.4, 0.5), "gains weight", "loses weight"),
    ],
    ids=["its own ε", "asymmetric"],
)
def test_the_outlier_by_hand_is_that_of_the_fit(inputs, new, true, false, rerun, shown):
    gvm.save(inputs, "mine.yaml")
    placed = "outlier_value={} outlier_stat={} outlier_syst={}".format(*new)
    rerun("04", f"dataset=mine.yaml sources=[NEW] epsilons=0.4 {placed}")
    with_new = inputs.with_measurement("NEW", *new)
    value = gvm.fit(with_new.with_epsilon({"NEW": 0.4})).value
    (by_hand,) = (text for text in shown if "by hand" in text.lower())
    quoted = [float(number) for number in re.findall(r"\d+\.\d{3,}", by_hand)]
    assert quoted == pytest.approx([value, value], abs=0.01 * gvm.blue(with_new).uncertainty)
    assert true in " ".join(shown) and false not in " ".join(shown)


def test_asymmetric_errors_are_never_averaged_in_silence(rerun, shown, headings):
    gvm.save(SIDED, "mine.yaml")
    rerun("03", "dataset=mine.yaml epsilons=[0]")
    assert saved("fig1_central_value")["value"].item() == pytest.approx(gvm.fit(SIDED).value)
    assert f"{SIMPLIFIED}: the two sides" in " ".join(shown)
    assert "start away from it, because BLUE averages" in " ".join(shown)
    rerun("05", "dataset=mine.yaml epsilons=[0]")
    assert "asymmetric errors averaged" in headings["fig5_analytic_vs_toys"]


@pytest.mark.parametrize("number", ["01", "02", "03", "04", "05"])
def test_several_observables_are_refused_plainly(number, rerun, tmp_path):
    with pytest.raises(gvm.InputError, match="several observables, which only notebook 08 takes"):
        rerun(number, "dataset=ww_xsec_lep2_2001")
    assert not list(tmp_path.rglob("fig*"))


def test_the_papers_inputs_need_no_simplifying(shown):
    case, source = nb.one_uncertain_source(TOP, "btag", 0.3)
    own = nb.correlations(source) * np.outer(source.shifts, source.shifts)
    np.testing.assert_allclose(case.covariance - own, nb.isolate(TOP, "btag", 0.3).stat, atol=1e-12)
    assert gvm.fit(case).value == pytest.approx(gvm.fit(TOP.with_epsilon({"btag": 0.3})).value)
    assert case.name == nb.as_quoted(TOP).name == "the inputs" and not shown


def test_the_one_uncertain_source_gets_one_variance(shown):
    case, source = nb.one_uncertain_source(AWKWARD, "own", 0.3)
    assert (source.variance, source.epsilon, case.name) == ("shared", 0.3, "the simplified inputs")
    assert "'own' has one shared variance" in shown[0] and not gvm.fit(case).notes


def test_a_figure_of_the_top_mass_in_place_of_the_inputs_does_not_bear_their_name(
    shown, headings, tmp_path
):
    run = nb.Run("03", {"dataset": "kaon_mass_pdg2026", "output_dir": tmp_path})
    case, source = nb.one_uncertain_source(run.load(needs="a source"), "stat", 0.3)
    run.show(gvm.plots.profile(gvm.fit(case)), "profile", of=case)
    assert source.name == "LHCbJES" and "do not apply to your inputs" in " ".join(shown)
    assert headings["profile"].startswith("The top mass (not your inputs) Uncertain source b-JES")


@pytest.mark.parametrize(
    ("given", "found"),
    [("[JES]", ["JES (%)"]), ("[own,stat]", ["own", "stat"]), ("*", ["JES (%)", "own"])],
)
def test_sources_are_found_as_the_option_epsilon_finds_them(given, found, shown, tmp_path):
    gvm.save(AWKWARD, tmp_path / "mine.yaml")
    parameters = {"dataset": str(tmp_path / "mine.yaml"), "sources": given}
    inputs = nb.Run("03", parameters).load()
    assert parameters["sources"] == found == [inputs.source(name).name for name in found]
    with pytest.raises(gvm.InputError, match=r"the parameter sources.*'JER'"):
        nb.Run("03", parameters | {"sources": "[JER]"}).load()


def test_the_manuals_loop_over_a_parameter(rerun, tmp_path):
    """The shell runs the loop, with a make that lists its variables. Each run is then made here."""
    manual = (ROOT / "docs" / "library.md").read_text("utf-8")
    (loop,) = re.findall(r"```sh\n(for .*?)```", manual, re.S)
    script = 'make() { printf "%s|" "$@"; echo; }\n' + loop
    calls = subprocess.check_output(["sh", "-c", script], text=True).splitlines()
    values = []
    for call in calls:
        target, *variables = call.strip("|").split("|")
        given = dict(variable.split("=", 1) for variable in variables)
        assert target == "rerun" and set(given) == {"NOTEBOOK", "PARAMS", "OUT"}
        fewer = "sources=[NEW] epsilons=[0]"
        rerun(given["NOTEBOOK"], f"{given['PARAMS']} output_dir={given['OUT']} {fewer}")
        values.append(saved("fig3_outlier_central_value", given["OUT"])["value"].item())
    assert len(set(values)) == len(list(tmp_path.rglob("fig3*.csv"))) == 2
