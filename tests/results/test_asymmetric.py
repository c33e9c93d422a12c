"""Asymmetric errors, against independent answers and the likelihood on a grid."""

import json
import os

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import gvmlib as gvm
from benchmarks import brute_force
from gvmlib import plots

from ..common import EXPECTED, PDG, answer, has_note, write

ANSWERS = json.loads((EXPECTED / "asymmetric.json").read_text())
WITH_SOURCES = json.loads((EXPECTED / "asymmetric_with_sources.json").read_text())
X, PLUS, MINUS = np.array([[1.9, 2.4, 3.1], [0.7, 0.6, 0.5], [0.5, 0.8, 0.4]])
SIDED = gvm.Combination(X, plus=PLUS, minus=MINUS)


@pytest.mark.parametrize("name", ANSWERS)
def test_independent_answers(name):
    case = ANSWERS[name]
    result = gvm.fit(gvm.Combination(case["x"], plus=case["plus"], minus=case["minus"]))
    wanted = [case[key] for key in ("value", "lower", "upper")]
    assert answer(result)[0] == pytest.approx(wanted, abs=2e-4) and not result.variances


@pytest.mark.parametrize("name", WITH_SOURCES)
def test_independent_answers_with_sources(name):
    case = WITH_SOURCES[name]
    sources = []
    if "syst" in case:
        sources = [gvm.Source("s", case["syst"], case["correlation"], case.get("syst_epsilon", 0))]
    inputs = gvm.Combination(case["x"], sources=sources, plus=case["plus"], minus=case["minus"])
    result = gvm.fit(inputs.with_uncertain_stat(case.get("epsilon", 0)))
    found = [result.value, *np.ravel(result.interval(bartlett=False).pieces)]
    wanted = [case[key] for key in ("value", "lower", "upper")]
    assert found == pytest.approx(wanted, abs=1e-3 * (case["upper"] - case["lower"]))
    assert result.profile(case["at"]) == pytest.approx(case["w"], rel=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_the_likelihood_by_brute_force(seed):
    for starts in (8, 64, 512):  # more only while the reference stops short
        shortfalls = brute_force.shortfalls(seed, starts)
        if min(shortfalls) > -1e-4:
            break
    assert shortfalls == pytest.approx([0] * 4, abs=1e-4)


@pytest.mark.parametrize("counts", [[5, 5], [3, 7], [10, 14, 21]])
@pytest.mark.parametrize("shift", [0.0, 1.0, 3.0])
def test_poisson_counts_with_a_systematic_error(counts, shift):
    """Each count has the mean μ + Γθ. Its errors are where its own −2 log L has risen by 1."""
    counts, gamma = np.array(counts), shift * np.linspace(1, 0.5, len(counts))

    def deviance(mean, n=counts):
        return 2 * (mean - n + n * np.log(n / np.maximum(mean, 1e-300)))

    def profile(mu):
        return minimize_scalar(lambda t: deviance(mu + gamma * t).sum() + t**2).fun

    def crossings(function, centre):
        return [brentq(function, centre, end) for end in (centre / 5, centre * 3)]

    low, high = np.transpose([crossings(lambda m, n=n: deviance(m, n) - 1, n) for n in counts])
    best = minimize_scalar(profile, bounds=(1, 30))
    exact = [best.x, *crossings(lambda mu: profile(mu) - best.fun - 1, best.x)]
    source = gvm.Source("s", gamma, "full")
    inputs = gvm.Combination(counts, sources=[source], plus=high - counts, minus=counts - low)
    assert answer(gvm.fit(inputs))[0] == pytest.approx(exact, abs=0.02 * (exact[2] - exact[1]))


def test_a_long_list_lets_go_of_its_outliers():
    rng = np.random.default_rng(0)
    values, ones = rng.normal(0, 1, 150) + 30 * (np.arange(150) < 10), np.ones(150)
    source = gvm.Source("s", 0.5 * ones, "none")
    barely = gvm.Combination(values, sources=[source], plus=ones + 1e-9, minus=ones)
    found = [
        gvm.fit(c.with_uncertain_stat(0.3))
        for c in (barely, gvm.Combination(values, ones, [source]))
    ]
    np.testing.assert_allclose(*(np.hstack(answer(result)) for result in found), atol=1e-5)


def test_a_p_value_of_zero_says_why():
    for p in (gvm.fit(SIDED).test(-5), gvm.calibrate(gvm.fit(SIDED)).p_value(-5)):
        assert (
            p == 0
            and has_note(p, "errors of 'm1', 'm3' exclude this value")
            and "inf" not in repr(p)
        )
    assert gvm.fit(SIDED.with_uncertain_stat(0.3)).test(-5) > 0  # a doubted error excludes nothing
    far = gvm.fit(gvm.Combination([0, 100], [1, 1]))
    assert far.test(0) == far.p_value == 0 and has_note(far.test(0), "too small for a float")
    assert has_note(far, "p < 1e-300")


def test_invariances():
    result = answer(gvm.fit(SIDED.with_uncertain_stat(0.3)))
    mirrored = gvm.Combination(7 - 1e-6 * X, plus=1e-6 * MINUS, minus=1e-6 * PLUS)
    other = answer(gvm.fit(mirrored.with_uncertain_stat(0.3)))
    assert (7 - other[0][[0, 2, 1]]) * 1e6 == pytest.approx(result[0], abs=1e-6)
    assert other[1] == pytest.approx(result[1], abs=1e-6)
    barely = gvm.Combination(X, plus=PLUS * (1 + 1e-9), minus=PLUS).with_uncertain_stat(0.3)
    plain = gvm.Combination(X, PLUS).with_uncertain_stat(0.3)
    np.testing.assert_allclose(*(np.hstack(answer(gvm.fit(c))) for c in (barely, plain)), atol=1e-6)
    alone = gvm.fit(SIDED.select(["m2"])).interval()
    assert (alone.lower, alone.upper) == pytest.approx((2.4 - 0.8, 2.4 + 0.6))


def test_what_the_other_methods_do():
    result = gvm.fit(SIDED)
    assert round(gvm.blue(SIDED).value, 3) == 2.612 and has_note(gvm.blue(SIDED), "two sides")
    assert has_note(gvm.toys(result, 100), "Toys are Gaussian") and result.b_mu < 1e-12
    assert result.profile(-5) == np.inf and result.test(-5) == 0
    scan = gvm.scan(SIDED.with_uncertain_stat(), "stat", [0, 0.3])
    assert scan["value"] == pytest.approx(
        [2.754, gvm.fit(SIDED.with_uncertain_stat(0.3)).value], abs=1e-4
    )
    assert gvm.leave_one_out(SIDED)["value"][0] == gvm.fit(SIDED.select(["m2", "m3"])).value
    assert SIDED.with_measurement("new", 2, 0.3).minus.tolist() == [*MINUS, 0.3]
    alone = plots.profile(gvm.fit(gvm.Combination([1], plus=[0.2], minus=[0.1])))
    assert np.isinf(alone.table["w"]).any() and alone.axes[0].get_ylim()[1] < 100
    drawn = plots.forest(result).table.where(kind="input")
    np.testing.assert_allclose([drawn["upper"] - X, X - drawn["lower"]], [PLUS, MINUS])


@pytest.mark.parametrize("name", ["a.yaml", "a.json"])
@pytest.mark.parametrize(
    "inputs", [SIDED, SIDED.with_uncertain_stat([0.3, 0, 0.1])], ids=["plain", "ε"]
)
def test_saved_and_read_back_whole(inputs, name, tmp_path):
    gvm.save(inputs, tmp_path / name)
    assert gvm.load(tmp_path / name) == inputs != gvm.Combination(X, inputs.stat, inputs.sources)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "value,error\n1.9,+0.7/-0.5\n2.4,-0.8 +0.6\n3.1,_{-0.4}^{+0.5}"),
        ("a.csv", "value,err+,err-\n1.9,0.7,0.5\n2.4,0.6,0.8\n3.1,0.5,0.4"),
        ("a.csv", "value,total down,total up\n1.9,-0.5,0.7\n2.4,-0.8,0.6\n3.1,-0.4,0.5"),
        ("a.tex", r"value \\ $1.9^{+0.7}_{-0.5}$ \\ $2.4_{-0.8}^{+0.6}$ \\ 3.1 +0.5 -0.4"),
        (
            "a.yaml",
            "format: gvmlib/1\nmeasurements: [{value: 1.9, stat: +0.7/-0.5},"
            "{value: 2.4, plus: 0.6, minus: 0.8}, {value: 3.1, stat: -0.4/+0.5}]",
        ),
    ],
    ids=lambda text: text[:16],
)
def test_reading(name, text, tmp_path):
    path = write(tmp_path, name, text)
    assert gvm.load(path, asymmetric="likelihood") == SIDED
    assert gvm.load(path, asymmetric="average") == gvm.Combination(X, (PLUS + MINUS) / 2)
    with pytest.raises(gvm.InputError, match="asymmetric='likelihood'"):
        gvm.load(path)


def test_refusals(tmp_path):
    path = write(tmp_path, "a.csv", "value,stat,s\n1,+2/-1,+2/-1")
    with pytest.raises(gvm.InputError, match=r"'s' of 'm1'.*asymmetric='average'"):
        gvm.load(path, asymmetric="likelihood")
    for arguments, message in [
        ({"plus": PLUS}, "both plus and minus"),
        ({"plus": PLUS, "minus": -MINUS}, "minus of 'm1' is -0.5"),
        ({"plus": PLUS, "minus": 0 * MINUS}, "boundary"),
        ({"plus": PLUS, "minus": MINUS, "stat": PLUS}, "average of plus and minus"),
        ({"plus": PLUS, "minus": MINUS, "observables": ["X", "Y", "Y"]}, "one observable"),
    ]:
        with pytest.raises(gvm.InputError, match=message):
            gvm.Combination(X, **arguments)
    with pytest.raises(gvm.InputError, match="symmetric errors"):
        gvm.fit(SIDED, "perturbative")


@pytest.mark.parametrize("epsilon", [1e-4, 1e-6])
def test_a_barely_doubted_error_excludes_nothing(epsilon):
    """V vanishes 2 below the value. To reach further, the error must grow in proportion."""
    result = gvm.fit(gvm.Combination([0], plus=[2], minus=[1]).with_uncertain_stat(epsilon))
    scale = np.linspace(1.5, 50, 30)
    penalty = (np.log(scale**2) + scale**-2 - 1) / (2 * epsilon**2)
    assert result.profile(-2 * scale) == pytest.approx(penalty, rel=20 * epsilon)


def test_limits_that_need_a_huge_growth_are_right_or_say_so():
    """From afar the values merge, and w = Σ (1 + h) log(1 + d²/…) has a known slope in log d."""
    pair = gvm.Combination([0, 9], plus=[2, 1], minus=[1, 2])
    result = gvm.fit(pair.with_uncertain_stat(10))
    interval, h = result.interval(), 0.5 / 10**2
    limits = np.array([interval.lower, interval.upper])
    assert result.profile(limits) == pytest.approx([1 + result.b_mu] * 2, rel=1e-5)
    rise = result.profile(limits) - result.profile(limits / 1e20)
    assert rise == pytest.approx([4 * (1 + h) * np.log(1e20)] * 2, rel=1e-6)
    assert has_note(gvm.fit(pair.with_uncertain_stat(50)).interval(), "did not converge")


def test_every_asymmetric_average_of_the_pdg():
    refused = []
    for case in (case for case in PDG if not case["symmetric"]):
        x, plus, minus = (np.array(case[key]) for key in ("x", "plus", "minus"))
        try:
            result = gvm.fit(gvm.Combination(x, plus=plus, minus=minus))
        except gvm.InputError as error:
            assert "no value is left" in str(error)
            refused.append(case["pdgid"])
            continue
        mu = np.append(answer(result)[0], np.linspace(x.min(), x.max(), 200))[:, None]
        variance = plus * minus + (plus - minus) * (mu - x)
        q = np.sum((mu - x) ** 2 / np.maximum(variance, 1e-100), axis=1)
        assert q[0] < q.min() + 1e-6 and q[1:3] - q[0] == pytest.approx([1, 1], abs=1e-4)
    assert refused == ["M104M"]


def test_the_pdgs_averages_with_doubted_errors():
    """Each error takes the best of a fine grid of scales. GVM_EVERY=1 tries all averages."""
    cases = [case for case in PDG if not case["symmetric"]]
    scale, h = np.geomspace(0.8, 300, 3000)[:, None, None], 1 / (2 * 0.25**2)
    penalty = (1 + h) * (np.log(scale**2 * (1 + h) / h) - 1) + h / scale**2
    for case in cases[:: int(os.environ.get("GVM_EVERY", len(cases) // 15))]:
        x, plus, minus = (np.array(case[key]) for key in ("x", "plus", "minus"))
        result = gvm.fit(gvm.Combination(x, plus=plus, minus=minus).with_uncertain_stat(0.25))
        interval = result.interval(bartlett=False)
        mu = [result.value, interval.lower, interval.upper, *np.linspace(x.min(), x.max(), 20)]
        d = (np.array(mu)[:, None] - x) / scale
        cost = d**2 / np.maximum(plus * minus + (plus - minus) * d, 1e-100) + penalty
        q = cost.min(axis=0).sum(axis=1) - result.q
        assert q[:3] == pytest.approx([0, 1, 1], abs=2e-3) and q.min() > -1e-6, case["pdgid"]


def test_far_apart_measurements():
    mirrored = gvm.Combination([-5, 5], plus=[0.3, 0.4], minus=[0.4, 0.3]).with_uncertain_stat(0.3)
    assert sum("rival" in note for note in gvm.fit(mirrored).notes) == 1  # midway is no maximum
    far, farther = (gvm.fit(gvm.Combination([0, x], plus=[2, 1], minus=[1, 1])) for x in (1e4, 1e8))
    assert answer(far)[0] - 1e4 == pytest.approx([-0.5, -1.5, 0.5], abs=1e-3)  # c has the slope 1
    assert has_note(farther, "do not quote") and not has_note(far, "do not quote")
