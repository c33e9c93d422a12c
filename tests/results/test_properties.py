"""What must hold for any input: invariances, and limits with a known answer."""

import numpy as np
import pytest

import gvmlib as gvm
from benchmarks.exhaustive import discordant
from gvmlib.likelihood import nuisance_basis

from ..common import TOP, answer, average, has_note

CASES = [discordant(seed) for seed in range(15) if seed % 5 != 4]
CASES += [TOP.with_epsilon({"LHCrad": 0.4}), TOP.with_epsilon({"btag": 0.3, "LHCJES2": 0.5})]
cases = pytest.mark.parametrize("inputs", CASES, ids=range(len(CASES)))


def assert_same(inputs, changed, undo=lambda x: x):
    (located, pure), (new_located, new_pure) = answer(gvm.fit(inputs)), answer(gvm.fit(changed))
    np.testing.assert_allclose(undo(new_located), located, rtol=0, atol=1e-5 * np.ptp(located))
    np.testing.assert_allclose(new_pure, pure, rtol=1e-5, atol=1e-6)
    linear = gvm.blue(inputs)
    assert abs(undo(gvm.blue(changed).value) - linear.value) < 1e-5 * linear.uncertainty


@cases
@pytest.mark.parametrize("unit", [1e-30, 1e-7, 1e30])
def test_units(inputs, unit):
    sources = [source._replace(shifts=source.shifts * unit) for source in inputs.sources]
    assert_same(
        inputs,
        gvm.Combination(inputs.values * unit, inputs.stat * unit, sources),
        lambda x: x / unit,
    )


@cases
def test_offset(inputs):
    inputs = inputs._replace(values=(inputs.values + 1e9) - 1e9)  # so that adding it back is exact
    assert_same(inputs, inputs._replace(values=inputs.values + 1e9), lambda x: x - 1e9)


@cases
def test_order(inputs):
    rng = np.random.default_rng(0)
    shuffled = inputs.select(rng.permutation(inputs.labels))
    assert_same(inputs, shuffled._replace(sources=shuffled.sources[::-1]))


@pytest.mark.parametrize("last", [0.4, -1.0], ids=["a chain", "a contradictory loop"])
def test_order_when_links_are_not_transitive(last):
    rho = [[1, 1, last, 0.2], [1, 1, 1, 0.3], [last, 1, 1, 0.1], [0.2, 0.3, 0.1, 1]]
    inputs = gvm.Combination(
        [0, 1, 3, 2], [1] * 4, [gvm.Source("s", [0.5, 0.4, 0.6, 0.3], rho, 0.4)]
    )
    for seed in range(6):
        assert_same(inputs, inputs.select(np.random.default_rng(seed).permutation(inputs.labels)))
    assert has_note(gvm.fit(inputs), "Source 's'")


def test_a_tie_does_not_depend_on_order():
    assert_same(average([-5, 5], 0.3), average([5, -5], 0.3))


@pytest.mark.parametrize("names", [["LHCbJES"], ["LHCbJES", "method", "ME"]])
@pytest.mark.parametrize("epsilon", [0, 1e-300, 1e-8])
def test_small_epsilon_is_blue(names, epsilon):
    result, linear = gvm.fit(TOP.with_epsilon(dict.fromkeys(names, epsilon))), gvm.blue(TOP)
    found = result.value, result.interval().half_width, result.q, result.p_value
    assert found == pytest.approx(
        (linear.value, linear.uncertainty, linear.chi2, linear.p_value), abs=1e-9
    )


@pytest.mark.parametrize("epsilon", [1e-8, 1e-3, 0.3, 1, 2])
def test_one_measurement_has_a_closed_form(epsilon):
    """With no statistical error, w = (1 + 1/2ε²) log(1 + 2ε² pull²) and b_mu = 3ε²."""
    result = gvm.fit(average([7.0], stat=0, syst=2, epsilon=epsilon))
    h = 1 / (2 * epsilon**2)
    assert result.b_mu == pytest.approx(3 * epsilon**2, abs=1e-12)
    wanted = 2 * np.sqrt(h * np.expm1((1 + 3 * epsilon**2) / (1 + h)))
    assert (result.value, result.interval().half_width) == pytest.approx((7, wanted))
    assert (result.ndof, result.p_value) == (0, 1) and has_note(result, "no degree of freedom")


@pytest.mark.parametrize("seed", range(120))
def test_awkward_inputs_give_sound_answers(seed):
    rng = np.random.default_rng(seed)
    n, sources = rng.integers(1, 6), []
    for j in range(rng.integers(0, 4)):
        rho = ["full", "none", 0.5, -0.1][rng.integers(4)]
        variance = "independent" if rho == "none" and rng.random() < 0.5 else "shared"
        shifts = rng.normal(size=n) * 10 ** rng.uniform(-3, 1) * (rng.random(n) < 0.8)
        sources.append(
            gvm.Source(f"s{j}", shifts, rho, rng.choice([0, 1e-8, 1e-4, 0.5, 1, 2]), variance)
        )
    stat = rng.uniform(0.1, 1, n)
    if seed % 3 == 0:
        sources, stat = (
            [*sources, gvm.Source("own", stat, "none", rng.choice([0.3, 2]), "independent")],
            0 * stat,
        )
    result = gvm.fit(gvm.Combination(rng.normal(size=n) * 10 ** rng.uniform(-1, 3), stat, sources))
    interval, toys = result.interval(), gvm.toys(result, 50)
    assert result.converged and interval.lower < result.value < interval.upper
    assert np.isfinite([*toys.w, *toys.q, result.p_value]).all() and "nan" not in repr(result)
    if not has_note(interval, "at least this wide"):
        np.testing.assert_allclose(result.profile(interval.pieces), 1 + result.b_mu, rtol=1e-4)


@pytest.mark.parametrize("rho", ["full", "none", 0.3])
def test_a_source_that_shifts_nothing(rho):
    inputs = average([0, 1, 5])
    assert_same(
        inputs, inputs._replace(sources=[*inputs.sources, gvm.Source("idle", [0] * 3, rho, 0.5)])
    )


def test_no_sources_is_the_weighted_mean():
    result = gvm.fit(gvm.Combination([1.0, 2.0], [1.0, 2.0]))
    assert (result.value, result.q, result.b_mu) == pytest.approx((1.2, 0.2, 0))
    assert result.interval(0.95).half_width == pytest.approx(1.959964 * 0.8**0.5)


def test_the_nearest_correlation_matrix():
    """The example of Higham, IMA J. Numer. Anal. 22 (2002) 329, is [[1,1,0],[1,1,1],[0,1,1]]."""
    one = 1 - 1e-9  # so that the measurements are not merged
    source = gvm.Source("s", [1, 1, 1], [[1, one, 0], [one, 1, one], [0, one, 1]])
    nearest, shifted = (nuisance_basis(source, way).rho for way in ("nearest", "shift"))
    np.testing.assert_allclose(nearest[0], [1, 0.7607, 0.1573], atol=1e-4)
    np.testing.assert_allclose(nearest.diagonal(), 1)
    assert np.linalg.eigvalsh(nearest)[0] > 0
    np.testing.assert_allclose(shifted.diagonal(), 2**0.5 + 0.01)
    assert has_note(gvm.fit(TOP.with_epsilon({"btag": 0.1})), "0.493 was added")


def test_a_negative_share_keeps_its_sign():
    result = gvm.blue(gvm.Combination([0, 1, 2], [1] * 3, [gvm.Source("s", [0.5] * 3, -0.9)]))
    assert result.breakdown["s"] == pytest.approx(-np.sqrt(0.25 * 0.8 / 3)) == result.syst
    assert has_note(result, "'s' (-0.8)")


def test_pulls_of_two_are_their_separation():
    result = gvm.blue(gvm.Combination([0, 5], [3, 4]))
    np.testing.assert_allclose(result.pulls, [-1, 1])
    assert gvm.blue(gvm.Combination([1], [1])).pulls.tolist() == [0]


def test_unrelated_observables_fit_as_if_apart():
    x, y = [0, 1, 7], [1e9, 1.2e9, 2e9, 1.1e9]
    scale = np.array([1] * 3 + [1e8] * 4)
    both = gvm.fit(average(x + y, scale, scale, observables=list("XXXYYYY")))
    apart = {"X": gvm.fit(average(x)), "Y": gvm.fit(average(y, 1e8, 1e8))}
    for name, alone in apart.items():
        np.testing.assert_allclose(answer(both[name])[0], answer(alone)[0], rtol=1e-6)
    assert (both.ndof, both.q) == (5, pytest.approx(sum(alone.q for alone in apart.values())))
    with pytest.raises(gvm.InputError, match=r"several observables.*result\['X'\]"):
        both.interval()


def peelle(epsilon=0.0):
    own = gvm.Source("stat", [0.1, 0.15], "none", epsilon, relative=True)
    return gvm.Combination(
        [1, 1.5], [0, 0], [own, gvm.Source("norm", [0.2, 0.3], "full", relative=True)]
    )


def test_peelles_puzzle():
    given, relative = gvm.blue(gvm.example("peelle_puzzle")), gvm.blue(peelle())
    assert (given.value, given.uncertainty) == pytest.approx((0.882, 0.218), abs=5e-4)
    assert has_note(given, "Negative weights: 'x2'")
    assert (relative.value, relative.uncertainty) == pytest.approx((1.25, 0.265), abs=5e-4)
    assert (relative.stat, relative.syst) == pytest.approx((0.125 / 2**0.5, 0.25))
    assert gvm.fit(peelle()).interval().half_width == pytest.approx(relative.uncertainty)


def test_relative_shifts_with_epsilon_are_self_consistent():
    def inputs(at, relative):
        return gvm.Combination(
            y,
            [0.1, 0.2, 0.1],
            [gvm.Source("s", 0.1 * at, "none", 0.4, "independent", relative=relative)],
        )

    y = np.array([1.0, 1.2, 2.0])
    result = gvm.fit(inputs(y, True))
    fixed = gvm.fit(inputs(np.full(3, result.value), False))
    np.testing.assert_allclose(np.hstack(answer(result)), np.hstack(answer(fixed)), atol=1e-5)
    assert gvm.scan(inputs(y, True), "s", [0.4])["value"][0] == pytest.approx(result.value)


def test_a_relative_iteration_that_does_not_settle_says_so(monkeypatch):
    monkeypatch.setattr("gvmlib._results.relative.MAX_ROUNDS", 1)
    assert has_note(gvm.blue(peelle()), "did not converge") and not gvm.fit(peelle(0.3)).converged
