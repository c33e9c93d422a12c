"""A fit explains itself: weights, pulls, error budget and nuisance parameters."""

import numpy as np
import pytest

import gvmlib as gvm
from gvmlib.likelihood import nuisance_basis

from ..common import DATASETS, PAIR, TOP, average, has_note

# Computed independently: θ̂, its errors, the last weight, and the stat, own and total parts.
REFERENCE = {
    ("top_mass", "LHCbJES", 0.5): [
        0.3825,
        0.2631,
        0.6495,
        0.6336,
        0.06957,
        0.12561,
        0.15863,
        0.30143,
    ],
    ("with_outlier", "NEW", 0.6): [3.2808, 0.9416, 0.07040, 0.13457, 0.07940, 0.31749],
}


@pytest.mark.parametrize("case", REFERENCE)
def test_reference_values(case):
    dataset, source, epsilon = case
    result = gvm.fit(DATASETS[dataset].with_epsilon({source: epsilon}))
    table = gvm.nuisance_parameters(result)
    parts = [result.stat, result.breakdown[source], np.hypot(result.stat, result.syst)]
    found = [*table["theta"], *table["error"], result.weights[-1], *parts]
    assert found == pytest.approx(REFERENCE[case], abs=6e-5)
    budget = result.budget()
    assert np.linalg.norm(budget["uncertainty"]) == pytest.approx(result.interval().half_width)
    assert list(budget["source"]) == [*result.breakdown, "added by the interval"]


def test_the_authors_nuisance_parameters():
    table = gvm.nuisance_parameters(gvm.fit(TOP.with_epsilon({"LHCbJES": 0.01})))
    assert table["theta"] == pytest.approx([0.61067, 0.39256], abs=1e-4)
    assert table["measurements"][0] == ", ".join(TOP.labels[:6]) and "..." in repr(table)


@pytest.mark.parametrize("observables", [None, list("XXYY")])
def test_nuisance_parameters_solve_the_normal_equations(observables):
    sources = [
        gvm.Source("a", [1, -0.5, 0.7, 0.2], 0.4, 0.3),
        gvm.Source("b", [0.5, 0, -0.6, 0.9], "none", 0.5),
        gvm.Source("c", [0.4, -0.3, 0.8, 0.6], "none", 0.4, "independent"),
    ]
    inputs = gvm.Combination([0, 2, 1, 5], [0.5] * 4, sources, observables=observables)
    result = gvm.fit(inputs)
    bases = [nuisance_basis(source) for source in sources]
    design = np.repeat(np.eye(2), 2, axis=0) if observables else np.ones((4, 1))
    x, at = np.hstack([design, *(basis.gamma for basis in bases)]), design.shape[1]
    information = x.T @ x / 0.25
    for source, basis in zip(sources, bases, strict=True):
        own = slice(at, at := at + len(basis.rho))
        information[own, own] += np.linalg.inv(basis.rho) / result.variances[source.name]
    inverse, table = np.linalg.inv(information), gvm.nuisance_parameters(result)
    assert [*result.values, *table["theta"]] == pytest.approx(inverse @ x.T @ inputs.values / 0.25)
    assert table["error"] == pytest.approx(inverse.diagonal()[design.shape[1] :] ** 0.5)


def test_a_fit_is_blue_at_its_variances():
    result = gvm.fit(average([0, 1, 6]))
    inflated = gvm.Source("syst", result.variances["syst"] ** 0.5, "none")
    linear = gvm.blue(gvm.Combination([0, 1, 6], [1] * 3, [inflated]))
    for name in ("weights", "pulls", "breakdown", "stat", "syst"):
        assert getattr(result, name) == pytest.approx(getattr(linear, name))


def test_with_no_epsilon_nothing_is_added():
    result = gvm.fit(TOP)
    assert result.budget().to_dict() == gvm.blue(TOP).budget().to_dict()
    assert len(gvm.nuisance_parameters(result)) == 0 and result.summary().title.startswith("BLUE")
    assert not gvm.fit(PAIR).summary().title.startswith("BLUE")


@pytest.mark.parametrize("observables", [None, list("XXYY")])
def test_the_budget_says_when_it_counts_a_gap_as_uncertainty(observables):
    values = [0, 9, 5, 5.1] if observables else [0, 9]
    result = gvm.fit(average(values, stat=0.3, observables=observables))
    split = result[result.observables[0]]
    (a, b), (c, d) = split.interval().pieces
    (note,) = (note for note in split.budget().notes if "gaps" in note)
    assert f"outer limits, {(d - a) / 2:.2f}," in note
    assert f"alone is {(b - a + d - c) / 2:.2f}." in note
    whole = result["Y"] if observables else gvm.fit(average([0, 1]))
    assert not has_note(whole.budget(), "gaps")
