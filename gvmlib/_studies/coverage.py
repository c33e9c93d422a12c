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
from .._results.toys import checked_count, toy_model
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

    Parameters
    ----------
    combination : Combination
        The true errors and their ε. Its values matter only in setting the size of relative errors.
    n : int
        The number of experiments.
    seed : int
        The same seed gives the same experiments, with or without toys of their own.
    cl : float or sequence of float
        The confidence levels. All are counted on the same experiments.
    inner : int
        Toys that each experiment draws from its own fit, for the methods "toy Bartlett" and "toy
        quantile". That takes about ``inner`` times as long. With 0 they are left out.
    calibrate : int
        The most toys for each simulated truth of the method "calibrated", the interval of
        ``gvmlib.calibrate``. With 0 it is left out. An experiment stops early once its verdict is
        clear. Take a few hundred: the largest of four noisy p-values is too large, so with only 40
        the 68.3% coverage comes out up to two points high.
    regularise : {"shift", "nearest"}
        How an uncertain source's invalid correlation matrix is regularised, as in ``fit``.
    progress : bool
        Whether a run that lasts over two seconds shows a bar.

    Returns
    -------
    Table
        A row for each ``test``, ``method`` and ``cl``, and ``observable`` if there are several. The
        methods "BLUE", "uncorrected" and "Bartlett" are always there. For the test "interval",
        ``coverage`` is the share of intervals that hold the truth. For "goodness of fit" it is the
        share with p > 1 − cl. Both should equal ``cl``, within the Monte Carlo ``error``.

    Examples
    --------
    An error that is uncertain by 50% makes BLUE's 95% interval cover 81% of the time.

    >>> one = Combination([0.0], [1.0]).with_uncertain_stat(0.5)
    >>> table = coverage(one, cl=0.95)
    >>> table["method"].tolist()
    ['BLUE', 'uncorrected', 'Bartlett']
    >>> blue, _, bartlett = table["coverage"].tolist()
    >>> 0.79 < blue < 0.83, 0.93 < bartlett < 0.96
    (True, True)
    """
    require(Combination, combination, "coverage")
    n = checked_count("the number of experiments", n)
    held = len(combination.values)  # numbers for each toy; an experiment's toys are drawn at once
    inner = checked_count("inner", inner, least=0, kept=held)
    calibrate = checked_count("calibrate", calibrate, least=0, kept=held)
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
