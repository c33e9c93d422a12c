"""The sure ways past the reader's guesses: columns, rows and frames. No option is ignored."""

import numpy as np
import pandas as pd
import pytest

import gvmlib as gvm
from gvmlib._io.files import start
from gvmlib._kit.cli import main
from gvmlib._kit.options import as_parameters

from ..common import PAIR, TABLE, has_note, write

BY_NUMBER = {1: "name", 3: "value", 4: "stat"}
MESSY = 'Errors in %, "or not\nid,x,y,dy,total\nA,7,50,4,n/a\n#C,8,1,1,1\nB,9,80,9,??\nSee 3.1\n'


def load(folder, text, name="table.csv", **options):
    return gvm.load(write(folder, name, text), **options)


def assert_is_list(inputs, labels=("A", "B")):
    np.testing.assert_allclose([inputs.values, inputs.stat], [[50, 80], [4, 9]])
    assert inputs.labels == labels and not inputs.sources


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (MESSY, {"columns": BY_NUMBER}),
        (MESSY, {"columns": ["dy=stat", "Y=value", "id=name"]}),
        (MESSY, {"columns": "1=name, y=value, 4=stat", "rows": "3,5"}),
        (MESSY, {"columns": BY_NUMBER, "rows": [2, 3, 5]}),
        ("A,x,50,8\nB,y,80,11.25", {"columns": BY_NUMBER | {4: "stat (%)"}}),
        ("Ames, Bell, 2004\nA x 50 4\nB y 80 9", {"columns": BY_NUMBER, "rows": range(2, 4)}),
        ("# lab x u\nA 50 4\nB 80 9", {"columns": "lab=name, x=value, u=stat"}),
        ("A,50 ± 4\nB,80 ± 9", {"columns": {1: "name", 2: "value"}}),
        ("name,2011,2012,2013\nvalue,50,1,80\nstat,4,1,9", {"columns": "1=name, 2=A, 4=B"}),
        ("lab,value,error\nA,50,4\nC,1,1\nB,80,9\nmean,55,3", {"rows": "1-2,4"}),
        ("lab,value,error\n,,%\nC,1,1\nA,50,8\nB,80,11.25", {"rows": "4-5"}),
        ("Errors in %\nlab,value,error\nC,NA,NA\nA,50,4\nB,80,9", {"rows": "4-5"}),
        ("#: name: Table 1\nA,0,50,4\nB,0,80,9", {"columns": BY_NUMBER}),
    ],
    ids=lambda given: str(given)[:20],
)
def test_just_what_is_named(text, options, tmp_path):
    assert_is_list(load(tmp_path, text, **options))


def test_what_is_left_out_is_named(tmp_path):
    inputs = load(tmp_path, MESSY, columns=BY_NUMBER)
    assert has_note(inputs, "Left out: columns 2,5; lines 1-2,4,6.")
    assert has_note(inputs, "Lines 4,6 are comments")
    inputs = load(tmp_path, "lab,m,dm (%)\nA,50,4\nB,80,9", columns={2: "value", 3: "stat"})
    assert_is_list(inputs, ("m1", "m2"))
    assert has_note(inputs, "'dm (%)', which was not applied")
    total = load(tmp_path, "A,50,4\nTotal,50,3", columns={2: "value", 3: "stat"})
    assert has_note(total, "Lines 2 start like comments or results")


def test_a_missing_first_value_is_no_heading(tmp_path):
    with pytest.raises(gvm.InputError, match=r"'A': 'NA' is not a number.*'C'"):
        load(tmp_path, "lab,m,dm\nA,NA,NA\nB,1,1\nC,NA,NA", columns="1=name, 2=value, 3=stat")


def test_words_among_the_values_do_not_turn_the_table(tmp_path):
    with pytest.raises(gvm.InputError, match="the value of 'B': 'error' is not a number"):
        load(tmp_path, "7,50 ± 4\nB,error", columns={1: "name", 2: "value"})


def test_a_source_left_of_the_values_is_no_name(tmp_path):
    options = {"columns": "1=JES, 2=value, 3=stat", "correlation": {"JES": "full"}}
    assert load(tmp_path, "3,50,4\n2,80,9", **options).source("JES").shifts.tolist() == [3, 2]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.csv", {"columns": {9: "value"}}, "no column 9"),
        ("a.csv", {"columns": {"valeu": "value"}}, "did you mean 'value'"),
        ("a.csv", {"columns": {3: "value", "value": "stat"}}, "not one column of its own"),
        ("a.csv", {"columns": {2: "value"}}, "no line has numbers"),
        ("a.csv", {"columns": ["value"]}, "expected COLUMN=HEADING"),
        ("a.csv", {"rows": "2,7-9"}, "nothing on line 7"),
        ("a.csv", {"rows": "3-2"}, "expected lines"),
        ("a.csv", {"rows": [0, 1]}, "counted from 1"),
        ("a.csv", {"exclude": ["mumu"]}, "unknown name 'mumu'"),
        ("a.csv", {"exclude": ["value"]}, "cannot be excluded"),
        ("a.csv", {"correlation": {"dof": "full"}}, "takes no correlation"),
        ("a.yaml", {"columns": {1: "value"}}, "for tables"),
        ("a.yaml", {"rows": "1"}, "for tables"),
    ],
    ids=str,
)
def test_an_option_works_or_is_refused(name, options, message, tmp_path):
    with pytest.raises(gvm.InputError, match=message):
        load(tmp_path, "lab,channel,value,u,dof\nA,ee,50,4,3\nB,mumu,80,9,3", name, **options)


@pytest.mark.parametrize("suffix", ["csv", "yaml"])
def test_a_sheet_for_a_file_that_has_none(suffix, tmp_path):
    path = write(tmp_path, "a.csv", TABLE)
    gvm.save(PAIR, path.with_suffix(".yaml"))
    inputs = gvm.load(path.with_suffix(f".{suffix}"), sheet="data")
    assert inputs == PAIR and has_note(inputs, "sheet=... changed nothing")


@pytest.mark.parametrize("remark", ["Results of 2024", "# Results"])
def test_any_title_or_footnote_can_be_excluded(remark, tmp_path):
    table = "lab,value,error\nA,50,4\nB,80,9"
    for text in (f"{remark}\n{table}", f"{table}\n{remark}"):
        assert_is_list(load(tmp_path, text, exclude=[remark]))


def test_a_refused_layout_is_shown(tmp_path, capsys):
    path = str(write(tmp_path, "a.csv", "A,\x1b[2J,50,4\n\nB,y,80,9"))
    grid = "line  1  2     3   4\n1     A   [2J  50  4\n3     B  y     80  9\n"
    for command in ("combine", "show"):
        assert main([command, path]) == 2
        shown = "".join(capsys.readouterr())
        assert shown.count(grid) == 1 and "--columns 1=name" in shown
    assert (
        main(["show", path, "--columns", "3=value", "4=error", "--rows", "1", "--rows", "3"]) == 0
    )
    shown = capsys.readouterr().out
    assert grid in shown and "it is the only error" in shown


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("lab,value,u\nA,NA,NA\nB,1,1\nC,NA,NA\nD,?,1", "ACD"),
        ("value,u\n#DIV/0!,1\n1,1\n#N/A,1", ["m1", "m3"]),
        ("lab,value,u\nA,1,\nB,1,1\nC,1,-1", "AC"),
        ("lab,value,stat,Q,R,S\nA,1,1,2,3,4\nB,2,1,5,1,2", "QRS"),
        ("lab,value (GeV),stat,R (MeV),Q (keV)\nA,1,1,2,3", ["R (MeV)", "Q (keV)"]),
        ("lab,value,u\nA,1,1\nmean,1,1\ntotal,1,1", ["mean", "total"]),
        ("lab,value,stat,total\nA,1,3,5\nB,1,3,3\nC,1,3,6", "AC"),
    ],
)
def test_a_refusal_names_all_with_its_trouble(text, names, tmp_path):
    with pytest.raises(gvm.InputError) as caught:
        load(tmp_path, text)
    assert all(repr(name) in str(caught.value) for name in names)


def test_the_notebook_gets_the_same_selection():
    reading = start("a.csv", columns=["1=name", "U (k=2)=stat (k=2)"], rows="2-4,7")
    again = start("a.csv", **as_parameters(reading))
    assert again.columns == {"1": "name", "U (k=2)": "stat (k=2)"} and again.rows == [
        (2, 4),
        (7, 7),
    ]
    assert not {"columns", "rows"} & set(as_parameters(start("a.csv", columns=[], rows="")))


FRAME = pd.DataFrame({"lab": ["A", "B"], "value": [50, 80], "error": [4.0, 9.0]})
LONGER = pd.DataFrame({"lab": list("CAB"), "m": [None, 50, 80], "dm": [None, 4, 9]})


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (FRAME, {}),
        (FRAME.set_index("lab"), {}),
        (FRAME.set_index("lab").T, {}),
        (FRAME.convert_dtypes().astype({"lab": "category", "error": "Float32"}), {}),
        (FRAME.set_axis([7, 30]).assign(day=pd.Timestamp("2020-01-02"), year=[1999, pd.NA]), {}),
        (FRAME.set_axis(range(3), axis=1), {"columns": {0: "name", 1: "value", 2: "stat"}}),
        (FRAME.set_index("lab"), {"columns": {1: "value", "error": "stat"}}),
        (FRAME.set_axis([("lab", ""), ("value", ""), ("error", "stat")], axis=1), {}),
        (LONGER, {"columns": "lab=name, m=value, dm=stat", "rows": "2-3"}),
        (LONGER.convert_dtypes(), {"heading": {"m": "value"}}),
    ],
    ids=lambda given: "" if isinstance(given, dict) else None,
)
def test_frames(frame, options):
    assert_is_list(gvm.load(frame, **options))


def test_a_frame_keeps_its_digits_and_names_its_gaps(tmp_path):
    assert gvm.load(pd.read_csv(write(tmp_path, "a.csv", TABLE), index_col=0)) == PAIR
    assert gvm.load(FRAME.assign(value=[1.234, 1 / 3])).values.tolist() == [1.234, 1 / 3]
    gaps = FRAME.rename(columns={"error": "stat"}).assign(JES=[np.nan, 1])
    assert has_note(gvm.load(gaps, correlation={"JES": 1}), "'JES', what is missing was read as 0")
    with pytest.raises(gvm.InputError, match=r"DataFrame: line 2, column 3: .*missing"):
        gvm.load(FRAME.assign(error=[4, np.nan]))
    assert has_note(gvm.load(FRAME, encoding="cp1251"), "encoding=... changed nothing")
    with pytest.raises(gvm.InputError, match="not a Series"):
        gvm.load(FRAME["value"])
