"""Toys and calibrated intervals with several variances, beside earlier releases."""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import gvmlib as gvm

from .timing import EIGHT, TOP, Row, timed, verdict
from .toolkit import toolkit_toys

FIRST_RELEASE, LAST_RELEASE = "8a0e694", "23100d5"
ROOT = Path(__file__).parents[1]
CASES = {
    "b-JES, ε = 0.6": TOP.with_epsilon({"LHCbJES": 0.6}),
    "eight sources, ε = 0.3": TOP.with_epsilon(dict.fromkeys(EIGHT, 0.3)),
    "eight sources, ε = 0.6": TOP.with_epsilon(dict.fromkeys(EIGHT, 0.6)),
    "kaon mass, ε = 0.6": gvm.example("kaon_mass_pdg2026").with_uncertain_stat(0.6),
}
# Both versions run this, each in a new process, and so fit the same toys.
TIMER = """
import sys, time, gvmlib as gvm
top = gvm.example("top_mass_lhc").with_epsilon(dict.fromkeys(sys.argv[3:], float(sys.argv[2])))
kaon = gvm.example("kaon_mass_pdg2026").with_uncertain_stat(float(sys.argv[2]))
result = gvm.fit(top if sys.argv[3:] else kaon)
start = time.perf_counter()
toys = gvm.toys(result, int(sys.argv[1]), progress=False)
print(time.perf_counter() - start, toys.w.mean())
"""
ADVICE = ["combine", "top_mass_lhc", "--epsilon", "*=0.3", "--calibrate", "--json"]


def require_releases() -> None:
    """Stop before anything is timed, if git does not have the releases to compare with."""
    for commit in (FIRST_RELEASE, LAST_RELEASE):
        command = ["git", "cat-file", "-e", commit]
        if (
            not shutil.which("git")
            or subprocess.run(command, cwd=ROOT, capture_output=True).returncode
        ):
            sys.exit(
                f"make bench compares with release {commit}, which is not in this checkout's "
                "history. In a shallow clone, run `git fetch --unshallow`; a copy without git "
                "needs a clone."
            )


@contextmanager
def _release(commit: str) -> Iterator[Path]:
    archive = subprocess.check_output(["git", "archive", commit, "gvmlib", "data"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        yield Path(folder)


def _python(checkout: Path, *arguments: object) -> bytes:
    command, environment = [sys.executable, *map(str, arguments)], {"PYTHONPATH": str(checkout)}
    return subprocess.check_output(
        command, cwd=checkout, env=os.environ | environment, stderr=subprocess.DEVNULL
    )


def toy_rows() -> list[Row]:
    rows = []
    sizes, epsilons, sources = (16_000, 4_000, 200_000), (0.3, 0.6, 0.6), (EIGHT, EIGHT, ())
    with _release(FIRST_RELEASE) as release:
        for name, n, epsilon, names in zip(list(CASES)[1:], sizes, epsilons, sources, strict=True):
            (ours, w), (before, w_before) = (
                map(float, _python(each, "-c", TIMER, n, epsilon, *names).split())
                for each in (ROOT, release)
            )
            theirs, _ = toolkit_toys(gvm.fit(CASES[name]), 5)
            row = {"toys": name, "a second": round(n / ours), "release": round(n / before)}
            row |= {"ratio": round(before / ours, 1), "target": 4}
            row |= {
                "to toolkit": round(theirs * n / ours),
                "difference in mean w": abs(w - w_before),
            }
            rows.append(row | verdict(before / ours >= 4 and abs(w - w_before) < 1e-3))
    return rows


def advice_rows() -> list[Row]:
    """Time the whole command. The two draw the same toys, so their limits should all but agree."""
    with _release(LAST_RELEASE) as release:
        (ours, new), (before, old) = (
            timed(partial(_python, each, "-m", "gvmlib", *ADVICE)) for each in (ROOT, release)
        )
    new, old = (json.loads(text)["calibrated"] for text in (new, old))
    gap = max(abs(new[key] - old[key]) for key in ("lower", "upper"))
    row = {"time (s)": ours, "release (s)": before, "ratio": before / ours, "target": 4}
    row |= {"Monte Carlo error": new["error"], "release's": old["error"], "limits differ by": gap}
    return [
        row | verdict(before / ours >= 4 and new["error"] <= old["error"] and gap < old["error"])
    ]


def _interval(inputs: gvm.Combination) -> float:
    interval = gvm.calibrate(gvm.fit(inputs), progress=False).interval()
    return interval.error / interval.half_width


def calibration_rows() -> list[Row]:
    rows = []
    for name, target in {
        "b-JES, ε = 0.6": 1,
        "kaon mass, ε = 0.6": 5,
        "eight sources, ε = 0.3": 60,
    }.items():
        seconds, error = timed(partial(_interval, CASES[name]))
        row = {"interval": name, "time (s)": seconds, "target": target, "error": f"{error:.1%}"}
        rows.append(row | verdict(seconds <= target and error < 0.013))
    return rows
