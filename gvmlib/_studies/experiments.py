"""Simulated experiments, and each method's verdict on them."""

import numpy as np
from scipy.special import chdtr

from .._base.checks import Array
from .._solver.bartlett import factors
from .._solver.calibration import RUNGS, ladder
from .._solver.model import Model
from .._solver.refit import refit
from .._solver.toys import block_size, draw

FIRST_TOYS = 20


class Experiments:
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

    def by_calibration(self, most: int, rng: np.random.Generator) -> Array:
        return np.array([self._calibrated(p, most, rng) for p in self.model.observables])

    def _calibrated(self, p: int, most: int, rng: np.random.Generator) -> Array:
        """Double each experiment's toys, up to ``most``, while its verdict is still in doubt."""
        truths = ladder(self.model, self.epsilon, self.problems.variance(self.fits[1 + p].growth))
        below, drawn = np.zeros((len(RUNGS), len(self.q))), np.zeros(len(self.q))
        left, total = np.arange(len(self.q)), 0
        while left.size and total < most:
            more, seed = min(max(total, FIRST_TOYS), most - total), rng.integers(2**63)
            for counts, truth in zip(below, truths, strict=True):
                seen, same = self.w[[p]][:, left], np.random.default_rng(seed)
                counts[left] += self._among_toys(seen, truth[:, left], more, same, p)[1][0]
            total += more
            drawn[left] = total
            margin = 2.5 * np.sqrt(total * self.levels * (1 - self.levels)) + 0.5
            distance = np.abs(below[:, left].min(axis=0) - total * self.levels)
            left = left[(distance < margin).any(axis=0)]
        return self._as_rank(below.min(axis=0, keepdims=True), drawn)[0]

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
        for cut in range(0, seen.shape[1], step):
            toys = draw(self.model, self.epsilon, truth[:, cut : cut + step], inner, rng)
            w, q, failed = refit(toys, only=only)[1]
            self.failed += failed
            own = np.vstack([w, q])[: len(seen)].reshape(len(seen), -1, inner)
            found.append([own.mean(axis=2), (own < seen[:, cut : cut + step, None]).sum(axis=2)])
        return np.concatenate(found, axis=-1)

    def _as_chi2(self, statistics: Array) -> Array:
        return chdtr(self.degrees, statistics)[:, None] <= self.levels

    def _as_rank(self, rank: Array, inner: int | Array) -> Array:
        """A rank among the toys is uniform if they are calibrated, however few they are."""
        return np.clip(self.levels * (inner + 1) - rank[:, None], 0, 1)
