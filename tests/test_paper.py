"""The solver against ``gvmlib.paper``. The two share no code."""

import ast
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import gvmlib as gvm
from gvmlib import likelihood, paper

from .common import DATASETS, FALSE_ALARMS, TOP, assert_within_chance, expected_rows

N = 6
KINDS = ["matrix", "full", "shared", "independent", "merged", "chained", "indefinite"]


def correlations(kind, rng):
    """Return a random correlation matrix of this kind."""
    rho = np.corrcoef(rng.normal(size=(N, 3 * N)))
    if kind in ("shared", "independent"):
        return np.eye(N)
    if kind == "full":
        return np.ones((N, N))
    if kind == "merged":  # three groups, with signs
        signs, group = rng.choice([-1, 1], N), rng.permutation(N) % 3
        return np.outer(signs, signs) * np.round(rho, 12)[group][:, group]
    if kind == "chained":  # 0 and 1 are linked through 4 alone, and disagree on the others
        rho[0, 4] = rho[4, 0] = -1
        rho[1, 4] = rho[4, 1] = 1
    if kind == "indefinite":
        rho[:3, :3] = [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]
    return rho


def random_case(seed):
    """Return a combination with one to three uncertain sources, and the paper's arguments."""
    rng = np.random.default_rng(seed)
    stat = np.corrcoef(rng.normal(size=(N, 5 * N))) + np.eye(N)
    certain = rng.uniform(0.2, 1, N)
    sources, terms = [gvm.Source("certain", certain, "full")], []
    for kind in [KINDS[seed % len(KINDS)], *rng.choice(KINDS, seed % 3)]:
        shifts = rng.uniform(0.3, 1, N) * rng.choice([-1, 1], N)
        shifts[rng.integers(N)] = 0
        rho, epsilon, name = correlations(kind, rng), rng.uniform(0.1, 0.5), f"s{len(sources)}"
        if kind == "independent":
            sources.append(gvm.Source(name, shifts, "none", epsilon, "independent"))
            terms += [paper.as_term(row, rho, epsilon) for row in np.diag(shifts) if row.any()]
        else:
            sources.append(gvm.Source(name, shifts, rho, epsilon, "shared"))
            terms.append(paper.as_term(shifts, rho, epsilon))
    y = rng.normal(100, 2, N)
    return gvm.Combination(y, stat, sources), (y, stat + np.outer(certain, certain), terms)


def one_uncertain(inputs, name, epsilon):
    """Return the paper's arguments for one uncertain source of a combination."""
    source = inputs.source(name)
    rho = source.correlation
    if isinstance(rho, str):
        rho = {"none": 0.0, "full": 1.0}[rho]
    rho = np.where(np.eye(len(inputs.values)), 1.0, rho)
    cov = inputs.covariance - rho * np.outer(source.shifts, source.shifts)
    return inputs.values, cov, [paper.as_term(source.shifts, rho, epsilon)]


@pytest.mark.parametrize("seed", range(21))
def test_the_solver_gives_what_the_paper_does(seed):
    inputs, (y, cov, terms) = random_case(seed)
    ours, plain = gvm.fit(inputs), paper.fit(y, cov, terms)
    assert (ours.value, ours.q) == pytest.approx((plain.mu, plain.q), abs=1e-6)
    b_mu, b_q, _ = paper.bartlett(cov, terms, plain.variances)
    assert (ours.b_mu, ours.b_q) == pytest.approx((b_mu, b_q), abs=1e-6)
    assert ours.p_value == pytest.approx(paper.goodness_of_fit(y, cov, terms)[1], rel=1e-6)
    away = plain.mu + 1.5
    assert ours.profile(away) == pytest.approx(paper.fit(y, cov, terms, away).q - plain.q, abs=1e-6)
    cl = [paper.ONE_SIGMA, 0.95][seed % 2]
    limits = ours.interval(cl).lower, ours.interval(cl).upper
    assert limits == pytest.approx(paper.interval(y, cov, terms, cl), abs=1e-6)
    linear = gvm.blue(inputs)
    expected = paper.blue(y, inputs.covariance)
    assert (linear.value, linear.uncertainty, linear.chi2) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(8))
def test_the_series_is_the_papers(seed):
    inputs, (y, cov, terms) = random_case(seed)
    order = seed % 4
    ours, plain = gvm.fit(inputs, "perturbative", order), paper.series(y, cov, terms, order)
    assert (ours.value, ours.q) == pytest.approx((plain.mu, plain.q), abs=1e-6)
    limits = ours.interval().lower, ours.interval().upper
    assert limits == pytest.approx(paper.interval(y, cov, terms, order=order), abs=1e-5)


@pytest.mark.parametrize("source", TOP.sources, ids=lambda source: source.name)
def test_the_top_masses_matrices_are_merged_and_regularised_alike(source):
    _, _, (term,) = one_uncertain(TOP, source.name, 0.3)
    gamma, rho, _ = likelihood.nuisance_basis(source)
    np.testing.assert_allclose(term.gamma, gamma, atol=1e-12)
    np.testing.assert_allclose(term.rho, rho, atol=1e-12)


def test_the_papers_file_gives_the_independent_results_for_figures_3_and_4():
    rows = [row for row in expected_rows("epsilon_scans.csv") if row["epsilon"] == "0.6"]
    assert len(rows) == 17
    for row in rows:
        case = one_uncertain(DATASETS[row["dataset"]], row["source"], 0.6)
        expected = [float(row[key]) for key in ("value", "lower", "upper")]
        assert [paper.fit(*case).mu, *paper.interval(*case)] == pytest.approx(expected, abs=1e-4)


def test_toys_are_distributed_as_the_solvers():
    """With a large ε and a source that rules, so that the distributions are far from χ²."""
    shifts, rho = np.array([3.0, -2.0, 1.0]), np.array([[1, 0.6, 0], [0.6, 1, 0], [0, 0, 1]])
    sources = [gvm.Source("a", shifts, rho, 0.6), gvm.Source("b", [1.0, 2.0, 3.0], "full", 0.4)]
    terms = [paper.as_term(shifts, rho, 0.6), paper.as_term([1, 2, 3], np.ones((3, 3)), 0.4)]
    y, cov = np.array([0.0, 2.0, 5.0]), np.eye(3)
    ours = gvm.toys(gvm.fit(gvm.Combination(y, cov, sources)), 4000, progress=False)
    w, q, _ = paper.toys(cov, terms, paper.fit(y, cov, terms).variances, 400)
    for plain, solved, ndof in ((w, ours.w, 1), (q, ours.q, 2)):
        assert stats.ks_2samp(plain, solved).pvalue > FALSE_ALARMS
        assert stats.kstest(plain, stats.chi2(ndof).cdf).pvalue < 0.01


def test_toys_are_drawn_with_the_solvers_unbiased_variance(monkeypatch):
    y, cov, terms = np.array([0, 0, 9]), 4 * np.eye(3), [paper.as_term([0, 0, 2], np.eye(3), 0.5)]
    inputs = gvm.Combination(y, cov, [gvm.Source("s", [0, 0, 2], "none", 0.5)])
    (truth,) = gvm.toys(gvm.fit(inputs), 2, progress=False).variances.values()
    best, drawn = paper.fit(y, cov, terms), []

    def record(y, cov, terms, mu, turns):
        drawn.append((y[2], terms[0].v))
        return best

    monkeypatch.setattr(paper, "_climb", record)
    paper.toys(cov, terms, best.variances, 8000)
    values, estimates = np.transpose(drawn[::2])  # each toy is fitted twice
    assert_within_chance(estimates.mean(), truth, stats.sem(estimates))
    assert truth - best.variances[0] > 8 * stats.sem(estimates)  # so the biased one would fail
    assert stats.kstest(estimates, stats.expon(0, truth).cdf).pvalue > FALSE_ALARMS  # at ε = 0.5
    assert stats.kstest(values, stats.norm(0, (4 + 4 * truth) ** 0.5).cdf).pvalue > FALSE_ALARMS


def test_the_joint_statistic_has_its_corrected_mean():
    y, cov = np.zeros(2), np.eye(2)
    terms = [paper.as_term([0.5, 0.3], np.eye(2), 0.25), paper.as_term([1, 0], np.eye(2), 0.3)]
    variances = paper.fit(y, cov, terms).variances
    _, _, joint = paper.toys(cov, terms, variances, 1400)
    _, _, b = paper.bartlett(cov, terms, variances)
    assert_within_chance(joint.mean(), 4 + b, stats.sem(joint))
    assert b > 6 * stats.sem(joint)  # so the uncorrected mean would fail


@pytest.mark.parametrize(("unit", "origin"), [(1e-12, 0), (1e9, 0), (1, 1e7)])
def test_units_and_offsets_do_not_matter(unit, origin):
    _, (y, cov, terms) = random_case(2)
    scaled = [term._replace(gamma=unit * term.gamma) for term in terms]
    for order in (None, 1):
        moved = paper.interval(origin + unit * y, unit**2 * cov, scaled, order=order)
        back = (np.array(moved) - origin) / unit
        assert back == pytest.approx(paper.interval(y, cov, terms, order=order), abs=1e-3)


def test_without_a_term_it_is_blue():
    _, (y, cov, _) = random_case(0)
    value, error, chi2 = paper.blue(y, cov)
    assert paper.interval(y, cov, []) == pytest.approx((value - error, value + error))
    assert paper.interval(y, cov, [], b_mu=3) == pytest.approx(value + error * np.array([-2, 2]))
    assert paper.goodness_of_fit(y, cov, []) == pytest.approx((chi2, stats.chi2.sf(chi2, N - 1)))


def own_variances(y, stat, shifts, epsilon):
    """Return a list in which each systematic error has its own variance, in both forms."""
    inputs = gvm.Combination(y, stat, [gvm.Source("s", shifts, "none", epsilon, "independent")])
    terms = [paper.as_term(row, np.eye(len(y)), epsilon) for row in np.diag(shifts) if row.any()]
    return gvm.fit(inputs), (y, np.diag(np.square(stat)), terms)


def test_the_search_is_local_and_the_interval_says_so():
    ours, case = own_variances([0, 0.3, -0.2, 6], [0.8, 0.8, 0.8, 0.9], [0, 0, 0, 0.15], 0.6)
    assert paper.fit(*case).q > ours.q + 10
    with pytest.warns(UserWarning, match="misses another maximum"):
        paper.interval(*case)


def test_the_interval_warns_if_it_is_wrong_though_the_value_is_right():
    ours, case = own_variances([0, 9], [0.3, 0.3], [1, 1.02], 0.5)
    assert paper.fit(*case).mu == pytest.approx(ours.value, abs=1e-6)
    with pytest.warns(UserWarning, match="misses another maximum"):
        _, upper = paper.interval(*case)
    assert upper < ours.interval().upper - 1


@pytest.mark.parametrize("y", [[0, 6], [6, 0], [0, 0, 9, 9], [0, 9, 9, 0]])
def test_symmetric_inputs_do_not_hold_the_fit_between_two_maxima(y):
    ours, case = own_variances(y, [0.3] * len(y), [1] * len(y), 0.3)
    plain = paper.fit(*case)
    assert plain.q == pytest.approx(ours.q) and ours.profile(np.mean(y)) > 0.1
    assert min(plain.mu, max(y) - plain.mu) == pytest.approx(ours.value, abs=1e-5)


@pytest.mark.parametrize("kind", ["matrix", "full", "merged", "indefinite"])
def test_single_precision_gives_the_same_interval(kind):
    rng = np.random.default_rng(0)
    y, shifts, rho = rng.normal(size=N), rng.uniform(0.5, 1, N), correlations(kind, rng)
    expected = paper.interval(y, np.eye(N), [paper.as_term(shifts, rho, 0.3)])
    y, shifts = np.float32(y), np.float32(shifts)
    rounded = np.float32(rho) * shifts * shifts[:, None] / shifts / shifts[:, None]  # ±1, nearly
    terms = [paper.as_term(shifts, rounded, np.float32(0.3))]
    assert paper.interval(y, np.eye(N, dtype="f"), terms) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("shifts", "rho", "epsilon", "message"),
    [
        ([1, 1], np.eye(2), 0, "belongs in cov"),
        ([1, 1], np.eye(2), np.inf, "epsilon"),
        ([1, 1], [[1, 0.5], [0, 1]], 0.3, "symmetric"),
        ([1, 1], [[0, 0.5], [0.5, 0]], 0.3, "diagonal"),
        ([1, 1], [[100, 50], [50, 100]], 0.3, "diagonal"),
        ([1, 1], [[1, 50], [50, 1]], 0.3, "between"),
        ([1, 1], [[1, np.nan], [np.nan, 1]], 0.3, "rho must be finite"),
        ([1, 1], 0.5, 0.3, "rho must have the shape"),
        (np.eye(2), np.eye(2), 0.3, "shifts must have the shape"),
        ([1, 1, 1], [[1, 1, 1], [1, 1, -1], [1, -1, 1]], 0.3, "contradict"),
    ],
)
def test_a_source_that_it_cannot_take_is_refused(shifts, rho, epsilon, message):
    with pytest.raises(ValueError, match=message):
        paper.as_term(shifts, rho, epsilon)


TERM = paper.as_term([1, 2], np.eye(2), 0.3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": [0, np.nan]}, "y must be finite"),
        ({"y": [0, 1j]}, "y must be real"),
        ({"y": np.ma.array([0, 1], mask=[0, 1])}, "unmasked"),
        ({"y": [[0], [1]]}, "y must have the shape"),
        ({"cov": [1, 1]}, "cov must have the shape"),
        ({"cov": [[1, 0.5], [0, 1]]}, "cov must be symmetric"),
        ({"cov": np.outer([0.1, 0.3], [0.1, 0.3])}, "cov is singular"),
        ({"cov": np.zeros((2, 2))}, "cov is singular"),
        ({"cov": 1e-20 * np.eye(2)}, "cov is singular"),
        ({"cov": [[1, 2], [2, 1]]}, "negative eigenvalue"),
        ({"terms": [TERM._replace(rho=[[1, 2], [2, 1]])]}, "rho is singular, or"),
        ({"terms": [TERM._replace(rho=[[1, 0.5], [0, 1]])]}, "rho must be symmetric"),
        ({"terms": [TERM._replace(gamma=[1, 2])]}, "gamma must have the shape"),
        ({"terms": [TERM._replace(epsilon=-0.3)]}, "epsilon"),
        ({"terms": [TERM._replace(v=0)]}, "v must"),
    ],
)
def test_every_function_refuses_arrays_that_it_cannot_take(change, message):
    y, cov, terms = ({"y": [0, 1], "cov": np.eye(2), "terms": [TERM]} | change).values()
    calls = [partial(f, y, cov, terms) for f in (paper.fit, paper.interval, paper.goodness_of_fit)]
    calls += [partial(paper.series, y, cov, terms, 1)]
    calls += [partial(paper.cost, 0, [np.zeros(2)], y, cov, terms)]
    if "y" not in change:
        calls += [partial(paper.bartlett, cov, terms, [1]), partial(paper.toys, cov, terms, [1], 1)]
    if "y" in change:
        calls += [partial(paper.blue, y, cov)]
    for call in calls:
        with pytest.raises(ValueError, match=message):
            call()


def test_other_arguments_that_it_cannot_take_are_refused(monkeypatch):
    y, cov = [0, 1], np.eye(2)
    for message, call in {
        "cl must": lambda: paper.interval(y, cov, [TERM], cl=95),
        "order must": lambda: paper.interval(y, cov, [TERM], order=-1),
        "variances must": lambda: paper.bartlett(cov, [TERM], [-1]),
        "belongs in cov": lambda: paper.fit(y, cov, [TERM._replace(epsilon=0)]),
        "two measurements": lambda: paper.goodness_of_fit([0], [[1]], []),
        "θ must": lambda: paper.cost(0, [np.zeros((2, 1))], y, cov, [TERM]),
    }.items():
        with pytest.raises(ValueError, match=message):
            call()
    monkeypatch.setattr(paper, "MOST_TURNS", 2)
    with pytest.raises(RuntimeError, match="did not settle"):
        paper.fit(*random_case(0)[1])


def test_its_term_converts_to_the_likelihoods():
    _, (y, cov, terms) = random_case(2)
    best = paper.fit(y, cov, terms)
    converted = [likelihood.Term(**term._asdict()) for term in terms]
    assert likelihood.profiled(best.mu, best.thetas, y, cov, converted) == pytest.approx(best.q)


def test_the_file_works_when_copied_alone(tmp_path):
    nodes = list(ast.walk(ast.parse(Path(paper.__file__).read_text("utf-8"))))
    imported = [n.module for n in nodes if isinstance(n, ast.ImportFrom)]
    imported += [alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names]
    assert {name.partition(".")[0] for name in imported} == {
        "itertools",
        "typing",
        "warnings",
        "numpy",
        "scipy",
    }
    shutil.copy(paper.__file__, tmp_path)
    command = [sys.executable, "-E", "-m", "doctest", "-v", "paper.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and "paper.toys" in done.stdout
