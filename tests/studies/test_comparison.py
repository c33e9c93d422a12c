"""The usual averages, against the Particle Data Group's and NIST's."""

import json

import numpy as np
import pytest
from scipy import stats

import gvmlib as gvm
from gvmlib import notebook as nb
from gvmlib import plots
from gvmlib._studies.averages import scale_factor

from ..common import EXPECTED, PAIR, PDG, has_note

KEY_COMPARISONS = json.loads((EXPECTED / "key_comparisons.json").read_text("utf-8"))


def row(table, method):
    return nb.rows(table.where(method=method))[0]


def test_the_pdgs_averages():
    for i, case in enumerate(PDG):
        x, plus, minus = (np.array(case[key], float) for key in ("x", "plus", "minus"))
        found = scale_factor(x, plus, minus)
        if i % 20 == 0 or case["pdgid"] == "M104M":  # the whole table, which needs a fit
            got = row(gvm.compare(gvm.Combination(x, plus=plus, minus=minus)), "scale factor")
            found = got["value"], got["upper"] - got["value"], got["value"] - got["lower"], got["S"]
        wanted = [case[key] for key in ("value", "error_plus", "error_minus")]
        assert found[:3] == pytest.approx(wanted, rel=0, abs=2e-3 * max(wanted[1:])), case["pdgid"]
        assert found[3] == pytest.approx(case["scale"], rel=2e-3), case["pdgid"]


@pytest.mark.parametrize("name", KEY_COMPARISONS)
def test_key_comparisons(name):
    case = KEY_COMPARISONS[name]
    inputs = gvm.Combination(case["value"], case["u"])
    table = gvm.compare(inputs.with_uncertain_stat((2 * np.array(case["dof"])) ** -0.5))
    assert list(table["method"]) == [
        "BLUE",
        "scale factor",
        "random effects",
        "Gamma Variance Model",
    ]
    wanted = case["published"]["dersimonian_laird"]["value"]
    assert round(row(table, "random effects")["value"], 1) == wanted
    assert has_note(table, "many degrees of freedom")


def test_the_pdgs_rule_on_poisson_counts():
    counts = gvm.Combination([3, 7], plus=[2.0802, 2.9891], minus=[1.416, 2.3235])
    assert gvm.compare(counts)["value"][[1, 3]].round(2).tolist() == [4.71, 5.01]


def test_a_common_error_changes_neither_spread():
    plain = gvm.Combination([0, 5, 1], [1, 1, 1])
    common = gvm.Combination([0, 5, 1], [1, 1, 1], [gvm.Source("s", [2, 2, 2], "full")])
    for table, extra in ((gvm.compare(plain), 0), (gvm.compare(common), 4)):
        assert row(table, "scale factor")["S"] == pytest.approx(7**0.5)
        effects = row(table, "random effects")
        assert (effects["value"], effects["tau"]) == pytest.approx((2, 6**0.5))
        assert effects["upper"] - 2 == pytest.approx((7 / 3 + extra) ** 0.5)
        assert has_note(table, "keep the correlations") == bool(extra)


def test_the_other_rows_are_blues_and_the_fits():
    table = gvm.compare(PAIR, cl=0.95)
    linear = gvm.blue(PAIR)
    assert table["upper"][0] == pytest.approx(linear.value + 1.959964 * linear.uncertainty)
    assert table["lower"][-1] == gvm.fit(PAIR).interval(0.95).lower
    assert gvm.compare(gvm.Combination([1], [2]))["upper"] == pytest.approx([3] * 4)


def test_several_observables():
    table = gvm.compare(gvm.example("ww_xsec_lep2_2001"))
    assert len(table) == 3 * 8 and has_note(table, "Random effects are left out")
    assert len(plots.compare(table).axes) == 8


def test_the_bundled_table_holds_the_pdgs_symmetric_averages():
    table = nb.records("pdg2026_averages.tsv")
    for case in (case for case in PDG if case["symmetric"]):
        own = np.sort(table[table["node"] == case["pdgid"]], order=["value", "error"])
        wanted = np.array(sorted(zip(case["x"], case["plus"], strict=True)))
        np.testing.assert_allclose([own["value"], own["error"]], wanted.T, rtol=1e-5)


@pytest.mark.parametrize("skew", [0.0, 0.2])
def test_the_pdgs_cut_holds_beside_a_common_source(skew):
    """The last five are too imprecise to count in S."""
    values, errors = np.array([0, 6, 1, 2, 3, 4, 5.0]), np.array([1, 1, 30, 30, 30, 30, 30.0])
    sides = {"plus": errors * (1 + skew), "minus": errors * (1 - skew)}
    plain = row(
        gvm.compare(gvm.Combination(values, **sides).with_uncertain_stat(0.3)), "scale factor"
    )
    assert skew or plain["S"] == pytest.approx(18**0.5)
    for size in (1e-6, 0.1, 3, 100):
        source = gvm.Source("common", [size] * 7, "full")
        table = gvm.compare(
            gvm.Combination(values, sources=[source], **sides).with_uncertain_stat(0.3)
        )
        found = row(table, "scale factor")
        assert (found["value"], found["S"]) == pytest.approx((plain["value"], plain["S"]))


def test_a_precise_measurement_with_no_weight_is_not_cut():
    covariance = [[1, 0, 0.5], [0, 1, 0.5], [0.5, 0.5, 1.5]]
    inputs = gvm.Combination([0, 0, 9], covariance)
    assert gvm.blue(inputs).weights[2] == pytest.approx(0)
    assert gvm.compare(inputs)["S"][1] == pytest.approx((gvm.blue(inputs).chi2 / 2) ** 0.5)


FOUR = gvm.Combination([10.1, 9.9, 10.2, 12.5], [0.2, 0.3, 0.25, 0.3], labels=list("ABCD"))
ONLY_D = gvm.Source("own", [0, 0, 0, 0.3], "none", 0.6, "shared")


@pytest.mark.parametrize(
    ("inputs", "discounts", "keeps"),
    [
        (FOUR.with_uncertain_stat(0.25), True, False),
        (FOUR.with_uncertain_stat(0.25, "shared"), False, True),
        (FOUR.with_uncertain_stat(0.03), False, False),
        (gvm.Combination(FOUR.values, [0.2, 0.3, 0.25, 0.1], [ONLY_D], FOUR.labels), True, False),
    ],
)
def test_what_is_said_of_the_weights_is_true(inputs, discounts, keeps):
    table, value = gvm.compare(inputs), gvm.fit(inputs).value
    assert has_note(table, "is narrower than")
    assert has_note(table, "trusts the measurements that agree: the weight of 'D'") == discounts
    assert (value < 10.3) == discounts  # without D it is 10.09, and with it 10.5
    assert has_note(table, "keeps BLUE's weights") == keeps
    assert (value == pytest.approx(gvm.blue(inputs).value)) == keeps


def test_the_comparison_goes_by_the_exact_answers_of_a_shared_variance():
    inputs = gvm.Combination(np.linspace(-4, 4, 20), np.ones(20))
    inputs = inputs.with_uncertain_stat(0.25, "shared")
    table, result = gvm.compare(inputs, cl=0.5), gvm.fit(inputs)
    assert has_note(table, f"{gvm.calibrate(result).interval(0.5).upper:.3f}]")
    assert not has_note(table, "calibrate")
    inputs = gvm.Combination(np.linspace(-7, 7, 5), np.ones(5)).with_uncertain_stat(0.25, "shared")
    f_test = stats.f.sf(gvm.blue(inputs).chi2 / 4, 4, 8)
    assert has_note(gvm.compare(inputs), f"does not fit these data (p = {f_test:.2g})")
    assert f"{gvm.fit(inputs).p_value:.2g}" != f"{f_test:.2g}"
