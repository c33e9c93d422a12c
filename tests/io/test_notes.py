"""A note goes with the measurement that it is about, and advice suits whoever asked."""

import ast
import re

import numpy as np
import pandas as pd
import pytest

import gvmlib as gvm
from gvmlib._base.errors import message_of
from gvmlib._base.messages import Message, as_flag

from ..common import ROOT, has_note, write

LIST = "lab,value,stat\nA,10,1\nB,13,2\n"
SOURCE = "lab,value,stat,JES\nA,10,1,1\nB,13,2,0.5\n"
FULL = {"correlation": {"JES": "full"}}
SAVED = """\
format: gvmlib/1
measurements: [{label: A, value: 1, stat: 1}, {label: B, value: 2, stat: +2/-1}]
"""


@pytest.mark.parametrize(
    ("name", "text", "options", "words"),
    [
        ("a.csv", LIST + "C,12,+3/-2", {"asymmetric": "average"}, "Asymmetric errors were"),
        ("a.yaml", SAVED, {"asymmetric": "larger"}, "Asymmetric errors were"),
        ("a.csv", LIST + "C,13,2", {}, "the same in every number"),
        ("a.csv", LIST + "PDG 2020,19,3", {}, "named like a result"),
        ("a.csv", LIST + "C,12(3),", {}, "from the value's own cell"),
        ("a.csv", LIST + "C,12,3", {"heading": {"C": "D"}}, "was read as 'D'"),
        ("a.csv", SOURCE + "C,12,3,<0.1", FULL, "was read as 0"),
        ("a.csv", LIST + "Total,19,3", {"columns": "2=value, 3=stat"}, "start like comments"),
        (
            "a.tex",
            r"lab & value & stat \\" "\n" r"A & 1 & 1 \\" "\n" r"B & \sout{3} 2 & 1",
            {},
            "struck",
        ),
    ],
    ids=lambda given: str(given)[-20:],
)
def test_a_note_on_the_last_measurement_goes_with_it(name, text, options, words, tmp_path):
    inputs = gvm.load(write(tmp_path, name, text), **options)
    assert has_note(inputs, words) and has_note(inputs.select(inputs.labels[1:]), words)
    assert not has_note(inputs.select(inputs.labels[:-1]), words)


def test_a_list_of_measurements_is_shortened(tmp_path):
    inputs = gvm.load(write(tmp_path, "a.csv", LIST + "B,13,2\nB,13,2"))
    assert inputs.select(["B (1)", "B (3)"]).notes == (
        "Repeated names were numbered, and each counts: 'B (1)', 'B (3)'.",
        "These are the same in every number, and each was counted: 'B (1)' = 'B (3)'.",
    )
    assert not inputs.select(["A"]).notes
    frame = pd.DataFrame({"value": [1, 2], "stat": 1, "JES": [1, np.nan]})
    assert gvm.load(frame, **FULL).notes and not gvm.load(frame, **FULL).select(["m1"]).notes


def test_what_was_left_out_of_the_file_is_still_said(tmp_path):
    inputs = gvm.load(write(tmp_path, "a.csv", LIST + "average,11,1"), exclude=["average"])
    assert has_note(inputs.select(["A"]), "Passed over (as asked): 'average'")
    saved = gvm.load(write(tmp_path, "a.yaml", SAVED), exclude=["B"], asymmetric="larger")
    assert saved.notes == ("Passed over (as asked): 'B'.",)


def test_no_text_of_the_readers_spells_a_flag():
    for path in (ROOT / "gvmlib" / "_io").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                assert not re.search(r"--[a-z]{3}", node.value), f"{path}:{node.lineno}"


@pytest.mark.parametrize(
    ("name", "text", "options", "flag"),
    [
        ("a.csv", LIST + "mean,11,1\ntotal,11,1", {}, "--exclude mean"),
        ("a.csv", SOURCE, {}, "--correlation JES=full"),
        ("a.csv", SOURCE.replace("1,1", "1,~1"), {}, "--exclude JES"),
        ("a.csv", "Errors in %\n" + LIST, {}, "--heading 'stat=stat (%)'"),
        ("a.csv", "a,b\n1,2", {}, "--columns 1=name 2=value 3=stat and --rows 2-14,16"),
        ("a.csv", LIST, {"rows": "0"}, "--rows: "),
        ("a.csv", SOURCE, FULL | {"variance": {"JES": "independent"}}, "--correlation JES=none"),
        ("a.md", "|value|stat|\n|-|-|\n|1|1|\n\n|2|1|", {}, "take it with --rows"),
        ("a.yaml", SAVED, {}, "--asymmetric average"),
        ("a.yaml", SAVED + "sources: [{name: s, shifts: [1, 1]}]", {}, "--correlation s=full"),
    ],
    ids=lambda given: str(given)[-20:],
)
def test_a_refusal_names_its_options_as_data(name, text, options, flag, tmp_path):
    with pytest.raises(gvm.InputError) as caught:
        gvm.load(write(tmp_path, name, text), **options)
    message = Message(message_of(caught.value), *getattr(caught.value, "__notes__", []))
    assert flag in message.worded(as_flag) and "--" not in message


def test_a_shortened_note_keeps_its_option(tmp_path):
    inputs = gvm.load(write(tmp_path, "a.csv", LIST + "PDG 2020,19,3")).select(["A", "PDG 2020"])
    assert "--exclude 'PDG 2020'" in inputs.notes[0].worded(as_flag)
