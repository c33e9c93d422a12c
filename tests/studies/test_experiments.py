"""Simulated experiments: each shortcut against the long way, and each note of ``coverage``."""

import numpy as np
import pytest
from scipy import stats

import gvmlib as gvm
from gvmlib._results.toys import toy_model
from gvmlib._solver.bartlett import factors
from gvmlib._solver.calibration import ladder
from gvmlib._solver.refit import refit
from gvmlib._solver.search import minima
from gvmlib._solver.toys import BLOCK
from gvmlib._studies import experiments
from gvmlib._studies.experiments import Experiments, ranks_until_clear

from ..common import PAIR, TOP, assert_within_chance, average

LEVELS = np.array([[0.683], [0.95]])


def drawn_beforehand(count, most):
    """Return whether each toy lies below its experiment, (rungs, experiments, toys)."""
    rng = np.random.default_rng(1)
    chance = rng.random((count, 1)) ** rng.uniform(0.6, 1, (4, count, 1))
    return rng.random((count, most)) < chance


def stopping_early(is_below, levels):
    """Hand those toys out as they are asked for. Return the ranks, and the numbers drawn."""
    _, count, most = is_below.shape
    used = np.zeros(count, int)

    def count_below(which, toys):
        (start,) = set(used[which])
        used[which] += toys
        return is_below[:, which, start : start + toys].sum(axis=2)

    rank, drawn = ranks_until_clear(count_below, count, levels, most)
    assert drawn.tolist() == used.tolist()
    return rank, drawn


@pytest.mark.parametrize("levels", [LEVELS, LEVELS[:1], LEVELS[1:]], ids=["both", "68", "95"])
def test_stopping_early_gives_the_verdicts_of_all_the_toys_from_a_fraction_of_them(levels):
    is_below = drawn_beforehand(5000, 320)
    rank, drawn = stopping_early(is_below, levels)
    short_way = rank < levels * drawn
    long_way = is_below.sum(axis=2).min(axis=0) < levels * 320
    assert np.mean(short_way != long_way, axis=1).max() < 0.002  # 10, where 1 is expected
    assert drawn.mean() < 320 / 2


@pytest.mark.parametrize(
    ("most", "looks"),
    [(9, [9]), (20, [20]), (21, [20, 21]), (100, [20, 40, 80, 100]), (160, [20, 40, 80, 160])],
)
def test_each_experiment_stops_at_the_first_look_that_is_clear_at_every_level(most, looks):
    is_below = drawn_beforehand(400, most)
    reach = {n: 2.5 * stats.binom.std(n, LEVELS) + 0.5 for n in looks}

    def one_by_one(own):
        for n in looks:
            rank = min(rung[:n].sum() for rung in own)
            if np.all(abs(rank - n * LEVELS) >= reach[n]):
                break
        return rank, n

    expected = [one_by_one(own) for own in is_below.transpose(1, 0, 2)]
    assert list(zip(*stopping_early(is_below, LEVELS), strict=True)) == expected


def test_no_toys_are_asked_for_once_every_verdict_is_clear():
    asked = []

    def none_below(which, toys):
        asked.append((len(which), toys))
        return np.zeros((4, len(which)))

    ranks_until_clear(none_below, 3, LEVELS, 320)
    assert asked == [(3, 20)]


def lot_of(world, count):
    model, epsilon = toy_model(gvm.fit(world))
    return Experiments(model, epsilon, LEVELS[:, 0], count, np.random.default_rng(2))


def test_real_experiments_get_the_verdicts_of_all_their_toys(monkeypatch):
    """The two ways draw different toys, so experiments close to a limit may fall either side."""
    lot = lot_of(average([0.0], stat=0.7, epsilon=0.6), 1500)
    (short_way,) = lot.by_calibration(160, np.random.default_rng(3))
    monkeypatch.setattr(experiments, "CLEAR", np.inf)
    (long_way,) = lot.by_calibration(160, np.random.default_rng(4))
    (long_again,) = lot.by_calibration(160, np.random.default_rng(5))
    bias = short_way - long_way
    further_scatter = np.abs(short_way - long_way) - np.abs(long_again - long_way)
    differences = np.vstack([bias, further_scatter])
    assert_within_chance(differences.sum(axis=1), 0, np.linalg.norm(differences, axis=1))


def test_the_verdicts_are_students_where_w_is_a_pivot():
    lot = lot_of(average([0.0], stat=0, epsilon=0.5), 500)
    t = np.abs(lot.problems.data[0]) / np.sqrt(lot.problems.v[0])
    level_reached = 2 * stats.t(2).cdf(t) - 1
    is_clear = np.abs(level_reached - LEVELS) > 3.5 * np.sqrt(LEVELS * (1 - LEVELS) / 320)
    (verdicts,) = lot.by_calibration(320, np.random.default_rng(3))
    assert is_clear.mean() > 0.8  # 0.87 ± 0.01
    is_wrong = verdicts != (level_reached < LEVELS)
    assert np.sum(is_wrong & is_clear) <= 2  # one run in a hundred has one, by chance


def test_a_pivot_covers_exactly_however_few_the_toys():
    lot = lot_of(average([0.0], stat=0, epsilon=0.5), 10_000)
    (verdicts,) = lot.by_calibration(9, np.random.default_rng(3))
    assert_within_chance(verdicts.mean(axis=1), LEVELS[:, 0], stats.sem(verdicts, axis=1))


def test_each_observable_starts_from_the_variances_fitted_at_its_own_truth(monkeypatch):
    world = average([0.0] * 4, observables=["X", "X", "Y", "Y"])
    lot, starts = lot_of(world, 1), []

    def recorded(model, epsilon, fitted):
        starts.append(fitted)
        return ladder(model, epsilon, fitted)

    monkeypatch.setattr(experiments, "ladder", recorded)
    lot.by_calibration(2, np.random.default_rng(3))
    for observable, start in zip((0, 1), starts, strict=True):
        at_truth = lot.problems.fixing(observable, 0.0)
        assert start == pytest.approx(at_truth.variance(minima(at_truth).best().growth), rel=1e-3)


def correlated(stat, **options):
    common = gvm.Source("common", [1.0, 2.0, 0.5, 1.0], 0.5, epsilon=0.6)
    return gvm.Combination([0.0] * 4, [stat] * 4, [common], **options)


@pytest.mark.parametrize(
    ("world", "is_rotated"),
    [
        (TOP, True),
        (TOP.with_epsilon({"LHCbJES": 1.0}), True),
        (TOP.with_epsilon({"method": 0.6}), True),
        (TOP.with_epsilon({"LHCrad": 0.6}), True),
        (correlated(0.03), True),
        (correlated(0), False),
        (correlated(1, observables=["X", "X", "Y", "Y"]), False),
        (PAIR.with_epsilon({"method": 0.3}), False),
    ],
)
def test_diagonal_axes_give_the_numbers_of_the_whole_matrix(world, is_rotated):
    lot = lot_of(world, 30)
    model, problems = lot.model, lot.problems
    assert (lot.rotated is not model) == is_rotated
    long_way = factors(model, lot.epsilon, problems.variance(lot.fits[0].growth))
    long_way += model.linear(problems.v, problems.data, model.observables)[:3]
    short_way = lot.analytic + lot.rotated.linear(problems.v, lot.rotated_data, problems.free)[:3]
    for short, long in zip(short_way, long_way, strict=True):
        assert short == pytest.approx(long, rel=1e-8, abs=1e-10)


def test_the_formulas_pass_an_experiment_whose_p_value_is_large_enough():
    lot = lot_of(average([0.0] * 4), 300)
    for row, seen, degrees in [(0, lot.w[0], 1), (1, lot.q, 3)]:
        passes = stats.chi2.cdf(seen, degrees) <= LEVELS
        assert np.array_equal(lot.by_formula()["uncorrected"][row], passes)


@pytest.mark.parametrize(
    ("epsilon", "stat", "topics"), [(1.0, 0, []), (1.01, 0, ["raised"]), (1.01, 0.1, [])]
)
def test_raised_variances_are_noted_above_an_epsilon_of_one_with_no_stat(epsilon, stat, topics):
    table = gvm.coverage(average([0.0], stat=stat, epsilon=epsilon), 20)
    assert [note.topic for note in table.notes] == topics


def test_asymmetric_errors_are_averaged_and_that_is_noted():
    sided = gvm.Combination([0.0, 0.0], plus=[1.5, 2.0], minus=[0.5, 2.0])
    even = gvm.Combination([0.0, 0.0], [1.0, 2.0])
    first, second = (gvm.coverage(x.with_uncertain_stat(0.3), 200) for x in (sided, even))
    assert first["coverage"].tolist() == second["coverage"].tolist()
    assert [note.topic for note in first.notes] == ["asymmetric"]
    assert not second.notes


@pytest.mark.parametrize("failures", [0, 1])
def test_every_failed_fit_is_counted_in_a_note(failures, monkeypatch):
    calls = []

    def failing(problems, **options):
        calls.append(problems)
        fits, batch = refit(problems, **options)
        return fits, batch._replace(failed=failures)

    monkeypatch.setattr(experiments, "refit", failing)
    two_lots = BLOCK + 1
    table = gvm.coverage(average([0.0]), two_lots, inner=1, calibrate=1, progress=False)
    counts = [int(note.split()[0]) for note in table.notes if note.topic == "failed"]
    assert counts == ([len(calls)] if failures else [])


@pytest.mark.parametrize(
    ("count", "tests"), [(1, {"interval"}), (2, {"interval", "goodness of fit"})]
)
def test_the_goodness_of_fit_needs_a_degree_of_freedom(count, tests):
    assert set(gvm.coverage(average([0.0] * count), 20)["test"]) == tests


def test_a_coverage_of_all_or_none_still_has_an_error():
    table = gvm.coverage(gvm.Combination([0.0], [1.0]), 18, cl=[1e-9, 1 - 1e-9])
    assert table.where(method="BLUE")["coverage"].tolist() == [0, 1]
    assert table["error"] == pytest.approx(np.sqrt(0.05 * 0.95 / 18))


@pytest.mark.parametrize(
    ("argument", "name"),
    [("n", "the number of experiments"), ("inner", "inner"), ("calibrate", "calibrate")],
)
def test_an_absurd_count_is_refused(argument, name):
    with pytest.raises(gvm.InputError, match=rf"{name} is 1e\+15"):
        gvm.coverage(average([0.0]), **{argument: 10**15})
