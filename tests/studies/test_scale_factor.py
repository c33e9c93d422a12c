"""The scale factor where the Particle Data Group's cut leaves a measurement out."""

import numpy as np
import pytest

import gvmlib as gvm

VALUES = np.array([0.0, 4.0, 200.0])
ERRORS = np.array([1.0, 1.0, 10.0])  # the cut is at 3 √3 × 0.705 = 3.7


@pytest.mark.parametrize("common", [0, 2])
def test_the_chi_squared_after_the_cut_is_about_the_average_of_all(common):
    """An error that all share cannot make them disagree, so it leaves S as it is."""
    mean = np.average(VALUES, weights=ERRORS**-2)
    chi2 = np.sum(((VALUES - mean) / ERRORS)[:2] ** 2)
    sources = [gvm.Source("common", [common] * 3, "full")] if common else []
    table = gvm.compare(gvm.Combination(VALUES, ERRORS, sources))
    assert table.where(method="scale factor")["S"] == pytest.approx([np.sqrt(chi2 / (2 - 1))])
