"""An interval as a Python object: a record for pandas and NumPy, a pair, and a set."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest

import gvmlib as gvm

ONE = gvm.fit(gvm.Combination([10.0], [2.0]))
SPLIT = gvm.Interval(((-1.0, 1.0), (5.0, 7.0)), 0.68)


def test_a_list_of_intervals_makes_a_frame_of_their_fields():
    frame = pd.DataFrame([ONE.interval(), ONE.interval(0.95), SPLIT])
    assert list(frame.columns) == ["pieces", "cl", "unit", "notes", "error"]
    assert frame["cl"].tolist() == pytest.approx([0.682689, 0.95, 0.68])
    assert frame["pieces"][2] == SPLIT.pieces


def test_an_interval_is_one_cell_of_a_frame_or_an_array():
    frame = pd.DataFrame({"year": [2001, 2002], "interval": SPLIT})
    frame["again"] = SPLIT
    assert frame["interval"].tolist() == frame["again"].tolist() == [SPLIT, SPLIT]
    assert "2002" in repr(frame)  # with no warning of the gap
    assert pd.Series(SPLIT).tolist() == [SPLIT]
    assert np.array([SPLIT, ONE.interval()]).shape == (2,)


def test_it_unpacks_as_its_limits_and_warns_once_of_a_gap():
    lower, upper = ONE.interval()
    assert [lower, upper] == list(ONE.interval()) == pytest.approx([8, 12])
    with pytest.warns(UserWarning, match="use its pieces") as caught:
        lower, upper = SPLIT
    assert (lower, upper) == (-1, 7)
    assert [warning.filename for warning in caught] == [__file__]


def test_it_contains_what_lies_in_one_of_its_pieces():
    assert ONE.value in ONE.interval()
    assert all(x in SPLIT for x in (-1, 0.3, 1.0, np.float32(6), 7))
    assert not any(x in SPLIT for x in (-1.01, 3, 7.01, np.inf, np.nan))


def test_it_is_a_value_that_can_be_copied_and_kept():
    assert gvm.Interval(**dataclasses.asdict(SPLIT)) == SPLIT
    assert dataclasses.replace(SPLIT, cl=0.9) != SPLIT
    assert {pickle.loads(pickle.dumps(SPLIT))} == {SPLIT}
