"""Toys and calibrated intervals with several variances, where each toy needs a search."""

from functools import partial
from unittest import mock

import numpy as np

import gvmlib as gvm
from gvmlib._results.interval import Interval
from gvmlib._solver import calibration, refit

from .timing import EIGHT, TOP, Row, timed, verdict
from .toolkit import toolkit_toys

CASES = {
    "b-JES, ε = 0.6": TOP.with_epsilon({"LHCbJES": 0.6}),
    "eight sources, ε = 0.3": TOP.with_epsilon(dict.fromkeys(EIGHT, 0.3)),
    "eight sources, ε = 0.6": TOP.with_epsilon(dict.fromkeys(EIGHT, 0.6)),
    "25 sources, ε = 0.3": TOP.with_epsilon({source.name: 0.3 for source in TOP.sources}),
    "kaon mass, ε = 0.6": gvm.example("kaon_mass_pdg2026").with_uncertain_stat(0.6),
}
TOYS = {
    "eight sources, ε = 0.3": 16_000,
    "eight sources, ε = 0.6": 4_000,
    "kaon mass, ε = 0.6": 200_000,
}
MOST_SECONDS = {
    "b-JES, ε = 0.6": 1,
    "kaon mass, ε = 0.6": 5,
    "eight sources, ε = 0.3": 60,
    "25 sources, ε = 0.3": 60,
}


def toy_rows() -> list[Row]:
    rows = []
    for name, n in TOYS.items():
        result = gvm.fit(CASES[name])
        ours, _ = timed(partial(gvm.toys, result, n, progress=False))
        theirs, _ = toolkit_toys(result, 5)
        ratio = theirs * n / ours
        row = {"toys": name, "a second": round(n / ours), "ratio to the toolkit": round(ratio)}
        rows.append(row | {"target": 300} | verdict(ratio >= 300))
    return rows


def _interval(inputs: gvm.Combination, n: int = 10_000) -> Interval:
    return gvm.calibrate(gvm.fit(inputs), n, progress=False).interval()


def calibration_rows() -> list[Row]:
    rows = []
    for name, target in MOST_SECONDS.items():
        seconds, interval = timed(partial(_interval, CASES[name]))
        error = interval.error / interval.half_width
        row = {"interval": name, "time (s)": seconds, "target": target, "error": f"{error:.1%}"}
        rows.append(row | verdict(seconds <= target and error < 0.015))
    return rows


def hard_to_calibrate() -> gvm.Combination:
    """Return 20 measurements with a variance each, and a correlated source, all at ε = 0.6."""
    rng = np.random.default_rng(0)
    stat = rng.uniform(0.5, 1.5, 20)
    common = gvm.Source("common", rng.uniform(0.2, 0.6, 20), "full", 0.6)
    return gvm.Combination(rng.normal(10, stat), stat, [common]).with_uncertain_stat(0.6)


def shortcut_rows(n: int = 2_000) -> list[Row]:
    """Time a calibration with and without two shortcuts: the race, and the threshold's trend.

    Both draw the same toys, so their limits should differ by much less than the Monte Carlo error.
    """
    calibrate = partial(_interval, hard_to_calibrate(), n)
    seconds, quick = timed(calibrate)
    full_search = mock.patch.object(refit, "raced", refit._best)
    no_trend = mock.patch.object(calibration, "SHORT_WAY", 0)
    with full_search, no_trend:
        long_way, slow = timed(calibrate)
    ratio = long_way / seconds
    gap = max(abs(quick.lower - slow.lower), abs(quick.upper - slow.upper))
    row = {"toys": n, "time (s)": seconds, "without (s)": long_way, "ratio": ratio, "target": 5}
    row |= {"Monte Carlo error": quick.error, "without": slow.error, "limits differ by": gap}
    return [row | verdict(ratio >= 5 and gap < slow.error / 2)]
