"""Toys and coverage: their distributions, their seeds, and who runs them."""

import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from scipy import stats

import gvmlib as gvm
from gvmlib._solver import refit

from ..common import FALSE_ALARMS, TOP, assert_share, assert_within_chance, average

SIX = average([0, 1, 5, 1, 2, 0], epsilon=0.2)  # enough variances for threads to be used
FITS = [gvm.fit(TOP.with_epsilon({"LHCbJES": 0.5})), gvm.fit(SIX)]
SIZES = [300_000, 20_000]  # several tasks each


def assert_as_serial(executor):
    for result, n in zip(FITS, SIZES, strict=True):
        serial, spread = (
            gvm.toys(result, n, 7, executor=e, progress=False) for e in (None, executor)
        )
        assert np.array_equal(serial.w, spread.w) and np.array_equal(serial.q, spread.q)


def test_a_process_pool_gives_the_same_toys():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert_as_serial(pool)


def test_a_dask_cluster_gives_the_same_toys():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with (
        distributed.LocalCluster(**options, dashboard_address="127.0.0.1:0") as cluster,
        distributed.Client(cluster) as client,
    ):
        assert_as_serial(client.get_executor())


def test_seeds_and_tasks_do_not_repeat_each_other():
    first, second = (gvm.toys(FITS[0], SIZES[0], seed, progress=False).q for seed in (0, 1))
    assert len(np.unique([first, second])) == 2 * SIZES[0]


def test_draws_do_not_depend_on_the_signs_of_vectors(monkeypatch):
    def toys():
        return gvm.toys(gvm.fit(TOP.with_epsilon({"btag": 0.5}), regularise="nearest"), 500, 1).w

    def signs(vectors):
        return vectors * (-1.0) ** np.arange(vectors.shape[1])

    before, svd, eigh = toys(), np.linalg.svd, np.linalg.eigh
    monkeypatch.setattr(np.linalg, "svd", lambda a: (signs(svd(a)[0]), svd(a)[1], None))
    monkeypatch.setattr(np.linalg, "eigh", lambda a: (eigh(a)[0], signs(eigh(a)[1])))
    np.testing.assert_allclose(toys(), before, atol=1e-8)


@pytest.mark.parametrize(
    "simulate",
    [
        lambda result: gvm.toys(result, 20_000, progress=False),  # in several tasks
        lambda result: gvm.calibrate(result, 200).p_value(3.0),
        lambda result: gvm.calibrate(result, 200).interval(),
    ],
    ids=["toys", "calibrated test", "calibrated interval"],
)
def test_every_fit_of_a_toy_that_fails_is_counted_in_a_note(simulate, monkeypatch):
    failures, best = [], refit._best

    def with_three_failures(problems):
        found = best(problems)
        failures.append(3)
        return found._replace(converged=np.arange(len(found.q)) >= 3)

    result = gvm.fit(average([0, 1], epsilon=0.3))
    monkeypatch.setattr(refit, "_best", with_three_failures)
    (note,) = [note for note in simulate(result).notes if note.topic == "failed"]
    assert len(failures) > 2 and note.startswith(f"{sum(failures)} fits")


def test_gaussian_toys_are_chi_squared():
    result = gvm.fit(TOP)
    toys = gvm.toys(result, 100_000, 1, progress=False)
    assert stats.kstest(toys.w, stats.chi2(1).cdf).pvalue > FALSE_ALARMS
    assert stats.kstest(toys.q, stats.chi2(14).cdf).pvalue > FALSE_ALARMS
    assert_share(toys.p_value, result.p_value, toys.n)


def test_the_quantile_interval_is_students():
    """One measurement with no statistical error follows Student's t, with ν = 1/(2ε²)."""
    toys = gvm.toys(gvm.fit(average([0.0], stat=0, epsilon=0.5)), 400_000, 1, progress=False)
    limit = toys.interval(0.95, "quantile").upper
    assert_share(2 * stats.t(2).cdf(limit) - 1, 0.95, toys.n)
    assert toys._fit.profile(toys.interval().upper) == pytest.approx(1 + toys.b_mu)


@pytest.mark.parametrize("variance", ["shared", "independent"])
def test_bartlett_factors_of_several_observables(variance):
    source = gvm.Source("s", [1, 0.8, 1.2, 1, 0.7], 0.5 * (variance == "shared"), 0.12, variance)
    common = gvm.Source("common", [0.5, 1, 0.2, -0.6, 0.3], "full")
    result = gvm.fit(
        gvm.Combination([0, 1, 0.5, 2, 1], [0.3] * 5, [source, common], observables=list("XXXYY"))
    )
    toys = gvm.toys(result, 1_500_000 if variance == "shared" else 400_000, 1, progress=False)
    analytic = np.array([result["X"].b_mu, result["Y"].b_mu, result.b_q])
    errors = np.array([toys["X"].b_mu_error, toys["Y"].b_mu_error, toys.b_q_error])
    assert_within_chance([toys["X"].b_mu, toys["Y"].b_mu, toys.b_q], analytic, errors)
    assert np.all(analytic > 5 * errors)  # or else a factor of 0 would pass


def test_coverage_against_students_t():
    """There, BLUE's coverage is known, and toys calibrate exactly, since w is a pivot."""
    world, n = average([0.0], stat=0, epsilon=0.5), 20_000
    table = gvm.coverage(world, n, 1, cl=0.95, inner=39, progress=False)
    limits = {"BLUE": 1.96, "uncorrected": np.sqrt(2 * np.expm1(3.8415 / 3))}
    limits |= {
        "Bartlett": np.sqrt(2 * np.expm1(3.8415 * 1.75 / 3)),
        "toy quantile": stats.t(2).ppf(0.975),
    }
    found = [table.where(method=method)["coverage"][0] for method in limits]
    assert_share(found, 2 * stats.t(2).cdf(list(limits.values())) - 1, n)


def test_gaussian_coverage_is_exact_for_several_observables():
    table = gvm.coverage(gvm.example("ww_xsec_lep2_2001"), 5000, 1, progress=False)
    assert len(table) == 3 * 9 * 2
    assert_share(table["coverage"], table["cl"], 5000)


@pytest.mark.parametrize("progress", [True, False])
def test_a_long_run_shows_a_bar(progress):
    code = f"""
import gvmlib as gvm, itertools, tqdm.std
clock = itertools.count(step=5)
tqdm.std.time = lambda: next(clock)
gvm.toys(gvm.fit(gvm.example("peelle_puzzle")), 1000, progress={progress})
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert ("100%" in run.stderr) == progress


@pytest.mark.parametrize("cores", [1, 3])
def test_the_number_of_cores_changes_no_toy(cores, monkeypatch):
    result = gvm.fit(TOP.with_epsilon({"LHCbJES": 0.3, "ME": 0.3}))
    wanted = gvm.toys(result, 5000, progress=False).w
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(cores), raising=False)
    assert np.array_equal(gvm.toys(result, 5000, progress=False).w, wanted)
