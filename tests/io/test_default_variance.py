"""Whether the variance model of an uncertain "stat" was chosen, or left at its default."""

import numpy as np
import pytest

import gvmlib as gvm
from gvmlib._inputs.combination import has_independent_stat_by_default, with_shared_stat
from gvmlib._inputs.source import has_variance_by_default
from gvmlib._io.epsilons import with_epsilons

from ..common import write

PLAIN = "lab,value,error\nA,1,0.1\nB,2,0.2\nC,4,0.3"
EQUAL_DOF = "lab,value,error,dof\nA,1,0.1,8\nB,2,0.2,8\nC,4,0.3,8"
UNEQUAL_DOF = EQUAL_DOF.replace("0.3,8", "0.3,3")
SIDED = PLAIN.replace("0.3", "+0.3/-0.2")
CORRELATED = "name,A,B,C,correlation\nvalue,1,2,4\nstat,0.1,0.2,0.3,0.2\nJES,0.1,0.1,0.2,full"


@pytest.mark.parametrize(
    ("table", "epsilon", "asymmetric", "could_be_shared"),
    [
        (PLAIN, {"stat": 0.25}, None, True),
        (CORRELATED, {"stat": 0.25}, None, True),
        (EQUAL_DOF, {}, None, True),
        (EQUAL_DOF.replace("dof", "epsilon").replace(",8", ",0.25"), {}, None, True),
        (UNEQUAL_DOF, {}, None, False),
        (UNEQUAL_DOF, {"stat": 0.25}, None, False),
        (SIDED, {"stat": 0.25}, "average", True),
        (SIDED, {"stat": 0.25}, "likelihood", False),
    ],
)
def test_the_default_is_open_where_shared_is_accepted(
    table, epsilon, asymmetric, could_be_shared, tmp_path
):
    def read(**variance):
        path = write(tmp_path, "a.csv", table)
        return with_epsilons(gvm.load(path, asymmetric=asymmetric, variance=variance), epsilon)

    inputs = read()
    assert has_independent_stat_by_default(inputs) == could_be_shared
    assert not has_variance_by_default(inputs.source("stat"))
    assert not has_independent_stat_by_default(read(stat="independent"))
    if not could_be_shared:
        with pytest.raises(gvm.InputError, match="independent"):
            read(stat="shared")
        return
    chosen, converted = read(stat="shared"), with_shared_stat(inputs)
    assert not has_independent_stat_by_default(chosen)
    assert not converted.stat.any()
    assert gvm.fit(converted).q == pytest.approx(gvm.fit(chosen).q)
    assert np.allclose(converted.covariance, inputs.covariance)


@pytest.mark.parametrize("variance", [None, "independent", "shared"])
def test_copies_remember_who_chose(variance):
    inputs = gvm.Combination([1, 2, 4], [1, 1, 2]).with_uncertain_stat(0.25, variance)
    copies = [
        inputs,
        inputs.select(["m3", "m1"]),
        inputs.with_epsilon({"stat": 0.4}),
        inputs.with_measurement("NEW", 3, 1),
    ]
    for copy in copies:
        assert copy.source("stat").variance == (variance or "independent")
        assert has_independent_stat_by_default(copy) == (variance is None)


def test_a_saved_default_keeps_its_model(tmp_path):
    inputs = gvm.Combination([1, 2, 4], [1, 1, 2]).with_uncertain_stat(0.25)
    gvm.save(inputs, tmp_path / "a.yaml")
    assert gvm.load(tmp_path / "a.yaml") == inputs
