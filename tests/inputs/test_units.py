"""Quantities are converted to the unit of the values, or refused."""

import astropy.units as u
import numpy as np
import pandas as pd
import pytest

import gvmlib as gvm

VALUES, STAT, SHIFTS = np.array([172.0, 173.0]), np.array([0.25, 0.5]), np.array([0.125, 0.25])
PLAIN = gvm.Combination(VALUES, STAT, gvm.Source("s", SHIFTS, 0.5, 0.25), unit="GeV")
SOURCE = gvm.Source("s", 1000 * SHIFTS * u.MeV, 50 * u.percent, 25 * u.percent)


@pytest.mark.parametrize(
    ("values", "stat", "unit"),
    [
        (VALUES * u.GeV, 1000 * STAT * u.MeV, ""),
        (VALUES * u.GeV, STAT, "GeV"),
        (VALUES, 1000 * STAT * u.MeV, "GeV"),
        ([172 * u.GeV, 173_000 * u.MeV], [250 * u.MeV, 0.5], ""),
    ],
)
def test_errors_are_converted(values, stat, unit):
    assert gvm.Combination(values, stat, SOURCE, unit=unit) == PLAIN


def test_covariances_and_sides_are_converted():
    inputs = gvm.Combination(VALUES * u.GeV, np.diag(1e6 * STAT**2) * u.MeV**2, SOURCE)
    assert np.allclose(inputs.covariance, PLAIN.covariance)
    sided = gvm.Combination(VALUES * u.GeV, plus=1000 * STAT * u.MeV, minus=SHIFTS * u.GeV)
    assert np.allclose([sided.plus, sided.minus], [STAT, SHIFTS])


def test_later_numbers_are_converted_too():
    inputs = gvm.Combination(VALUES * u.GeV, STAT, SOURCE, unit="GeV/c²").select(["m1", "m2"])
    longer = inputs.with_measurement("N", 0.174 * u.TeV, 250 * u.MeV, shifts={"s": 125 * u.MeV})
    assert np.allclose(longer.values, [172, 173, 174]) and longer.unit == "GeV/c²"
    assert np.allclose(
        longer.covariance, PLAIN.with_measurement("N", 174, 0.25, shifts={"s": 0.125}).covariance
    )
    result, plain = gvm.fit(inputs), gvm.fit(PLAIN)
    assert result.profile(173_000 * u.MeV) == pytest.approx(plain.profile(173))
    assert result.test(173_000 * u.MeV) == pytest.approx(plain.test(173))
    assert gvm.calibrate(result, 50).p_value(172_500 * u.MeV) == gvm.calibrate(plain, 50).p_value(
        172.5
    )


def test_values_with_no_unit_take_that_of_their_errors_with_a_note():
    inputs = gvm.Combination(VALUES, STAT * u.GeV)
    assert inputs.unit == "GeV" and "taken to be in GeV" in inputs.notes[0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((VALUES * u.GeV, STAT * u.percent), "stat is in %, which cannot be converted to GeV"),
        ((VALUES * u.s, STAT, SOURCE), "source 's': each shift is in MeV"),
        ((VALUES * u.GeV, STAT, (), None, "MeV"), "the values are in GeV, but unit is 'MeV'"),
        ((VALUES, STAT * u.GeV, SOURCE), "stat is in GeV, and source 's' in MeV"),
        ((VALUES, STAT, SOURCE, None, "counts/bin"), "cannot be converted to counts/bin"),
    ],
)
def test_units_that_cannot_be_reconciled_are_refused(arguments, cause):
    with pytest.raises(gvm.InputError, match=cause):
        gvm.Combination(*arguments)


def series(quantity):
    """Return the ways in which pandas can hold a quantity."""
    return [pd.Series(quantity), pd.Series(list(quantity), dtype=object)]


@pytest.mark.parametrize("stat", series(1000 * STAT * u.MeV))
@pytest.mark.parametrize("shifts", series(1000 * SHIFTS * u.MeV))
def test_a_series_keeps_its_unit(stat, shifts):
    source = gvm.Source("s", shifts, 0.5, 0.25)
    assert gvm.Combination(VALUES * u.GeV, stat, source) == PLAIN


def test_a_frame_keeps_its_units():
    frame = pd.DataFrame({"value": list(VALUES * u.GeV), "stat": list(STAT * u.GeV)})
    assert gvm.load(frame).unit == "GeV"
    frame["stat"] = [250 * u.MeV, 500 * u.MeV]
    np.testing.assert_allclose(gvm.Combination(frame["value"], frame["stat"]).stat, STAT)
