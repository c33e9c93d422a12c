"""Tables: the right digits, and users' text kept as text."""

import csv
import html
import re

import mistune

import gvmlib as gvm

from ..common import AWKWARD, INPUTS

TABLE = gvm.Table({"label": AWKWARD, "x": [-1.5, 0, 1, 2]}, AWKWARD[0], AWKWARD)


def cells(markup):
    return [
        html.unescape(re.sub("</?span>", "", cell))
        for cell in re.findall("<td.*?>(.*?)</td>", markup)
    ]


def test_html_and_markdown():
    assert cells(TABLE._repr_html_())[::2] == AWKWARD
    assert cells(mistune.html(TABLE.to_markdown()))[::2] == AWKWARD
    for shown in (INPUTS, gvm.fit(INPUTS), gvm.blue(INPUTS), gvm.leave_one_out(INPUTS)):
        assert "<i>" not in shown._repr_html_() and "<b>a" not in shown._repr_html_()


def test_latex():
    lines = TABLE.to_latex().splitlines()
    assert r"\textless{}b\textgreater{}a\&b\textless{}/b\textgreater{} & $-$1.5 \\" in lines
    assert r"\$x\_1\textasciicircum{}\$ 5\% & 0 \\" in lines


def test_csv():
    rows = list(csv.reader(TABLE.to_csv().splitlines()))
    assert rows[1:4] == [[AWKWARD[0], "-1.5"], [AWKWARD[1], "0"], ["'=1+1", "1"]]


def test_csv_keeps_the_digits_of_a_precise_value():
    assert gvm.Table({"x": [10973731.5681568]}).to_csv() == "x\n10973731.5681568\n"


def test_control_characters_do_not_reach_a_terminal():
    assert repr(gvm.Table({"a": ["x\x1b[2J\ny"]})) == "a\nx [2J y"


def test_rounding_follows_the_uncertainty():
    assert "1.2346e-20 ± 1.23e-22" in repr(gvm.blue(gvm.Combination([1.23456e-20], [1.234e-22])))
    assert (
        "0.00 ± 1.00"
        in repr(gvm.blue(gvm.Combination([-1e-9], [0.9999]))).split("value")[1].strip()[:11]
    )
