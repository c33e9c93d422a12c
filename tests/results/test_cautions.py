"""Each note just beyond its threshold, and its absence just short of it."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import gvmlib as gvm
from gvmlib._results import cautions
from gvmlib._results.goodness import is_widely_shared

from ..common import average, has_note

SIDES = pytest.mark.parametrize("side", [-1, 1])
ONE = np.ones(1)


def goodness(p=0.5, b_q=0.0, ndof=1, epsilon=(0.0,), size=1):
    epsilon = np.array(epsilon)
    may_be_low = is_widely_shared(epsilon, np.full(len(epsilon), size))
    return cautions.on_goodness(p, ndof, epsilon, may_be_low) + cautions.on_b_q(b_q, ndof, epsilon)


def of_toys(epsilon, has_stat=False):
    model = SimpleNamespace(known=SimpleNamespace(is_positive=lambda: has_stat))
    return cautions.on_toys(model, epsilon * ONE, 0)


def of_limits(ratio):
    return cautions.on_relative(0.68, "", np.array([2.0, 2 * ratio]), np.full(2, 2.0))


# The notes at x times the threshold, and the words that x > 1 brings.
THRESHOLDS = {
    "q": (lambda x: cautions.on_maximum(True, 1e10 * x, 1), "rounding spoils"),
    "stretch": (lambda x: cautions.on_maximum(True, 1, 2e4 * x), "rounding spoils"),
    "series": (lambda x: cautions.on_series({"s": np.array([0.1, x])}), "condition fails"),
    "b_mu": (lambda x: cautions.on_coverage(0.5 * x, "", 0.2 * ONE, []), "too large to trust"),
    "several ε": (
        lambda x: cautions.on_coverage(0, "", np.array([0.6, 0.4 * x, 0.1]), []),
        "several variances",
    ),
    "advice": (lambda x: cautions.on_calibrating(np.array([0.1, 0.3 * x]), False), "calibrating"),
    "tail": (lambda x: cautions.on_tail(9 * x, 0.3 * ONE), "Beyond 3σ"),
    "ε in the tail": (lambda x: cautions.on_tail(16, np.array([0, 0.1 * x])), "Beyond 3σ"),
    "relative, up": (lambda x: of_limits(1 + 0.05 * x), "makes a difference"),
    "relative, down": (lambda x: of_limits(1 - 0.05 * x), "makes a difference"),
    "poor fit": (lambda x: goodness(p=0.01 / x), "does not fit"),
    "poor fit with ε": (lambda x: goodness(p=0, epsilon=[1e-9 * x]), "errors and ε"),
    "poor fit, shared": (lambda x: goodness(p=0, epsilon=[0, 0.25 * x], size=8), "be too small"),
    "short list": (lambda x: goodness(b_q=6.75 * x, ndof=9, epsilon=[0.5] * 2), "can hide"),
    "short list's ε": (lambda x: goodness(b_q=3, ndof=2, epsilon=[0.5, 0.1 * x]), "can hide"),
    "b_q": (lambda x: goodness(b_q=3 * x, ndof=6, epsilon=[0.5]), "too large to trust"),
    "raised v": (of_toys, "were raised"),
    "weight": (lambda x: cautions.on_negative_weights({"a": -1e-9 * x}, False), "Negative"),
}


@SIDES
@pytest.mark.parametrize("name", THRESHOLDS)
def test_a_note_begins_at_its_threshold(name, side):
    notes_at, words = THRESHOLDS[name]
    assert (words in " ".join(notes_at(1 + side * 1e-3))) == (side > 0)


def test_the_note_on_relative_errors_gives_both_ratios():
    assert "is 1.00 and 1.25 times" in of_limits(1.25)[0]


def test_what_silences_a_note():
    assert cautions.on_tail(np.inf, 0.3 * ONE) == []  # an excluded value has its own note
    assert of_toys(2, has_stat=True) == []
    assert cautions.on_coverage(0, "", np.array([0.6, 0.1]), []) == []
    assert cautions.on_interval(0.68, "", 1, True) == []
    assert len(cautions.on_interval(0.68, "", 2, False)) == 2


@SIDES
def test_a_shared_variance_is_well_measured_above_one_half(side):
    """Nine errors that are all the source's have M − tr A = 8, so ε = 0.25 is the threshold."""
    source = gvm.Source("s", np.ones(9), "none", 0.25 * (1 + side * 1e-3), "shared")
    result = gvm.fit(gvm.Combination(np.arange(9) / 3, np.zeros(9), [source]))
    assert has_note(result, "say so much about it") == (side > 0)


@SIDES
def test_a_shared_variance_is_well_measured_only_by_over_two_degrees(side):
    source = gvm.Source("s", np.ones(3 + (side > 0)), "none", 0.6, "shared")
    inputs = gvm.Combination(source.shifts.cumsum(), 0.01 * source.shifts, [source])
    assert has_note(gvm.fit(inputs), "say so much about it") == (side > 0)


@SIDES
def test_a_linear_variance_nearly_vanishes_below_a_tenth(side):
    """At the lower limit d²/V = z², and V = σ₊σ₋/10 there if σ₊/σ₋ is this ratio."""
    half = 1 + 0.9**2 / (0.1 * 3.8414588) / 2
    ratio = (half + (half**2 - 1) ** 0.5) * (1 + side * 1e-3)
    result = gvm.fit(gvm.Combination([0.0], plus=[ratio], minus=[1.0]))
    assert has_note(result, "nearly vanishes") == (side > 0)


def test_a_vanishing_variance_is_sought_within_the_corrected_interval():
    other = gvm.Source("other", [0, 1.5], "none", 0.6)
    seen = set()
    for plus in np.arange(2.5, 5, 0.25):
        inputs = gvm.Combination([0, 0], sources=[other], plus=[plus, 0.1], minus=[1, 0.1])
        result = gvm.fit(inputs)
        stretch = 1 + (plus - 1) * result.interval(0.95).lower / plus
        assert has_note(result, "nearly vanishes") == (stretch < 0.1)
        seen.add(stretch < 0.1)
    assert seen == {False, True}


def test_a_series_is_said_to_miss_by_over_a_fifth_of_an_error():
    seen = set()
    for outlier in np.arange(2.6, 4.6, 0.1):
        inputs = gvm.Combination([0, outlier], [1, 1], [gvm.Source("s", [0, 1], "none", 0.5)])
        exact, series = gvm.fit(inputs), gvm.fit(inputs, "perturbative", 0)
        is_far = abs(series.value - exact.value) > 0.2 * exact.covariance.item() ** 0.5
        assert has_note(series, "misses the exact maximum") == is_far
        seen.add(is_far)
    assert seen == {False, True}


@SIDES
def test_a_calibration_notes_too_few_toys_and_an_untried_epsilon(side):
    pair = gvm.Combination([0.0, 1.0], [1.0, 1.0]).with_uncertain_stat(0.6 * (1 + side * 1e-3))
    toys = 19 if side < 0 else 18  # ten, or nine, are beyond the limits at the level 50%
    interval = gvm.calibrate(gvm.fit(pair), toys).interval(0.5)
    assert has_note(interval, "too few for the level") == (side > 0)
    assert has_note(interval, "only up to ε = 0.6") == (side > 0)


def test_a_calibrated_p_value_notes_fewer_than_ten_extreme_toys():
    calibrated = gvm.calibrate(gvm.fit(average([0.0], stat=0.1, epsilon=0.3)), 99)
    found, near, far = {}, 0.0, 20.0
    for _ in range(30):  # close in on the value at which the tenth toy drops out
        middle = (near + far) / 2
        p = calibrated.p_value(middle)
        count = round(100 * p) - 1
        found[count] = has_note(p, "too few")
        near, far = (middle, far) if count >= 10 else (near, middle)
    assert (found[9], found[10]) == (True, False)


def test_a_calibrated_p_value_has_a_binomial_error():
    calibrated = gvm.calibrate(gvm.fit(average([0.0], stat=0.1, epsilon=0.3)), 400)
    p = calibrated.p_value(1.0)
    assert 0.2 < p < 0.5 and p.error == pytest.approx(stats.binom.std(400, p) / 400)
    assert calibrated.p_value(0.0) == 1


def test_a_quantile_needs_a_toy_beyond_it():
    result = gvm.fit(gvm.Combination([0.0], [1.0]))
    assert gvm.toys(result, 8).interval(0.875, "quantile").half_width > 0
    with pytest.raises(gvm.InputError, match="7 toys are too few"):
        gvm.toys(result, 7).interval(0.875, "quantile")


@pytest.mark.parametrize(("offset", "place"), [(0, "-0.232"), (1000, "999.768")])
def test_a_rivals_place_has_digits_enough_near_zero_and_far_from_it(offset, place):
    inputs = gvm.Combination(offset + np.array([-9, 0.1]), [1, 1.2]).with_uncertain_stat(0.5)
    assert has_note(gvm.fit(inputs), f"lies at {place},")
