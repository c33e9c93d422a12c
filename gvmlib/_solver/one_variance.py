"""Every minimum of q when one variance is uncertain, with none missed.

One simultaneous diagonalisation gives χ²(s) = c + Σ a_i / (d_i + s). With s = floor · (1 + t), the
stationary points of q are the roots of

    f(t) = t − Σ a_i s² / (d_i + s)² / (k · floor),

and the minima are those where f rises. The slope of f is 1 − (2/k) Σ a_i d_i s / (d_i + s)³, and
each term of that sum has a single peak, at s = d_i / 2. That bounds the slope on any interval, so
the range of t can be halved until f is provably monotonic on each part.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._base.checks import Array, Index
from .model import Model
from .problems import Minima, Problems


class Curve(NamedTuple):
    """f(t) for a batch, with d in units of the floor and a in units of k · floor. Both (M, B)."""

    a: Array
    d: Array

    def take(self, which: Index) -> "Curve":
        return Curve(self.a.take(which, axis=1), self.d.take(which, axis=1))

    def at(self, t: Array) -> tuple[Array, Array]:
        """Return f and its slope."""
        x = 1 + t
        share = x / (self.d + x)
        term = self.a * share * share
        total = term.sum(axis=0)
        return t - total, 1 - 2 * (total - np.einsum("mb,mb->b", term, share)) / x

    def slope_bounds(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Return limits on the slope of f between ``low`` and ``high``."""

        def term(x: Array) -> Array:
            inverse = 1 / (self.d + x)
            return self.a * inverse * (self.d * inverse) * (x * inverse)

        at_high, peak = term(1 + high), term(np.minimum(np.maximum(self.d / 2, 1 + low), 1 + high))
        largest, smallest = np.maximum(peak, at_high), np.minimum(term(1 + low), at_high)
        return 1 - 2 * largest.sum(axis=0), 1 - 2 * smallest.sum(axis=0)


def all_minima(problems: Problems) -> Minima:
    """Return every local minimum of every problem, for a model with K = 1 or 0."""
    if not len(problems.k):
        chi2 = problems.model.linear(problems.floor, problems.data, problems.free).chi2
        return Minima(np.arange(len(chi2)), problems.floor, chi2, np.ones(len(chi2), bool))
    rotation, scale, offset = _diagonalise(problems.model, problems.free)
    squares, m = (rotation @ problems.data) ** 2, len(scale)
    rest, everyone = squares[m:].sum(axis=0), np.arange(problems.data.shape[1])
    if not m:
        return Minima(everyone, np.zeros(problems.k.shape), rest, np.ones(len(rest), bool))
    floor, k = problems.floor[0], problems.k[0]
    curve = Curve(squares[:m] * scale / (k * floor), offset / floor)
    problem, t, reduced = rising_roots(curve)
    q = rest[problem] + k[problem] * reduced
    return Minima(problem, np.log1p(t)[None], q, np.ones(len(q), bool))


def rising_roots(curve: Curve) -> tuple[Index, Array, Array]:
    """Return each minimum's problem, its t, and (q − c) / k there."""
    problem, low, high = _bracket(curve)
    curve = curve.take(problem)
    t = _root(curve, low, high)
    return problem, t, (curve.a / (curve.d + (1 + t))).sum(axis=0) + (np.log1p(t) - t / (1 + t))


@lru_cache(maxsize=16)
def _diagonalise(model: Model, free: tuple[int, ...]) -> tuple[Array, Array, Array]:
    """Return R, b and d, such that z = R · data gives a_i = b_i z_i², and c = Σ of the other z²."""
    nominal = model.covariance(np.ones((len(model.sizes), 1)))[0]
    rotation = np.linalg.inv(np.linalg.cholesky(nominal))
    diagonal = model.diagonal.sum(axis=0)
    shifts = np.hstack([model.columns, np.diag(np.sqrt(diagonal))[:, diagonal > 0]])
    negligible = 1e-14 * np.linalg.norm(rotation @ shifts)  # what μ absorbs leaves only rounding
    if free:
        axes = np.linalg.qr(rotation @ model.design[:, list(free)], mode="complete").Q
        rotation = axes[:, len(free) :].T @ rotation
    axes, singular, _ = np.linalg.svd(rotation @ shifts)
    share = singular[singular > negligible, None] ** 2  # of the nominal variance along each axis
    return axes.T @ rotation, 1 / share, np.where(abs(1 - share) < 1e-13, 0, 1 - share) / share


def _bracket(curve: Curve) -> tuple[Index, Array, Array]:
    """Return intervals of t that hold one minimum each, and the problem that each belongs to."""
    problem = np.arange(curve.a.shape[1])
    high = (curve.a / np.minimum(1, curve.d + 1) ** 2).sum(axis=0) * (1 + 1e-9)
    low = np.zeros_like(high)
    f_low, f_high = low, np.full(len(low), 1e-300)  # the ends' signs are known; no more is needed
    found = []
    while True:
        least, most = curve.slope_bounds(low, high)
        monotonic = (least > 0) | (most < 0) | (high - low <= 1e-7 * (1 + low))
        holds_one = monotonic & (f_low <= 0) & (f_high > 0)
        found.append((problem[holds_one], low[holds_one], high[holds_one]))
        fall = -least * (high - low)  # f cannot fall further than this across the interval
        split = np.flatnonzero(~monotonic & (f_low <= fall) & (f_high >= -fall))
        if not split.size:
            problem, low, high = (np.concatenate(part) for part in zip(*found, strict=True))
            return problem, low, high
        middle = _halfway(low[split], high[split])
        f_middle = curve.take(split).at(middle)[0]
        low, high = np.concatenate([low[split], middle]), np.concatenate([middle, high[split]])
        f_low = np.concatenate([f_low[split], f_middle])
        f_high = np.concatenate([f_middle, f_high[split]])
        both = np.concatenate([split, split])
        problem, curve = problem[both], curve.take(both)


def _root(curve: Curve, low: Array, high: Array) -> Array:
    """Return the root of f in each interval: Newton's method, or bisection where that strays."""
    root, left, t = np.empty_like(low), np.arange(len(low)), low
    for step in range(100):
        f, slope = curve.at(t)
        newton = t - f / np.maximum(slope, 1e-12)
        done = np.abs(newton - t) <= 1e-7 * t  # so the error after this step is about 1e-14
        if step:
            low, high = np.where(f <= 0, t, low), np.where(f > 0, t, high)
        stray = ~done & ((newton < low) | (newton > high) | (step > 20))
        t = np.where(stray, _halfway(low, high), newton) if stray.any() else newton
        finished = np.count_nonzero(done)
        if finished == len(t):
            break
        if finished > max(len(t) // 2, 100):
            root[left], keep = t, np.flatnonzero(~done)
            left, t, low, high, curve = left[keep], t[keep], low[keep], high[keep], curve.take(keep)
    root[left] = t
    return root


def _halfway(low: Array, high: Array) -> Array:
    return np.expm1((np.log1p(low) + np.log1p(high)) / 2)
