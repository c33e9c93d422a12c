"""The option ``variance``, in each format and beside the other options."""

import io

import numpy as np
import pandas as pd
import pytest

import gvmlib as gvm
from gvmlib._inputs.source import has_variance_by_default
from gvmlib._io.account import in_brief, in_full
from gvmlib._io.epsilons import with_epsilons
from gvmlib._io.files import start
from gvmlib.notebook import fingerprint

from ..common import ROOT, TOP, has_note, write

TABLE = """\
name,A,B,C,correlation,variance
value,1,2,4,,
stat,0.1,0.2,0.3,,
own (GeV),0.3,0.2,0.1,none,
stated,0.2,0.2,0.1,none,shared
JES,0.1,0.2,0.2,full,
"""
NATIVE = """\
format: gvmlib/1
measurements:
  - {label: A, value: 1, stat: 0.1}
  - {label: B, value: 2, stat: 0.2}
  - {label: C, value: 4, stat: 0.3}
sources:
  - {name: own (GeV), shifts: [0.3, 0.2, 0.1], correlation: none}
  - {name: stated, shifts: [0.2, 0.2, 0.1], correlation: none, variance: shared}
  - {name: JES, shifts: [0.1, 0.2, 0.2], correlation: full}
"""
TOOLKIT = """\
global: {name: three}
data:
  measurements:
    - {label: A, central: 1, stat_error: 0.1}
    - {label: B, central: 2, stat_error: 0.2}
    - {label: C, central: 4, stat_error: 0.3}
syst:
  - {name: own (GeV), shift: {value: [0.3, 0.2, 0.1], correlation: diagonal}}
  - name: stated
    shift: {value: [0.2, 0.2, 0.1], correlation: diagonal}
    error-on-error: {type: dependent}
  - {name: JES, shift: {value: [0.1, 0.2, 0.2], correlation: ones}}
"""
FORMATS = {"a.csv": TABLE, "a.yaml": NATIVE, "toolkit.yaml": TOOLKIT, "frame": TABLE}
LIST = "lab,value,error\nA,1,0.1\nB,2,0.2\nC,4,0.3"


@pytest.fixture(params=FORMATS)
def given(request, tmp_path):
    text = FORMATS[request.param].replace("value,1", "value (GeV),1")
    if request.param == "frame":
        return pd.read_csv(io.StringIO(text), index_col=0)
    return write(tmp_path, request.param, text)


def independent(inputs):
    return [source.name for source in inputs.sources if source.variance == "independent"]


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({}, []),
        ({"variance": {"OWN": "Independent"}}, ["own (GeV)"]),
        ({"variance": ["stated=independent"]}, ["stated"]),
        ({"variance": {"*": "independent"}}, ["own (GeV)"]),
        ({"variance": {"*": "independent", "own": "shared"}}, []),
        ({"variance": {"JES": "independent"}, "correlation": {"JES": "none"}}, ["JES"]),
        ({"variance": {"*": "independent"}, "correlation": {"JES": 0, "own": 0.5}}, ["JES"]),
        ({"variance": {"*": "independent"}, "exclude": ["B", "JES"]}, ["own (GeV)"]),
        ({"variance": {"stat": "independent"}}, ["stat"]),
        ({"variance": {"Stat.": "shared"}}, []),
    ],
    ids=str,
)
def test_just_the_model_changes(given, options, names):
    inputs = gvm.load(given, **options)
    assert independent(inputs) == names
    without = gvm.load(given, **options | {"variance": None})
    np.testing.assert_allclose(inputs.covariance, without.covariance)


@pytest.mark.parametrize(
    ("variance", "message"),
    [
        ({"JER": "shared"}, "unknown source 'JER'; did you mean 'JES'"),
        ({"A": "shared"}, "unknown source 'A'"),
        ({"own": "each"}, "unknown variance model 'each'"),
        (["own"], "expected NAME=MODEL"),
        ({"JES": "independent"}, r"'JES' is correlated.*correlation=\{'JES': 'none'\}"),
        ({"stat": "shared", "Stat.": "independent"}, "'stat' is repeated"),
    ],
    ids=str,
)
def test_refusals(given, variance, message):
    with pytest.raises(gvm.InputError, match=message):
        gvm.load(given, variance=variance)


def test_the_star_names_what_it_passes_over(given, tmp_path):
    inputs = gvm.load(given, variance={"*": "independent"})
    assert has_note(inputs, "correlated sources: 'JES'.") and has_note(
        inputs, "over 'stated', whose"
    )
    with pytest.raises(gvm.InputError, match=r"there are none.*\{'stat': 'shared'\} in load"):
        gvm.load(write(tmp_path, "list.csv", LIST), variance={"*": "shared"})


def test_choosing_a_model_for_stat_does_not_bring_it_under_the_star(given):
    inputs = with_epsilons(gvm.load(given, variance={"stat": "shared"}), {"*": 0.3})
    assert [source.epsilon for source in inputs.sources] == [0, 0.3, 0.3, 0.3]


@pytest.mark.parametrize(("model", "value"), [("shared", 53.10), ("independent", 51.27)])
def test_the_model_decides_the_answer(model, value):
    options = {"correlation": {"syst": "none"}, "variance": {"syst": model}}
    inputs = gvm.load(ROOT / "tests/tables/own_variances.csv", **options)
    assert gvm.fit(with_epsilons(inputs, {"syst": 0.3})).value == pytest.approx(value, abs=0.005)


@pytest.mark.parametrize("name", ["stat", "error"])
def test_one_variance_for_a_whole_list(name, tmp_path):
    inputs = gvm.load(write(tmp_path, "a.csv", LIST), variance={name: "shared"})
    inputs = with_epsilons(inputs, {name: 0.25})
    assert inputs.sources == (gvm.Source("stat", [0.1, 0.2, 0.3], "none", 0.25),)
    mean = np.average([1, 2, 4], weights=[100, 25, 100 / 9])  # one scale leaves the weights
    assert gvm.fit(inputs).value == pytest.approx(mean)


@pytest.mark.parametrize("model", ["shared", "independent"])
@pytest.mark.parametrize("epsilon", ["", "0"])
def test_correlated_statistics_keep_their_covariance(model, epsilon, tmp_path):
    text = f"name,A,B,correlation,epsilon\nvalue,1,2\nstat,1,2,0.25,{epsilon}"
    inputs = gvm.load(write(tmp_path, "a.csv", text), variance={"stat": model})
    np.testing.assert_allclose(inputs.covariance, [[1, 0.5], [0.5, 4]])
    assert inputs.source("stat").variance == model
    assert inputs.stat.any() == (model == "independent")  # what they share is then exact


def test_it_overrides_what_the_file_could_not_have_said(tmp_path):
    each = write(tmp_path, "a.csv", TABLE.replace("shared", "independent"))
    options = {"correlation": {"stated": "full"}, "variance": {"stated": "shared"}}
    assert independent(gvm.load(each, **options)) == []
    listed = write(tmp_path, "a.yaml", NATIVE.replace("none}", "none, epsilon: [0.1, 0.2, 0.3]}"))
    assert independent(gvm.load(listed, variance={"own": "independent"})) == ["own (GeV)"]
    doubted = write(tmp_path, "b.csv", "name,A,B,epsilon\nvalue,1,2\nstat,1,2,0.3")
    assert independent(gvm.load(doubted, variance={"stat": "independent"})) == ["stat"]


def test_one_variance_has_one_epsilon(tmp_path):
    path = write(tmp_path, "a.csv", "value,error,dof\n1,1,8\n2,1,8\n3,1,2")
    with pytest.raises(gvm.InputError, match="has an ε for each measurement"):
        gvm.load(path, variance={"stat": "shared"})
    inputs = gvm.load(path, variance={"stat": "shared"}, exclude=["m3"])
    assert inputs.sources == (gvm.Source("stat", [1, 1], "none", 0.25),)
    assert not has_note(inputs, "independent variances")


def test_a_model_that_exact_statistics_cannot_keep(tmp_path):
    path = write(tmp_path, "a.csv", "name,A,B,variance\nvalue,1,2\nstat,1,2,shared")
    assert has_note(gvm.load(path), "{'stat': 'shared'} in load")
    assert not gvm.load(path, variance={"stat": "shared"}).notes


def by_default(inputs):
    return [source.name for source in inputs.sources if has_variance_by_default(source)]


@pytest.mark.parametrize("suffix", ["yaml", "json"])
@pytest.mark.parametrize(
    ("variance", "left"),
    [({}, ["own (GeV)"]), ({"stat": "shared"}, ["own (GeV)"]), ({"*": "shared"}, [])],
    ids=str,
)
def test_a_choice_is_saved_and_none_is_invented(given, variance, left, suffix, tmp_path):
    inputs = gvm.load(given, variance=variance)
    gvm.save(inputs, tmp_path / f"saved.{suffix}")
    assert by_default(inputs) == by_default(gvm.load(tmp_path / f"saved.{suffix}")) == left


def test_a_choice_of_the_default_leaves_the_fingerprint(given):
    assert fingerprint(gvm.load(given, variance={"*": "shared"})) == fingerprint(gvm.load(given))


def test_the_top_mass_states_the_papers_model():
    assert not by_default(TOP)


def test_the_model_is_printed(given):
    inputs = with_epsilons(gvm.load(given, variance={"own": "independent"}), {"*": 0.3})
    errors = in_brief(inputs, "a")[1]
    assert "own (GeV) (none, ε 0.3, independent variances)" in errors
    assert "JES (full, ε 0.3, one shared variance)" in errors
    assert str(in_full(inputs)[1]).count("one shared variance") == 2
    assert start("a.csv", variance="JES=Shared").variance.given == {"JES": "shared"}
