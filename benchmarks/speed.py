"""Time gvmlib beside the authors' toolkit, gvm-combinations 0.1.0, and at larger sizes.

    python -m benchmarks.speed [--slow]

Both programs start from inputs that are already in memory. The exit status is 1 if an answer
disagrees or a target is missed.
"""

import argparse
import dataclasses
import resource
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np
import scipy.linalg

import gvmlib as gvm
from gvmlib._base.table import columns_of
from gvmlib._inputs.source import correlation_matrix
from gvmlib._solver.toys import draw, refit

TOP = gvm.example("top_mass_lhc")
EIGHT = list(gvm.blue(TOP).breakdown)[1:9]
EPSILONS = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
AGREEMENT = 0.003  # GeV: the toolkit's own accuracy
Row = dict[str, Any]


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """Return the median time of some runs, and the last one's result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def toolkit_inputs(epsilon: dict[str, float]) -> Any:
    from gvm_combinations import InputData

    return InputData(
        name="top",
        n_meas=len(TOP.values),
        n_syst=len(TOP.sources),
        labels=list(TOP.labels),
        measurements=dict(zip(TOP.labels, TOP.values.tolist(), strict=True)),
        V_stat=np.diag(TOP.stat**2),
        syst={source.name: source.shifts.copy() for source in TOP.sources},
        corr={source.name: correlation_matrix(source).copy() for source in TOP.sources},
        eoe_type={source.name: "dependent" for source in TOP.sources},
        uncertain_systematics=dict(epsilon),
    )


def toolkit_interval(inputs: Any) -> list[float]:
    from gvm_combinations import GVMCombination

    combination = GVMCombination(inputs)
    return [combination.fit().mu, *combination.confidence_interval()[:2]]


def compared(work: str, ours: float, theirs: float, target: int, gap: float, allowed: float) -> Row:
    row = {"work": work, "gvmlib (s)": ours, "toolkit (s)": theirs, "ratio": round(theirs / ours)}
    met = theirs / ours >= target and gap <= allowed
    return row | {"target": target, "largest difference": gap, "met": "yes" if met else "NO"}


def scan_row() -> Row:
    ours, table = timed(lambda: gvm.scan(TOP, EIGHT, EPSILONS), 9)
    inputs = [toolkit_inputs({name: epsilon}) for name in EIGHT for epsilon in EPSILONS]
    theirs, answers = timed(lambda: [toolkit_interval(each) for each in inputs])
    gap = np.abs(np.transpose([table[key] for key in ("value", "lower", "upper")]) - answers).max()
    return compared("scan of 8 sources × 6 ε", ours, theirs, 200, gap, AGREEMENT)


def together_row(names: list[str], target: int) -> Row:
    epsilon = dict.fromkeys(names, 0.3)

    def solve() -> list[float]:
        result = gvm.fit(TOP.with_epsilon(epsilon))
        return [result.value, *result.interval().pieces[0]]

    ours, answer = timed(solve, 9)
    inputs = toolkit_inputs(epsilon)
    theirs, other = timed(lambda: toolkit_interval(inputs))
    gap = np.abs(np.subtract(answer, other)).max()
    return compared(f"{len(names)} uncertain at once", ours, theirs, target, gap, AGREEMENT)


def toys_row(n: int = 1_000_000, sample: int = 300) -> Row:
    """Only the toolkit's two fits are timed: not its set-up, and not the drawing of the toys."""
    from gvm_combinations import GVMCombination

    result = gvm.fit(TOP.with_epsilon({"LHCbJES": 0.3}))
    ours, _ = timed(lambda: gvm.toys(result, n, progress=False), 3)
    model, epsilon = result._maximum.model, result._maximum.epsilon
    toys = draw(model, epsilon, result._maximum.factors.unbiased, sample, np.random.default_rng(1))
    w, v = refit(toys)[1][0][0], toys.v[0]
    base, theirs, gap = toolkit_inputs({"LHCbJES": 0.3}), 0.0, 0.0
    for i in range(sample):  # the toolkit has v = 1, so a toy's v goes into its shifts
        values = dict(
            zip(TOP.labels, result.value + toys.data[:, i] * result._setup.sigma, strict=True)
        )
        shifts = base.syst | {"LHCbJES": base.syst["LHCbJES"] * v[i] ** 0.5}
        toy = GVMCombination(dataclasses.replace(base, measurements=values, syst=shifts))
        start = time.perf_counter()
        free, fixed = toy.fit(), toy.fit(fixed={"mu": result.value}, update=False)
        theirs += time.perf_counter() - start
        gap = max(gap, abs(2 * (fixed.nll - free.nll) - w[i]))
    return compared(
        "a million toys, b-JES (difference in w)", ours, theirs * n / sample, 1000, gap, 0.01
    )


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


def _measure(work: Callable[[int], tuple[float, str, bool]], size: int) -> Row:
    seconds, remark, met = work(size)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    row = {"work": work.__name__.removeprefix("many_"), "size": size, "time (s)": seconds}
    met = met and peak < 500e6
    return row | {
        "peak memory (MB)": round(peak / 1e6),
        "remark": remark,
        "met": "yes" if met else "NO",
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--slow", action="store_true", help="add all 25 sources: several minutes")
    slow = parser.parse_args().slow
    sizes = []
    for work, size in ((many_toys, 10**6), (many_measurements, 100), (many_variances, 20)):
        for factor in (1, 10):  # each in a new process, whose peak memory is then its own
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                sizes.append(pool.submit(_measure, work, size * factor).result())
    print(gvm.Table(columns_of(sizes), "At a usual size, and at ten times that"), flush=True)
    with warnings.catch_warnings(action="ignore"):  # the toolkit warns of each regularisation
        rows = [scan_row(), together_row(EIGHT, 300), toys_row()]
        rows += [together_row([source.name for source in TOP.sources], 1000)] if slow else []
    print(gvm.Table(columns_of(rows), "\nBeside gvm-combinations 0.1.0".strip()))
    return int(any(row["met"] == "NO" for row in sizes + rows))


if __name__ == "__main__":
    sys.exit(main())
