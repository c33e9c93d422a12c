"""One uncertain variance: Student's exact answers, and the generalised p-value."""

import json
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import gvmlib as gvm
from gvmlib._base.notes import Kind
from gvmlib._inputs.immutable import replace
from gvmlib._kit.cli import main
from gvmlib._results import calibration

from ..common import TOP, average, has_note, write

TWENTY = np.linspace(-3.72, 3.72, 20)
RNG = np.random.default_rng(5)
VALUES, ERRORS = RNG.normal(20, 2, 7), RNG.uniform(0.5, 2, 7)


def shared(values, stat=0.0, syst=1.0, epsilon=0.25, correlation="none", relative=False, **more):
    ones = np.ones(len(values))
    source = gvm.Source("s", syst * ones, correlation, epsilon, "shared", relative=relative)
    return gvm.Combination(values, stat * ones, [source], **more)


def printed(capsys, tmp_path, values, *flags):
    rows = "".join(f"m{i},{value},1\n" for i, value in enumerate(values))
    path = write(tmp_path, "a.csv", "name,value,error\n" + rows)
    assert main(["combine", str(path), "--epsilon", "stat=0.25", *flags]) == 0
    return capsys.readouterr().out


def test_twenty_values_give_the_answers_of_f_and_t(monkeypatch):
    monkeypatch.delattr(calibration, "tasks")  # no toy may be drawn
    result = gvm.fit(shared(TWENTY))
    exact = gvm.calibrate(result)
    assert result.generalised_p_value == pytest.approx(0.0101049, abs=1e-7)
    assert tuple(exact.interval()) == pytest.approx((-0.459781, 0.459781), abs=1e-6)
    assert exact.interval().error == exact.p_value(1.0).error == 0
    assert "Student's exact" in exact.summary().title
    assert result.p_value == pytest.approx(0.0505, abs=1e-4)  # the paper's stay
    assert result.interval().upper == pytest.approx(0.488, abs=1e-3)


def by_hand(inputs, covariance):
    """Return BLUE's values, their errors, and χ²."""
    names = inputs.observables or [""] * len(inputs.values)
    design = np.array([[a == b for b in dict.fromkeys(names)] for a in names], float)
    weight = np.linalg.inv(covariance)
    spread = np.linalg.inv(design.T @ weight @ design)
    values = spread @ design.T @ weight @ inputs.values
    residual = inputs.values - design @ values
    return values, spread.diagonal() ** 0.5, residual @ weight @ residual


@pytest.mark.parametrize("observables", [None, list("abababa")])
@pytest.mark.parametrize("correlation", ["none", 0.6, -0.1])
@pytest.mark.parametrize("epsilon", [1e-9, 0.25, 2.0])
def test_the_exact_answers_are_students_with_any_correlation(epsilon, correlation, observables):
    inputs = shared(VALUES, 0, ERRORS, epsilon, correlation, observables=observables)
    values, errors, chi2 = by_hand(inputs, inputs.covariance)
    nu, n = 0.5 / epsilon**2, len(VALUES) - len(values)
    result = gvm.fit(inputs)
    exact = pickle.loads(pickle.dumps(gvm.calibrate(result)))
    right = stats.chi2.sf(chi2, n) if epsilon < 1e-6 else stats.f.sf(chi2 / n, n, nu)
    assert result.generalised_p_value == pytest.approx(right, rel=1e-8)
    for name, value, error in zip(result.observables, values, errors, strict=True):
        student = stats.t(nu + n, value, error * ((nu + chi2) / (nu + n)) ** 0.5)
        assert tuple(exact[name].interval(0.99)) == pytest.approx(student.interval(0.99))
        assert exact[name].p_value(26) == pytest.approx(2 * student.sf(26), rel=1e-7)


def test_toys_agree_with_student_beside_a_negligible_certain_error():
    """The bound is 4.5 Monte Carlo errors, so a true answer fails once in 100,000 seeds."""
    result = gvm.fit(shared(VALUES, 0, ERRORS, 0.5))
    tested = result.interval().upper
    exact = gvm.calibrate(result).p_value(tested)
    drawn = gvm.calibrate(gvm.fit(shared(VALUES, 1e-6, ERRORS, 0.5))).p_value(tested)
    assert drawn.error > 0 and abs(drawn - exact) < 4.5 * drawn.error < 0.1 * exact


def test_an_exact_test_scales_relative_errors_to_the_tested_value():
    inputs = shared(VALUES, 0, 0.05 * VALUES, relative=True)
    at_thirty = gvm.calibrate(gvm.fit(shared(VALUES, 0, 0.05 * 30))).p_value(30)
    assert gvm.calibrate(gvm.fit(inputs)).p_value(30) == pytest.approx(at_thirty, rel=1e-6)


def test_the_significance_outlasts_a_p_value_that_underflows():
    exact = gvm.calibrate(gvm.fit(shared(TWENTY, epsilon=0.01)))
    tests = [exact.p_value(mu) for mu in np.arange(8.8, 9.6, 0.1)]
    assert tests[0] > 0 and tests[-1] == 0 and has_note(tests[-1], "too small for a float")
    assert np.diff([test.sigma for test in tests], 2) == pytest.approx(0, abs=0.01)


def test_a_limit_beyond_the_range_of_a_float_is_said_to_fall_short():
    assert has_note(gvm.calibrate(gvm.fit(shared([0.0], epsilon=50))).interval(), "at least this")


def averaged(inputs, name):
    """Return the generalised p-value by plain quadrature, with a matrix inverse at each point."""
    source = inputs.source(name)
    rest = replace(inputs, sources=[s for s in inputs.sources if s.name != name]).covariance
    own = inputs.covariance - rest
    n = len(inputs.values) - len(set(inputs.observables or [""]))
    shape = 0.25 / np.max(source.epsilon) ** 2
    density = stats.loggamma(shape, loc=-np.log(shape))

    def integrand(log_g):
        chi2 = by_hand(inputs, rest + own * np.exp(-log_g))[2]
        return density.pdf(log_g) * stats.chi2.sf(chi2, n)

    grid = np.linspace(-20, 4, 1201)
    return integrate.simpson([integrand(x) for x in grid], x=grid)


CASES = {
    "a list": shared(TWENTY, 1.0, epsilon=0.4),
    "a small p": shared(30 * TWENTY, 1.0, epsilon=0.25),
    "correlated": shared(VALUES, 0.5, ERRORS, 0.5, 0.7),
    "fully correlated": shared(VALUES, 1.5, 3 * ERRORS, 0.5, "full"),
    "two observables": shared(VALUES, 0.5, ERRORS, 0.3, observables=list("abababa")),
    "an outlier": average([0, 1, -1], epsilon=0).with_measurement("s", 9, 1, 1),
}
CASES["an outlier"] = CASES["an outlier"].with_epsilon({"s": 0.5})


@pytest.mark.parametrize("name", CASES)
def test_the_generalised_p_value_is_blues_averaged_over_the_variance(name):
    inputs = CASES[name]
    assert gvm.fit(inputs).generalised_p_value == pytest.approx(averaged(inputs, "s"), rel=1e-5)


@pytest.mark.parametrize("epsilon", [1e-4, 0.05, 0.25, 1.0, 20.0])
@pytest.mark.parametrize(("n", "scatter"), [(3, 1), (3, 1e4), (300, 0.5), (300, 1.2), (300, 5)])
def test_it_meets_fishers_as_the_certain_errors_vanish(n, scatter, epsilon):
    values = scatter * stats.norm.ppf((np.arange(n) + 0.5) / n)
    right = stats.f.sf(values @ values / (n - 1), n - 1, 0.5 / epsilon**2)
    found = gvm.fit(shared(values, 1e-6, epsilon=epsilon)).generalised_p_value
    assert found == pytest.approx(right, rel=1e-3 if epsilon > 1 else 1e-5, abs=1e-290)


def test_a_disagreement_that_the_source_cannot_explain_stays_in_it():
    inputs = gvm.Combination([0, 8, 0], [1, 1, 1], [gvm.Source("s", [0, 0, 1], "full", 0.5)])
    assert stats.chi2.sf(43, 2) < gvm.fit(inputs).generalised_p_value < stats.chi2.sf(32, 2)
    assert gvm.fit(replace(inputs, values=[0, 3000, 0])).generalised_p_value == 0


def test_it_needs_one_variance_and_symmetric_errors():
    source = gvm.Source("s", [1, 2], "full", 0.3)
    sided = gvm.Combination([0, 1], sources=[source], plus=[1, 1], minus=[0.5, 1])
    one_sided = gvm.Combination([0, 1], plus=[1, 1], minus=[0.5, 1])
    for inputs in (TOP, average([0, 1, 2]), sided, one_sided):
        assert gvm.fit(inputs).generalised_p_value is None
    assert gvm.fit(shared([1.0], stat=1)).generalised_p_value == 1


def test_the_series_and_the_units_do_not_change_it():
    inputs = CASES["correlated"]
    right = gvm.fit(inputs).generalised_p_value
    assert gvm.fit(inputs, "perturbative").generalised_p_value == pytest.approx(right)
    scaled = shared(1e-9 * VALUES + 1e-6, 0.5e-9, 1e-9 * ERRORS, 0.5, 0.7)
    assert gvm.fit(scaled).generalised_p_value == pytest.approx(right)


def is_called_poor(result):
    return any(note.kind is Kind.POOR_FIT for note in result.notes)


def test_the_verdict_goes_by_it_in_both_directions():
    evenly = np.linspace(-1, 1, 30)
    hidden = gvm.fit(shared(4.5 * evenly))
    assert hidden.p_value > 0.05 and is_called_poor(hidden)
    wronged = gvm.fit(shared(2.7 * evenly, stat=1, syst=0.4, epsilon=0.6))
    assert wronged.p_value < 0.001 and not is_called_poor(wronged)
    for result in (hidden, wronged):
        text = str(result)
        assert f"generalised p = {result.generalised_p_value:.3g}" in text
        assert f"{result.p_value:.3g}" not in text and not has_note(result, "b_q")


@pytest.mark.parametrize(
    ("n", "epsilon", "is_used"), [(8, 0.249, False), (8, 0.251, True), (2, 1, False), (3, 1, True)]
)
def test_beside_certain_errors_it_takes_over_where_many_share(n, epsilon, is_used):
    assert ("generalised" in str(gvm.fit(shared(np.arange(n), 1, 1, epsilon)))) == is_used


def test_the_command_gives_the_exact_answers_unasked(capsys, tmp_path):
    flags = ["--variance", "stat=shared", "--test", "3"]
    text = printed(capsys, tmp_path, TWENTY, *flags)
    assert "0.000 ± 0.460" in text and "generalised p = 0.0101" in text
    assert "--calibrate" not in text
    found = json.loads(printed(capsys, tmp_path, TWENTY, *flags, "--json"))
    assert found["generalised_p_value"] == pytest.approx(0.0101049, abs=1e-7)
    assert found["calibrated"]["upper"] == pytest.approx(0.459781, abs=1e-6)
    assert (found["p_value"], found["upper"]) == pytest.approx((0.0505, 0.488), abs=1e-3)
    independent = json.loads(printed(capsys, tmp_path, TWENTY, "--json"))
    assert independent["generalised_p_value"] is None and "calibrated" not in independent


def test_the_command_shows_the_remedies_by_the_generalised_p_value(capsys, tmp_path):
    values = 4.5 * np.linspace(-1, 1, 30)
    assert "usual remedies" in printed(capsys, tmp_path, values, "--variance", "stat=shared")
