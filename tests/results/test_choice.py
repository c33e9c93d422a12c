"""The notes on the other variance model, and on which ε to set."""

import json
import re
import shlex

import numpy as np
import pytest

import gvmlib as gvm
from gvmlib._base.notes import Kind
from gvmlib._kit.cli import main

from ..common import write

OUTLIER = gvm.Combination([10.1, 9.9, 10.2, 12.5], [0.2, 0.3, 0.25, 0.3])
LIST = "name,value,error\nA,10.1,0.2\nB,9.9,0.3\nC,10.2,0.25\nD,12.5,0.3\n"
AGREEING = "name,value,error\nA,34.3,1.03\nB,32.9,0.69\nC,34.5,0.83\n"
TWO_ERRORS = "name,value,stat,syst\nA,10.1,.1,.2\nB,9.9,.1,.3\nC,10.2,.1,.25\nD,12.5,.1,.5\n"
SIDED = "name,value,plus,minus\nA,10.1,0.2,0.3\nB,9.9,0.3,0.3\nD,12.5,0.3,0.4\n"


@pytest.fixture
def combine(tmp_path, capsys):
    def run(table, *flags):
        assert main(["combine", str(write(tmp_path, "a.csv", table)), "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def choices(inputs):
    return [note for note in gvm.fit(inputs).notes if note.kind is Kind.CHOICE]


def test_independent_variances_by_default_are_noted_with_students_result():
    (note,) = choices(OUTLIER.with_uncertain_stat(0.25))
    exact = gvm.calibrate(gvm.fit(OUTLIER.with_uncertain_stat(0.25, "shared")))
    assert "10.512 ± 0.312" in note and exact.summary()[" "][0] == "10.512 ± 0.312"
    assert "quote both" in note


def test_the_note_appears_where_the_value_or_a_limit_moves_by_a_third():
    seen = set()
    for last in np.arange(10, 11.6, 0.1):
        inputs = gvm.Combination([10.1, 9.7, 10.3, last], OUTLIER.stat)
        own = gvm.fit(inputs.with_uncertain_stat(0.25))
        other = gvm.calibrate(gvm.fit(inputs.with_uncertain_stat(0.25, "shared")))
        moves = np.subtract([own.value, *own.interval()], [other.value, *other.interval()])
        is_far = abs(moves).max() > min(own.interval().half_width, other.interval().half_width) / 3
        assert bool(choices(inputs.with_uncertain_stat(0.25))) == is_far
        seen.add(is_far)
    assert seen == {False, True}


def test_there_is_no_note_where_stat_cannot_be_shared():
    sided = gvm.Combination(OUTLIER.values, plus=OUTLIER.stat, minus=1.2 * OUTLIER.stat)
    assert not choices(sided.with_uncertain_stat(0.25))
    assert not choices(OUTLIER.with_uncertain_stat([0.2, 0.3, 0.2, 0.3]))


def test_the_observable_that_moves_the_most_is_named():
    values = [1, 1.2, *OUTLIER.values]
    inputs = gvm.Combination(values, [1, 1, *OUTLIER.stat], observables=list("aabbbb"))
    assert "for 'b'" in choices(inputs.with_uncertain_stat(0.25))[0]


@pytest.mark.parametrize(("model", "other"), [("shared", "10.150"), ("independent", "10.512")])
def test_an_answer_gives_the_other_model_even_if_one_was_chosen(model, other, combine):
    flags = ["--epsilon", "stat=0.25", "--variance", f"stat={model}"]
    assert f"would give {other}" in str(combine(LIST, *flags)["notes"])
    assert "would give" not in str(combine(AGREEING, *flags)["notes"])


@pytest.mark.parametrize(
    ("table", "flags", "advised"),
    [
        (LIST, [], {"stat": "shared"}),
        (SIDED, ["--asymmetric", "likelihood"], {"stat": "independent"}),
        (TWO_ERRORS, ["--correlation", "syst=none"], {"syst": "independent"}),
        (TWO_ERRORS, ["--correlation", "syst=0.5"], {"syst": "shared", "stat": "independent"}),
    ],
)
def test_a_poor_fit_with_no_epsilon_has_a_next_step_that_works(table, flags, advised, combine):
    before = combine(table, *flags)
    (step,) = [note for note in before["notes"] if "No error has an ε" in note]
    options = re.findall(r"--\w+ \w+=(?:[a-z]+|\d\.\d+)", step)
    after = combine(table, *flags, *shlex.split(" ".join(options)))
    assert after["variance"] == advised and after["p_value"] > before["p_value"]
    assert "No error has an ε" not in str(after["notes"] + combine(AGREEING)["notes"])
