"""Time and memory at a usual size, and at ten times that."""

import io
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import TypeVar

import numpy as np
import scipy.linalg

import gvmlib as gvm

from .timing import TOP, Row, timed, verdict

LONG = 3000  # measurements
T = TypeVar("T")


def many_toys(n: int) -> tuple[float, str, bool]:
    result = gvm.fit(TOP.with_epsilon({"LHCbJES": 0.3}))
    seconds, _ = timed(lambda: gvm.toys(result, n, progress=False))
    rng = np.random.default_rng(0)

    def only_draw() -> None:
        for _ in range(n // 8000):
            rng.standard_normal((15, 8000))
            rng.standard_gamma(0.25 / 0.3**2, 8000)

    return seconds, f"drawing the random numbers alone: {timed(only_draw)[0]:.2g} s", True


def many_measurements(n: int) -> tuple[float, str, bool]:
    """Sources alternate between full and none, and the first ten are uncertain."""
    rng, count = np.random.default_rng(0), n // 5
    stat, shifts = rng.uniform(0.5, 1.5, n), rng.normal(0.1, 0.1, (count, n))
    noise = [rng.normal(size=n if j % 2 else 1) * row for j, row in enumerate(shifts)]
    values = rng.normal(100, stat) + np.sum(noise, axis=0)

    def solve() -> gvm.Combination:
        sources = [
            gvm.Source(f"s{j}", row, ("full", "none")[j % 2], 0.3 * (j < 10))
            for j, row in enumerate(shifts)
        ]
        inputs = gvm.Combination(values, stat, sources)
        gvm.fit(inputs).interval()
        return inputs

    seconds, inputs = timed(solve, 3)
    routines = [np.linalg.cholesky, scipy.linalg.cholesky]
    unit = min(timed(lambda f=f: f(inputs.covariance), 15)[0] for f in routines)  # type: ignore[misc]
    remark = f"{count} sources; {seconds / unit:.0f} Cholesky factorisations"
    return seconds, remark + " (target 200)" * (n == 1000), n < 1000 or seconds / unit <= 200


def many_variances(n: int) -> tuple[float, str, bool]:
    rng = np.random.default_rng(0)
    values = rng.normal(0, 2**0.5, n) + 10 * (np.arange(n) < n // 10)
    inputs = gvm.Combination(
        values, [1] * n, [gvm.Source("s", [1] * n, "none", 0.3, "independent")]
    )
    return timed(lambda: gvm.fit(inputs).interval(), 3)[0], "a tenth of them outliers", True


def many_epsilons(n: int) -> tuple[float, str, bool]:
    """A list with an ε on each measurement. The long one is held to the time of a tenth of it."""

    def seconds(size: int) -> float:
        value, stat = _list(size, beside_stat=False).values()
        plain = gvm.Combination(value, stat)
        return timed(lambda: gvm.fit(plain.with_uncertain_stat(0.3)).summary(), 5)[0]

    whole, tenth = seconds(n), seconds(n // 10)
    peak = _megabytes(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    remark = f"{whole / tenth:.1f} times as long as {n // 10} (target 20, and 250 MB)"
    return whole, remark, whole < 20 * tenth and peak < 250


def _list(n: int, beside_stat: bool) -> dict[str, np.ndarray]:
    """Return the columns of a list that scatters as its errors say."""
    rng = np.random.default_rng(0)
    errors = {"stat": rng.uniform(0.5, 1.5, n)}
    if beside_stat:
        errors["syst"] = rng.uniform(0.5, 1.5, n)
    return {"value": rng.normal(100, np.linalg.norm([*errors.values()], axis=0)), **errors}


def _in_python(beside_stat: bool, variance: str) -> tuple[float, int]:
    """Return the time and peak memory of a fit with its summary, notes and budget."""
    value, stat, *syst = _list(LONG, beside_stat).values()

    def run() -> None:
        if syst:
            source = gvm.Source("syst", syst[0], "none", 0.25, variance)
            inputs = gvm.Combination(value, stat, [source])
        else:
            inputs = gvm.Combination(value, stat).with_uncertain_stat(0.25, variance)
        result = gvm.fit(inputs)
        print(result.summary(), result.notes, result.budget(), file=io.StringIO())

    return timed(run, 5)[0], resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _by_command(beside_stat: bool, variance: str) -> tuple[float, int]:
    source = "syst" if beside_stat else "stat"
    options = ["--epsilon", f"{source}=0.25", "--variance", f"{source}={variance}"]
    if beside_stat:
        options += ["--correlation", "syst=none"]
    return _command(_list(LONG, beside_stat), *options)


def _shared_rows() -> Iterator[Row]:
    """Hold a long list with one shared variance to the same list with independent ones."""
    for way, measure in (("fit", _in_python), ("combine", _by_command)):
        for kind, beside_stat in (("plain list", False), ("beside stat", True)):
            independent, _ = _alone(measure, beside_stat, "independent")
            seconds, peak = _alone(measure, beside_stat, "shared")
            ratio = seconds / independent
            remark = f"{ratio:.2f} of the time of independent variances (target 2, and 150 MB)"
            yield _row(f"{way}, shared, {kind}", LONG, seconds, peak, remark, ratio < 2, 150)


def _alone(work: Callable[..., T], *arguments: object) -> T:
    """Do some work in a new process, whose peak memory is then its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def _megabytes(peak: int) -> int:
    return round(peak * (1 if sys.platform == "darwin" else 1024) / 1e6)


def _row(work: str, size: int, seconds: float, peak: int, remark: str, met: bool, most: int) -> Row:
    megabytes = _megabytes(peak)
    row = {"work": work, "size": size, "time (s)": seconds, "peak memory (MB)": megabytes}
    return row | {"remark": remark} | verdict(met and megabytes < most)


def _measure(work: Callable[[int], tuple[float, str, bool]], size: int) -> Row:
    seconds, remark, met = work(size)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return _row(work.__name__.removeprefix("many_"), size, seconds, peak, remark, met, 500)


def _command(columns: dict[str, np.ndarray], *options: str) -> tuple[float, int]:
    """Return the time and peak memory of ``gvmlib combine`` on a list."""

    def run() -> int:
        command = [sys.executable, "-m", "gvmlib", "combine", str(path), *options]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        assert status == 0
        return usage.ru_maxrss

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "list.csv")
        rows = np.transpose([*columns.values()])
        np.savetxt(path, rows, "%.4f", ",", header=",".join(columns), comments="")
        return timed(run, 5)


def scaling_rows() -> list[Row]:
    rows = []
    for work, size in (
        (many_toys, 10**6),
        (many_measurements, 100),
        (many_variances, 20),
        (many_epsilons, 300),
    ):
        rows += [_alone(_measure, work, size * factor) for factor in (1, 10)]
    short, long = (_command(_list(n, beside_stat=False)) for n in (300, LONG))
    remark = f"{long[0] / short[0]:.1f} times as long (target 4, and 250 MB)"
    rows.append(_row("combine, plain list", 300, *short, "", True, 250))
    rows.append(_row("combine, plain list", LONG, *long, remark, long[0] < 4 * short[0], 250))
    return [*rows, *_shared_rows()]
