"""What has been released stays, and says in its docstring how it is used."""

import inspect
import re

import pytest

import gvmlib as gvm
from gvmlib import paper

from . import public
from .common import ROOT

DOCUMENTED = {title: thing for title, thing in public.names() if thing.__module__ != paper.__name__}


def test_what_was_promised_is_offered():
    offered = set(public.offered())
    promised = {line for line in public.promised() if not line.startswith("report file")}
    assert sorted(promised - offered) == [], "these would break a program written for a release"
    assert sorted(offered - promised) == [], "to promise these too, run python -m tests.public"


def section(text, heading):
    found = re.search(rf"^{heading}\n-+\n(.*?)(?=^\w[\w ]*\n-+\n|\Z)", text, re.M | re.S)
    return found and found[1]


@pytest.mark.parametrize("title", DOCUMENTED)
def test_a_docstring_gives_the_arguments_the_result_and_an_example(title):
    thing = DOCUMENTED[title]
    text = inspect.getdoc(thing)
    assert ">>>" in section(text, "Examples")
    if title.removeprefix("gvmlib.") in public.RESULTS:
        assert section(text, "Attributes")
    elif thing not in (gvm.InputError, gvm.plots.Figure):  # which take their parents' arguments
        signature = inspect.signature(thing)
        entries = re.findall(r"^(\S.*?)(?: :.*)?$", section(text, "Parameters") or "", re.M)
        described = [name.strip("*") for entry in entries for name in entry.split(", ")]
        assert sorted(described) == sorted(set(signature.parameters) - {"self"})
        returns = inspect.isfunction(thing) and signature.return_annotation not in (None, "None")
        assert not returns or section(text, "Returns") or section(text, "Yields")


def test_the_reference_page_has_every_public_module():
    page = (ROOT / "docs" / "book" / "reference.md").read_text("utf-8")
    listed = re.findall(r"automodule:: (\S+)", page)
    assert sorted(listed) == sorted(module.__name__ for module in public.MODULES)
