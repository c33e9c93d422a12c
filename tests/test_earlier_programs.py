"""What programs written for version 1.2 did, beyond the names in ``public.txt``."""

import pickle

import numpy as np
import pandas as pd
import pytest

import gvmlib as gvm
from gvmlib._io.epsilons import with_epsilons

from .common import ROOT, write

OWN = gvm.Source("stat", [1.0, 2.0], "none", variance="independent")
OTHER = gvm.Source("scale", [0.5, 0.5], "full")


@pytest.mark.parametrize("suffix", ["yaml", "json"])
def test_the_star_reaches_a_source_named_stat(suffix, tmp_path):
    gvm.save(gvm.Combination([1, 2], [0, 0], [OWN, OTHER]), tmp_path / f"a.{suffix}")
    inputs = with_epsilons(gvm.load(tmp_path / f"a.{suffix}"), {"*": 0.3})
    assert [source.epsilon for source in inputs.sources] == [0.3, 0.3]


def test_the_star_keeps_a_lists_degrees_of_freedom(tmp_path):
    inputs = gvm.load(write(tmp_path, "a.csv", "value,error,dof\n1,1,8\n2,1,2"))
    (source,) = with_epsilons(inputs, {"*": 0.3}).sources
    np.testing.assert_allclose(source.epsilon, [0.25, 0.5])


def test_a_pickle_of_version_1_2_works_as_a_new_combination():
    """That version made it from Series, after a fit."""
    old = pickle.loads((ROOT / "tests/saved/version-1.2.pickle").read_bytes())
    sources = [gvm.Source("JES", [0.3, -0.2], 0.5, 0.3), gvm.Source("method", [0.1, 0.1], "none")]
    new = gvm.Combination(pd.Series({"A": 172.71, "B": 172.52}), [0.25, 0.14], sources, unit="GeV")
    reversed_epsilon = pd.Series({"B": 0.2, "A": 0.4})
    for change in (
        lambda inputs: inputs,
        lambda inputs: inputs.with_epsilon({"method": 0.4}),
        lambda inputs: inputs.with_uncertain_stat(reversed_epsilon),
        lambda inputs: inputs.with_measurement("C", 173, 0.3, 0.4),
        lambda inputs: inputs.select(["m2"]),
    ):
        assert change(old) == change(new)
        assert gvm.fit(change(old)).interval() == gvm.fit(change(new)).interval()


def test_a_measurement_is_found_by_its_whole_index():
    rows = {"lab": ["A", "B", "C"], "year": [1998, 1999, 2001], "value": [1, 2, 4], "error": 0.5}
    frame = pd.DataFrame(rows).set_index(["lab", "year"])
    assert list(gvm.load(frame).select(["C 2001", "A 1998"]).values) in ([4, 1], [1, 4])
    assert list(gvm.load(frame, exclude=["C 2001"]).values) == [1, 2]
    assert list(gvm.load(frame, exclude=["C"]).values) == [1, 2]
