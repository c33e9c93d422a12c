"""How often the intervals contain the truth, and how often a true model passes the fit test."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import numbers, whole
from .._base.errors import require
from .._base.progress import bar
from .._base.table import Table, columns_of
from .._inputs.combination import Combination, observable_names
from .._inputs.immutable import replace
from .._results.cautions import on_asymmetry, on_toys
from .._results.fit import fit
from .._results.levels import ONE_SIGMA, critical_value
from .._results.toys import toy_model
from .._solver.toys import block_size
from .experiments import Experiments

Key = tuple[str, str, int | None]  # test, method, observable


def coverage(
    combination: Combination,
    n: int = 10_000,
    seed: int = 0,
    *,
    cl: ArrayLike = (ONE_SIGMA, 0.95),
    inner: int = 0,
    calibrate: int = 0,
    regularise: str = "shift",
    progress: bool = True,
) -> Table:
    """Count how often each method is right, in ``n`` experiments like ``combination``.

    The quoted shifts are taken as the true ones. Each experiment gets its own noisy estimates of
    the uncertain variances, and is analysed from those alone, its Bartlett factors included.

    Rows with ``test`` "interval" give the share of intervals at level ``cl`` that hold the truth.
    Those with "goodness of fit" give the share with p > 1 − cl. Both should equal ``cl``. The
    methods are "BLUE", "uncorrected" and "Bartlett". With ``inner`` toys for each experiment,
    "toy Bartlett" and "toy quantile" join them; that takes ``inner`` times as long. With
    ``calibrate`` toys for each simulated truth, so does "calibrated", the interval of
    ``gvmlib.calibrate``. Take a few hundred: the largest of four noisy p-values is too large, so
    with only 40 the 68.3% coverage comes out up to two points high.
    """
    require(Combination, combination, "coverage")
    n, inner = whole("the number of experiments", n, 2), whole("inner", inner, 0)
    calibrate = whole("calibrate", calibrate, 0)
    levels = np.atleast_1d(numbers("the confidence level", cl))
    for level in levels:
        critical_value(level)
    symmetric = replace(combination, plus=None, minus=None)
    model, epsilon = toy_model(fit(symmetric, regularise=regularise))
    # Separate streams, so that the experiments are the same with and without toys of their own.
    streams = np.random.default_rng(whole("the seed", seed, 0)).spawn(3)
    passed: dict[Key, Any] = defaultdict(float)
    failed = 0
    with bar(n, "experiments", progress) as shown:
        for start in range(0, n, step := min(model.batch, block_size(model))):
            lot = Experiments(model, epsilon, levels, min(step, n - start), streams[0])
            verdicts = lot.by_formula()
            if inner:
                verdicts |= lot.by_own_toys(inner, streams[1])
            if calibrate:
                verdicts["calibrated"] = lot.by_calibration(calibrate, streams[2])
            for method, passes in verdicts.items():
                for p, own in zip([*model.observables, None], passes, strict=False):
                    if p is not None or model.ndof:
                        test = "goodness of fit" if p is None else "interval"
                        passed[test, method, p] += own.sum(axis=1)
            failed += lot.failed
            shown.update(len(lot.q))
    rows = []
    for (test, method, p), counts in sorted(passed.items(), key=lambda item: item[0][2] is None):
        row: dict[str, Any] = {"test": test, "method": method}
        if len(model.observables) > 1:
            row["observable"] = "" if p is None else observable_names(combination)[p]
        for level, share in zip(levels, counts / n, strict=True):
            cautious = (share * n + 1) / (n + 2)  # keeps the error above 0 when all or none pass
            error = (cautious * (1 - cautious) / n) ** 0.5
            rows.append(row | {"cl": level, "coverage": share, "error": error})
    formats = dict.fromkeys(["cl", "coverage", "error"], ".3f")
    notes = on_toys(model, epsilon, failed) + on_asymmetry(combination, "coverage")
    return Table(columns_of(rows), f"Coverage in {n:,} experiments", notes, formats)
