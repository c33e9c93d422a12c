"""The command ``gvmlib``, and the runner behind it and the Makefile."""

import json
import re
import subprocess
import sys

import nbformat
import pytest

import gvmlib as gvm
from gvmlib._kit import figures
from gvmlib._kit.cli import main
from gvmlib._kit.runner import NotebookError

from ..common import PAIR, ROOT, TABLE, write


def test_combine(tmp_path, capsys):
    path = str(write(tmp_path, "a.csv", TABLE))
    assert (
        main(["combine", path, "--epsilon", "JES=0.5", "method=0.1", "--cl", "0.95", "--json"]) == 0
    )
    found, result = (
        json.loads(capsys.readouterr().out),
        gvm.fit(PAIR.with_epsilon({"JES": 0.5, "method": 0.1})),
    )
    interval = result.interval(0.95)
    assert (found["value"], found["q"], found["p_value"]) == (
        result.value,
        result.q,
        result.p_value,
    )
    assert (
        found["pieces"] == [[found["lower"], found["upper"]]] == [[interval.lower, interval.upper]]
    )
    assert main(["combine", path]) == 0
    assert f"{gvm.fit(PAIR).value:.3f}" in capsys.readouterr().out


def test_combine_several_observables(capsys):
    assert main(["combine", "ww_xsec_lep2_2001", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["observables"][1] == "189" and found["value"][1] == pytest.approx(
        15.9996, abs=1e-4
    )
    assert found["covariance"][1][1] == pytest.approx(0.206427**2, rel=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["combine", "missing.csv"], "missing.csv: No such file"),
        (["combine", "a.csv", "--epsilon", "JEZ=0.3"], "a.csv: --epsilon: unknown source 'JEZ'"),
        (["combine", "a.csv", "--epsilon", "JES"], "expected NAME=NUMBER"),
        (["combine", "a.csv", "--epsilon", "JES=nan"], "NaN"),
        (["combine", "a.csv", "--cl", "95"], "--cl: .*between 0 and 1"),
        (["report", "bad.csv", "--out", "out"], "bad.csv: line 2, column 3"),
        (["report", "a.csv", "--out", "a.csv"], "a folder is needed"),
        (["figures", "--out", "a.csv"], "a folder is needed"),
    ],
)
def test_bad_input(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    files = {
        write(tmp_path, "a.csv", TABLE),
        write(tmp_path, "bad.csv", TABLE.replace("172.52", "x")),
    }
    assert main(arguments) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert re.search(f"gvmlib: error: .*{message}", line) and set(tmp_path.iterdir()) == files


def test_the_command_starts_without_plotting_or_jupyter():
    code = "import sys, gvmlib._kit.cli as c; c.main(['combine', 'template']); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    heavy = {
        "matplotlib",
        "IPython",
        "papermill",
        "nbformat",
        "jupyter_client",
        "openpyxl",
        "distributed",
    }
    assert "numpy" in run.stdout.split() and not heavy & set(run.stdout.split())


def test_figures_are_remade_only_when_needed(tmp_path, monkeypatch, capsys):
    def notebook(name, *cells):
        save = "from pathlib import Path; Path('output').mkdir()\n"
        save += f"for end in ('csv', 'tex'): Path('output/{name}.' + end).write_text('x')"
        content = nbformat.v4.new_notebook(
            cells=[nbformat.v4.new_code_cell(c) for c in (save, *cells)]
        )
        content.metadata.kernelspec = {"name": "python3", "display_name": "", "language": "python"}
        return write(tmp_path, f"{name}.ipynb", nbformat.writes(content))

    def ran():
        figures.make_figures(out)
        return sorted(re.findall(r"(\w+)\.ipynb", capsys.readouterr().out))

    paths, out = {"00": notebook("a"), "01": notebook("b")}, tmp_path / "figures"
    monkeypatch.setattr(figures, "notebooks", lambda: paths)
    assert (ran(), ran()) == (["a", "b"], [])
    (out / "b.csv").unlink()
    assert ran() == ["b"] and (out / "b.csv").exists()
    mine = write(out, "b.csv", "mine")
    with pytest.raises(gvm.InputError, match=r"b\.csv: not written by gvmlib, or changed.*--force"):
        ran()
    assert mine.read_text() == "mine"
    figures.make_figures(out, overwrite=True)
    assert mine.read_text() != "mine"
    (out / "a.csv").unlink()
    notebook("a", "1 / 0")
    with pytest.raises(NotebookError, match=r"a.ipynb failed in cell \[2\]: ZeroDivisionError"):
        ran()
    assert {path.name for path in out.iterdir()} == {"a.tex", "b.csv", "b.tex", figures.STATE}


def printed(capsys, *arguments):
    assert main(["combine", *map(str, arguments)]) == 0
    return " ".join(capsys.readouterr().out.split())


OWN = [ROOT / "tests/tables/own_variances.csv", "--correlation", "syst=none"]


def test_the_variance_model_is_named_and_can_be_chosen(capsys):
    default = printed(capsys, *OWN, "--epsilon", "syst=0.3")
    assert "value 53.099" in default and "syst (ε = 0.3): one shared variance" in default
    assert "would give 51.268" in default and "--variance syst=independent" in default
    for model, value in {"shared": 53.10, "independent": 51.27}.items():
        flags = ["--epsilon", "syst=0.3", "--variance", f"syst={model}", "--json"]
        found = json.loads(printed(capsys, *OWN, *flags))
        assert found["value"] == pytest.approx(value, abs=0.005)
        assert found["variance"] == {"syst": model} and "choice" not in str(found["notes"])


@pytest.mark.parametrize(("epsilon", "is_needed"), [(0.3, False), (0.301, True)])
@pytest.mark.parametrize("form", [[], ["--json"]])
def test_the_answer_says_when_it_needs_calibrating(epsilon, is_needed, form, capsys):
    text = printed(capsys, "top_mass_lhc", "--epsilon", f"LHCbJES={epsilon}", *form)
    assert ("needs calibrating" in text) == ("use --calibrate" in text) == is_needed
    assert text.count("Negative weights") == 1


def test_a_note_on_coverage_calls_for_calibrating_at_any_epsilon(tmp_path, capsys):
    path = write(tmp_path, "a.csv", "value,stat,syst\n" + "0,0.1,1\n" * 20)
    text = printed(capsys, path, "--correlation", "syst=none", "--epsilon", "syst=0.25")
    assert "This interval needs calibrating. The measurements that share" in text


def test_blue_is_printed_once_and_a_poor_fit_gets_the_usual_remedies(capsys):
    poor = printed(capsys, *OWN)
    assert poor.count("BLUE") == 1 and "52.795 ± 0.365 (stat 0.221, syst 0.290)" in poor
    assert "scale factor 52.795 51.522 54.068" in poor and "random effects 52.131" in poor
    good = printed(capsys, "top_mass_lhc", "--cl", "0.95")
    assert good.count("BLUE") == 1 and "scale factor" not in good
    assert "± 0.645 GeV (at 1σ: stat 0.14" in good


def test_absurdly_many_toys_are_refused_before_any_work(capsys):
    assert main(["combine", "template", "--calibrate", "--toys", "100000000000000"]) == 2
    assert "--toys is 1e+14" in capsys.readouterr().err
