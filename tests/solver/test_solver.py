"""The solver against the paper's own likelihood, maximised by brute force."""

import tracemalloc

import numpy as np
import pytest
from scipy.optimize import minimize, minimize_scalar

import gvmlib as gvm
from benchmarks import exhaustive
from gvmlib import paper
from gvmlib._results.setup import Setup
from gvmlib._solver import descent, search
from gvmlib._solver.algebra import solve_each
from gvmlib._solver.problems import pose
from gvmlib._solver.toys import draw
from gvmlib.likelihood import Term, full, profiled, profiled_variance

from ..common import DATASETS, answer, average, hard_case, has_note


def random_problem(seed, observables=None):
    """Return a combination, and the same thing as the paper's terms, built without the library."""
    rng, n = np.random.default_rng(seed), 4
    rho = np.corrcoef(rng.normal(size=(n, 3 * n)))
    a, b, c = rng.uniform(0.2, 1, (3, n)) * rng.choice([-1, 1], (3, n))
    e = rng.uniform(0.2, 0.8, 3)
    pairs = [
        (gvm.Source("a", a, rho, e[0]), [Term(np.diag(a), rho, e[0])]),
        (gvm.Source("b", b, "full", e[1]), [Term(b, 1, e[1])]),
        (
            gvm.Source("c", c, "none", e[2], "independent"),
            [Term(row, 1, e[2]) for row in np.diag(c)],
        ),
    ]
    chosen = [pair for i, pair in enumerate(pairs) if (seed % 7 + 1) >> i & 1]
    stat = 0.3 * np.corrcoef(rng.normal(size=(n, 3 * n)))
    inputs = gvm.Combination(
        rng.normal(0, 2.5, n), stat, [s for s, _ in chosen], observables=observables
    )
    return inputs, [term for _, terms in chosen for term in terms]


def brute_force(y, covariance, terms, design, claimed):
    """Return the lowest −2ℓ_p over the observables and all θ, and the observables there.

    Eight starts miss it in one problem of fifty, so more follow while it is above ``claimed``.
    """
    p, cuts = design.shape[1], np.cumsum([len(np.atleast_2d(term.rho)) for term in terms])
    rng = np.random.default_rng(0)

    def cost(x):
        return profiled(design @ x[:p], np.split(x[p:], cuts[:-1]), y, covariance, terms)

    ends = []
    for tried in range(1, 501):
        spread = 3 if tried % 2 else 15
        ends.append(minimize(cost, rng.normal(0, spread, p + cuts[-1])))
        best = min(ends, key=lambda end: end.fun)
        if tried >= 8 and best.fun < claimed + 1e-6:
            break
    return best.fun, best.x[:p]


@pytest.mark.parametrize("seed", range(7))
def test_fit_and_profile_are_the_papers(seed):
    inputs, terms = random_problem(seed)
    result = gvm.fit(inputs)
    q, (value,) = brute_force(inputs.values, inputs.stat, terms, np.ones((4, 1)), result.q)
    assert (result.q, result.value) == pytest.approx((q, value), abs=1e-4)
    at_the_limit = inputs.values - result.interval().upper
    threshold = q + 1 + result.b_mu
    fixed, _ = brute_force(at_the_limit, inputs.stat, terms, np.ones((4, 0)), threshold)
    assert fixed == pytest.approx(threshold, abs=1e-5)


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_two_observables_are_the_papers(seed):
    inputs, terms = random_problem(seed, observables=list("XYXY"))
    result, design = gvm.fit(inputs), np.tile(np.eye(2), (2, 1))
    q, values = brute_force(inputs.values, inputs.stat, terms, design, result.q)
    assert [result.q, *result.values] == pytest.approx([q, *values], abs=1e-4)
    shifted = inputs.values - result["Y"].interval().lower * design[:, 1]
    threshold = q + 1 + result["Y"].b_mu
    fixed, _ = brute_force(shifted, inputs.stat, terms, design[:, :1], threshold)
    assert fixed == pytest.approx(threshold, abs=1e-5)


@pytest.mark.parametrize("seed", [0, 2])
def test_general_u_and_v(seed):
    """Toys rest on this: u enters as y − Γu, and v as the floor of the variance."""
    inputs, terms = random_problem(seed)
    rng = np.random.default_rng(seed)
    u = [rng.normal(size=len(np.atleast_2d(term.rho))) for term in terms]
    v = rng.uniform(0.3, 3, len(terms))
    terms = [Term(t.gamma, t.rho, t.epsilon, *uv) for t, *uv in zip(terms, u, v, strict=True)]
    setup = Setup(inputs)
    y = inputs.values - sum(np.reshape(term.gamma, (4, -1)) @ term.u for term in terms)
    problems = pose(
        setup.model, (y / setup.sigma)[:, None], setup.maximum([inputs]).epsilon, v[:, None]
    )
    found = search.minima(problems).best().q[0]
    q, _ = brute_force(inputs.values, inputs.stat, terms, np.ones((4, 1)), found)
    assert found == pytest.approx(q, abs=1e-5)


def test_profiling_the_variance():
    term = Term(np.eye(2), [[1, 0.4], [0.4, 1]], epsilon=0.4, u=[0.3, -0.2], v=1.7)
    y, differences = [0.5, 1.0], []
    for theta in ([0.0, 0.1], [2.0, -1.0]):
        best = minimize_scalar(
            lambda s, t=theta: full(0, [t], [s], y, np.eye(2), [term]), bounds=(0.1, 20)
        )
        assert best.x == pytest.approx(
            profiled_variance(term.pull_squared(theta), 0.4, 2, 1.7), abs=1e-4
        )
        differences.append(best.fun - profiled(0, [theta], y, np.eye(2), [term]))
    assert differences[0] == pytest.approx(differences[1], abs=1e-8)


@pytest.mark.parametrize("observables", [None, list("XYXY")])
def test_bartlett_factors_as_printed(observables):
    """Appendix B to the letter. A second observable is a parameter with no constraint."""
    inputs, terms = random_problem(2, observables)
    result = gvm.fit(inputs)
    variances = [result.variances[name] for name in "ab"]
    plain = [paper.Term(t.gamma.reshape(4, -1), np.atleast_2d(t.rho), t.epsilon) for t in terms]
    if observables:
        plain.append(paper.Term(np.array([[0], [1], [0], [1]]), np.eye(1), epsilon=0))
        variances.append(np.inf)
    b_mu, b_q, _ = paper.bartlett(inputs.stat, plain, variances)
    assert result[result.observables[0]].b_mu == pytest.approx(b_mu)
    assert result.b_q == pytest.approx(b_q)


@pytest.mark.parametrize("seed", [*range(40), 10904, 11519, 11568, 11594, 30924])
def test_no_maximum_is_missed(seed):
    """A few of the cases of `make exhaustive`. The last five have toys that need the corners."""
    found = exhaustive.check(seed, starts=128)
    assert not any(found[miss] for miss in ("fit", "profile", "pieces", "limits", "toy"))


def test_one_variance_with_three_maxima():
    inputs = gvm.Combination(
        [-7.0, 9.0, 0.0], [1.0] * 3, [gvm.Source("s", [1e-2, 1e-6, 0], "none", 2.0)]
    )
    result, (q, _) = gvm.fit(inputs), exhaustive.maxima(inputs)
    assert len(set(q.round(3))) == 3
    np.testing.assert_allclose(result._maximum.modes.q, sorted(set(q.round(3))), atol=1e-3)


def test_a_batch_gives_what_its_members_give_alone():
    for seed in (1, 2, 3, 8):
        result = gvm.fit(exhaustive.discordant(seed))
        mu = np.linspace(-30, 30, 15)
        np.testing.assert_allclose(result.profile(mu), [result.profile(x) for x in mu], atol=1e-6)


def test_woodbury_and_dense_algebra_agree():
    rng, n = np.random.default_rng(0), 30
    sources = [
        gvm.Source(f"s{j}", rng.normal(size=n), ["full", "none"][j % 2], 0.4 * (j < 4))
        for j in range(8)
    ]
    values = rng.normal(0, 4, n)
    quick, dense = (
        gvm.fit(gvm.Combination(values, stat, sources)) for stat in (np.ones(n), np.eye(n))
    )
    assert quick._maximum.model._low_rank and not dense._maximum.model._low_rank
    np.testing.assert_allclose(np.hstack(answer(quick)), np.hstack(answer(dense)), atol=1e-6)


def test_high_orders_reach_the_exact_fit():
    inputs = DATASETS["with_outlier"].with_epsilon({"NEW": 0.4, "LHCbJES": 0.3})
    series, exact = gvm.fit(inputs, "perturbative", order=40), gvm.fit(inputs)
    np.testing.assert_allclose(np.hstack(answer(series)), np.hstack(answer(exact)), atol=1e-5)


def test_trouble_shows_in_the_result(tmp_path, monkeypatch):
    split = gvm.fit(hard_case("two_equal_modes", tmp_path))
    assert has_note(split, "rival maximum of the likelihood lies at 4.77")
    assert has_note(split, "b_mu = 0.65 is too large") and has_note(
        split.interval(), "2 separate pieces"
    )
    assert "[-5.95, -3.23] ∪ [3.23, 5.95]" in repr(split) and "∪" in split._repr_html_()
    assert len(split.interval(0.9999).pieces) == 1
    trap = hard_case("one_variance_two_optima", tmp_path)
    assert has_note(gvm.fit(trap), "lies at 1.26")
    assert has_note(gvm.fit(trap, "perturbative"), "misses the exact maximum")
    assert not gvm.fit(average([0, 0.5, 1], epsilon=0.2)).notes
    assert has_note(gvm.fit(average([0, 9], epsilon=0.1)), "The inputs disagree")
    assert has_note(gvm.fit(average([0, 1], syst=0.1, epsilon=0.6)), "even though b_mu is small")
    monkeypatch.setattr(descent, "MAX_STEPS", 0)
    stopped = gvm.fit(average([0, 1, 9]))
    assert not stopped.converged and has_note(stopped, "did not converge")
    assert "NOT CONVERGED" in repr(stopped)


def test_a_limit_beyond_the_arithmetic_is_flagged():
    interval = gvm.fit(
        gvm.Combination([0, 1], [1, 1], [gvm.Source("s", [9, 9], "full", 2.0)])
    ).interval(0.99)
    assert np.isfinite(interval.half_width) and has_note(interval, "at least this wide")


@pytest.mark.parametrize("scale", [1, 1e-2, 1e-5])
@pytest.mark.parametrize("correlation", ["none", 0.4])
def test_a_huge_chi2_leaves_blues_interval(scale, correlation):
    errors = gvm.Source("s", scale * np.array([6e-8, 9.3e-8]), correlation)
    inputs = gvm.Combination([-0.3, 0.7], [0, 0], [errors])
    result, linear = gvm.fit(inputs), gvm.blue(inputs)
    assert result.q == pytest.approx(linear.chi2) and result.q > 1e13
    assert result.interval().half_width == pytest.approx(linear.uncertainty, rel=1e-3)
    assert result.profile(linear.value + 2 * linear.uncertainty) == pytest.approx(4, rel=1e-2)


@pytest.mark.parametrize("method", ["exact", "perturbative"])
def test_a_huge_chi2_that_no_uncertain_source_can_explain(method):
    def fitted(gap):
        common = gvm.Source("common", [1e-7, 1e-7], "full", 0.4)
        return gvm.fit(gvm.Combination([30, 30 + gap], [6e-8, 9.3e-8], [common]), method)

    near, far = (fitted(gap).interval().half_width for gap in (0, 1))
    assert far == pytest.approx(near, rel=1e-5)


def test_a_huge_q_that_cannot_be_set_aside_is_flagged():
    result = gvm.fit(average([30, 31], stat=6e-8, syst=1e-8, epsilon=1e-9))
    assert has_note(result, "rounding spoils")


@pytest.mark.parametrize("seed", range(1, 60, 5))
def test_a_plain_list_by_bounds_and_by_search(seed):
    """Two roads to the lowest minimum, on toys. A margin sends the same problems to the search."""
    maximum = gvm.fit(exhaustive.discordant(seed))._maximum
    toys = draw(maximum.model, maximum.epsilon, maximum.variance, 50, np.random.default_rng(seed))
    assert maximum.model.is_plain_list
    for problems in (toys, toys.fixing(0, 1.0)):
        bounded, searched = (search.minima(problems, margin).best().q for margin in (0, 1e-9))
        assert np.all(bounded < searched + 1e-5) and np.median(searched - bounded) < 1e-8


def test_a_long_list_with_two_camps():
    rng = np.random.default_rng(0)
    values = rng.normal(0, 0.3, 100) + 20 * (np.arange(100) < 49)
    result = gvm.fit(average(values, stat=0, epsilon=0.5))
    mu = np.linspace(-2, 22, 24_001)
    q = 3 * np.log1p((mu[:, None] - values) ** 2 / 2).sum(axis=1)
    assert (result.value, result.q) == pytest.approx((mu[q.argmin()], q.min()), abs=1e-3)
    assert result._maximum.modes.q.size > 1


def test_small_systems_are_solved_as_lapack_solves_them():
    rng = np.random.default_rng(0)
    factors, right = rng.normal(size=(200, 6, 9)), rng.normal(size=(200, 6, 2))
    matrices = factors @ factors.mT
    found = solve_each(matrices.transpose(1, 2, 0).copy(), right.transpose(1, 2, 0))
    np.testing.assert_allclose(found.transpose(2, 0, 1), np.linalg.solve(matrices, right))


def test_a_plain_list_builds_no_matrix():
    rng = np.random.default_rng(0)
    tracemalloc.start()
    inputs = gvm.Combination(rng.normal(size=3000), np.ones(3000))
    shown = repr(gvm.fit(inputs)), repr(gvm.blue(inputs)), repr(gvm.compare(inputs))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3000**2 and all(f"{inputs.values.mean():.4f}" in text for text in shown)


@pytest.mark.parametrize("observables", [None, list("XY") * 4])
def test_a_diagonal_models_factors_are_the_general_ones(observables):
    rng = np.random.default_rng(0)
    values, errors = rng.standard_t(3, 8), rng.uniform(0.5, 2, 8)
    sources = [
        gvm.Source("own", errors, "none", 0.3, "independent"),
        gvm.Source("shared", errors[::-1], "none", 0.2),
    ]
    lean, dense = (
        gvm.fit(gvm.Combination(values, stat, sources, observables=observables))
        for stat in (errors / 2, np.diag(errors**2 / 4))
    )
    assert lean._setup.model.is_diagonal and not dense._setup.model.is_diagonal
    for ours, theirs in zip(lean._maximum.factors, dense._maximum.factors, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-5, atol=1e-12)


def test_a_list_with_an_epsilon_each_builds_no_matrix():
    inputs = average(np.random.default_rng(0).normal(size=3000), epsilon=0.3)
    gvm.fit(inputs.select(inputs.labels[:200]))  # imports what it needs
    tracemalloc.start()
    gvm.fit(inputs).budget()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 3000**2 / 2
