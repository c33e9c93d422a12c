"""How often a true model is rejected, far in the tails: by its goodness of fit, and by a test.

python -m benchmarks.tails [experiments]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import gvmlib as gvm
from gvmlib import notebook as nb

THREE_SIGMA = 0.9973002
# The variances, the number of measurements, stat / syst, and ε.
WORLDS = [
    ("independent", 2, 0.0, 0.25),
    ("independent", 2, 0.0, 0.4),
    ("independent", 3, 0.0, 0.4),
    ("independent", 3, 1.0, 0.4),
    ("independent", 10, 0.0, 0.4),
    ("shared", 3, 0.0, 0.4),
    ("shared", 30, 0.0, 0.4),
    ("shared", 30, 1.0, 0.4),
]


def measure(experiments: int, world: tuple[str, int, float, float]) -> dict[str, Any]:
    variance, n, ratio, epsilon = world
    source = gvm.Source("syst", [1] * n, "none", epsilon, variance)
    inputs = gvm.Combination([0] * n, [ratio] * n, [source])
    many = gvm.coverage(inputs, experiments, cl=[0.99, THREE_SIGMA], progress=False)
    nested = gvm.coverage(inputs, experiments // 10, cl=0.99, inner=199, progress=False)
    rates = {
        "poor fit, Bartlett": many.where(test="goodness of fit", method="Bartlett", cl=0.99),
        "poor fit, toys": nested.where(test="goodness of fit", method="toy quantile"),
        "3σ, Bartlett": many.where(test="interval", method="Bartlett", cl=THREE_SIGMA),
    }
    row: dict[str, Any] = {"variances": variance, "N": n, "stat/syst": ratio, "epsilon": epsilon}
    return row | {name: 100 * (1 - rows["coverage"].item()) for name, rows in rates.items()}


def main(experiments: int = 100_000) -> None:
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(partial(measure, experiments), WORLDS))
    print(
        nb.table(
            rows, "Per cent of experiments rejected: 1 and 0.27 are right", ".2f"
        ).to_markdown()
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
