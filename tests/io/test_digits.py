"""Numbers whose digits are easily misread, as those from optical clocks and lattice QCD are."""

import ast
import re

import astropy.units as u
import numpy as np
import pandas as pd
import pytest

import gvmlib as gvm

from ..common import has_note, write


def load(folder, *lines, name="a.csv", **options):
    return gvm.load(write(folder, name, "\n".join(lines)), **options)


def test_a_file_with_more_digits_than_a_float_is_refused(tmp_path):
    lines = ["name,value,error", "A,2.162887127516663703,1.3e-17", "B,2.162887127516663781,2e-17"]
    with pytest.raises(gvm.InputError, match=r"'A' needs more digits.*Subtract a reference"):
        load(tmp_path, *lines)


@pytest.mark.parametrize(
    "errors",
    [
        {"stat": [0.1, 0.2]},
        {"plus": [0.1, 0.2], "minus": [0.2, 0.3]},
        {"stat": [0, 0], "sources": [gvm.Source("own", [0.1, 0.2], "none")]},
        {"stat": [0.1, 0.2], "sources": [gvm.Source("common", [1000, 1000], "full")]},
    ],
    ids=["stat", "asymmetric", "source", "hidden by a common error"],
)
def test_python_refuses_them_too_and_the_advice_works(errors):
    reference, differences = 429_228_004_229_873.0, np.array([0.13, 0.65])
    with pytest.raises(gvm.InputError, match="more digits than a float"):
        gvm.Combination(reference + differences, **errors)
    assert np.isfinite(gvm.fit(gvm.Combination(differences, **errors)).value)


@pytest.mark.parametrize("container", [np.array, list, pd.Series, lambda x: x * u.MeV])
def test_single_precision_is_held_to_its_own_digits(container):
    """A float32 has steps of 0.008 here."""
    values = container(np.array([80379.123, 80379.131], np.float32))
    with pytest.raises(gvm.InputError, match=r"more digits than a float32.*up to 0\.004"):
        gvm.Combination(values, [0.002, 0.003])
    assert gvm.blue(gvm.Combination(values, [2, 3])).value == pytest.approx(80379.125, abs=0.01)


def test_digits_that_a_float_holds_give_the_same_answer_as_differences():
    reference, differences = 4e11, np.array([0.13, 0.65, 0.2])
    whole = gvm.blue(gvm.Combination(reference + differences, [0.1, 0.2, 0.1]))
    small = gvm.blue(gvm.Combination(differences, [0.1, 0.2, 0.1]))
    assert whole.value - reference == pytest.approx(small.value, abs=1e-4)
    assert whole.chi2 == pytest.approx(small.chi2, rel=1e-3)


@pytest.mark.parametrize(
    "cell",
    ["0.5310^{+7}_{-12}", "0.5310_{-12}^{+7}", "0.5310 +7 -12", "0.5310(+7/-12)", "0.5310 +7/-12"],
)
def test_sides_that_may_count_last_digits_are_refused_with_both_readings(cell, tmp_path):
    with pytest.raises(gvm.InputError, match=r"line 2.*last digits.*0\.0012.*as typed"):
        load(tmp_path, "name,value", f"A,{cell}", "B,0.5345(30)")


@pytest.mark.parametrize(
    ("heading", "cell", "plus", "minus"),
    [
        ("value", "0.5310^{+0.0007}_{-0.0012}", 0.0007, 0.0012),
        ("value", "0.5310^{+7.0}_{-12.0}", 7, 12),
        ("value (abs)", "0.5310^{+7}_{-12}", 7, 12),
        ("value", "531^{+7}_{-12}", 7, 12),
    ],
)
def test_sides_with_one_reading_are_read(heading, cell, plus, minus, tmp_path):
    lines = [f"name,{heading}", f"A,{cell}", "B,0.53 ± 0.1"]
    inputs = load(tmp_path, *lines, asymmetric="likelihood")
    assert (inputs.plus[0], inputs.minus[0]) == pytest.approx((plus, minus))


@pytest.mark.parametrize(
    ("headings", "first", "second"),
    [("plus,minus", "7,12", "30,30"), ("error", "7", "30"), ("stat,syst", "7,12", "30,")],
)
def test_last_digits_in_columns_of_their_own_are_refused(headings, first, second, tmp_path):
    lines = [f"name,value,{headings}", f"A,0.5310,{first}", f"B,0.5345,{second}"]
    options = {
        "asymmetric": "average",
        "correlation": {"syst": "none"} if "syst" in headings else {},
    }
    with pytest.raises(gvm.InputError, match=r"line 2.*last digits.*0\.0007.*as typed"):
        load(tmp_path, *lines, **options)
    as_typed = load(tmp_path, *lines, **options, heading={"value": "value (abs)"})
    assert as_typed.stat[1] == 30


@pytest.mark.parametrize(
    ("first", "second"),
    [("0.531,1,2", "1.734,1,2"), ("0.53,1,2", "0.54,1,2"), ("0.5310,0.001,2", "0.5312,0.003,2")],
    ids=["the values scatter", "few decimals", "other errors have decimals"],
)
def test_whole_errors_in_columns_of_their_own_are_else_as_typed(first, second, tmp_path):
    lines = ["name,value,stat,scale", f"A,{first}", f"B,{second}"]
    inputs = load(tmp_path, *lines, correlation={"scale": "full"})
    assert list(inputs.source("scale").shifts) == [2, 2]


def test_sides_beside_a_concise_error_count_last_digits(tmp_path):
    lines = ["name,value", "A,0.5310(20)(+4-12)", "B,0.5345(30)(10)"]
    inputs = load(tmp_path, *lines, asymmetric="average", correlation={"*": "none"})
    np.testing.assert_allclose(inputs.covariance.diagonal(), np.array([20**2 + 8**2, 1000]) * 1e-8)


@pytest.mark.parametrize("power", [" × 10⁻⁸", "×10^-8", "e-8"])
def test_a_concise_error_takes_the_power_of_ten(power, tmp_path):
    inputs = load(tmp_path, "name,value", f"A,2.718 20(15){power}", f"B,2.718 65(30){power}")
    np.testing.assert_allclose(inputs.values, [2.7182e-8, 2.71865e-8])
    np.testing.assert_allclose(inputs.stat, [1.5e-12, 3e-12])


@pytest.mark.parametrize("line", range(4))
def test_a_stray_tab_among_blanks_loses_nothing(line, tmp_path):
    lines = ["name  value  error", "A  7.2  0.8", "B  6.1  0.5", "C  8.0  1.1"]
    lines[line] = "\t".join(lines[line].rsplit("  ", 1))
    inputs = load(tmp_path, *lines, name="a.txt")
    assert inputs == gvm.Combination([7.2, 6.1, 8.0], [0.8, 0.5, 1.1], labels=["A", "B", "C"])


def test_lower_and_upper_are_errors_only_if_asked(tmp_path):
    lines = ["name,value,lower,upper", "A,21.0,1.2,1.4", "B,23.5,2.0,2.6"]
    with pytest.raises(gvm.InputError, match=r"heading=\{'lower': 'minus', 'upper': 'plus'\}"):
        load(tmp_path, *lines)
    sides = {"lower": "minus", "upper": "plus"}
    inputs = load(tmp_path, *lines, heading=sides, asymmetric="likelihood")
    assert (list(inputs.minus), list(inputs.plus)) == ([1.2, 2.0], [1.4, 2.6])


@pytest.mark.parametrize(
    ("label", "is_noted"),
    [
        ("CMS all-jets", False),
        ("D0 all hadronic", False),
        ("template fit", False),
        ("CMS all", True),
    ],
)
def test_a_channel_is_not_taken_for_a_result(label, is_noted, tmp_path):
    inputs = load(tmp_path, "name,value,error", "A,172.1,0.5", "B,173.3,0.7", f"{label},172.0,0.9")
    assert has_note(inputs, repr(label)) == is_noted


@pytest.mark.parametrize(
    ("typed", "heading", "unit"),
    [("value", {}, ""), ("value (MeV)", {}, "MeV"), ("B_K", {"B_K": "value"}, "")],
)
def test_the_advised_heading_reads_errors_as_typed_and_keeps_the_unit(
    typed, heading, unit, tmp_path
):
    lines = [f"name,{typed},error", "A,0.773,12", "B,0.750,15"]
    with pytest.raises(gvm.InputError, match="last digits") as refusal:
        load(tmp_path, *lines, heading=heading)
    advised = ast.literal_eval(re.search(r"heading=(\{.*?\})", str(refusal.value))[1])
    inputs = load(tmp_path, *lines, heading=heading | advised)
    assert (list(inputs.stat), inputs.unit) == ([12, 15], unit)
