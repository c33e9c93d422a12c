"""What the benchmarks of speed share."""

import statistics
import time
from collections.abc import Callable
from typing import Any

import gvmlib as gvm
from gvmlib import notebook as nb

TOP = gvm.example("top_mass_lhc")
EIGHT = nb.largest(TOP, 8)
Row = dict[str, Any]


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """Return the median time of some runs, and the last one's result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def verdict(met: bool) -> Row:
    return {"met": "yes" if met else "NO"}
