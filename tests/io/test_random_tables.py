"""Random combinations, written in random ways, come back as they were or are refused."""

import numpy as np
import pytest

import gvmlib as gvm

from ..common import write

# Each way to write an error: what follows its name, and the number for an error e of a value x.
SCALES = [
    *[("", lambda e, x: e)] * 12,
    *[(end, lambda e, x: e) for end in (" [GeV]", " (1σ)", " (68% CL)", " (abs)")],
    *[(end, lambda e, x: 100 * e / x) for end in ("%", " (%)", " in percent", "_pct", " [rel. %]")],
    (" (‰)", lambda e, x: 1000 * e / x),
    (" (rel.)", lambda e, x: e / x),
    *[(end, lambda e, x: 2 * e) for end in (" (k=2)", " (2 sigma)", " (expanded)")],
    (" (95% C.L.)", lambda e, x: 1.959963985 * e),
    *[(end, lambda e, x: 1000 * e) for end in (" [MeV]", "_MeV", " (x1000)")],
]
STATS = ["stat", "Stat.", "Error (stat)", "statistical uncertainty", "σ_stat"]
SOURCES = ["JES", "lumi", "PDF", "syst", "Error (sys)", "method", "JER (flavour)", "b-tag"]


def random_rows(rng):
    """Return a table's rows, with the measurements across the top, and what they stand for."""

    def pick(options):
        return options[rng.integers(len(options))]

    def texts(numbers):
        return [f"{x:#.10g}" for x in numbers]

    n = int(rng.integers(1, 6))
    values, stat = rng.uniform(50, 150, n).round(2), rng.uniform(0.5, 3, n).round(2)
    covariance, rows = np.diag(stat**2), []
    names = rng.choice(SOURCES, rng.integers(0, 4), replace=False).tolist()
    head = pick(["value", "Result", "x", "estimate", "Measured value"]) + " (GeV)"
    if rng.random() < 0.2:
        cells = [f"{x:.2f} ± {e:.2f} (stat)" for x, e in zip(values, stat, strict=True)]
        rows.append([head, *cells, ""])
    else:
        (end, scaled), name = pick(SCALES), pick(STATS + ([] if names else ["u", "error", "σ"]))
        rows += [[head, *texts(values), ""], [name + end, *texts(scaled(stat, values)), ""]]
    under_percent = bool(names) and rng.random() < 0.15
    if under_percent:
        rows.append([pick(["Systematics [%]", "Uncertainties in per cent"]), *[""] * (n + 1)])
    for name in names:
        shifts, rho = rng.normal(0, 2, n).round(2), pick([0.0, 1.0, 0.4])
        covariance = covariance + np.outer(shifts, shifts) * np.where(np.eye(n), 1, rho)
        end, scaled = ("", lambda e, x: 100 * e / x) if under_percent else pick(SCALES)
        word = pick({0.0: ["none", "0", "uncorrelated"], 1.0: ["full", "1"], 0.4: ["0.4"]}[rho])
        sides = pick([[""]] * 6 + [[" +", " -"], [" up", " down"]])
        for sign, side in zip((1, -1), sides, strict=False):
            rows.append([name + side + end, *texts(sign * scaled(shifts, values)), word])
    if names and rng.random() < 0.3:
        total = [f"{x:.2f}" for x in np.sqrt(covariance.diagonal())]
        rows.append([pick(["total", "Total error"]) + " (abs)", *total, ""])
    extras = {"year": rng.integers(1990, 2025, n), "N events": rng.integers(5, 500, n)}
    extras["technique"] = [pick(["IDMS", "fit"]) for _ in range(n)]
    for name in rng.choice(list(extras), rng.integers(0, 3), replace=False):
        rows.insert(pick([0, len(rows)]), [str(name), *map(str, extras[name]), ""])
    labels = [pick(["Lab ", "#", "run-"]) + str(i) for i in range(n)]
    header = [pick(["name", "lab", "Experiment"]), *labels, pick(["correlation", "Corr", "ρ"])]
    return [header, *rows], values, covariance


def random_file(rng, rows):
    """Return a file's name and text."""
    if rng.random() < 0.5:
        rows = list(zip(*rows, strict=True))
    form = rng.choice([",", ";", "\t", "tex", "md"])
    if form == "tex":
        body = " \\\\\n".join(" & ".join(row) for row in rows).replace("±", r"$\pm$")
        body = body.replace("%", r"\%").replace("#", r"\#").replace("_", r"\_")
        return "t.tex", "\\begin{tabular}{ll}\n\\hline\n" + body + "\n\\end{tabular}"
    if form == "md":
        lines = ["| " + " | ".join(row) + " |" for row in rows]
        return "t.md", "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])
    if form == ";":
        rows = [
            [c.replace(".", ",") if c.lstrip("-")[:1].isdigit() else c for c in r] for r in rows
        ]
    return "t.csv", "\n".join(map(str(form).join, rows))


@pytest.mark.parametrize("first", range(0, 1000, 250))
def test_the_same_covariance_or_a_refusal(first, tmp_path):
    read = 0
    for seed in range(first, first + 250):
        rng = np.random.default_rng(seed)
        rows, values, covariance = random_rows(rng)
        name, text = random_file(rng, rows)
        try:
            inputs = gvm.load(write(tmp_path, name, text))
        except gvm.InputError:
            continue
        read += 1
        np.testing.assert_allclose(inputs.values, values, err_msg=text)
        np.testing.assert_allclose(inputs.covariance, covariance, atol=1e-6, err_msg=text)
    assert read > 150  # and the pins hold each table that the release read
