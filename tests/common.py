"""Inputs and helpers that several test files use."""

import csv
import json
from pathlib import Path

import numpy as np
from scipy import stats

import gvmlib as gvm

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"  # other people's files; tests of them are skipped without it
EXPECTED = ROOT / "tests" / "expected"
TOP = gvm.example("top_mass_lhc")
DATASETS = {"top_mass": TOP, "with_outlier": TOP.with_measurement("NEW", 174.5, 0.4, 0.5)}
HARD_CASES = json.loads((EXPECTED / "hard_cases.json").read_text("utf-8"))
_ALL = SHARED / "expected" / "pdg2026_averages.json"
PDG = json.loads((_ALL if _ALL.exists() else EXPECTED / "pdg2026_sample.json").read_text())[
    "averages"
]
FALSE_ALARMS = 1e-4  # of one random assertion; so a test with several stays below 1 in 1,000
TABLE = """\
name,ATLAS,CMS,correlation,epsilon
value,172.71,172.52,,
stat,0.25,0.14,,
JES,0.30,-0.20,0.5,0.3
method,0.10,0.10,none,
"""
PAIR = gvm.Combination(
    [172.71, 172.52],
    [0.25, 0.14],
    [gvm.Source("JES", [0.3, -0.2], 0.5, 0.3), gvm.Source("method", [0.1, 0.1], "none")],
    ["ATLAS", "CMS"],
)
AWKWARD = ["<b>a&b</b>", "$x_1^$ 5%", "=1+1", "_a|*b*\\"]
SOURCES = [gvm.Source(name, [1, 2, 1, i], "full", 0.2) for i, name in enumerate(AWKWARD)]
INPUTS = gvm.Combination([0, 1, 2, 3], [1] * 4, SOURCES, AWKWARD, "$_<", name="<i>")


def expected_rows(name):
    return list(csv.DictReader((EXPECTED / name).read_text("utf-8").splitlines()))


def write(folder, name, content):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def hard_case(name, folder):
    return gvm.load(write(folder, "case.json", json.dumps(HARD_CASES[name]["combination"])))


def average(values, stat=1.0, syst=1.0, epsilon=0.5, **options):
    """Return measurements that each have an independently uncertain systematic error."""
    ones = np.ones(len(values))
    source = gvm.Source("syst", syst * ones, "none", epsilon, "independent")
    return gvm.Combination(values, stat * ones, [source], **options)


def answer(result):
    """Return what a user would quote: numbers with the values' unit, and numbers without."""
    pieces = np.ravel(result.interval().pieces)
    return np.array([result.value, *pieces]), np.array([result.q, result.b_mu, result.b_q])


def assert_within_chance(found, wanted, error):
    """Hold Monte Carlo results to their true values. All the comparisons share ``FALSE_ALARMS``.

    That allows 3.9 standard errors for one comparison, 4.4 for ten and 4.9 for a hundred.
    """
    pulls = (np.asarray(found) - wanted) / error
    limit = stats.norm.isf(FALSE_ALARMS / 2 / pulls.size)
    assert np.all(np.abs(pulls) < limit), f"the pulls {pulls.round(1)} exceed {limit:.1f}"


def assert_share(found, wanted, n):
    """Hold shares of ``n`` trials to their true values. Expect 50 or more of either outcome."""
    assert_within_chance(found, wanted, stats.binom.std(n, wanted) / n)


def has_note(result, words):
    return any(words in note for note in result.notes)
