"""Asymmetric errors by the linear variance (Barlow, Brazzale and Volobouev, arXiv:2411.15499).

A result x +σ₊ −σ₋ has, at each tested μ, the variance V(μ) = σ₊σ₋ + (σ₊ − σ₋)(μ − x). So at fixed μ
it is an ordinary problem, in which V(μ) is the estimate v of a variance. An error that is not
uncertain is such a variance too, with a vanishing ε. What is left is a search along μ.
"""

import numpy as np

from .._base.checks import Array
from .bartlett import factors
from .crossings import Pieces, pieces_below_zero
from .exact import CORNERS_AT_FIXED_MU, RIVALRY
from .model import Model
from .problems import Minima, Problems, pose
from .search import minima


def allowed_range(intercept: Array, slope: Array) -> tuple[Array, Array]:
    """Return for each variance the range of μ in which v = intercept + slope · μ is positive."""
    zero = -intercept / np.where(slope == 0, 1, slope)
    return np.where(slope > 0, zero, -np.inf), np.where(slope < 0, zero, np.inf)


class Asymmetric:
    """The maximum for one observable, under the same names as ``Exact`` with B = 1."""

    def __init__(
        self, model: Model, data: Array, epsilon: Array, intercept: Array, slope: Array
    ) -> None:
        self.model, self.epsilon = model, epsilon
        self._data, self._intercept, self._slope = data[:, None], intercept[:, None], slope[:, None]
        grid = self._grid()
        q = self._q(grid)
        dips = np.flatnonzero((q[1:-1] < q[:-2]) & (q[1:-1] <= q[2:])) + 1
        low, high, each = grid[dips - 1], grid[dips + 1], np.arange(len(dips))
        for _ in range(8):  # each round narrows the range around every dip eightfold
            steps = np.linspace(low, high, 17)
            found = self._q(steps.ravel()).reshape(steps.shape)
            at = found[1:-1].argmin(axis=0) + 1
            low, high = steps[at - 1, each], steps[at + 1, each]
        order = np.argsort(found[at, each])
        self._modes, self._mode_q = steps[at, each][order], found[at, each][order]
        self._points = np.union1d(grid, self._modes)
        self._point_q = self._q(self._points)
        self.value = self._modes[None, :1]
        self.problems, (_, self.growth, self.q, self.converged) = self._fit(self._modes[:1])
        self.variance = self.problems.variance(self.growth)
        self.factors = factors(model, epsilon, self.variance)

    def _grid(self) -> Array:
        """Return points close around each measurement and around BLUE, and ever wider beyond."""
        model = self.model
        blue = model.linear(np.ones_like(self.epsilon), self._data, model.observables)
        values, errors = (self._data / model.design)[:, 0], 1 / model.design[:, 0]
        precise = np.argsort(errors)[:40]
        near = values[precise, None] + errors[precise, None] * np.linspace(-2, 2, 9)
        steps = np.append(np.linspace(0, 5, 21), np.geomspace(5.5, 1e8, 80))
        around = blue.value.item() + blue.information.item() ** -0.5 * np.append(steps, -steps)
        points = [near.ravel(), around, np.linspace(values.min(), values.max(), 101)]
        lows, highs = allowed_range(self._intercept, self._slope)
        low, high = max(lows.max(), around.min()), min(highs.min(), around.max())
        inset = np.minimum(np.geomspace(1e-9, 1e3, 25), (high - low) / 2)
        points += [low + inset, high - inset, np.array([low - 1, high + 1])]
        return np.unique(np.concatenate(points).round(10))  # near twins would be false dips

    def _fit(self, mu: Array) -> tuple[Problems, Minima]:
        data, v = np.repeat(self._data, len(mu), axis=1), self._intercept + self._slope * mu
        fixed = pose(self.model, data, self.epsilon, np.maximum(v, 1e-12)).fixing(0, mu)
        return fixed, minima(fixed, corners=CORNERS_AT_FIXED_MU).best()

    def _q(self, mu: Array) -> Array:
        """Return q, which is infinite where a variance would not be positive."""
        allowed = (self._intercept + self._slope * mu > 0).all(axis=0)
        q = np.full(len(mu), np.inf)
        if allowed.any():
            q[allowed] = self._fit(mu[allowed])[1].q
        return q

    def rivals(self, problem: int) -> list[tuple[Array, float]]:
        excess = self._mode_q - self._mode_q[0]
        return [(self._modes[[i]], excess[i]) for i in np.flatnonzero(excess < RIVALRY)[1:]]

    def profile(self, problem: int, observable: int, mu: Array) -> Array:
        return np.maximum(self._q(mu) - self.q, 0)

    def at(self, problem: int, observable: int, mu: Array) -> tuple[Array, Array]:
        fixed, best = self._fit(mu)
        return self.profile(problem, observable, mu), fixed.variance(best.growth)

    def confidence_set(self, problem: int, observable: int, critical: Array) -> Pieces:
        level = (self.q + critical).item()
        excess = self._point_q - level
        return pieces_below_zero(lambda mu: self._q(mu) - level, self._points, excess, zooms=5)
