"""The command ``gvmlib``, and the runner behind it and the Makefile."""

import hashlib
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


def test_report(tmp_path):
    text = TABLE.replace("ATLAS", "<script>$a_$").replace("CMS", "=1&2%").replace("method", "方法")
    path, out = write(tmp_path, "{a} b.csv", text), tmp_path / "{out}"
    flags = ["--epsilon", "JES=0.5", "--calibrate", "--toys", "500", "--test", "172"]
    assert main(["report", str(path), "--out", str(out), *flags]) == 0
    page, record = (
        (out / "report.html").read_text("utf-8"),
        json.loads((out / "record.json").read_text()),
    )
    value = gvm.fit(PAIR.with_epsilon({"JES": 0.5})).value
    assert page.index(f"{value:.3f}") < page.index("<h2") and page.count("<img") == 11
    assert (
        "<script" not in page and "&lt;script&gt;" in page and not re.search("https?:|url\\(", page)
    )
    assert page.index("calibrated test of 172") < page.index("<h2")
    assert "cannot draw all of &#x27;方法" in page and "How the table was understood" in page
    assert "Figure of" not in page and page.count('class="caption') == 11
    assert record["inputs"][0]["sha256"] == hashlib.sha256(path.read_bytes()).hexdigest()
    assert record["versions"]["gvmlib"] == gvm.__version__
    assert {"report.ipynb", "figures/forest.pdf", "tables/weights.tex"} < set(record["outputs"])
    assert "'=1&2%" in (out / "tables" / "weights.csv").read_text("utf-8")

    # An input that stands where an output would go: nothing at all may be written.
    inside = write(out, "tables/weights.csv", TABLE)
    assert main(["report", str(inside), "--out", str(out)]) == 2
    assert inside.read_text() == TABLE and (out / "report.html").read_text("utf-8") == page

    # A report with less in it takes the earlier one's leftovers away.
    single = write(tmp_path, "one.csv", "name,A,B\nm,1,2\nstat,+0.2/-0.1,1\n")
    flags = [
        "--out",
        str(out),
        "--heading",
        "m=value",
        "--exclude",
        "B",
        "--asymmetric",
        "likelihood",
    ]
    assert main(["report", str(single), *flags]) == 2  # weights.csv is now the user's
    assert inside.read_text() == TABLE and (out / "report.html").read_text("utf-8") == page
    assert main(["report", str(single), *flags, "--force"]) == 0
    assert "1.000 +0.200 −0.100" in (out / "report.html").read_text("utf-8")
    assert not (out / "figures" / "leave_one_out.png").exists()


def test_report_of_several_observables(tmp_path):
    path = ROOT / "tests" / "published" / "valassi_2003_plus.yaml"
    assert main(["report", str(path), "--out", str(tmp_path), "--epsilon", "syst=0.2"]) == 0
    assert "Correlations between the observables" in (tmp_path / "report.html").read_text("utf-8")


def test_a_report_goes_on_past_an_impossible_scan(tmp_path):
    text = "name,A,B,C,correlation\nvalue,0,1,2\nstat,.1,.1,.1\nbad,1,1,1,-0.9\nprop,1,1,1,none\n"
    assert main(["report", str(write(tmp_path, "a.csv", text)), "--out", str(tmp_path)]) == 0
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "cannot be done with these inputs" in page and "Leaving one measurement out" in page


def test_figures_are_remade_only_when_needed(tmp_path, monkeypatch, capsys):
    def notebook(name, *cells):
        save = f"import gvmlib; gvmlib.Table({{}}).save('output/{name}')"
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
