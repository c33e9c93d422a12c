"""Scans: the columns that are drawn, and points that are impossible."""

import pickle

import numpy as np
import pytest

import gvmlib as gvm
from gvmlib import plots
from gvmlib._base.errors import InputError
from gvmlib._base.messages import Message, Option

from ..common import PAIR, TOP, has_note
from .drawn import assert_drawn_is_in_table

RELEASED = "source,epsilon,value,lower,upper,half_width,q,p_value,b_mu,b_q,n_nuisance,pieces"
BAD = gvm.Source("bad", [1, 1, 1], -0.9)  # not a correlation matrix
OWN = gvm.Source("own", [1, 1, 1], "none")
NEEDS_AN_EPSILON = {
    "bad": gvm.Combination([0, 1, 2], [0.1] * 3, [BAD, OWN]).with_epsilon({"own": 0.5}),
    "stat": gvm.Combination([0, 10], plus=[0.5, 1], minus=[1, 0.5]).with_uncertain_stat(),
}


def test_what_is_drawn_stands_beside_the_released_columns():
    scan = gvm.scan(TOP, ["btag", "LHCbJES"], [0, 0.3])
    limit = gvm.fit(TOP.with_epsilon({"btag": 1e-4}))
    wanted = {"value": limit.value, "half_width": limit.interval().half_width}
    for key, number in (wanted | {"q": limit.q, "p_value": limit.p_value}).items():
        assert scan[f"drawn_{key}"][0] == pytest.approx(number, abs=1e-5)
        assert scan[f"drawn_{key}"][0] != pytest.approx(scan[key][0], abs=1e-4)
        np.testing.assert_array_equal(scan[f"drawn_{key}"][1:], scan[key][1:])
    fits = [limit, gvm.fit(TOP.with_epsilon({"btag": 0.3}))]
    corrected = [one.q / (1 + one.b_q / 14) for one in fits]
    curve = plots.scan(scan, "q_corrected").axes[0].lines[0]
    assert curve.get_ydata() == pytest.approx(corrected, abs=1e-5)
    assert scan.to_csv().startswith(f"{RELEASED},drawn_value,")
    repaired, plain = scan.where(source="btag"), scan.where(source="LHCbJES")
    for form in ("__repr__", "_repr_html_", "to_latex", "to_markdown"):
        assert "172.520" in getattr(repaired, form)() and "drawn" not in getattr(plain, form)()
    assert "one shared variance" in scan.title
    assert repr(pickle.loads(pickle.dumps(scan))) == repr(scan)


def test_each_observable_starts_from_its_own_limit():
    sources = [gvm.Source("bad", [1, 1, 1, 0.5], -0.5)]
    inputs = gvm.Combination([0, 2, 5, 6], [2, 1, 2, 3], sources, observables=[*"aabb"])
    scan = gvm.scan(inputs, "bad", [0.2, 0])
    limit = gvm.fit(inputs.with_epsilon({"bad": 1e-4}))
    assert scan.where(epsilon=0)["drawn_value"] == pytest.approx(limit.values, abs=1e-5)
    assert_drawn_is_in_table(plots.scan(scan.where(observable="b"), "value"))


def test_a_correlation_scans_figure_has_blues_half_width_at_its_level():
    scan = gvm.scan_correlation(PAIR, "JES", [0.5], cl=0.95)
    drawn = plots.scan(scan, "half_width").table["blue_half_width"]
    assert drawn == pytest.approx([1.959964 * gvm.blue(PAIR).uncertainty])
    assert "one shared variance" in scan.title


@pytest.mark.parametrize("source", NEEDS_AN_EPSILON)
def test_an_impossible_point_at_zero_is_left_out(source):
    inputs = NEEDS_AN_EPSILON[source]
    with pytest.raises(InputError) as refusal:
        gvm.scan(inputs, source, [0])
    scan = gvm.scan(inputs, source, [0, 0.2, 0.4])
    assert scan["epsilon"].tolist() == [0.2, 0.4]
    alone = gvm.fit(inputs.with_epsilon({source: 0.4}))
    assert scan["upper"][1] == pytest.approx(alone.interval().upper, abs=1e-6)
    assert has_note(scan, f"Left out '{source}' at ε = 0: {refusal.value}")
    dispute = plots.dispute(scan, [0, 0.4])
    assert has_note(dispute.table, "Left out the profile at ε = 0")
    for figure in (plots.scan(scan, "value"), dispute):
        assert_drawn_is_in_table(figure)
        assert "at ε = 0 are left out" in " ".join(figure.get_suptitle().split())


def test_an_impossible_point_above_zero_is_left_out_unless_all_are():
    inputs = gvm.Combination([0, 1, 2], [0.1] * 3, [BAD, OWN])
    scan = gvm.scan(inputs, ["own", "bad"], [0, 0.1, 0.5, 0.6])
    assert scan["epsilon"].tolist() == [0, 0.1, 0, 0.1, 0.5, 0.6]
    assert has_note(scan, "Left out 'own' at ε = 0.5, 0.6: the total covariance")
    with pytest.raises(InputError, match="not positive definite"):
        gvm.scan(inputs, "own", [0, 0.5])
    at_zero = gvm.scan(NEEDS_AN_EPSILON["bad"], ["bad", "own"], [0])
    assert at_zero["source"].tolist() == ["own"]
    with pytest.raises(InputError, match="unknown regularisation"):
        gvm.scan(inputs, "bad", regularise="none")


def test_a_note_on_a_point_keeps_the_options_of_its_error(monkeypatch):
    def fit(inputs, **options):
        source = inputs.source("JES")
        if source.epsilon == 0 or source.correlation == 0:
            raise InputError(Message("try ", Option("exclude", ["CMS"])))
        return gvm.fit(inputs, **options)

    monkeypatch.setattr("gvmlib._studies.scans.fit", fit)
    for scan in (gvm.scan, gvm.scan_correlation):
        assert scan(PAIR, "JES", [0, 0.3]).notes[0].options == [Option("exclude", ["CMS"])]


def test_a_caption_says_what_is_drawn_and_how_it_was_fitted():
    both = gvm.scan(TOP, ["btag", "LHCbJES"], [0, 0.3], cl=0.95)
    caption = plots.scan(both, "half_width").caption
    assert caption.startswith("The half-width of the 95.0% interval, against the ε of one source")
    assert "uses the exact maximum" in caption and "regularised" in caption
    caption = plots.scan(both.where(source="LHCbJES"), "value").caption
    assert caption.startswith("The central value, against the ε of b-JES.")
    assert "can start away" not in caption
    expanded = gvm.scan(TOP, ["ME", "LHCbJES"], [0.3], together=True, method="perturbative")
    assert "2 sources together. Each fit uses the perturbative" in plots.scan(expanded).caption
