"""The files that a run leaves in its output folder."""

import gvmlib as gvm
from gvmlib import notebook as nb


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
