"""The files that a run leaves in its output folder."""

import pytest
from nbformat.v4 import new_notebook

import gvmlib as gvm
from gvmlib import notebook as nb
from gvmlib._kit import targets
from gvmlib._kit.runner import Run

from ..common import write


def files_in(folder):
    return {
        path.relative_to(folder).as_posix() for path in folder.rglob("[!.]*.*") if path.is_file()
    }


def test_a_display_names_the_files_that_were_saved_with_it(shown, tmp_path, monkeypatch):
    named = []

    def display(thing, metadata=None, **_):
        if "gvmlib" in (metadata or {}):
            named.append(metadata["gvmlib"]["files"])

    monkeypatch.setattr("gvmlib._notebooks.run.display", display)
    run, inputs = nb.Run("08", {"output_dir": tmp_path}), gvm.example("template")
    run.show(gvm.blue(inputs))
    run.show(gvm.blue(inputs), "tables/blue")
    run.show_study(gvm.leave_one_out(inputs), gvm.plots.robustness, "without")
    assert named == [
        ["tables/blue.csv", "tables/blue.tex"],
        ["figures/without.pdf", "figures/without.png", "figures/without.csv"],
        ["tables/without.csv", "tables/without.tex"],
    ]
    assert files_in(tmp_path) == {name for names in named for name in names}


def study(number, dataset, folder, *names):
    """Save a table under each name, as one run of a notebook on this dataset."""
    run = nb.Run(number, {"dataset": str(dataset), "output_dir": folder})
    inputs = run.load()
    for name in names:
        run.show(gvm.blue(inputs), name)


def stems_in(folder):
    return {name.partition(".")[0] for name in files_in(folder)}


def test_a_second_dataset_leaves_nothing_of_the_first(rerun, tmp_path):
    write(tmp_path, "list.csv", "lab,value,error\nA,10.1,0.2\nB,9.9,0.3\nC,10.2,0.25\n")
    study("08", "template", "output", "tables/of_the_first", "figures/of_the_first")
    rerun("08", "dataset=list.csv epsilons=[0.2]")
    left = files_in(tmp_path / "output")
    assert len(left) > 10 and not any("of_the_first" in name for name in left)


def test_only_our_own_unchanged_files_are_removed(shown, tmp_path):
    study("01", "template", tmp_path, "other_notebook")
    study("08", "template", tmp_path, "stale", "edited")
    write(tmp_path, "edited.csv", "my own numbers")
    write(tmp_path, "mine.csv", "my own numbers")
    study("08", "peelle_puzzle", tmp_path, "new")
    study("08", "template", tmp_path, "newer")
    assert stems_in(tmp_path) == {"other_notebook", "edited", "mine", "newer"}
    assert (tmp_path / "edited.csv").read_text() == "my own numbers"


def test_files_are_stale_once_the_input_file_has_been_edited(shown, tmp_path):
    path, out = write(tmp_path, "list.csv", "lab,value,error\nA,1,1\nB,2,1\n"), tmp_path / "out"
    study("08", path, out, "first")
    study("08", path, out, "second")
    assert stems_in(out) == {"first", "second"}
    write(tmp_path, "list.csv", "lab,value,error\nA,1,1\nB,3,1\n")
    study("08", path, out, "third")
    assert stems_in(out) == {"third"}


def test_a_run_that_fails_to_read_its_data_removes_nothing(shown, tmp_path):
    study("08", "template", tmp_path, "kept")
    with pytest.raises(gvm.InputError):
        study("08", tmp_path / "missing.csv", tmp_path, "new")
    assert stems_in(tmp_path) == {"kept"}


def test_make_rerun_replaces_its_last_run_and_nothing_else(tmp_path, monkeypatch):
    def make_rerun(number, *names):
        files = {name: f"{number} {names}".encode() for name in names}
        monkeypatch.setattr(targets, "execute", lambda *_: Run(new_notebook(), files))
        targets.rerun(number, "", str(tmp_path))

    make_rerun("03", "scan.csv", "regularised.csv")
    make_rerun("04", "outlier.csv")
    make_rerun("03", "scan.csv")
    assert stems_in(tmp_path) == {"03_epsilon_scans", "scan", "04_outlier_study", "outlier"}
    write(tmp_path, "scan.csv", "my own numbers")
    with pytest.raises(gvm.InputError, match="FORCE=1"):
        make_rerun("03", "scan.csv")
