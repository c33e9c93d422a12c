"""How often the intervals contain the truth, and how often a true model passes the fit test."""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtr

from .._base.checks import Array, numbers, whole
from .._base.errors import require
from .._base.progress import bar
from .._base.table import Table, columns_of
from .._inputs.combination import Combination, observable_names
from .._results.cautions import on_asymmetry, on_toys
from .._results.fit import fit
from .._results.levels import ONE_SIGMA, critical_value
from .._results.toys import toy_model
from .._solver.bartlett import factors
from .._solver.calibration import ladder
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
    ``gvmlib.calibrate``. A hundred are plenty: an experiment counts by its rank among its toys.
    """
    require(Combination, combination, "coverage")
    n, inner = whole("the number of experiments", n, 2), whole("inner", inner, 0)
    calibrate = whole("calibrate", calibrate, 0)
    levels = np.atleast_1d(numbers("the confidence level", cl))
    for level in levels:
        critical_value(level)
    model, epsilon = toy_model(fit(combination, regularise=regularise))
    # Separate streams, so that the experiments are the same with and without toys of their own.
    streams = np.random.default_rng(whole("the seed", seed, 0)).spawn(3)
    passed: dict[Key, Any] = defaultdict(float)
    failed = 0
    with bar(n, "experiments", progress) as shown:
        for start in range(0, n, step := min(model.batch, block_size(model))):
            lot = _Experiments(model, epsilon, levels, min(step, n - start), streams[0])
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


class _Experiments:
    """A lot of experiments whose truth is 0, each to be analysed from its own data alone.

    A method's verdicts have a row for each observable, and then one for the goodness of fit if it
    tests that. Each row is (levels, experiments), and says how far each passes.
    """

    def __init__(
        self, model: Model, epsilon: Array, levels: Array, n: int, rng: np.random.Generator
    ) -> None:
        self.model, self.epsilon, self.levels = model, epsilon, levels[:, None]
        self.problems = draw(model, epsilon, np.ones_like(epsilon), n, rng)
        self.fits, (self.w, self.q, self.failed) = refit(self.problems)
        self.analytic = factors(model, epsilon, self.problems.variance(self.fits[0].growth))
        self.degrees = np.array([[1]] * len(self.w) + [[max(model.ndof, 1)]])

    def by_formula(self) -> dict[str, Array]:
        linear = self.model.linear(self.problems.v, self.problems.data, self.model.observables)
        blue_w = linear.value**2 / np.einsum("ppb->pb", linear.covariance())
        seen, b = np.vstack([self.w, self.q]), np.vstack([self.analytic.b_mu, self.analytic.b_q])
        return {
            "BLUE": self._as_chi2(np.vstack([blue_w, linear.chi2])),
            "uncorrected": self._as_chi2(seen),
            "Bartlett": self._as_chi2(seen / (1 + b / self.degrees)),
        }

    def by_own_toys(self, inner: int, rng: np.random.Generator) -> dict[str, Array]:
        seen = np.vstack([self.w, self.q])
        mean, rank = self._among_toys(seen, self.analytic.unbiased, inner, rng)
        return {
            "toy Bartlett": self._as_chi2(self.degrees * seen / np.fmax(mean, 1e-300)),
            "toy quantile": self._as_rank(rank, inner),
        }

    def by_calibration(self, inner: int, rng: np.random.Generator) -> Array:
        ranks = []
        for p, fixed in enumerate(self.fits[1:]):
            seed = rng.integers(2**63)  # the rungs share their random numbers
            on_rungs = [
                self._among_toys(self.w[[p]], truth, inner, np.random.default_rng(seed), p)[1][0]
                for truth in ladder(self.model, self.epsilon, self.problems.variance(fixed.growth))
            ]
            ranks.append(np.min(on_rungs, axis=0))
        return self._as_rank(np.array(ranks), inner)

    def _among_toys(
        self,
        seen: Array,
        truth: Array,
        inner: int,
        rng: np.random.Generator,
        only: int | None = None,
    ) -> Array:
        """Return the mean of each experiment's toys, and how many lie below what was ``seen``."""
        found, step = [], max(1, block_size(self.model) // inner)
        for cut in range(0, len(self.q), step):
            toys = draw(self.model, self.epsilon, truth[:, cut : cut + step], inner, rng)
            w, q, failed = refit(toys, only=only)[1]
            self.failed += failed
            own = np.vstack([w, q])[: len(seen)].reshape(len(seen), -1, inner)
            found.append([own.mean(axis=2), (own < seen[:, cut : cut + step, None]).sum(axis=2)])
        return np.concatenate(found, axis=-1)

    def _as_chi2(self, statistics: Array) -> Array:
        return chdtr(self.degrees, statistics)[:, None] <= self.levels

    def _as_rank(self, rank: Array, inner: int) -> Array:
        """A rank among the toys is uniform if they are calibrated, however few they are."""
        return np.clip(self.levels * (inner + 1) - rank[:, None], 0, 1)
