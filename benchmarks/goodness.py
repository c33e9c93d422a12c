"""False alarms and power of the goodness of fit with one uncertain variance.

    python -m benchmarks.goodness [experiments]

Each experiment draws its own values and its own estimate of the variance, and is fitted as real
data would be. The paper's p-value stands beside the generalised one.
"""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import gvmlib as gvm
from gvmlib._base.checks import Array
from gvmlib._inputs.immutable import replace
from gvmlib._results.cautions import POOR_FIT
from gvmlib._results.fit import quoted_p_value
from gvmlib._results.toys import toy_model
from gvmlib._solver.toys import draw

from . import coverage
from .experiments import as_combination

OUTLIER = 5  # total errors, by which the first measurement is displaced
SCATTER = 2  # times what the errors allow
# The number of equal measurements, stat / syst, and ε.
LISTS = [
    (3, 0.0, 0.4),
    (30, 0.0, 0.25),
    (30, 0.0, 0.4),
    (3, 1.0, 0.25),
    (3, 1.0, 0.6),
    (30, 1.0, 0.25),
    (30, 1.0, 0.4),
    (30, 3.0, 0.6),
]
Change = Callable[[Array], Array]


def worlds() -> dict[str, gvm.Combination]:
    found = {}
    for n, ratio, epsilon in LISTS:
        source = gvm.Source("syst", [1] * n, "none", epsilon, "shared")
        found[f"{n}, stat / syst = {ratio:g}, ε = {epsilon}"] = gvm.Combination(
            [0] * n, [ratio] * n, [source]
        )
    for index, (kind, n, stat, _, epsilon) in enumerate(coverage.WORLDS):
        if kind == "shared":
            name = f"{n} correlated, stat / syst = {stat:g}, ε = {epsilon}"
            found[name] = coverage.world(coverage.FIRST_SEED + index)
    found["Top mass, b-JES, ε = 0.6"] = gvm.example("top_mass_lhc").with_epsilon({"LHCbJES": 0.6})
    return found


def p_values(inputs: gvm.Combination, change: Change, experiments: int, seed: int) -> Array:
    """Return the paper's, the generalised and the quoted p-value of each experiment."""
    truth = gvm.fit(inputs)
    model, epsilon = toy_model(truth)
    toys = draw(model, epsilon, np.ones_like(epsilon), experiments, np.random.default_rng(seed))
    rows = []
    for i in range(experiments):
        toy = as_combination(truth, toys, i)
        result = gvm.fit(replace(toy, values=change(toy.values)))
        rows.append([result.p_value, result.generalised_p_value, quoted_p_value(result)])
    return np.array(rows).T


def per_cent_below(level: float, paper: Array, generalised: Array, digits: int) -> str:
    return " / ".join(f"{100 * np.mean(p < level):.{digits}f}" for p in (paper, generalised))


def measure(experiments: int, seed: int, name: str) -> dict[str, Any]:
    inputs = worlds()[name]
    paper, generalised, quoted = p_values(inputs, lambda values: values, experiments, seed)
    row = {
        "world": name,
        "goes by": "generalised" if np.array_equal(quoted, generalised) else "paper's",
        "true, p < 5%": per_cent_below(0.05, paper, generalised, 1),
        "true, p < 1%": per_cent_below(POOR_FIT, paper, generalised, 1),
    }
    displacement = np.zeros(len(inputs.values))
    displacement[0] = OUTLIER * inputs.covariance[0, 0] ** 0.5
    faults: dict[str, Change] = {
        "outlier": lambda values: values + displacement,
        "scatter": lambda values: SCATTER * values,
    }
    for fault, change in faults.items():
        paper, generalised, _ = p_values(inputs, change, experiments // 6, seed)
        row[f"{fault}, p < 1%"] = per_cent_below(POOR_FIT, paper, generalised, 0)
    print(*row.values(), sep="\t", file=sys.stderr, flush=True)
    return row


def main(experiments: int = 6000) -> None:
    names = list(worlds())
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(partial(measure, experiments), range(len(names)), names))
    print("Per cent of experiments rejected, by the paper's p-value / by the generalised one")
    print(gvm.Table({key: [row[key] for row in rows] for key in rows[0]}).to_markdown())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
