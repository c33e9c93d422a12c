"""Toys with several variances, beside release 1.0 and the toolkit; and calibrated intervals."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from functools import partial
from pathlib import Path

import gvmlib as gvm

from .timing import EIGHT, TOP, Row, timed, verdict
from .toolkit import toolkit_toys

RELEASE = "8a0e694"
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
result = gvm.fit(gvm.load(sys.argv[1]))
start = time.perf_counter()
toys = gvm.toys(result, int(sys.argv[2]), progress=False)
print(time.perf_counter() - start, toys.w.mean())
"""


def _time_toys(checkout: Path, path: Path, n: int) -> list[float]:
    command = [sys.executable, "-c", TIMER, str(path), str(n)]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    return list(map(float, subprocess.check_output(command, cwd=checkout, env=environment).split()))


def toy_rows() -> list[Row]:
    rows = []
    archive = subprocess.check_output(["git", "archive", RELEASE, "gvmlib", "data"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        for name, n in zip(list(CASES)[1:], (16_000, 4_000, 200_000), strict=True):
            gvm.save(CASES[name], path := Path(folder, "case.yaml"))
            (ours, w), (before, w_before) = (
                _time_toys(each, path, n) for each in (ROOT, Path(folder))
            )
            theirs, _ = toolkit_toys(gvm.fit(CASES[name]), 5)
            row = {"toys": name, "a second": round(n / ours), "release": round(n / before)}
            row |= {
                "ratio": round(before / ours, 1),
                "target": 4,
                "to toolkit": round(theirs * n / ours),
            }
            row |= {"difference in mean w": abs(w - w_before)}
            rows.append(row | verdict(before / ours >= 4 and abs(w - w_before) < 1e-3))
    return rows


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
