"""Every bound against what it bounds, and every shortcut against the long way."""

import itertools
import math

import numpy as np
import pytest

import gvmlib as gvm
from gvmlib._results.setup import Setup
from gvmlib._solver import bounds, cubic, one_variance, separate, sided
from gvmlib._solver.calibration import Belt
from gvmlib._solver.crossings import pieces_below_zero
from gvmlib._solver.descent import CONVEX, descend
from gvmlib._solver.problems import pose

SEEDS = range(12)
LEVEL = 4.0  # a critical value of w


def discordant(seed):
    """Return a problem with three variances: shared, or for odd seeds those of single errors."""
    rng = np.random.default_rng(seed)
    shifts = np.eye(3) if seed % 2 else rng.normal(size=(3, 4))
    sources = [gvm.Source(f"s{j}", shifts[j], "full", rng.uniform(0.2, 0.7)) for j in range(3)]
    scatter = 0.5 + (seed % 40) / 2  # from agreement to a wide disagreement
    values = rng.normal(0, scatter, shifts.shape[1])
    return posed(gvm.Combination(values, np.full(len(values), 0.4), sources))


def posed(inputs):
    setup = Setup(inputs)
    epsilon = np.array([[variance.epsilon(inputs)] for variance in setup.variances])
    return pose(setup.model, setup.data[:, None], epsilon)


def copies(problem, growth):
    return problem.take(np.zeros(growth.shape[1], int))


def q_at(problem, growth):
    return copies(problem, growth).step(growth)[0]


def every_minimum(problem):
    lattice = np.array(list(itertools.product([0.01, 2, 4, 7], repeat=len(problem.k)))).T
    return descend(copies(problem, lattice), lattice)


def tangent_bound(problem, level, high):
    """Return the growths that the tangent of χ² at ``high`` allows, by differences and a grid."""
    k, top = problem.k[:, 0], np.exp(high[:, 0])

    def chi2(x):
        return (q_at(problem, np.log(x)) - problem.penalty(np.log(x)))[0]

    growth = np.linspace(0, high[:, 0], 4001).T
    penalty = k[:, None] * (growth + np.exp(-growth) - 1)
    steps = 1e-5 * np.diag(top)
    fall = [(chi2((top - d)[:, None]) - chi2((top + d)[:, None])) / (2 * d.sum()) for d in steps]
    least = (penalty + np.array(fall)[:, None] * (top[:, None] - np.exp(growth))).min(axis=1)
    spare = level - (chi2(top[:, None]) + least.sum() - least)
    return np.where(penalty <= spare[:, None], growth, 0).max(axis=1)


@pytest.mark.parametrize("margin", [0.01, 6.0])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_bounds_hold_every_low_minimum_and_are_tight(seed, margin):
    problem = discordant(seed)
    found = every_minimum(problem)
    level = found.q.min(keepdims=True) + margin
    low = found.growth[:, found.q <= level]
    high = bounds.highest_growth(problem, level)
    assert np.all(high * problem.k <= level * (1 + 1e-12))
    for _ in range(4):
        assert np.all(low <= high + 1e-6)
        allowed = tangent_bound(problem, level, high)
        high = bounds.tightened(problem, level, high)
        assert np.all(high[:, 0] >= allowed - 1e-4)
        assert np.all(high[:, 0] <= 1.15 * allowed + 0.005)


def test_a_minimum_with_no_suspect_is_the_lowest():
    proved = misled = seed = 0
    while seed < 40 or proved < 3 or misled < 10:  # until both kinds have been met
        assert seed < 400
        problem = discordant(seed)
        found = every_minimum(problem)
        for i in np.unique(found.q.round(5), return_index=True)[1]:
            level = found.q[[i]]
            high = bounds.tightened(problem, level, bounds.highest_growth(problem, level))
            has_suspect = bounds.suspects(found.growth[:, [i]], high).any()
            is_lowest = found.q[i] < found.q.min() + 1e-5
            assert has_suspect or is_lowest
            proved += not has_suspect
            misled += not is_lowest
        seed += 1


@pytest.mark.parametrize("growth", [0.05, 0.2, 0.5, 0.69])
def test_a_suspect_is_a_variance_whose_tangent_term_dips(growth):
    """At a minimum the term is flat, which fixes the tangent's slope."""
    x = np.geomspace(1, 300, 3000)
    here = np.exp(growth)
    slope = 1 / here - 1 / here**2
    term = np.log(x) + 1 / x - slope * x
    dips = np.minimum.accumulate(term) < np.log(here) + 1 / here - slope * here - 1e-12
    found = bounds.suspects(np.full(len(x), growth), np.log(x))
    assert dips.any() and not dips.all() and np.array_equal(found, dips)
    assert bounds.suspects(np.array([CONVEX + 0.01]), np.array([CONVEX + 0.01])).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_one_variance_has_the_minima_of_a_fine_grid(seed):
    rng = np.random.default_rng(seed)
    shifts = 10 ** rng.uniform(-2, 0, 4)
    source = gvm.Source("s", shifts, "none", rng.uniform(0.4, 2))
    problem = posed(gvm.Combination(rng.normal(0, 3, 4), [1.0] * 4, [source]))
    growth = np.linspace(-0.01, 20, 8001)[None]
    q = q_at(problem, growth)
    dips = growth[0, 1:-1][(q[1:-1] < q[:-2]) & (q[1:-1] <= q[2:])]
    found = np.unique(one_variance.all_minima(problem).growth.round(4))
    assert found == pytest.approx(dips, abs=0.003)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bounds_of_a_plain_list_find_the_lowest_of_all_minima(seed):
    rng = np.random.default_rng(seed)
    inputs = gvm.Combination(rng.normal(0, 5, 4), rng.uniform(0.3, 1.5, 4))
    problem = posed(inputs.with_uncertain_stat(rng.uniform(0.2, 0.8, 4)))
    lowest = separate.lowest_minima(problem, 1e-7).best().q
    assert lowest == pytest.approx(every_minimum(problem).q.min(), abs=1e-6)


class TwoDips:
    """A profile through given points: the maximum at 0, a hump at 2, and a second dip at 3.

    Heights are in units of LEVEL. It has a trace of rounding noise, and excludes what is far below.
    """

    value, q = np.zeros((1, 1)), np.zeros(1)
    everywhere = np.linspace(-6, 9, 15001)

    def __init__(self, hump, dip):
        self.knots = [-6, -2, 0, 2, 3, 5, 9], [24, 4, 0, hump, dip, dip + 4, 24]

    def profile(self, _problem, _observable, mu):
        noise = 1e-9 * np.sin(1e15 * mu)
        return np.where(mu < -0.7, np.inf, LEVEL * np.interp(mu, *self.knots) + noise)

    def confidence_set(self, _problem, _observable, level):
        return self.below(lambda mu: level[0] / LEVEL)

    def below(self, threshold):
        def excess(mu):
            return self.profile(0, 0, mu) - LEVEL * threshold(mu)

        return pieces_below_zero(excess, self.everywhere, excess(self.everywhere), zooms=1)


def belt_of(maximum, threshold, toys_are_slow=False):
    asked = []

    def critical(mu):
        asked.append(mu)
        return LEVEL * (threshold(mu) + np.array([0, -0.01, 0.01]))

    return Belt(maximum, 0, 0, critical, LEVEL, toys_are_slow), np.array(asked)


@pytest.mark.parametrize(
    ("hump", "dip", "place", "change"),
    [(3.0, 1.3, 3, 0.6), (3.0, 1.5, 3, 0.8), (0.8, 0.1, 2, -0.4), (0.68, 0.1, 2, -0.5)],
)
def test_the_belt_finds_a_piece_or_a_gap_at_a_turning_point(hump, dip, place, change):
    """The critical value differs only there, so the first limits give no hint of it."""
    maximum = TwoDips(hump, dip)

    def threshold(mu):
        return 1 + change * np.exp(-((mu - place) ** 2) / 0.5)

    belt, _ = belt_of(maximum, threshold)
    expected = maximum.below(threshold).limits
    assert len(expected) == 2 and len(maximum.below(lambda mu: 1).limits) == 1
    assert belt.settled and np.array(belt.pieces.limits) == pytest.approx(
        np.array(expected), abs=0.005
    )


def test_slow_toys_are_spared_where_the_threshold_is_flat():
    maximum = TwoDips(3.0, 2.5)

    def threshold(mu):
        return 1.2 + 0.05 * np.sin(mu)

    _, usual = belt_of(maximum, threshold)
    belt, spared = belt_of(maximum, threshold, toys_are_slow=True)
    assert belt.settled and len(spared) < len(usual)
    expected = np.array(maximum.below(threshold).limits)
    assert np.array(belt.pieces.limits) == pytest.approx(expected, abs=belt.error / 4)


def test_slow_toys_are_not_spared_where_the_threshold_is_steep():
    maximum = TwoDips(3.0, 2.5)

    def threshold(mu):
        return 1.2 + 0.06 * np.tanh(15 * (mu - 0.8))

    belt, _ = belt_of(maximum, threshold, toys_are_slow=True)
    expected = np.array(maximum.below(threshold).limits)
    assert np.array(belt.pieces.limits) == pytest.approx(expected, abs=belt.error / 4)


@pytest.mark.parametrize(("hump", "dip"), [(3.0, 1.7), (0.58, 0.1)])
def test_the_belt_draws_no_toys_at_a_turning_point_far_from_the_threshold(hump, dip):
    belt, asked = belt_of(TwoDips(hump, dip), lambda mu: 1.0)
    assert asked == pytest.approx(belt.pieces.limits[0], abs=1e-3)
    assert belt.error == pytest.approx(0.01 / min(2, hump / 2 if hump > 1 else 2), rel=0.01)


@pytest.mark.parametrize("shift", [1e-3, 0.1, 3.0])
def test_no_variance_need_grow_beyond_where_it_dwarfs_the_disagreement(shift):
    """What is left of χ² is then about 10⁻⁴, however small the shift."""
    source = gvm.Source("s", [0, shift], "none", 3.0)
    problem = posed(gvm.Combination([0, 30], [1, 1], [source]))
    high = bounds.highest_growth(problem, np.array([1e9]))
    left = q_at(problem, high) - problem.penalty(high)
    assert 1e-5 < left.item() < 3e-4


def test_no_variance_grows_to_its_ceiling():
    source = gvm.Source("s", [0.5, 1], "full", 0.5)
    problem = posed(gvm.Combination([0, 1e5], [1, 1], [source]))
    highest = problem.variance(bounds.highest_growth(problem, np.array([1e9])))
    assert highest == pytest.approx(problem.model.ceiling / 10)


def test_rounding_between_two_close_points_is_no_turning_point():
    belt, _ = belt_of(TwoDips(3.0, 1.7), lambda mu: 1.0)
    grid = np.array([0, 10, 20, 20.001, 30, 100])
    w = LEVEL * np.array([0, 0.9, 1, 1 - 1e-12, 1.1, 2])
    assert belt._turning_points(grid, w) == []
    grid[3] = 21
    assert belt._turning_points(grid, w) == [20, 21]


@pytest.mark.parametrize("decades", [0.001, 1, 4, 25, 60])
def test_the_formula_for_one_measurement_finds_what_the_search_finds(decades):
    """About a = 27 and d = 8, where the cubic's three roots meet."""
    a, d = [[27], [8]] * 10 ** np.random.default_rng(1).uniform(-decades, decades, (2, 3000))
    a[:20] = 0
    d[10:30] = 0
    problem, t, q = one_variance.rising_roots(one_variance.Curve(a[None], d[None]))
    lowest = np.lexsort([q, problem])[np.unique(np.sort(problem), return_index=True)[1]]
    found_t, found_q = cubic.lowest_roots(a, d)
    assert found_q == pytest.approx(q[lowest], rel=1e-13, abs=0)
    assert found_t == pytest.approx(t[lowest], rel=1e-9, abs=0)


def test_the_formula_serves_ordinary_errors_without_the_search(monkeypatch):
    monkeypatch.delattr(cubic, "rising_roots")
    a, d = 10 ** np.random.default_rng(2).uniform(-5, 5, (2, 1000))
    t, q = cubic.lowest_roots(a, d)
    x = np.geomspace(1, 1e6, 500)[:, None]
    assert np.all(q <= (a / (d + x) + np.log(x) + 1 / x - 1).min(axis=0) + 1e-12)
    assert t == pytest.approx(a * ((1 + t) / (d + 1 + t)) ** 2, rel=1e-12)


@pytest.mark.parametrize("side", [-1, 1])
def test_a_sided_errors_growth_is_the_root_that_bisection_finds(side, monkeypatch):
    """From no pull to a huge one, for ε from 1e-6 to 100 and sides up to 100 times apart."""
    monkeypatch.setattr(sided, "MAX_STEPS", 15)
    rng = np.random.default_rng(3)
    u = side * 10 ** rng.uniform(-8, 14, 5000)  # in units of √(σ₊σ₋)
    u[:10] = 0
    skew = 10 ** rng.uniform(-9, 1, len(u))
    k = 1 + 0.5 / 10 ** rng.uniform(-12, 4, len(u))
    low, high = np.full(len(u), 1e-40), np.full(len(u), 200.0)
    for _ in range(70):
        g = np.sqrt(low * high)
        d = u * np.exp(-g / 2)
        v = np.maximum(1 + skew * d, 1e-50)
        beyond = d**2 * (1 + v) / (2 * v**2) < -k * np.expm1(-g)  # d c′(d) / 2 against the penalty
        low, high = np.where(beyond, low, g), np.where(beyond, g, high)
    assert sided.sided_growth(u**2 / k, skew * u) == pytest.approx(high, rel=1e-10, abs=1e-39)


def test_a_high_level_takes_in_a_maximum_that_is_too_low_to_be_a_rival():
    stat = gvm.Source("own", [0.1, 1.0], "none", 0.3, "independent")
    other = gvm.Source("other", [0.01, 0.01], "full", 0.1)
    result = gvm.fit(gvm.Combination([0, 1000], [0.001, 0.001], [stat, other]))
    assert 25 < result.profile(1000) < 36 < result.profile(500)
    near, far = result.interval(math.erf(6 / 2**0.5), bartlett=False).pieces
    assert near[0] < 0 < near[1] < 500 < far[0] < 1000 < far[1]
    assert result.profile([*near, *far]) == pytest.approx([36] * 4, abs=1e-4)
