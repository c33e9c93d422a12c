"""What a result says about itself: errors and pulls, notes on its choices, and its habits."""

import numpy as np
import pytest
from scipy.optimize import minimize

import gvmlib as gvm
from gvmlib._base.notes import Kind
from gvmlib._notebooks.wording import for_command
from gvmlib._results import choice
from gvmlib._results.budget import with_remainder


def of_kind(result, kind):
    return [note for note in result.notes if note.kind is kind]


def curvature_error(result):
    step = 1e-3 * result.interval().half_width
    return step / np.mean(result.profile([result.value - step, result.value + step])) ** 0.5


def sided_list(seed, sources=()):
    rng = np.random.default_rng(seed)
    plus, minus = rng.uniform(0.8, 1.5, (2, 4))
    return gvm.Combination(rng.normal(0, 0.8, 4), sources=sources, plus=plus, minus=minus)


def test_the_pull_and_error_of_an_asymmetric_pair():
    result = gvm.fit(gvm.Combination([0, 2], plus=[0.3, 1.5], minus=[0.3, 0.9]))
    assert result.pulls == pytest.approx([-(result.q**0.5), result.q**0.5], rel=1e-6)
    assert result.pulls[1] == pytest.approx(2.78, abs=0.005)
    assert result.stat == pytest.approx(0.188, abs=0.0005)


@pytest.mark.parametrize("seed", range(5))
def test_in_a_list_a_pull_is_the_fall_in_q_and_stat_the_curvature(seed):
    inputs = sided_list(seed)
    result = gvm.fit(inputs)
    for i, label in enumerate(inputs.labels):
        rest = gvm.fit(inputs.select(other for other in inputs.labels if other != label))
        expected = np.sign(inputs.values[i] - rest.value) * (result.q - rest.q) ** 0.5
        assert result.pulls[i] == pytest.approx(expected, abs=1e-5)
    assert result.stat == pytest.approx(curvature_error(result), rel=1e-4)
    assert result.weights @ inputs.values == pytest.approx(result.value)


@pytest.mark.parametrize("seed", range(3))
def test_with_sources_the_breakdown_adds_up_to_the_curvature(seed):
    sources = [gvm.Source("a", [0.5, 0.2, -0.4, 0.9], "full"), gvm.Source("b", [0.4] * 4, 0.3)]
    result = gvm.fit(sided_list(seed, sources))
    assert np.hypot(result.stat, result.syst) == pytest.approx(curvature_error(result), rel=1e-4)
    assert result.covariance.item() ** 0.5 == pytest.approx(curvature_error(result), rel=1e-4)


def test_nearly_equal_sides_give_the_pulls_of_blue():
    source = gvm.Source("a", [0.5, 0.2, -0.4, 0.9], 0.7, epsilon=0.3)
    values, errors = [0.3, -1.0, 2.0, 1.2], np.array([0.5, 1.0, 0.7, 0.4])
    sided = gvm.Combination(values, sources=[source], plus=errors + 1e-7, minus=errors)
    plain = gvm.Combination(values, errors, [source])
    assert gvm.fit(sided).pulls == pytest.approx(gvm.fit(plain).pulls, abs=1e-5)


def test_a_lone_asymmetric_measurement_has_no_pull():
    assert gvm.fit(gvm.Combination([1.0], plus=[0.5], minus=[0.2])).pulls.tolist() == [0]


def test_a_nuisance_parameter_beside_asymmetric_errors_has_the_error_of_the_hessian():
    x, plus, minus = np.array([0.0, 2.0]), np.array([0.3, 1.5]), np.array([0.3, 0.9])
    shifts = np.array([0.1, 0.6])
    source = gvm.Source("s", shifts, "full", epsilon=0.3)
    result = gvm.fit(gvm.Combination(x, sources=[source], plus=plus, minus=minus))

    def cost(point):
        d = point[0] + shifts * point[1] - x
        constraint = point[1] ** 2 / result.variances["s"]
        return np.sum(d**2 / (plus * minus + (plus - minus) * d)) + constraint

    best = minimize(cost, [0.3, 1.0], method="Nelder-Mead", tol=1e-12).x
    steps = 1e-4 * np.eye(2)
    hessian = [
        [cost(best + a + b) - cost(best + a - b) - cost(best - a + b) + cost(best - a - b)]
        for a in steps
        for b in steps
    ]
    covariance = np.linalg.inv(np.reshape(hessian, (2, 2)) / 8e-8)
    table = gvm.nuisance_parameters(result)
    assert table["theta"] == pytest.approx([best[1]], rel=1e-5)
    assert table["error"] == pytest.approx([covariance[1, 1] ** 0.5], rel=1e-4)


def extrapolating(epsilon):
    scale = gvm.Source("scale", [0.25, 0.55], "full", epsilon)
    return gvm.Combination([10, 11.5], [0.3, 0.3], [scale])


def test_a_fit_notes_its_own_negative_weights():
    result = gvm.fit(extrapolating(0.4))
    assert result.value == pytest.approx(9.57, abs=0.005)
    assert not of_kind(gvm.blue(result.combination), Kind.NEGATIVE_WEIGHTS)
    (note,) = of_kind(result, Kind.NEGATIVE_WEIGHTS)
    assert f"'m2' ({result.weights[1]:.2g})" in note and "beyond all" in note
    assert not of_kind(gvm.fit(extrapolating(0.1)), Kind.NEGATIVE_WEIGHTS)
    assert note in gvm.calibrate(result).notes and note in gvm.compare(result.combination).notes


def test_a_study_notes_negative_weights_that_leave_the_measurements_behind():
    (note,) = of_kind(gvm.scan(extrapolating(0), "scale", [0.1, 0.4]), Kind.NEGATIVE_WEIGHTS)
    assert "ε = 0.4" in note and "ε = 0.1" not in note
    top = gvm.example("top_mass_lhc")
    assert "beyond all" not in of_kind(gvm.fit(top), Kind.NEGATIVE_WEIGHTS)[0]
    assert not of_kind(gvm.scan(top, "LHCbJES", [0.3]), Kind.NEGATIVE_WEIGHTS)


def own_errors(correlation="none", epsilon=0.3, variance=None, **more):
    source = gvm.Source("syst", [1.0, 1.2, 0.9, 1.1], correlation, epsilon, variance, **more)
    return gvm.Combination([50.0, 51.0, 50.5, 60.0], [0.3] * 4, [source], unit="kg")


@pytest.mark.parametrize("relative", [False, True])
@pytest.mark.parametrize("method", ["exact", "perturbative"])
def test_a_default_variance_model_is_noted_with_the_other_ones_result(method, relative):
    result = gvm.fit(own_errors(relative=relative), method)
    other = gvm.fit(own_errors(variance="independent", relative=relative), method)
    assert abs(result.value - other.value) > 0.3
    (note,) = of_kind(result, Kind.CHOICE)
    assert other.summary()[" "][0] in note
    assert "--variance syst=independent" in for_command(note) and "--" not in note


@pytest.mark.parametrize(
    "inputs",
    [
        own_errors(variance="shared"),
        own_errors(variance="independent"),
        own_errors(epsilon=0),
        own_errors(correlation=0.1),
        own_errors().select(["m1"]),
    ],
)
def test_there_is_no_note_where_there_is_no_choice_left(inputs):
    assert not of_kind(gvm.fit(inputs), Kind.CHOICE)


def test_the_choice_is_noted_however_the_source_came_by_its_epsilon():
    later = own_errors(correlation=np.eye(4), epsilon=0).with_measurement("N", 52, 1)
    assert of_kind(gvm.fit(later.with_epsilon({"syst": 0.3})), Kind.CHOICE)
    for study in (gvm.scan(later, "syst"), gvm.leave_one_out(own_errors())):
        assert len(of_kind(study, Kind.CHOICE)) == 1


def test_a_large_search_is_not_made_for_a_note(monkeypatch):
    monkeypatch.setattr(choice, "MOST_VARIANCES", 3)
    plain = own_errors()
    assert "would give" in of_kind(gvm.fit(plain), Kind.CHOICE)[0]
    sources = [*plain.sources, gvm.Source("scale", [0.1] * 4, "full")]
    correlated = gvm.Combination(plain.values, plain.stat, sources)
    assert "would give" not in of_kind(gvm.fit(correlated), Kind.CHOICE)[0]
    monkeypatch.setattr(choice, "MOST_VARIANCES", 4)
    assert "would give" in of_kind(gvm.fit(correlated), Kind.CHOICE)[0]


@pytest.mark.parametrize(
    ("variance", "words"),
    [("shared", "one shared variance"), ("independent", "independent variances")],
)
def test_every_table_names_the_variance_model(variance, words):
    inputs = own_errors(variance=variance)
    result = gvm.fit(inputs)
    tables = [result, gvm.calibrate(result, 50), gvm.inflation(result), gvm.compare(inputs)]
    tables += [gvm.nuisance_parameters(result), gvm.scan(inputs, "syst", [0.3])]
    tables += [gvm.leave_one_out(inputs), gvm.add_by_importance(inputs)]
    for table in tables:
        assert words in " ".join(str(table).split())


def test_the_remainder_goes_with_the_source_that_causes_it():
    result = gvm.fit(gvm.example("top_mass_lhc").with_epsilon({"LHCbJES": 0.5}))
    sources, *sizes = with_remainder(result)
    assert sources == ("LHCbJES",)
    assert sizes == pytest.approx([0.159, 0.188, 0.246], abs=0.0005)


def with_a_common_error(common, epsilon=0.1, observables=None):
    count = 1 if observables is None else 2
    source = gvm.Source("scale", [common] * 3 * count, "full")
    inputs = gvm.Combination(
        [10, 12, 14] * count, [0.5] * 3 * count, [source], observables=observables
    )
    return inputs.with_uncertain_stat(epsilon)


def test_compare_says_when_it_scales_a_common_error():
    table = gvm.compare(with_a_common_error(2))
    assert table.where(method="scale factor")["upper"] == pytest.approx([12 + 8.083], abs=0.001)
    notes = " ".join(table.notes)
    assert "error of 2.00 that the measurements share" in notes and "error of 2.31" in notes
    assert "prefer the wider" not in notes
    several = gvm.compare(with_a_common_error(2, observables=list("aaabbb")))
    notes = " ".join(several.notes)
    assert "share for 'a'" in notes and "share for 'b'" in notes and "prefer" not in notes


@pytest.mark.parametrize(("common", "is_noted"), [(0.09, False), (0.1, True)])
def test_a_small_common_error_leaves_the_advice(common, is_noted):
    """With S = 4, scaling it widens the interval by 5% at 0.096."""
    notes = " ".join(gvm.compare(with_a_common_error(common)).notes)
    assert ("CODATA" in notes) == is_noted
    assert "prefer the wider interval" in notes
    assert ("narrower than 'random effects'" in notes) == is_noted


def test_an_interval_unpacks_and_warns_of_a_gap():
    interval = gvm.fit(own_errors()).interval()
    assert tuple(interval) == (interval.lower, interval.upper)
    split = gvm.fit(gvm.Combination([0, 20], [1, 1]).with_uncertain_stat(0.3)).interval()
    with pytest.warns(UserWarning, match="use its pieces"):
        assert tuple(split) == (split.lower, split.upper)


def test_only_blue_has_an_uncertainty():
    result = gvm.fit(own_errors())
    for each in (result, gvm.calibrate(result), gvm.toys(result, 10)):
        with pytest.raises(AttributeError, match=r"interval\(\).half_width"):
            each.uncertainty  # noqa: B018
    assert gvm.calibrate(result).value == result.value


@pytest.mark.parametrize("draw", [gvm.toys, gvm.calibrate])
def test_more_toys_than_the_memory_holds_are_refused(draw):
    with pytest.raises(gvm.InputError, match="is 1e\\+14, but this computer's memory"):
        draw(gvm.fit(own_errors()), 10**14)
