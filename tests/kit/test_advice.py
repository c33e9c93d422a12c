"""Advice is followed as a user would: it is copied from the text that they read, and applied."""

import ast
import json
import re
import shlex

import numpy as np
import pytest

import gvmlib as gvm
from gvmlib import notebook as nb
from gvmlib._kit.cli import main
from gvmlib._notebooks.wording import FOR_THE_COMMAND

from ..common import ROOT, write
from .in_process import run_08, text_of

HEAD = "name,A,B,C,correlation\n"
POOR = HEAD + "value,0,1,19\nstat,1,1,1\n"
NO_TOYS = HEAD + "value,0,1,2\nstat,.1,.1,.1\nbad,1,1,1,-0.6\nown one,1,1,1,none\n"
# A table, the ε that it is given, and the options that it must be advised.
CASES = {
    "list": (POOR, {}, "epsilon variance"),
    "uncertain list": (POOR, {"stat": 0.35}, "calibrate variance"),
    "own errors": (POOR + "own (%),1,2,3,none\n", {}, "epsilon variance"),
    "correlated": (POOR + "JES,1,2,3,0.5\n", {}, "epsilon"),
    "uncertain and correlated": (POOR + "JES,1,2,3,0.5\n", {"JES": 0.5}, "calibrate"),
    "asymmetric": (POOR.replace("stat,1", "stat,+1.1/-1"), {}, "epsilon"),
    "no toys": (NO_TOYS, {"own one": 0.4}, "calibrate epsilon variance"),
}
QUICK = {"epsilons": [0, 0.5], "n_toys": 20, "test": 30}
ADVICE = {
    "command": r"--(\w+)((?: '[^'=]+=[^']+'| [^\s']+=[\w.]*\w)*)",
    "notebook": r"\b(\w+) = (\{.*?\}|True)",
    "python": r"gvmlib\.calibrate|variance=\S.*?(?= in )|with_\w+\((?:\{.*?\}|[\d.]+)\)",
}


@pytest.fixture(params=CASES)
def case(request, tmp_path):
    table, epsilon, wanted = CASES[request.param]
    path = str(write(tmp_path, "a.csv", table))
    reading = {"asymmetric": "likelihood"} if request.param == "asymmetric" else {}
    return path, reading, epsilon, set(wanted.split())


def steps(text, spelling):
    """Return each piece of advice: the options of a sentence, with any that it "also" needs."""
    sentences = re.split(r"\. (?![^.]*\balso add\b)", text)
    found = (tuple(re.findall(ADVICE[spelling], sentence)) for sentence in sentences)
    return set(filter(None, found))


def assert_is_applied(name, value, inputs):
    """``value`` gives some sources their ε or their variance model."""
    for source, wanted in value.items():
        assert str(getattr(inputs.source(source), name)) == str(wanted)


def test_the_commands_advice_works(case, capsys):
    path, reading, epsilon, wanted = case
    flags = [word for name, value in reading.items() for word in (f"--{name}", value)]
    flags += [word for name, value in epsilon.items() for word in ("--epsilon", f"{name}={value}")]
    command = ["combine", path, *flags, "--toys", "20", "--test", "30"]
    assert main(command) == 0
    printed = " ".join(capsys.readouterr().out.split())
    report, _ = run_08(QUICK | reading | {"dataset": path, "epsilon": epsilon, FOR_THE_COMMAND: 1})
    advice = steps(f"{printed}. {text_of(report)}", "command")
    assert {name for step in advice for name, _ in step} >= wanted
    for step in advice:
        pasted = shlex.split(" ".join(f"--{name}{words}" for name, words in step))
        assert main([*command, *pasted, "--json"]) == 0, pasted
        found = json.loads(capsys.readouterr().out)
        for name, words in step:
            given = dict(word.split("=") for word in shlex.split(words))
            if name == "calibrate":
                assert found["calibrated"]["lower"] < found["value"]
            elif name == "epsilon":
                assert given and set(given) <= set(found["variance"])
            else:  # the JSON has the variance model of each source that has an ε
                assert given and all(found["variance"].get(s, given[s]) == given[s] for s in given)


def test_the_notebooks_advice_works(case):
    path, reading, epsilon, wanted = case
    parameters = QUICK | reading | {"dataset": path, "epsilon": epsilon}
    run, _ = run_08(parameters)
    opening = next(cell for cell in run.notebook.cells if cell.get("outputs"))
    opening.outputs = []  # which lists the parameters
    advice = steps(text_of(run), "notebook")
    assert {name for step in advice for name, _ in step} >= wanted
    assert " --" not in text_of(run) and "gvmlib.calibrate" not in text_of(run)
    for step in advice:
        pasted = {name: ast.literal_eval(value) for name, value in step}
        pasted["epsilon"] = epsilon | pasted.get("epsilon", {})
        _, names = run_08(parameters | pasted, until="answer.remedies")
        assert_is_applied("epsilon", pasted["epsilon"], names["data"])
        assert_is_applied("variance", pasted.get("variance", {}), names["data"])
        assert names["calibrated"] is not None or "calibrate" not in pasted


def load(path, epsilon, stat_model=None, **reading):
    inputs = gvm.load(path, **reading)
    if "stat" in epsilon:
        return inputs.with_uncertain_stat(epsilon["stat"], stat_model)
    return inputs.with_epsilon(epsilon)


def test_pythons_advice_works(case):
    path, reading, epsilon, wanted = case
    inputs = load(path, epsilon, **reading)
    result = gvm.fit(inputs)
    results = [result, result.test(30), nb.Answer(result).to_quote(), gvm.compare(inputs)]
    results += [gvm.leave_one_out(inputs), gvm.add_by_importance(inputs)]
    results += [gvm.scan(inputs, source.name, [0, 0.5]) for source in inputs.sources]
    correlated = [source.name for source in inputs.sources if source.variance == "shared"]
    results += [gvm.scan_correlation(inputs, name) for name in correlated]
    text = " ".join(note for each in results for note in each.notes)
    advice = steps(text.replace("(in a Source, variance=", "("), "python")
    assert all(re.search(name.replace("epsilon", "with_"), str(advice)) for name in wanted)
    for step in advice:
        more, models, stat_model = {}, {}, None
        for code in step:
            if code.startswith("variance={"):
                models = ast.literal_eval(code.removeprefix("variance="))
            elif code.startswith("variance="):
                stat_model = ast.literal_eval(code.removeprefix("variance="))
            elif code.startswith("with_"):
                method, _, argument = code.removesuffix(")").partition("(")
                value = ast.literal_eval(argument)
                more = {"with_epsilon": value, "with_uncertain_stat": {"stat": value}}[method]
        changed = load(path, epsilon | more, stat_model, variance=models, **reading)
        assert gvm.fit(changed).variances.keys() == (epsilon | more).keys()
        assert_is_applied(
            "variance", models | ({"stat": stat_model} if stat_model else {}), changed
        )
        if "gvmlib.calibrate" in step:
            assert np.isfinite(gvm.calibrate(gvm.fit(changed), 20).interval().upper)


def test_a_scan_through_no_correlation_advises_no_independent_variances():
    """Its first row could have them, but the source as given cannot."""
    inputs = gvm.example("top_mass_lhc").with_epsilon({"LHCbJES": 0.3})
    table = gvm.scan_correlation(inputs, "LHCbJES", [0, 1], scale=True)
    assert "variance=" not in " ".join(table.notes)


def test_a_report_refuses_impossible_toys_before_the_study(tmp_path, capsys):
    path = write(tmp_path, "a.csv", NO_TOYS)
    flags = ["--epsilon", "own one=0.4", "--calibrate", "--out", str(tmp_path / "out")]
    assert main(["report", str(path), *flags]) == 2
    printed = capsys.readouterr()
    assert "'bad'" in printed.err and "Running" not in printed.out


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
