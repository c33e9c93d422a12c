"""Long lists need no N × N matrix. Their shortcuts are held to the way that has one."""

import gc
import tracemalloc
import weakref

import numpy as np
import pytest
from scipy import stats

import gvmlib as gvm
from gvmlib._results.setup import Setup
from gvmlib._solver import long_list, one_variance
from gvmlib._solver import model as models
from gvmlib._solver.problems import pose

# Each has one variance that an uncorrelated source shares, unless that source is "certain".
KINDS = [
    "alone",
    "stat",
    "relative",
    "stat observables",
    "scale",
    "stat scale observables",
    "stat gaps scale",
    "stat some",
    "certain scale uncertain",
    "stat scale uncertain",
]


def a_list(kind, n, seed=0, epsilon=0.25):
    rng = np.random.default_rng(seed)
    stat = rng.uniform(0.3, 1, n) * ("stat" in kind)
    shifts = rng.uniform(0.5, 1.5, n)
    if "gaps" in kind:
        stat[::3] = 0
    if "some" in kind:
        shifts[::2] = 0
    own = 0 if kind.startswith("certain") else epsilon
    sources = [gvm.Source("s", shifts, "none", own, "shared", relative="relative" in kind)]
    if "scale" in kind:
        scale = rng.uniform(0.2, 0.6, n)
        sources.append(gvm.Source("scale", scale, "full", epsilon * ("uncertain" in kind)))
    observables = [f"x{i % 3}" for i in range(n)] if "observables" in kind else None
    values = rng.normal(100, 1.5 * np.hypot(stat, shifts))
    return gvm.Combination(values, stat, sources, observables=observables)


def everything(inputs):
    result = gvm.fit(inputs)
    result.summary()
    one = result[result.observables[-1]]
    parameters = gvm.nuisance_parameters(result)
    return np.hstack(
        [
            [one.value - 100, one.q, one.b_mu, one.b_q, *one.variances.values()],
            np.ravel(one.interval(0.95).pieces) - 100,
            one.profile([99, 100.5, 130]),
            one.budget()["uncertainty"],
            one.pulls,
            np.log(result.generalised_p_value or 1),
            parameters["theta"],
            parameters["error"],
        ]
    )


@pytest.mark.parametrize("kind", KINDS)
def test_a_long_list_gives_what_its_matrix_does(kind, monkeypatch):
    inputs = a_list(kind, 140)
    assert Setup(inputs).model.is_long_list
    quick = everything(inputs)
    monkeypatch.setattr(models, "LONGEST_SHORT_LIST", 1000)
    monkeypatch.setattr("gvmlib._results.nuisance.AT_A_TIME", 1000)
    assert quick == pytest.approx(everything(inputs), rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("kind", KINDS)
def test_a_long_list_never_holds_an_n_by_n_matrix(kind):
    n = 1500
    inputs = a_list(kind, n)
    everything(a_list(kind, 140))  # for the imports
    tracemalloc.start()
    try:
        everything(inputs)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 8 * n * n


def hard_problems(seed):
    """Return 40 data sets, whose errors differ so much that q often has several minima."""
    rng = np.random.default_rng(seed)
    n = 6
    shifts = 10 ** rng.uniform(-4, 0, n) * (rng.random(n) < 0.9)
    sources = [gvm.Source("s", shifts, "none", 1.0, "shared")]
    sources += [gvm.Source("scale", rng.normal(size=n), "full")] * (seed % 2)
    model = Setup(gvm.Combination(np.zeros(n), np.ones(n), sources)).model
    data = rng.normal(size=(n, 40)) * 10 ** rng.uniform(-1, 1.5, 40)
    problems = pose(model, data, 10 ** rng.uniform(-1, 0.5, (1, 40)), 10 ** rng.uniform(-3, 1, 40))
    return problems.fixing(0, 1.0) if seed % 3 == 0 else problems


def in_order(found):
    return found.take(np.lexsort([found.growth[0], found.problem]))


def test_steps_find_every_minimum_that_the_diagonalisation_does():
    extra = 0
    for seed in range(30):
        problems = hard_problems(seed)
        expected = in_order(one_variance.all_minima(problems))
        found = in_order(long_list.minima_by_steps(problems))
        assert found.problem.tolist() == expected.problem.tolist() and found.converged.all()
        assert found.q == pytest.approx(expected.q, rel=1e-8)
        assert found.growth == pytest.approx(expected.growth, rel=1e-6)
        extra += len(found.q) - 40
    assert extra > 100  # so that many of the problems had several


@pytest.mark.parametrize("seed", range(6))
def test_a_step_bends_no_more_than_the_search_allows_for(seed):
    growth = np.arange(0, 40, 0.05)
    problems = hard_problems(seed).take(np.repeat(np.arange(40), len(growth)))
    ahead = problems.step(np.tile(growth, 40)[None])[1].reshape(40, -1)
    assert np.diff(ahead).min() > -1e-9
    assert 0.8 < np.abs(np.diff(ahead, 2)).max() / 0.05**2 <= 1


@pytest.mark.parametrize("epsilon", [1e-9, 0.25, 30])
@pytest.mark.parametrize("kind", ["alone", "stat", "scale", "stat gaps scale"])
def test_extremes_of_epsilon_and_measurements_that_all_agree(kind, epsilon, monkeypatch):
    given = a_list(kind, 140, epsilon=epsilon)
    equal = gvm.Combination(np.full(140, 100.0), given.stat, given.sources)

    def results():
        fits = [gvm.fit(given), gvm.fit(equal)]
        found = [[f.value - 100, f.q, f.profile(100.01), f.generalised_p_value] for f in fits]
        return np.array(found)

    quick = results()
    monkeypatch.setattr(models, "LONGEST_SHORT_LIST", 1000)
    assert quick == pytest.approx(results(), rel=1e-6, abs=1e-7)


def test_one_variance_for_3000_errors_has_its_closed_form():
    inputs = a_list("alone", 3000)
    result, linear = gvm.fit(inputs), gvm.blue(inputs)
    h, shifts = 0.5 / 0.25**2, np.array([0, 1, 5])
    q = (3000 + h) * np.log1p((linear.chi2 + shifts**2) / h)
    assert (result.value, result.q) == pytest.approx((linear.value, q[0]), rel=1e-10)
    assert result.profile(linear.value + shifts * linear.uncertainty) == pytest.approx(
        q - q[0], abs=1e-8
    )


@pytest.mark.parametrize("kind", KINDS[:-1])
def test_chi2_at_many_variances_is_that_of_the_whole_matrix(kind):
    setup = Setup(a_list(kind, 140))
    s = np.geomspace(1e-3, 1e3, 7)
    expected = []
    for matrix in setup.model.covariance(s[None]):
        whitened = np.linalg.solve(np.linalg.cholesky(matrix), np.c_[setup.design, setup.data])
        expected += list(np.linalg.lstsq(whitened[:, :-1], whitened[:, -1])[1])
    assert one_variance.blue_chi2(setup.model, setup.data, s) == pytest.approx(expected, rel=1e-8)


def test_a_long_lists_toys_have_its_covariance():
    model = Setup(a_list("stat scale uncertain", 140)).model
    s = np.array([[0.5, 3.0], [4.0, 0.2]])
    drawn = model.noise(s, 3000, np.random.default_rng(0))
    for data, matrix in zip(drawn, model.covariance(s), strict=True):
        # Along W's own axes, which single out the correlated source, the squares follow χ².
        variances, axes = np.linalg.eigh(matrix)
        chi2 = np.sum((axes.T @ data) ** 2, axis=1) / variances
        assert stats.norm.isf(stats.chi2.sf(chi2, 3000)) == pytest.approx(0, abs=5)  # p = 2e-4


@pytest.mark.parametrize("correlation", ["none", 0.3])
def test_a_huge_chi2_of_the_certain_measurements_leaves_the_interval_alone(correlation):
    """Two of them are moved apart, in the one direction that changes nothing else."""

    def fitted(apart):
        values = np.r_[apart, -apart, np.linspace(-2, 3, 138)]
        sources = [
            gvm.Source("s", 1.0 * (np.arange(140) >= 70), "none", 0.3, "shared"),
            gvm.Source("certain", np.full(140, 0.5), correlation),
        ]
        return gvm.fit(gvm.Combination(values, np.r_[1, 1, np.full(138, 0.9)], sources))

    calm, wild = fitted(0), fitted(1e7)
    assert wild.q > 1e14
    assert list(wild.interval()) == pytest.approx(list(calm.interval()), abs=1e-7)


@pytest.mark.parametrize("n", [20, 140])
def test_nothing_keeps_a_model_after_its_fit_has_gone(n):
    result = gvm.fit(a_list("scale", n))
    result.summary()
    model = weakref.ref(result._setup.model)
    del result
    gc.collect()
    assert model() is None
