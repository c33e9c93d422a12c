"""The number to quote, on each side of each rule that chooses it."""

import numpy as np
import pytest

import gvmlib as gvm
from gvmlib import notebook as nb

from ..common import PAIR, average, has_note


def quoted(inputs, **options):
    table = nb.Answer(gvm.fit(inputs), 0.9, **options).to_quote()
    return nb.rows(table)[0], table


def test_a_good_fit_is_quoted_with_its_own_interval():
    row, table = quoted(PAIR)
    assert (row["lower"], row["upper"]) == tuple(gvm.fit(PAIR).interval(0.9))
    assert "Bartlett" in row["method"] and not table.notes
    assert "JES (ε = 0.3): one shared variance" in repr(table) and "90.0% interval" in repr(table)


def test_a_large_epsilon_asks_for_toys_until_they_are_drawn():
    inputs = PAIR.with_epsilon({"JES": 0.5})
    assert has_note(quoted(inputs)[1], "needs calibrating")
    row, table = quoted(inputs, n_toys=200)
    assert row["pieces"] == gvm.calibrate(gvm.fit(inputs), 200).interval(0.9).pieces
    assert "calibrated" in row["method"] and not has_note(table, "needs calibrating")


def test_a_poor_fit_gives_way_to_the_widest_remedy():
    """For equal errors, both remedies give the sample's standard error."""
    values = np.array([0, 1, 19])
    row, table = quoted(gvm.Combination(values, [1, 1, 1]).with_uncertain_stat(0.1))
    assert row["upper"] - values.mean() == pytest.approx(1.644854 * values.std(ddof=1) / 3**0.5)
    assert has_note(table, "The fit is poor") and "in place of" in repr(table)


def test_a_scale_factor_on_a_common_error_is_not_quoted():
    inputs = gvm.Combination([0, 9, 1], [1, 1, 1], [gvm.Source("s", [5, 5, 5], "full")])
    assert np.argmax(gvm.compare(inputs)["upper"]) == 1
    assert quoted(inputs)[0]["method"].startswith("random effects")


def test_a_set_in_pieces_is_quoted_whole():
    table = nb.Answer(gvm.fit(average([0, 8], stat=0.3, epsilon=0.6)), 0.3).to_quote()
    assert (
        len(table["pieces"][0]) == 2 and " ∪ " in repr(table) and has_note(table, "Quote them all")
    )


def test_each_observable_has_its_row():
    inputs = gvm.Combination([0, 10, 3, 3], [1] * 4, observables=list("XXYY"))
    table = nb.Answer(gvm.fit(inputs)).to_quote()
    assert table["observable"].tolist() == ["X", "Y"]
    assert table["upper"] == pytest.approx(np.array([5, 3]) + 5 / 2**0.5)  # S² = 50 / 2


def test_an_epsilon_in_per_cent_is_the_first_thing_that_the_answer_says():
    result = gvm.fit(gvm.Combination([1.0, 3.0], [0.6, 1.0]).with_uncertain_stat(25))
    for shown in (result, nb.Answer(result).to_quote()):
        assert repr(shown).split("Note: ")[1].startswith("ε is a fraction")
