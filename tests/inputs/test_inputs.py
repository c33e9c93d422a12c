"""Combinations and sources made in Python: copies, and what is refused."""

import pickle

import numpy as np
import pytest

import gvmlib as gvm
from gvmlib import Combination, Source

from ..common import PAIR, TOP

INVALID = Source("bad", [1, 1, 1], -0.9)
FIT = gvm.fit(PAIR)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (
            lambda: Combination([1, np.nan], [1, 1], labels=["A", "B"]),
            "value of 'B' is missing or NaN",
        ),
        (lambda: Combination([1, np.inf], [1, 1]), "entry 2 is inf"),
        (lambda: Combination([], []), "at least one"),
        (lambda: Combination([1, 2], [1]), "give 2 errors"),
        (lambda: Combination([1, 2], [1, -1]), "error of 'm2' is negative"),
        (lambda: Combination([1, 2], [1, 0]), "'m2' has no uncertainty"),
        (lambda: Combination([1, 2], [1, 1], labels=["A", "A"]), "'A' is repeated"),
        (lambda: Combination([1, 2], [1, 1], labels=["A"]), "1 labels for 2"),
        (
            lambda: Combination([1, 2], [1, 1], observables=["X", ""]),
            "measurement 2 has no observable",
        ),
        (lambda: Combination([1], [1], [Source("s", [1, 2], 0)]), "'s' has 2 shifts for 1"),
        (lambda: Combination([1], [1], [Source("s", [1], 0)] * 2), "source 's' is repeated"),
        (lambda: Combination([0], [1], [Source("s", [1], 0, relative=True)]), "value of 'm1' is 0"),
        (lambda: Combination([1] * 3, [0.1] * 3, [INVALID]), "not positive definite.*source 'bad'"),
        (
            lambda: Combination([1, 2], [0, 0], [Source("s", [1, 1], "full")]),
            "'s'.*fully dependent",
        ),
        (lambda: Combination([1, 2], [[1, 2], [2, 1]]), "definite.*the statistical covariance"),
        (lambda: Source("s", [1, 1]), "'s': the correlation is missing; give 'full'"),
        (lambda: Source("s", [1, 1], 1.2), "'s': the correlation is 1.2"),
        (lambda: Source("s", [1, 1], [[1, -2], [-2, 1]]), r"entry \(1, 2\) is -2"),
        (lambda: Source("s", [1, 1], [[0.5, 0], [0, 1]]), "diagonal must be 1"),
        (lambda: Source("s", [1, 1], np.eye(3)), "3 × 3, but 2 shifts"),
        (lambda: Source("s", [1, 1], "full", -0.1), "'s': epsilon is negative"),
        (lambda: Source("s", [1, 1], "none", [0.1, 0.2]), "list only when"),
        (lambda: Source("s", [1, 1], "none", [0.1], "independent"), "1 entries for 2"),
        (lambda: Source("s", [1, 1], "full", 0.1, "independent"), "need correlation 'none'"),
        (lambda: Source("s", [1, 1], "none", 0.1, "independant"), "did you mean 'independent'"),
        (lambda: PAIR.with_epsilon({"jes": 0.1}), "unknown source 'jes'; did you mean 'JES'"),
        (lambda: PAIR.select(["ALICE"]), "unknown measurement 'ALICE'"),
        (lambda: TOP.with_measurement("N", 1, 1, shifts={"btag": 1}), "correlations.*are unknown"),
        (lambda: gvm.fit("file.yaml"), "needs the result of gvmlib.load"),
        (lambda: gvm.fit(PAIR, "exactly"), "unknown method"),
        (lambda: gvm.fit(PAIR, order=2), "order belongs to"),
        (lambda: gvm.fit(PAIR, "perturbative", -1), "order must be a whole number"),
        (lambda: gvm.fit(PAIR, regularise="near"), "did you mean 'nearest'"),
        (lambda: FIT.interval(95), "between 0 and 1"),
        (lambda: FIT.profile(np.nan), "mu is missing or NaN"),
        (lambda: gvm.toys(FIT, 0), "number of toys"),
        (lambda: gvm.toys(FIT, 10).interval(0.99, "quantile"), "too few"),
        (lambda: gvm.scan(PAIR, "JES", [-1]), "epsilon is negative"),
        (lambda: gvm.example("top_mass"), "did you mean 'top_mass_lhc'"),
    ],
)
def test_refused(attempt, message):
    with pytest.raises(gvm.InputError, match=message):
        attempt()


def test_a_covariance_that_only_an_uncertain_source_holds_up():
    def inputs(epsilon):
        return Combination(
            [0, 1, 2], [0.1] * 3, [INVALID, Source("prop", [1, 1, 1], "none", epsilon)]
        )

    with pytest.raises(gvm.InputError, match=r"'prop' is free to shrink.*'bad'"):
        gvm.fit(inputs(0.5))
    result = gvm.fit(inputs(0.05))
    assert result.value == pytest.approx(1)
    with pytest.raises(gvm.InputError, match="free to shrink"):
        gvm.toys(result, 100)


def test_an_asymmetric_matrix_is_averaged_and_named():
    with pytest.warns(UserWarning, match=r"'s' is asymmetric.*'A' and 'B' \(0.2, 0.6\)"):
        inputs = Combination(
            [0, 1], [1, 1], [Source("s", [1, 1], [[1, 0.2], [0.6, 1]])], ["A", "B"]
        )
    assert inputs.covariance[0, 1] == pytest.approx(0.4)
    assert "asymmetric" in gvm.fit(inputs.with_epsilon({"s": 0.1})).notes[0]


def test_inputs_cannot_be_changed():
    values = np.array([1.0, 2.0])
    inputs = Combination(values, [1, 1])
    values[0] = 5
    assert inputs.values[0] == 1
    with pytest.raises(AttributeError):
        inputs.unit = "GeV"
    with pytest.raises(ValueError, match="read-only"):
        inputs.values[0] = 5
    assert PAIR.with_epsilon({"JES": 0}) != PAIR and PAIR.source("JES").epsilon == 0.3
    assert pickle.loads(pickle.dumps(PAIR)) == PAIR


def test_adding_a_measurement():
    inputs = PAIR.with_measurement("NEW", 174, 0.4, 0.5, shifts={"JES": 0.2})
    np.testing.assert_allclose(inputs.covariance[2], [0.03, -0.02, 0.45])
    np.testing.assert_allclose(inputs.select(PAIR.labels).covariance, PAIR.covariance)
    matrix = Combination([0, 1], [[1, 0.5], [0.5, 1]]).with_measurement("NEW", 2, 3)
    assert matrix.covariance[2].tolist() == [0, 0, 9]


def test_the_note_on_letter_case_follows_a_copy():
    both = Combination([1], [1], observables=["X"]).with_measurement("B", 1, 1, observable="x")
    assert "letter case" in both.notes[0] and not both.select(["B"]).notes


def test_a_list_of_epsilons_may_hold_zeros():
    partly = Combination(
        [0, 1, 6], [1] * 3, [Source("s", [1] * 3, "none", [0, 0, 0.5], "independent")]
    )
    apart = Combination([0, 1, 6], [2**0.5, 2**0.5, 1], [Source("s", [0, 0, 1], "none", 0.5)])
    assert gvm.fit(partly).interval().upper == pytest.approx(gvm.fit(apart).interval().upper)


def test_masked_entries_are_not_read_as_numbers():
    masked = np.ma.array([1.0, 99.0], mask=[False, True])
    for values, stat in [(masked, [1, 1]), ([1, 2], masked), ([1, 2], [masked, masked[::-1]])]:
        with pytest.raises(gvm.InputError, match="masked"):
            Combination(values, stat)
    with pytest.raises(gvm.InputError, match="masked"):
        Source("s", list(masked), "none")
    assert Combination(np.ma.array([1.0, 2.0]), [1, 1]) == Combination([1, 2], [1, 1])


def test_a_new_measurement_joins_the_uncertain_statistical_errors():
    three = gvm.Combination([10.0, 10.2, 9.9], [0.3] * 3)
    four = gvm.Combination([10.0, 10.2, 9.9, 13.0], [0.3, 0.3, 0.3, 0.2])
    for epsilon in (0.3, [0.3] * 3):
        grown = three.with_uncertain_stat(epsilon).with_measurement("m4", 13.0, 0.2)
        assert gvm.fit(grown).value == gvm.fit(four.with_uncertain_stat(0.3)).value
    unknown = three.with_uncertain_stat([0.1, 0.2, 0.3]).with_measurement("m4", 13.0, 0.2)
    assert unknown.source("stat").epsilon[-1] == 0 and "'m4' is not known" in unknown.notes[0]
    assert not unknown.with_epsilon({"stat": 0.3}).notes
    tied = gvm.Combination([1, 2], [0, 0], [gvm.Source("stat", [1, 1], 0.5, 0.3)])
    grown = tied.with_measurement("m3", 3, 2)
    assert grown.covariance[2].tolist() == [0, 0, 4] and not grown.stat.any()


def test_a_correlation_in_words_is_compared_with_a_number():
    assert gvm.Source("s", [1, 2], "none") != gvm.Source("s", [1, 2], 0.5)


@pytest.mark.parametrize(("epsilon", "is_noted"), [(25, True), ([0.2, 25], True), (1, False)])
def test_an_epsilon_that_looks_like_a_percentage_is_noted(epsilon, is_noted):
    inputs = gvm.Combination([1, 2], [1, 1]).with_uncertain_stat(epsilon)
    assert any("ε is a fraction" in note for note in gvm.fit(inputs).notes) == is_noted
