"""Measure the coverage and the width of the calibrated interval, beside the Bartlett interval's.

    python -m benchmarks.coverage [experiments] [first seed] [worlds]

Each world is drawn from its seed. None was used in choosing the construction: that was done on
lists with equal, or evenly graded, errors. Each experiment is analysed from its own data alone.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import gvmlib as gvm
from gvmlib import notebook as nb
from gvmlib._results.levels import ONE_SIGMA
from gvmlib._results.toys import toy_model
from gvmlib._solver.toys import draw

from .experiments import as_combination

AIMS = {ONE_SIGMA: (-0.02, 0.06), 0.95: (-0.01, 0.06)}  # how far coverage may lie from the level
FIRST_SEED = 2400
# The variances, the number of measurements, stat / syst, whether their errors are equal, and ε.
WORLDS = [
    ("top mass", 15, None, False, 0.6),
    ("top mass", 15, None, False, 0.3),
    ("mixed", 8, 0.3, False, 0.6),
    ("mixed", 5, 0.0, False, 0.5),
    ("mixed", 3, 0.7, True, 0.6),
    ("mixed", 4, 0.4, False, 0.3),
    ("two observables", 5, 0.3, False, 0.6),
    ("two observables", 4, 0.8, True, 0.4),
    ("independent", 10, 0.1, False, 0.6),
    ("independent", 9, 0.0, True, 0.6),
    ("independent", 7, 0.6, False, 0.5),
    ("independent", 6, 0.25, True, 0.4),
    ("independent", 5, 1.5, False, 0.6),
    ("independent", 5, 0.0, False, 0.2),
    ("independent", 3, 0.0, False, 0.6),
    ("independent", 3, 0.9, True, 0.6),
    ("independent", 2, 0.4, False, 0.6),
    ("independent", 1, 0.0, True, 0.6),
    ("independent", 1, 0.7, True, 0.5),
    ("three shared", 6, 0.3, False, 0.6),
    ("three shared", 3, 0.1, False, 0.4),
    ("shared", 10, 0.1, False, 0.6),
    ("shared", 5, 0.0, True, 0.6),
    ("shared", 2, 0.5, False, 0.6),
    ("top mass, all", 15, None, False, 0.3),
]


def world(seed: int) -> gvm.Combination:
    kind, n, ratio, equal, epsilon = WORLDS[seed % len(WORLDS)]
    if ratio is None:
        top = gvm.example("top_mass_lhc")
        return top.with_epsilon(
            dict.fromkeys(nb.largest(top, 8 if kind == "top mass" else 25), epsilon)
        )
    rng = np.random.default_rng(seed)

    def sizes() -> np.ndarray:
        return np.ones(n) if equal else 3 ** rng.uniform(-1, 1, n)

    def shared(name: str, scale: float = 1.0) -> gvm.Source:
        return gvm.Source(name, scale * sizes(), rng.uniform(0.1, 0.9), epsilon)

    own = gvm.Source("own", sizes(), "none", epsilon, "independent")
    sources = {
        "independent": [own],
        "shared": [shared("a")],
        "three shared": [shared("a"), shared("b"), gvm.Source("c", sizes(), "full", epsilon)],
        "mixed": [own, gvm.Source("a", 0.6 * sizes(), "full", epsilon)],
        "two observables": [own, shared("a", 0.6)],
    }[kind]
    observables = ["XY"[i % 2] for i in range(n)] if kind == "two observables" else None
    return gvm.Combination(np.zeros(n), ratio * sizes(), sources, observables=observables)


def width_ratios(inputs: gvm.Combination, seed: int, experiments: int) -> np.ndarray:
    """Return the median of the calibrated half-width over the Bartlett one, at each level."""
    truth = gvm.fit(inputs)
    model, epsilon = toy_model(truth)
    toys = draw(model, epsilon, np.ones_like(epsilon), experiments, np.random.default_rng(seed))
    ratios = []
    for i in range(experiments):
        result = gvm.fit(as_combination(truth, toys, i))[truth.observables[0]]
        calibrated = gvm.calibrate(result, 400, seed + i, progress=False)
        ratios.append(
            [calibrated.interval(cl).half_width / result.interval(cl).half_width for cl in AIMS]
        )
    return np.median(ratios, axis=0)


def measure(experiments: int, seed: int) -> dict[str, Any]:
    kind, n, ratio, equal, epsilon = WORLDS[seed % len(WORLDS)]
    inputs, slow = world(seed), kind not in ("independent", "shared")  # each toy is a search
    count, inner = (experiments * 2 // 5, 160) if slow else (experiments, 320)
    found = gvm.coverage(inputs, count, seed, calibrate=inner, progress=False).where(
        test="interval"
    )
    row: dict[str, Any] = {"variances": kind, "N": n, "stat/syst": ratio}
    row |= {"errors": "equal" if equal else "unequal", "ε": epsilon, "experiments": count}
    missed = []
    widths = width_ratios(inputs, seed, 5 if slow else 11)
    for (cl, (below, above)), width in zip(AIMS.items(), widths, strict=True):
        shares = {m: found.where(method=m, cl=cl)["coverage"] for m in ("Bartlett", "calibrated")}
        for method, share in shares.items():
            row[f"{method} {cl:.1%}"] = " / ".join(f"{100 * x:.1f}" for x in share)
        row[f"width {cl:.1%}"] = f"{width:.2f}"
        if shares["calibrated"].min() < cl + below or shares["calibrated"].max() > cl + above:
            missed.append(f"{cl:.1%}")
    print(*row.values(), sep="\t", file=sys.stderr, flush=True)
    return row | {"missed": ", ".join(missed)}


def main(experiments: int = 4000, first: int = FIRST_SEED, worlds: int = len(WORLDS)) -> None:
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(partial(measure, experiments), range(first, first + worlds)))
    print(gvm.Table({key: [row[key] for row in rows] for key in rows[0]}).to_markdown())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
