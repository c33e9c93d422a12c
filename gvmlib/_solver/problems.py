"""What the solver minimises, and what it returns.

Profiled over θ and μ, −2 log L is

    q(s) = χ²(s) + Σ_j k_j (g_j + exp(−g_j) − 1),     g_j = log(s_j / floor_j),

where χ²(s) is that of BLUE with the covariance W(s). Its minimum over s is the paper's −2ℓ_p.
Working with the growth g keeps all digits as ε → 0. The package's docstring defines the words.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Array, Index
from .algebra import joined
from .model import Model

TIE = 1e-9  # in q; values that differ by less differ by rounding alone


class Problems(NamedTuple):
    """B data sets, to be fitted with one model."""

    model: Model
    free: tuple[int, ...]  # the observables to fit; the others are fixed at 0
    data: Array  # (N, B)
    floor: Array  # (K, B)
    k: Array  # (K, B)

    def take(self, which: Index) -> "Problems":
        """Return some of the problems, perhaps several times over."""
        data = self.data.take(which, axis=1)
        floor = self.floor.take(which, axis=1)
        k = self.k.take(which, axis=1)
        return Problems(self.model, self.free, data, floor, k)

    def fixing(self, observable: int, value: Array | float) -> "Problems":
        """Return the problems with one observable fixed at ``value`` (B,), in the model's units."""
        data = self.data - self.model.design[:, [observable]] * value
        return self._replace(free=self.model.others(observable), data=data)

    @property
    def v(self) -> Array:
        """The estimates of the variances that the problems were posed with, (K, B)."""
        return self.floor * self.k / (self.k - self.model.sizes)

    @property
    def top(self) -> Array:
        """The growths at the model's ceiling, (K, B)."""
        return np.maximum(np.log(self.model.ceiling / self.floor), 0)

    def variance(self, growth: Array) -> Array:
        return self.floor * np.exp(growth)

    def penalty(self, growth: Array) -> Array:
        return self.penalties(growth).sum(axis=0)

    def penalties(self, growth: Array) -> Array:
        return self.k * (growth + np.expm1(-growth))

    def step(self, growth: Array) -> tuple[Array, Array]:
        """Return q, and the growth after one step of the paper's expansion. No step raises q.

        Section 4.1: refit θ at the present variances, then set σ² = (v + 2ε² pull²) / (1 + 2Mε²).
        """
        s = self.variance(growth)
        linear = self.model.linear(s, self.data, self.free)
        ahead = self.model.best_growth(s, linear.weighted, self.floor, self.k)
        return linear.chi2 + self.penalty(growth), ahead


def pose(model: Model, data: Array, epsilon: Array, v: Array | float = 1.0) -> Problems:
    """Return the problems for ``data`` (N, B); ``epsilon`` and ``v`` broadcast to (K, B)."""
    shape = (len(model.sizes), data.shape[1])
    h = 0.5 / epsilon**2
    k = model.sizes + h
    floor = np.broadcast_to(h / k * v, shape)
    return Problems(model, model.observables, data, floor, np.broadcast_to(k, shape))


def together(batches: list[Problems]) -> Problems:
    """Return batches for one model as one batch."""
    if len(batches) == 1:
        return batches[0]
    return batches[0]._replace(
        data=np.hstack([each.data for each in batches]),
        floor=np.hstack([each.floor for each in batches]),
        k=np.hstack([each.k for each in batches]),
    )


class Minima(NamedTuple):
    """Local minima of q: at least one for each problem of a batch."""

    problem: Index  # (n,), whose minimum it is
    growth: Array  # (K, n)
    q: Array  # (n,)
    converged: NDArray[np.bool_]  # (n,)

    def take(self, which: Index) -> "Minima":
        return Minima._make(array.take(which, axis=-1) for array in self)

    def best(self) -> "Minima":
        """Return each problem's lowest minimum, in the order of the problems."""
        lowest = np.full(self.problem.max() + 1, np.inf)
        np.fmin.at(lowest, self.problem, self.q)
        winners = np.flatnonzero(self.q <= lowest[self.problem])
        choice = np.full(len(lowest), -1)
        choice[self.problem[winners]] = winners
        if choice.min() < 0:
            raise FloatingPointError("the fit lost all precision; try a smaller ε")
        return self.take(choice)


def join(found: list[Minima]) -> Minima:
    return Minima(*joined(found))
