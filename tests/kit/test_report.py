"""The command ``gvmlib report``. One test starts a kernel; the rest run the cells in process."""

import base64
import hashlib
import json
import re

import numpy as np
import pandas
import pytest
from scipy import stats

import gvmlib as gvm
from gvmlib._kit import report
from gvmlib._kit.cli import main

from .. import public
from ..common import PAIR, ROOT, TABLE, write
from . import in_process

FOUR = "lab,value,error\nA,10.1,0.2\nB,9.9,0.3\nC,10.2,0.25\nD,12.5,0.3\n"


@pytest.fixture
def no_kernel(monkeypatch):
    monkeypatch.setattr(report, "execute", in_process.execute)


def check_the_links(out):
    """Each file has one link, and each section is in the contents."""
    page = (out / "report.html").read_text("utf-8")
    sections = re.findall(r'<h2 id="([^"]+)">(.*?)</h2>', page)
    assert re.findall(r'<li><a href="#([^"]+)">(.*?)</a>', page) == sections
    assert len(dict(sections)) == page.count("<h2") and sections[-1][1] == "What to quote"
    written = json.loads((out / "record.json").read_text())["outputs"]
    links = re.findall(r'href="([^#][^":]+)"', page)
    assert sorted([*links, "report.html"]) == sorted([*written, "record.json"])
    for figure in re.findall(r"<figure>.*?</figure>", page, re.S):
        (png,) = re.findall(r'href="([^"]+\.png)"', figure)
        assert base64.b64encode((out / png).read_bytes()).decode() in figure
        assert 'class="caption' in figure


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
    check_the_links(out)
    assert "Figure of" not in page and page.count('class="caption') == 13
    assert record["inputs"][0]["sha256"] == hashlib.sha256(path.read_bytes()).hexdigest()
    assert record["versions"]["gvmlib"] == gvm.__version__
    assert {"report.ipynb", "figures/forest.pdf", "tables/weights.tex"} < set(record["outputs"])
    check_the_fits_own_tables(out, PAIR.with_epsilon({"JES": 0.5}))
    promised = [line for line in public.promised() if line.startswith("report file")]
    assert sorted(set(public.of_a_folder("report", out))) == promised
    assert "'=1&2%" in (out / "tables" / "weights.csv").read_text("utf-8")

    # An input that stands where an output would go: nothing at all may be written.
    monkeypatch.setattr(report, "execute", in_process.execute)
    inside = write(out, "tables/weights.csv", TABLE)
    assert main(["report", str(inside), "--out", str(out)]) == 2
    assert inside.read_text() == TABLE and (out / "report.html").read_text("utf-8") == page

    # A report with less in it takes the earlier one's leftovers away.
    single = write(tmp_path, "one.csv", "name,A,B,?\nm,1,2,?\nstat,+0.2/-0.1,1,?\n?,?\n")
    flags = ["--out", str(out), "--columns", "1=name", "2=A", "3=B", "--rows", "1-3"]
    flags += ["--heading", "m=value", "--exclude", "B", "--asymmetric", "likelihood"]
    assert main(["report", str(single), *flags]) == 2  # weights.csv is now the user's
    assert inside.read_text() == TABLE and (out / "report.html").read_text("utf-8") == page
    assert main(["report", str(single), *flags, "--force"]) == 0
    assert "1.000 +0.200 −0.100" in (out / "report.html").read_text("utf-8")
    assert not (out / "figures" / "leave_one_out.png").exists()
    assert "Does one measurement decide" not in (out / "report.html").read_text("utf-8")


def test_report_of_several_observables(no_kernel, tmp_path):
    path = ROOT / "tests" / "published" / "valassi_2003_plus.yaml"
    assert main(["report", str(path), "--out", str(tmp_path), "--epsilon", "syst=0.2"]) == 0
    assert "Correlations between the observables" in (tmp_path / "report.html").read_text("utf-8")
    assert np.allclose(saved(tmp_path, "correlations").to_numpy().diagonal(), 1)
    check_the_fits_own_tables(tmp_path, gvm.load(path).with_epsilon({"syst": 0.2}))


def test_a_report_with_no_epsilon_and_an_impossible_scan(no_kernel, tmp_path):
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
    for caution in ("Not valid correlation matri", "can hide a disagreement"):  # of several fits
        assert page.count(caution) == 1


def test_a_poor_fit_with_no_epsilon_ends_with_a_number_and_a_next_step(no_kernel, tmp_path):
    assert main(["report", str(write(tmp_path, "a.csv", FOUR)), "--out", str(tmp_path)]) == 0
    top, *_, end = (tmp_path / "report.html").read_text("utf-8").split("<h2")
    assert "The usual remedies" in top and "10.666 ± 0.546" in end
    for part in (top, end):
        assert "--epsilon stat=0.25 and --variance stat=shared" in part
    assert "quote both" not in (tmp_path / "report.html").read_text("utf-8")  # of a trial fit
    check_the_links(tmp_path)


def test_students_interval_is_shown_unasked(no_kernel, tmp_path, capsys):
    """By the paper's p-value this fit would pass."""
    values = np.linspace(-4, 4, 20)
    path = write(tmp_path, "a.csv", "value,error\n" + "".join(f"{x},1\n" for x in values))
    flags = ["--epsilon", "stat=0.25", "--variance", "stat=shared", "--out", str(tmp_path)]
    assert main(["report", str(path), *flags]) == 0
    page = (tmp_path / "report.html").read_text("utf-8")
    top, *_, end = page.split("<h2")
    chi2 = values @ values
    reach = stats.t.ppf(stats.norm.cdf(1), 27) * ((8 + chi2) / 27 / 20) ** 0.5
    for part in (capsys.readouterr().out, top, end):
        assert f"0.000 ± {reach:.3f}" in part
        assert f"generalised p = {stats.f.sf(chi2 / 19, 19, 8):.3g}" in part
    assert gvm.fit(gvm.load(path).with_uncertain_stat(0.25, "shared")).p_value > 0.01
    assert "The usual remedies" in top and "--calibrate" not in page
