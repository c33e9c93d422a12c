"""How often the intervals contain the truth, and how often a true model passes the fit test."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtr

from .._base.checks import Array, numbers, whole
from .._base.errors import require
from .._base.progress import bar
from .._base.table import Table, columns_of
from .._inputs.combination import Combination, observable_names
from .._results.cautions import on_toys
from .._results.fit import fit
from .._results.levels import ONE_SIGMA, critical_value
from .._results.toys import toy_model
from .._solver.bartlett import factors
from .._solver.model import Model
from .._solver.toys import block_size, draw, refit

Key = tuple[str, str, int | None]  # test, method, observable


def coverage(
    combination: Combination,
    n: int = 10_000,
    seed: int = 0,
    *,
    cl: ArrayLike = (ONE_SIGMA, 0.95),
    inner: int = 0,
    regularise: str = "shift",
    progress: bool = True,
) -> Table:
    """Count how often each method is right, in ``n`` experiments like ``combination``.

    The quoted shifts are taken as the true ones. Each experiment gets its own noisy estimates of
    the uncertain variances, and is analysed from those alone, its Bartlett factors included.

    Rows with ``test`` "interval" give the share of intervals at level ``cl`` that hold the truth.
    Those with "goodness of fit" give the share with p > 1 − cl. Both should equal ``cl``. The
    methods are "BLUE", "uncorrected" and "Bartlett". With ``inner`` toys for each experiment,
    "toy Bartlett" and "toy quantile" join them; that takes ``inner`` times as long.
    """
    require(Combination, combination, "coverage")
    n, inner = whole("the number of experiments", n, 2), whole("inner", inner, 0)
    levels = np.atleast_1d(numbers("the confidence level", cl))
    for level in levels:
        critical_value(level)
    model, epsilon = toy_model(fit(combination, regularise=regularise))
    # Two streams, so that the experiments are the same with and without inner toys.
    streams = np.random.default_rng(whole("the seed", seed, 0)).spawn(2)
    passed: dict[Key, Any] = defaultdict(float)
    failures: list[int] = []
    with bar(n, "experiments", progress) as shown:
        for start in range(0, n, step := min(model.batch, block_size(model))):
            count = min(step, n - start)
            for key, passes in _experiments(
                model, epsilon, count, inner, levels, streams, failures
            ):
                passed[key] += passes.sum(axis=1)
            shown.update(count)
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
    notes = on_toys(model, epsilon, sum(failures))
    return Table(columns_of(rows), f"Coverage in {n:,} experiments", notes, formats)


def _experiments(
    model: Model,
    epsilon: Array,
    n: int,
    inner: int,
    levels: Array,
    streams: list[np.random.Generator],
    failures: list[int],
) -> Iterator[tuple[Key, Array]]:
    """Draw and analyse ``n`` experiments, whose truth is 0. Yield what passes, as (levels, n)."""
    problems = draw(model, epsilon, np.ones_like(epsilon), n, streams[0])
    best, (w, q, failed) = refit(problems)
    failures.append(failed)
    analytic = factors(model, epsilon, problems.variance(best.growth))
    linear = model.linear(problems.v, problems.data, model.observables)
    blue_w = linear.value**2 / np.einsum("ppb->pb", linear.covariance())
    ndof = max(model.ndof, 1)
    statistics = {
        "BLUE": (blue_w, linear.chi2),
        "uncorrected": (w, q),
        "Bartlett": (w / (1 + analytic.b_mu), q / (1 + analytic.b_q / ndof)),
    }
    # For each method: the probability, by its lights, of a smaller w (P rows) and q (one row).
    below = {key: np.vstack([chdtr(1, x), chdtr(ndof, y)]) for key, (x, y) in statistics.items()}
    passes = {key: share[:, None] <= levels[:, None] for key, share in below.items()}
    if inner:
        seen, nested = np.vstack([w, q]), []
        for cut in range(0, n, step := max(1, block_size(model) // inner)):
            truth = analytic.unbiased[:, cut : cut + step]
            _, (toy_w, toy_q, failed) = refit(draw(model, epsilon, truth, inner, streams[1]))
            failures.append(failed)
            own = np.vstack([toy_w, toy_q]).reshape(len(seen), -1, inner)
            nested.append([own.mean(axis=2), (own < seen[:, cut : cut + step, None]).sum(axis=2)])
        mean, rank = np.concatenate(nested, axis=-1)
        degrees = np.array([[1]] * len(w) + [[ndof]])
        scaled = chdtr(degrees, degrees * seen / np.fmax(mean, 1e-300))
        passes["toy Bartlett"] = scaled[:, None] <= levels[:, None]
        # A rank among the inner toys is uniform if they are calibrated, however few they are.
        passes["toy quantile"] = np.clip(levels[:, None] * (inner + 1) - rank[:, None], 0, 1)
    for method, verdicts in passes.items():
        yield from ((("interval", method, p), verdicts[p]) for p in model.observables)
        if model.ndof:
            yield ("goodness of fit", method, None), verdicts[-1]
