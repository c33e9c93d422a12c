"""Ways in which a number could count twice, or on another scale, with no refusal."""

import openpyxl
import pandas as pd
import pytest

import gvmlib as gvm

from ..common import PAIR, TABLE, has_note, write

FULL = {"correlation": {"*": "full"}}


def tabular(*rows, caption=""):
    body = "\\begin{tabular}{llll}\n" + " \\\\\n".join(rows) + "\n\\end{tabular}"
    return f"\\begin{{table}}\\caption{{{caption}}}\n{body}\n\\end{{table}}" if caption else body


def test_rows_keep_the_names_of_measurements_that_run_across(tmp_path):
    path = write(tmp_path, "a.csv", "A title\n" + TABLE + "junk,9,9,full\n")
    assert gvm.load(path, rows="3-6") == PAIR
    for names, message in [
        ("A,B,Combined", "like a result"),
        ("A (GeV),B (MeV),C", "units differ"),
    ]:
        path = write(tmp_path, "b.csv", f"name,{names}\nvalue,10,11,10.4\nstat,1,1,0.7\nJES,2,3,2")
        with pytest.raises(gvm.InputError, match=message):
            gvm.load(path, rows="2-3")
    path = write(tmp_path, "c.csv", "name,2011,2012\nvalue,1,2\nstat,1,1\nJES,2,3")
    assert gvm.load(path, rows="2-3").labels == ("2011", "2012")


@pytest.mark.parametrize(
    "rows",
    [
        ["Exp & value & stat & syst", r"A & 1.1 & \multicolumn{2}{c}{0.3}", "B & 1.2 & 0.1 & 0.3"],
        ["Exp & value & stat & syst", "B & 1.2 & 0.1 & 0.3", r"A & \multicolumn{2}{c}{1.1} & 0.3"],
        [
            " & A & B",
            "value & 1 & 2",
            "stat & 1 & 1",
            r"JES & \multirow{2}{*}{0.3} & 1",
            "JER & & 2",
        ],
    ],
)
def test_a_number_merged_across_errors(rows, tmp_path):
    with pytest.raises(gvm.InputError, match="is merged across"):
        gvm.load(write(tmp_path, "a.tex", tabular(*rows)), **FULL)


def test_merges_that_count_once(tmp_path):
    rows = ["Exp & value & stat & syst", r"A & 1.1 & 0.2 & \multirow{2}{*}{0.3}", "B & 1.2 & 0.1 &"]
    assert (
        list(gvm.load(write(tmp_path, "a.tex", tabular(*rows)), **FULL).sources[0].shifts)
        == [0.3] * 2
    )
    rows = [
        "Exp & value & err+ & err-",
        r"A & 1.1 & \multicolumn{2}{c}{0.3}",
        "B & 1.2 & 0.1 & 0.1",
    ]
    assert list(gvm.load(write(tmp_path, "b.tex", tabular(*rows))).stat) == [0.3, 0.1]


def test_a_number_merged_across_errors_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [["lab", "value", "stat", "syst"], ["A", 1.1, 0.3], ["B", 1.2, 0.1, 0.2]]:
        book.active.append(row)
    book.active.merge_cells("C2:D2")
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(gvm.InputError, match=r"D2.*merged across 'stat' and 'syst'"):
        gvm.load(tmp_path / "a.xlsx", **FULL)


@pytest.mark.parametrize(
    "caption",
    [
        "Errors are multiplied by 100.",
        "Uncertainties are scaled by a factor of 10.",
        "Uncertainties are in units of the last digit.",
        "Errors in thousandths",
    ],
)
def test_a_scale_in_words(caption, tmp_path):
    text = tabular("Exp & value & error", "A & 80.3 & 10", "B & 80.4 & 20", caption=caption)
    path = write(tmp_path, "a.tex", text)
    with pytest.raises(gvm.InputError, match="may give the errors another scale"):
        gvm.load(path)
    assert list(gvm.load(path, heading={"error": "error (times 0.01)"}).stat) == [0.1, 0.2]


@pytest.mark.parametrize("caption", ["Errors on the last digit.", "Errors are scaled by 1.3."])
def test_words_that_set_no_other_scale(caption, tmp_path):
    text = tabular("Exp & value", "A & 80.3(1)", "B & 80.4(2)", caption=caption)
    assert list(gvm.load(write(tmp_path, "a.tex", text)).stat) == [0.1, 0.2]


@pytest.mark.parametrize("between", ["in units of $10^{-3}$", "in MeV"])
def test_a_scale_between_two_measurements(between, tmp_path):
    rows = ["Exp & value & error", "A & 1.2 & 0.1", rf"\multicolumn{{3}}{{l}}{{{between}}}"]
    with pytest.raises(gvm.InputError, match="scale for the measurements below it"):
        gvm.load(write(tmp_path, "a.tex", tabular(*rows, "B & 1400 & 200")))


def test_columns_warn_of_units_that_they_leave_out(tmp_path):
    path = write(tmp_path, "a.csv", "lab,value,error,unit\nA,1.1,0.1,GeV\nB,1200,100,MeV")
    assert has_note(gvm.load(path, columns={2: "value", 3: "stat"}), "Column 4 has GeV, MeV")


@pytest.mark.parametrize("index", [[2001, 2002, 2003], None])
def test_a_frames_index_still_matches_after_load(index):
    frame = pd.DataFrame({"value": [1, 2, 4], "error": [1, 1, 1], "e": [0.1, 0.2, 0.3]}, index)
    inputs = gvm.load(frame[["value", "error"]]).with_uncertain_stat(frame.e[::-1])
    assert list(inputs.source("stat").epsilon) == [0.1, 0.2, 0.3]
