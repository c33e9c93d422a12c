"""The command ``gvmlib``, and the runner behind it and the Makefile."""

import base64
import hashlib
import json
import re
import subprocess
import sys

import nbformat
import numpy as np
import pandas
import pytest

import gvmlib as gvm
from gvmlib._kit import figures, report
from gvmlib._kit.cli import main
from gvmlib._kit.runner import NotebookError, Run

from .. import public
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


def saved(out, name):
    return pandas.read_csv(out / "tables" / f"{name}.csv", index_col=0)


def check_the_fits_own_tables(out, inputs):
    """BLUE's columns keep their meaning; the fit's give its values and add up to its intervals."""
    result, linear = gvm.fit(inputs), gvm.blue(inputs)
    weights, budget, breakdown = (saved(out, name) for name in ("weights", "budget", "breakdown"))
    assert np.allclose(weights[["pull", "fit pull"]].T, [linear.pulls, result.pulls])
    thetas = gvm.nuisance_parameters(result)["theta"]
    assert np.allclose(saved(out, "nuisance_parameters")["theta"], thetas)
    for name in result.observables:
        for column, estimate in {"weight": linear, "fit weight": result}.items():
            value = weights[f"{column} {name}".strip()] @ inputs.values
            assert value == pytest.approx(estimate[name].value, rel=1e-9)
        *lines, total = budget[f"fit {name}".strip()]
        assert total == pytest.approx(result[name].interval().half_width)
        assert np.dot(lines, np.abs(lines)) == pytest.approx(total**2)
        error = np.linalg.norm(breakdown[f"uncertainty {name}".strip()])
        assert error == pytest.approx(linear[name].uncertainty)
        assert budget[f"BLUE {name}".strip()].iloc[-1] == pytest.approx(error)


def test_report(tmp_path, monkeypatch):
    text = TABLE.replace("ATLAS", "<script>$a_$").replace("CMS", "=1&2%").replace("method", "方法")
    path, out = write(tmp_path, "{a} b.csv", text), tmp_path / "{out}"
    flags = ["--epsilon", "JES=0.5", "--calibrate", "--toys", "500", "--test", "172"]
    assert main(["report", str(path), "--out", str(out), *flags]) == 0
    page, record = (
        (out / "report.html").read_text("utf-8"),
        json.loads((out / "record.json").read_text()),
    )
    value = gvm.fit(PAIR.with_epsilon({"JES": 0.5})).value
    assert page.index(f"{value:.3f}") < page.index("<h2") and page.count("<img") == 13
    assert (
        "<script" not in page and "&lt;script&gt;" in page and not re.search("https?:|url\\(", page)
    )
    assert page.index("calibrated test of 172") < page.index("<h2")
    assert "cannot draw all of &#x27;方法" in page and "How the table was understood" in page
    assert set(re.findall(r'<img alt="[^"]+" width="(\d+)"', page)) == {"750", "1000"}
    assert base64.b64encode((out / "figures" / "forest.png").read_bytes()).decode() in page
    assert "Figure of" not in page and page.count('class="caption') == 13
    assert record["inputs"][0]["sha256"] == hashlib.sha256(path.read_bytes()).hexdigest()
    assert record["versions"]["gvmlib"] == gvm.__version__
    assert {"report.ipynb", "figures/forest.pdf", "tables/weights.tex"} < set(record["outputs"])
    check_the_fits_own_tables(out, PAIR.with_epsilon({"JES": 0.5}))
    promised = [line for line in public.promised() if line.startswith("report file")]
    assert sorted(set(public.of_a_folder("report", out))) == promised
    assert "'=1&2%" in (out / "tables" / "weights.csv").read_text("utf-8")

    # An input that stands where an output would go: nothing at all may be written.
    earlier = Run(nbformat.read(out / "report.ipynb", 4), {"tables/weights.csv": b"other"})
    monkeypatch.setattr(report, "execute", lambda *_: earlier)  # a refusal needs no fresh run
    inside = write(out, "tables/weights.csv", TABLE)
    assert main(["report", str(inside), "--out", str(out)]) == 2
    assert inside.read_text() == TABLE and (out / "report.html").read_text("utf-8") == page

    # A report with less in it takes the earlier one's leftovers away.
    single = write(tmp_path, "one.csv", "name,A,B,?\nm,1,2,?\nstat,+0.2/-0.1,1,?\n?,?\n")
    flags = ["--out", str(out), "--columns", "1=name", "2=A", "3=B", "--rows", "1-3"]
    flags += ["--heading", "m=value", "--exclude", "B", "--asymmetric", "likelihood"]
    assert main(["report", str(single), *flags]) == 2  # weights.csv is now the user's
    assert inside.read_text() == TABLE and (out / "report.html").read_text("utf-8") == page
    monkeypatch.undo()
    assert main(["report", str(single), *flags, "--force"]) == 0
    assert "1.000 +0.200 −0.100" in (out / "report.html").read_text("utf-8")
    assert not (out / "figures" / "leave_one_out.png").exists()
    assert "Does one measurement decide" not in (out / "report.html").read_text("utf-8")


def test_report_of_several_observables(tmp_path):
    path = ROOT / "tests" / "published" / "valassi_2003_plus.yaml"
    assert main(["report", str(path), "--out", str(tmp_path), "--epsilon", "syst=0.2"]) == 0
    assert "Correlations between the observables" in (tmp_path / "report.html").read_text("utf-8")
    assert np.allclose(saved(tmp_path, "correlations").to_numpy().diagonal(), 1)
    check_the_fits_own_tables(tmp_path, gvm.load(path).with_epsilon({"syst": 0.2}))


def test_a_report_with_no_epsilon_and_an_impossible_scan(tmp_path):
    text = "name,A,B,C,correlation\nvalue,0,1,2\nstat,.1,.1,.1\nbad,1,1,1,-0.9\nprop,1,1,1,none\n"
    assert main(["report", str(write(tmp_path, "a.csv", text)), "--out", str(tmp_path)]) == 0
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Left out &#x27;prop&#x27; at ε = 0.3" in page and "Leaving one measurement out" in page
    top = page[page.index("<h1") : page.index("<h2")]
    assert "<b>BLUE" in top and "Gamma" not in top and "nuisance parameters</h2>" not in page
    assert not list(tmp_path.glob("figures/fit_*"))
    assert list(saved(tmp_path, "weights")) == ["pull", "weight"]
    assert all((tmp_path / "figures" / f"{name}.pdf").exists() for name in ("weights", "breakdown"))
    assert "West stands apart" not in (tmp_path / "report.ipynb").read_text("utf-8")
    for caution in ("valid correlation matri", "can hide a disagreement"):  # each holds of several
        assert page.count(caution) == 1


def test_the_advice_on_a_shared_variance_works(tmp_path, capsys):
    """Its options must keep the weighted mean, and scale its error."""
    options = "--epsilon stat=0.25 --variance stat=shared"
    assert options in (ROOT / "docs" / "advice.md").read_text("utf-8")
    path = write(tmp_path, "a.csv", "lab,value,error\nA,0,1\nB,1,1\nC,8,1\n")
    assert main(["combine", str(path), *options.split(), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    threshold, chi2, nu = 1 + found["b_mu"], 38, 8  # w = (N + ν) log(1 + N Δ² / (ν + χ²))
    reach = ((nu + chi2) / 3 * np.expm1(threshold / (3 + nu))) ** 0.5
    assert (found["lower"], found["upper"]) == pytest.approx((3 - reach, 3 + reach))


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
    path = write(
        tmp_path, "a.csv", "name,value,error\n" + "".join(f"m{i},0,1\n" for i in range(20))
    )
    text = printed(capsys, path, "--epsilon", "stat=0.25", "--variance", "stat=shared")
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
