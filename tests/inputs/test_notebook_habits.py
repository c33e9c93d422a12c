"""What a notebook's user tries first: pandas, uncertainties, pickle and help."""

import inspect
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from uncertainties import ufloat, unumpy

import gvmlib as gvm
from gvmlib import likelihood, notebook, plots

from ..common import PAIR

FRAME = pd.DataFrame(
    {"x": [3.0, 1.0, 2.0], "u": [0.1, 0.2, 0.4], "s": [0.3, 0.1, 0.2], "e": [0.1, 0.2, 0.3]},
    index=list("abc"),
)
RHO = pd.DataFrame([[1, 0.5, 0], [0.5, 1, 0.2], [0, 0.2, 1]], list("abc"), list("abc"))
MIXED = FRAME.sort_values("x")


def inputs(x, u, s, rho, e, **more):
    sources = [gvm.Source("s", s, rho), gvm.Source("t", s, "none", e, "independent")]
    return gvm.Combination(x, u, sources, **more)


@pytest.mark.parametrize("shuffled", range(1, 5))
def test_series_are_matched_by_their_index(shuffled):
    given = [FRAME.x, FRAME.u, FRAME.s, RHO, FRAME.e]
    wanted = inputs(*(each.to_numpy() for each in given))
    given[shuffled] = (
        RHO.loc[list("bca"), list("cab")] if shuffled == 3 else given[shuffled].iloc[[1, 2, 0]]
    )
    assert inputs(*given) == wanted
    labelled = inputs(list(FRAME.x), *given[1:], labels=list("abc"))
    assert labelled == inputs(*given, labels=pd.Series(list("cba"), list("cba")))


def test_sides_covariances_and_later_epsilons_are_matched_too():
    sided = gvm.Combination(FRAME.x, plus=MIXED.u, minus=MIXED.s)
    assert (list(sided.plus), list(sided.minus)) == (list(FRAME.u), list(FRAME.s))
    assert np.array_equal(gvm.Combination(FRAME.x, RHO.iloc[::-1, ::-1]).stat, RHO)
    for plain in (
        gvm.Combination(FRAME.x, FRAME.u),
        gvm.Combination([3, 1, 2], [1] * 3, labels=["a", "b", "c"]),
    ):
        doubted = plain.with_uncertain_stat(MIXED.e)
        assert list(doubted.source("stat").epsilon) == list(FRAME.e)
        assert doubted.with_epsilon({"stat": MIXED.e}) == doubted


@pytest.mark.parametrize(
    ("values", "errors", "cause"),
    [
        (FRAME.x, FRAME.u.reset_index(drop=True), "only one of them has '0'"),
        (FRAME.x.set_axis(list("aab")), FRAME.u.set_axis(list("aba")), "some keys are repeated"),
    ],
)
def test_indexes_that_differ_are_refused(values, errors, cause):
    with pytest.raises(gvm.InputError, match=f"index of stat.*{cause}.*to_numpy"):
        gvm.Combination(values, errors)


@pytest.mark.parametrize("wrap", [list, np.array, pd.Series])
def test_numbers_with_uncertainties(wrap):
    given = wrap([ufloat(1, 0.1), ufloat(2, 0.2)])
    with pytest.raises(gvm.InputError, match=r"nominal_values.*std_devs"):
        gvm.Combination(given)
    assert gvm.blue(
        gvm.Combination(unumpy.nominal_values(given), unumpy.std_devs(given))
    ).value == pytest.approx(1.2)


def test_to_pandas():
    table = gvm.scan(PAIR, "JES", [0, 0.3])
    assert table.to_pandas().to_dict("list") == table.to_dict()


def test_every_result_pickles():
    fit = gvm.fit(PAIR)
    studies = [gvm.compare, gvm.leave_one_out, gvm.add_by_importance, gvm.blue]
    results = [PAIR, fit, fit.interval(), fit.test(172), fit.budget(), *(s(PAIR) for s in studies)]
    results += [gvm.scan(PAIR, "JES"), gvm.scan_correlation(PAIR, "JES"), gvm.coverage(PAIR, 50)]
    results += [gvm.toys(fit, 50), gvm.calibrate(fit, 200), gvm.fit(PAIR, "perturbative")]
    for result in [*results, gvm.inflation(fit), gvm.nuisance_parameters(fit)]:
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


@pytest.mark.parametrize("module", [gvm, plots, likelihood, notebook])
def test_help_shows_readable_signatures(module):
    public = [getattr(module, name) for name in module.__all__ if name != "InputError"]
    for owner in (gvm.Combination, type(gvm.fit(PAIR))):
        public += [method for _, method in inspect.getmembers(owner, inspect.isfunction)]
    assert [each for each in public if "_typing" in str(inspect.signature(each))] == []


def test_plots_load_at_their_first_use():
    code = "import sys, gvmlib as g; a = set(sys.modules); g.plots.scan; "
    code += "assert not {'matplotlib', 'pandas'} & a and 'matplotlib' in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
    assert not hasattr(gvm, "plot")


def test_the_index_follows_sources_and_copies():
    first = gvm.Combination(FRAME.x, FRAME.u, [gvm.Source("s", FRAME.s, "full")])
    for sources in (
        first.sources,
        first.with_uncertain_stat().select(["m2", "m3", "m1"]).sources[1:],
    ):
        assert list(gvm.Combination(MIXED.x[::-1], FRAME.u, sources).source("s").shifts) == [
            0.3,
            0.2,
            0.1,
        ]
    turned = first.with_uncertain_stat().select(["m3", "m2", "m1"])
    assert list(turned.with_epsilon({"stat": FRAME.e}).source("stat").epsilon) == [0.3, 0.2, 0.1]
    grown = first.with_measurement("z", 1, "1", shifts=pd.Series({"s": 0.5}))
    assert (grown.stat[-1], grown.source("s").shifts[-1]) == (1, 0.5)


def test_labels_that_are_the_index():
    assert gvm.Combination(FRAME.x, FRAME.u, labels=list("cba")).values.tolist() == [2, 1, 3]
    years = gvm.Combination([1, 2], pd.Series([0.2, 0.1], [2002, 2001]), labels=[2001, 2002])
    assert years.stat.tolist() == [0.1, 0.2]
    numbered = gvm.Combination([1, 2], pd.Series([0.2, 0.1]), labels=[1, 2])
    assert numbered.stat.tolist() == [0.2, 0.1]
    with pytest.raises(gvm.InputError, match="only one of them has 'X', 'a'"):
        gvm.Combination([1, 2, 3], FRAME.u.set_axis(list("cbX")), labels=list("abc"))
