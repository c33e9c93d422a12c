"""Calibrated intervals and tests of a hypothesis, against Student's t, BLUE and each other."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import gvmlib as gvm
from gvmlib._kit.cli import main
from gvmlib._results.toys import Workers, toy_model
from gvmlib._solver.calibration import ladder
from gvmlib._solver.race import nearest_minima, raced
from gvmlib._solver.refit import refit
from gvmlib._solver.toys import draw

from ..common import PAIR, TOP, assert_share, assert_within_chance, average, has_note

TWO = gvm.Combination(
    [0, 1, 0.5, 2],
    [0.3] * 4,
    [gvm.Source("s", [1, 0.8, 1.2, 1], 0.5, 0.5)],
    observables=list("XXYY"),
)
CASES = {
    "shared": PAIR,
    "independent": average([0, 1, 4], stat=0.3, epsilon=0.6),
    "in pieces": average([-5, 5], stat=0, syst=0.3, epsilon=0.3),
    "mixed": gvm.Combination(
        [0, 1, 2], [0.3] * 3, [*average([0] * 3).sources, gvm.Source("c", [1, 0.5, 0], "full", 0.4)]
    ),
    "two observables": TWO,
    "asymmetric": gvm.Combination([3, 7], plus=[2.1, 3], minus=[1.4, 2.3]).with_uncertain_stat(0.3),
}


def calibrated(inputs, n=2000, seed=0, **options):
    return gvm.calibrate(gvm.fit(inputs), n, seed, progress=False, **options)


def test_with_no_epsilon_it_is_blue():
    linear, result = gvm.blue(TOP), calibrated(TOP)
    mu = linear.value + 6 * linear.uncertainty
    for p in (result.p_value(mu), gvm.fit(TOP).test(mu)):
        assert (p, p.sigma, p.error) == pytest.approx((2 * stats.norm.sf(6), 6, 0), rel=1e-6)
    assert result.interval(0.95).half_width == pytest.approx(1.959964 * linear.uncertainty)


@pytest.mark.parametrize("epsilon", [0.2, 0.6, 1.0])
def test_the_toys_of_one_measurement_follow_students_t(epsilon):
    """A tiny certain error changes no answer, but makes the calibration draw toys."""
    result = calibrated(average([3.0], stat=1e-3, syst=2, epsilon=epsilon), 50_000)
    t = stats.t(1 / (2 * epsilon**2), loc=3, scale=2)
    for cl in (0.6827, 0.95):
        interval, limit = result.interval(cl), t.ppf(0.5 + cl / 2)
        reached = 2 * t.cdf(interval.upper) - 1
        assert interval.error > 0  # so it is from toys
        assert_share([reached, 1 - result.p_value(limit)], cl, result.n)
        # The stated error is the distance between two toys that are 2σ apart in rank.
        ranks = stats.binom.std(result.n, cl)
        error = ranks / result.n / (2 * t.pdf(interval.upper))
        assert_within_chance(np.log(interval.error / error), 0, (2 * ranks) ** -0.5)


@pytest.mark.parametrize("name", CASES)
def test_the_interval_is_where_the_p_value_is_large(name):
    whole = calibrated(CASES[name], 400)
    result = whole[whole.observables[-1]]
    interval = result.interval(0.8)
    assert len(interval.pieces) == 1 + (name == "in pieces")
    for low, high in interval.pieces:
        step = 0.002 * (high - low)
        assert max(result.p_value(low - step), result.p_value(high + step)) <= 0.2
        assert min(result.p_value(low + step), result.p_value(high - step)) > 0.2
    assert "Monte Carlo error" in repr(whole) and "<table>" in whole._repr_html_()


def test_the_stated_error_is_the_scatter_between_seeds():
    p = [calibrated(PAIR, 500, seed).p_value(172.3) for seed in range(120)]
    ratio = np.std(p, ddof=1) / np.mean([each.error for each in p])
    assert_within_chance(ratio, 1, (2 * len(p)) ** -0.5)


def test_toys_are_drawn_only_when_asked_and_are_seeded(monkeypatch):
    drawn, run = [], Workers.run
    monkeypatch.setattr(
        Workers,
        "run",
        lambda self, work: drawn.extend(n for t in work for _, n in t.streams) or run(self, work),
    )
    result = calibrated(CASES["independent"])
    assert not drawn
    p = result.p_value(3.0)
    assert result.p_value(3.0) == p and sum(drawn) == 4 * result.n
    with ThreadPoolExecutor(2) as pool:
        assert calibrated(CASES["independent"], executor=pool).p_value(3.0) == p
    first, second = (calibrated(PAIR, 200, seed).interval().upper for seed in (0, 1))
    assert first != second  # p-values are counts, so two of those could be equal by chance


def test_too_few_toys_give_a_bound():
    result = calibrated(PAIR, 200)
    p = result.p_value(180)
    assert p.is_bound and p == pytest.approx(1 - 0.05 ** (1 / 200)) and "p < 0.015" in repr(p)
    assert has_note(p, "upper bound") and pickle.loads(pickle.dumps(p)).is_bound
    assert has_note(result.interval(0.999), "at least this wide")
    assert has_note(result.interval(0.98), "rough") and not result.interval().notes


def test_units_do_not_matter():
    small = calibrated(average([1 + 1e-9 * x for x in (0, 1, 4)], 3e-10, 1e-9, 0.6)).interval()
    assert 1e9 * small.half_width == pytest.approx(
        calibrated(CASES["independent"]).interval().half_width, rel=1e-3
    )


def test_a_series_is_calibrated_as_the_exact_fit():
    series = gvm.calibrate(gvm.fit(PAIR, "perturbative"), 2000, progress=False)
    assert series.interval() == calibrated(PAIR).interval()


def test_the_ladder_ends_at_the_one_sigma_limit():
    maximum = gvm.fit(PAIR)._maximum
    tops = [ladder(maximum.model, np.array([[e]]), np.ones((1, 1)))[-1].item() for e in (0.3, 0.6)]
    assert tops == pytest.approx([2.29, 10.9], rel=5e-3)


def test_the_ladder_moves_own_variances_towards_their_geometric_mean():
    """As fitted they are 1/16, 1/2, 2 and 16. None may move by more than √10.9."""
    maximum = gvm.fit(average([0.0] * 4, stat=0, epsilon=0.6))._maximum
    fitted = np.array([[1 / 16], [1 / 2], [2], [16]])
    bottom, *_, top = ladder(maximum.model, np.full((4, 1), 0.6), fitted)
    moved = np.array([10.9**0.5 / 16, 1, 1, 16 / 10.9**0.5])
    assert bottom == pytest.approx(fitted)
    assert top[:, 0] == pytest.approx(10.9**0.7 * moved, rel=5e-3)


def test_it_covers_where_the_bartlett_interval_does_not():
    world = average([0.0] * 4, stat=0, epsilon=0.6)
    table = gvm.coverage(world, 2000, 1, calibrate=80, progress=False).where(test="interval")
    before, after = (table.where(method=method) for method in ("Bartlett", "calibrated"))
    # In 30,000 experiments these are 15 and 6 points short, and then 1.2 and 0.4 points over.
    assert np.all(before["coverage"] < before["cl"] - [0.1, 0.025])
    excess, error = after["coverage"] - after["cl"], stats.binom.std(2000, after["cl"]) / 2000
    assert np.all(excess > -4 * error) and np.all(excess < 4 * error + [0.02, 0.01])
    assert has_note(gvm.fit(world), "gvmlib.calibrate")


def test_the_analytic_test_agrees_with_the_interval():
    result = gvm.fit(CASES["independent"])
    assert result.test(result.interval(0.95).lower) == pytest.approx(0.05, rel=1e-4)
    assert result.test(result.interval().upper).sigma == pytest.approx(1, rel=1e-4)
    assert gvm.fit(TOP).test(0).sigma == pytest.approx(172.513 / 0.329, rel=1e-2)  # p underflows
    for bad in ([1, 2], "x", np.nan):
        with pytest.raises(gvm.InputError):
            result.test(bad)


def test_the_command(capsys):
    flags = ["kaon_mass_pdg2026", "--epsilon", "stat=0.5", "--calibrate", "--toys", "500"]
    assert main(["combine", *flags, "--test", "493.6", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    result = gvm.fit(gvm.example("kaon_mass_pdg2026").with_uncertain_stat(0.5))
    wanted = gvm.calibrate(result, 500)
    assert found["test"]["sigma"] == result.test(493.6).sigma
    assert found["calibrated"]["upper"] == wanted.interval().upper
    assert found["calibrated"]["test"]["p_value"] == wanted.p_value(493.6)
    assert main(["combine", *flags, "--test", "-1e-3"]) == 0
    assert "Is the true value -0.001 MeV?" in capsys.readouterr().out


def test_a_test_scales_relative_errors_to_the_tested_value():
    def one(epsilon, value=10.0):
        scale = gvm.Source("s", [0.08 * value], "full", epsilon, relative=True)
        return gvm.Combination([value], [0.3], [scale])

    result = gvm.fit(one(0))
    wanted = pytest.approx(4.3 / np.hypot(0.3, 0.08 * 14.3))
    assert result.test(14.3).sigma == wanted and calibrated(one(0)).p_value(14.3).sigma == wanted
    assert result.interval(0.95).half_width == pytest.approx(1.959964 * np.hypot(0.3, 0.8))
    assert has_note(result.interval(0.95), "keeps relative errors at their size")
    assert has_note(calibrated(one(0.3)).interval(0.95), "keeps relative errors at their size")
    assert not gvm.fit(one(0, value=1.0)).interval().notes  # there they are a small part

    fixed = gvm.Combination([10.0], [0.3], [gvm.Source("s", [0.08 * 12], "full", 0.3)])
    assert gvm.fit(one(0.3)).test(12) == pytest.approx(gvm.fit(fixed).test(12))
    assert calibrated(one(0.3)).p_value(12) == pytest.approx(calibrated(fixed).p_value(12))
    assert gvm.fit(one(0.3), "perturbative", 30).test(12) == pytest.approx(gvm.fit(fixed).test(12))


def test_it_outlives_its_executor():
    with ThreadPoolExecutor(2) as pool:
        result = calibrated(PAIR, executor=pool)
        copy = pickle.loads(pickle.dumps(result))
    assert repr(result) == repr(copy) == repr(calibrated(PAIR))


def test_what_vanishes_does_not_move_the_ladder():
    plain = CASES["independent"]
    tiny = gvm.Source("tiny", [1e-6] * 3, "none", 0.3, "independent")
    sided = {"plus": plain.stat + 1e-9, "minus": plain.stat}
    tops = []
    for inputs in (
        plain,
        gvm.Combination(plain.values, plain.stat, [*plain.sources, tiny]),
        gvm.Combination(plain.values, sources=plain.sources, **sided),
    ):
        result = gvm.fit(inputs)
        top = ladder(result._setup.model, result._maximum.epsilon, result._maximum.variance)[-1]
        tops.append(result._setup.by_source(top[:, 0], 1.0)["syst"])
    np.testing.assert_allclose(tops[1:], [tops[0]] * 2, rtol=1e-5)


@pytest.mark.parametrize("epsilon", [0.3, 0.6])
def test_the_screen_finds_what_a_search_of_every_toy_finds(epsilon):
    result = gvm.fit(CASES["mixed"].with_epsilon({"syst": epsilon, "c": epsilon}))
    model, epsilons = toy_model(result)
    toys = draw(model, epsilons, np.ones_like(epsilons), 4000, np.random.default_rng(0))
    screened, searched = (refit(toys, only=only)[1].w for only in (0, None))
    assert np.mean(np.abs(screened - searched) > 0.02) < 0.003


def test_the_race_finds_the_maxima_that_the_nearest_one_misses():
    """Twelve variances of their own, and a correlated source, all at ε = 0.6."""
    common = gvm.Source("common", np.linspace(0.2, 0.6, 12), "full", 0.6)
    inputs = gvm.Combination([0.0] * 12, np.linspace(1.5, 0.5, 12), [common])
    model, epsilons = toy_model(gvm.fit(inputs.with_uncertain_stat(0.6)))
    toys = draw(model, epsilons, np.ones_like(epsilons), 400, np.random.default_rng(0))
    searched = refit(toys)[1].q
    assert np.count_nonzero(nearest_minima(toys).q > searched + 0.02) > 15  # about 38
    assert np.count_nonzero(raced(toys).q > searched + 0.02) <= 4  # about 0.3


def test_the_goodness_of_fit_of_a_short_list_says_what_it_hides():
    world = average([0.0, 0.1], stat=0, epsilon=0.4)
    table = gvm.coverage(world, 60_000, cl=0.99, progress=False).where(test="goodness of fit")
    assert 1 - table.where(method="Bartlett")["coverage"][0] < 0.005  # 0.0033 ± 0.0002
    assert has_note(gvm.fit(world), "can hide a disagreement")
    assert has_note(gvm.toys(gvm.fit(world), 100), "toys do not correct")
    for sound in (average([0.0, 0.1], stat=0, epsilon=0.2), average([0.0] * 10, epsilon=0.4)):
        assert not has_note(gvm.fit(sound), "can hide")


def test_a_variance_that_many_share_is_flagged():
    """With no other error, μ̂ follows Student's t with the data's and ε's degrees of freedom."""
    values = np.random.default_rng(0).normal(0, 1, 30)
    result = gvm.fit(gvm.Combination(values, [0] * 30, [gvm.Source("s", [1] * 30, "none", 0.4)]))
    nu = 29 + (h := 1 / (2 * 0.4**2))
    error = np.sqrt((h + 30 * values.var()) / nu / 30)
    p = result.test(values.mean() + error * stats.t.isf(stats.norm.sf(3), nu))
    assert round(p.sigma, 1) == 2.5 and has_note(p, "a significance too low")


def test_the_papers_p_value_raises_false_alarms_where_many_share_a_variance():
    """That is why the verdict on such a fit goes by the generalised p-value."""
    world = gvm.Combination([0] * 30, [1] * 30, [gvm.Source("s", [1] * 30, "none", 0.4)])
    table = gvm.coverage(world, 2000, cl=0.99, progress=False)
    (passed,) = table.where(test="goodness of fit", method="Bartlett")["coverage"]
    assert passed < 0.95  # 0.885 ± 0.007


def test_calibrated_coverage_with_no_epsilon():
    table = gvm.coverage(gvm.Combination([0, 1], [1, 2]), 5000, cl=0.9, calibrate=40)
    assert_share(table.where(method="calibrated")["coverage"], 0.9, 5000)
