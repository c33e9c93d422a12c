"""Notes as they are shown: merged by kind, the important first."""

import os
import subprocess
import sys

import gvmlib as gvm
from gvmlib._kit.cli import main

from ..common import TOP

ALL = TOP.with_epsilon({source.name: 0.3 for source in TOP.sources})


def test_the_command_says_first_what_matters(capsys):
    assert main(["combine", "top_mass_lhc", "--epsilon", "*=0.3"]) == 0
    first, sources, weights = " ".join(capsys.readouterr().out.split()).split("Note: ")[1:]
    assert "may miss its level" in first and "use --calibrate" in first
    assert "'btag' (0.493), 'ptmiss' (0.012)" in sources and weights.startswith("Negative")


def test_merging_loses_no_source_in_any_form():
    table = gvm.fit(ALL, regularise="nearest").summary()
    names = {note.split("'")[1] for note in table.notes if note.startswith("Source")}
    for text in (repr(table), table._repr_html_(), table.to_markdown()):
        assert text.count("Note:") == 3 and len(names) == 8
        assert all(name in text.partition("Note:")[2] for name in names)


def test_only_matrices_that_are_used_as_given_are_said_to_be():
    (note,) = TOP.with_epsilon({"PDF": 0.3}).notes
    assert "'btag'" in note and "'PDF'" not in note and not ALL.notes


def test_a_narrow_code_page():
    command = [
        sys.executable,
        "-m",
        "gvmlib",
        "combine",
        "top_mass_lhc",
        "--epsilon",
        "LHCbJES=0.5",
    ]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert b"+0.347 -0.363" in printed and b"epsilon = 0.5" in printed and b"\\" not in printed
