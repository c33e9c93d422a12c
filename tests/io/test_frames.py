"""A DataFrame means what its ``to_csv()`` does, and loses no label or unit on the way in."""

import random
import re

import numpy as np
import pandas as pd
import pytest
from astropy import table, units

import gvmlib as gvm

from ..common import write

FRAME = pd.DataFrame(
    {"lab": list("ABC"), "observable": list("xxy"), "value": [50, 80, 20], "error": [4, 9, 1]}
)


def random_frame(draw):
    def numbers(low, high):
        return [round(draw.uniform(low, high), 2) for _ in range(4)]

    words = {"lab": list("ABCD"), "observable": list("xyxy"), "method": list("ppqq")}
    kept = draw.sample(sorted(words), draw.randint(0, 3))
    columns = {name: words[name] for name in kept}
    columns[draw.choice(["value", "value (GeV)"])] = numbers(50, 90)
    columns[draw.choice(["stat", "stat (%)", "stat (k=2)"])] = numbers(1, 3)
    columns["JES"] = [*numbers(-2, 2)[:3], draw.choice([0.5, np.nan])]
    frame = pd.DataFrame(columns)
    frame = frame.astype(dict.fromkeys(list(columns)[len(kept) :], draw.choice(["f4", "f8"])))
    index = draw.sample(kept, draw.randint(0, len(kept)))
    frame = frame.set_index(index) if index else frame
    if index == ["lab"]:
        frame = frame.T if draw.random() < 0.5 else frame
        frame = frame.rename_axis(draw.choice([None, "name", "Uncertainties in %"]))
    return frame, bool(index)


def test_a_frame_means_what_its_csv_means(tmp_path):
    for seed in range(80):
        frame, has_index = random_frame(random.Random(seed))
        text = frame.to_csv(index=has_index)
        found = gvm.load(frame, correlation={"JES": 0.5})
        wanted = gvm.load(write(tmp_path, "a.csv", text), correlation={"JES": 0.5})
        assert found == wanted, text


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (FRAME.set_index("observable"), {}),
        (FRAME.set_index(["observable", "lab"]), {}),
        (FRAME.set_index(["lab", "observable"]).T, {}),
        (FRAME.set_index("observable"), {"columns": {"value": "value", "error": "stat"}}),
    ],
    ids=["index", "levels", "columns", "picked"],
)
def test_observables_in_an_index(frame, options):
    assert gvm.load(frame, **options).observables == ("x", "x", "y")


def test_the_name_of_the_corner():
    frame = pd.DataFrame({"A": [50, 8], "B": [80, 10]}, ["value", "stat"])
    frame = frame.rename_axis("Uncertainties in %")
    assert gvm.load(frame).stat.tolist() == [4, 8]
    with pytest.raises(gvm.InputError, match=r"'Uncertainties in %', which to_csv\(\) would drop"):
        gvm.load(frame.T)
    assert gvm.load(frame.rename_axis("Energy (GeV)").T).stat.tolist() == [8, 10]


def test_serial_numbers_in_an_index_are_labels():
    frame = FRAME.set_axis(pd.Index([11, 35, 12], name="spot"))
    assert gvm.load(frame).labels == ("11", "35", "12")
    frame = frame.rename(columns={"error": "stat"})
    assert gvm.load(frame, correlation={"spot": "none"}).source("spot").shifts[1] == 35


@pytest.mark.parametrize("missing", [None, np.nan, pd.NA, "nan"], ids=repr)
def test_a_missing_observable(missing):
    frame = FRAME.assign(observable=["x", missing, "y"])
    for given in (frame, frame.set_index("observable"), frame.set_index("lab").T):
        with pytest.raises(gvm.InputError, match="has no observable"):
            gvm.load(given)


@pytest.mark.parametrize("stored_as", ["float32", "float64", object])
def test_a_total_in_single_precision(stored_as):
    parts = np.random.default_rng(0).uniform(0.1, 1, (20, 3)).astype("float32")
    frame = pd.DataFrame(parts, columns=["value", "stat", "JES"])
    frame["total"] = np.hypot(frame["stat"], frame["JES"])
    assert len(gvm.load(frame.astype(stored_as), correlation={"JES": 1}).sources) == 1
    frame["total"] *= 1.0001
    with pytest.raises(gvm.InputError, match="add in quadrature"):
        gvm.load(frame.astype(stored_as), correlation={"JES": 1})


@pytest.mark.parametrize("kind", [table.Table, table.QTable])
def test_the_advice_for_an_astropy_table_keeps_its_units(kind):
    given = kind({"value": [172.5, 173] * units.GeV, "error": [300, 400] * units.MeV})
    with pytest.raises(gvm.InputError, match="not an astropy table") as caught:
        gvm.load(given)
    frame = eval(re.search(r"Pass (.*\))", str(caught.value))[1], {"pandas": pd, "table": given})
    with pytest.raises(gvm.InputError, match="not in GeV, but in MeV"):
        gvm.load(frame)
    inputs = gvm.load(frame, heading={"error [MeV]": "error (times 0.001)"})
    assert inputs.unit == "GeV" and inputs.stat == pytest.approx([0.3, 0.4])


def test_quantities_in_a_frame():
    rows = [{"value": 172.5 * units.GeV, "error": 300 * units.MeV}]
    with pytest.raises(gvm.InputError, match="MeV"):
        gvm.load(pd.DataFrame(rows))


def test_a_user_of_polars_is_told_what_to_pass():
    polars_frame = type("DataFrame", (), {"__module__": "polars.dataframe.frame"})()
    with pytest.raises(gvm.InputError, match=r"Pass pandas.DataFrame\(frame.to_dict"):
        gvm.load(polars_frame)


@pytest.mark.parametrize("order", ["CAB", "BCA"])
def test_a_labelled_matrix_is_matched_to_the_files_labels(order, tmp_path):
    path = write(tmp_path, "a.csv", "name,A,B,C\nvalue,1,2,4\nstat,1,1,1\nscale,1,2,3")
    rho = np.array([[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]])
    labelled = pd.DataFrame(rho, list("ABC"), list("ABC")).loc[list(order), list(order)]
    wanted = gvm.load(path, correlation={"scale": rho})
    assert gvm.load(path, correlation={"scale": labelled}) == wanted
    fewer = gvm.load(path, correlation={"scale": labelled}, exclude=["B"])
    np.testing.assert_allclose(fewer.covariance, wanted.select(["A", "C"]).covariance)
