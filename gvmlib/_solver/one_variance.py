"""Every minimum of q when one variance is uncertain, with none missed.

One simultaneous diagonalisation gives χ²(s) = c + Σ a_i / (d_i + s). With s = floor · (1 + t), the
stationary points of q are the roots of

    f(t) = t − Σ a_i s² / (d_i + s)² / (k · floor),

and the minima are those where f rises. The slope of f is 1 − (2/k) Σ a_i d_i s / (d_i + s)³, and
each term of that sum has a single peak, at s = d_i / 2. That bounds the slope on any interval, so
the range of t can be halved until f is provably monotonic on each part.

A long list would make that diagonalisation slow, and ``long_list`` avoids it.
"""

from typing import NamedTuple

import numpy as np

from .._base.checks import Array, Index
from .algebra import joined
from .long_list import BEYOND, POSITIVE, chi2_by_steps, minima_by_steps, needs_steps, shortened
from .model import NEGLIGIBLE, Model
from .problems import Minima, Problems

PRECISION = 1e-7  # of t; a Newton step this small leaves an error of about its square
WHOLE = 1e-13  # a share that differs from 1 by less is 1, but for rounding
LEAST_SLOPE = 1e-12  # a flatter slope sends Newton's step out of bounds anyway
NEWTON_STEPS = 20  # after so many, bisection takes over
MAX_STEPS = 100  # enough for bisection to use up all the digits
WORTH_DROPPING = 100  # converged roots; to drop fewer from the batch costs more than it saves


class Curve(NamedTuple):
    """f(t) for a batch, with d in units of the floor and a in units of k · floor. Both (M, B)."""

    a: Array
    d: Array

    def take(self, which: Index) -> "Curve":
        return Curve(self.a.take(which, axis=1), self.d.take(which, axis=1))

    def at(self, t: Array) -> tuple[Array, Array]:
        """Return f and its slope."""
        x = 1 + t  # s, in units of the floor
        share = x / (self.d + x)
        term = self.a * share * share
        total = term.sum(axis=0)
        slope = 1 - 2 * (total - np.einsum("mb,mb->b", term, share)) / x
        return t - total, slope

    def reduced_q(self, t: Array) -> Array:
        """Return (q − c) / k."""
        chi2 = (self.a / (self.d + (1 + t))).sum(axis=0)
        penalty = np.log1p(t) - t / (1 + t)
        return chi2 + penalty

    def slope_bounds(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Return the least and the greatest slope that f can have between ``low`` and ``high``."""

        def term(x: Array) -> Array:
            inverse = 1 / (self.d + x)
            return self.a * inverse * (self.d * inverse) * (x * inverse)

        at_low = term(1 + low)
        at_high = term(1 + high)
        nearest_to_peak = np.minimum(np.maximum(self.d / 2, 1 + low), 1 + high)
        largest = np.maximum(term(nearest_to_peak), at_high)
        smallest = np.minimum(at_low, at_high)
        return 1 - 2 * largest.sum(axis=0), 1 - 2 * smallest.sum(axis=0)


class Brackets(NamedTuple):
    """Intervals of t that are still open, each with its problem, its curve, and f at its ends."""

    problem: Index
    curve: Curve
    low: Array
    high: Array
    f_low: Array
    f_high: Array

    def halves(self, which: Index) -> "Brackets":
        """Return the lower halves of some of them, and then the upper halves."""
        middle = _halfway(self.low[which], self.high[which])
        f_middle, _ = self.curve.take(which).at(middle)
        twice = np.concatenate([which, which])
        return Brackets(
            problem=self.problem[twice],
            curve=self.curve.take(twice),
            low=np.concatenate([self.low[which], middle]),
            high=np.concatenate([middle, self.high[which]]),
            f_low=np.concatenate([self.f_low[which], f_middle]),
            f_high=np.concatenate([f_middle, self.f_high[which]]),
        )


class Guesses(NamedTuple):
    """The roots that are still sought: each one's ``place`` among all, its guess and its bounds."""

    place: Index
    curve: Curve
    t: Array
    low: Array
    high: Array

    def take(self, which: Index) -> "Guesses":
        curve = self.curve.take(which)
        return Guesses(self.place[which], curve, self.t[which], self.low[which], self.high[which])


def all_minima(problems: Problems) -> Minima:
    """Return every local minimum of every problem, for a model with K = 1 or 0."""
    everyone = np.arange(problems.data.shape[1])
    if not len(problems.k):
        chi2 = problems.model.linear(problems.floor, problems.data, problems.free).chi2
        return _found(everyone, problems.floor, chi2)
    if needs_steps(problems.model, problems.floor.min()):
        return minima_by_steps(problems)
    c, a, d = _terms(problems.model, problems.data, problems.free)
    if not len(a):
        return _found(everyone, np.zeros(problems.k.shape), c)
    floor = problems.floor[0]
    k = problems.k[0]
    curve = Curve(a / (k * floor), d / floor)
    problem, t, reduced = rising_roots(curve)
    return _found(problem, np.log1p(t)[None], c[problem] + k[problem] * reduced)


def blue_chi2(model: Model, data: Array, s: Array) -> Array:
    """Return BLUE's χ² at each variance ``s`` (B,); infinity where W(s) is not positive."""
    if needs_steps(model, s.min()):
        return chi2_by_steps(model, data, s)
    c, a, d = _terms(model, data[:, None], model.observables)
    variances = d + s
    terms = np.full(variances.shape, np.inf)
    np.divide(a, variances, out=terms, where=variances > 0)
    return c + terms.sum(axis=0)


def _terms(model: Model, data: Array, free: tuple[int, ...]) -> tuple[Array, Array, Array]:
    """Return c (B,), a (M, B) and d (M, 1) of χ²(s), for ``data`` (N, B)."""
    model, data = shortened(model, data)
    rotation, b, d = model.derived(_diagonalise, free)
    squares = (rotation @ data) ** 2
    m = len(b)  # the axes along which the variance matters
    return squares[m:].sum(axis=0), squares[:m] * b, d


def _found(problem: Index, growth: Array, q: Array) -> Minima:
    return Minima(problem, growth, q, converged=np.ones(len(q), bool))


def rising_roots(curve: Curve) -> tuple[Index, Array, Array]:
    """Return each minimum's problem, its t, and (q − c) / k there."""
    problem, low, high = _bracket(curve)
    curve = curve.take(problem)
    t = _root(curve, low, high)
    return problem, t, curve.reduced_q(t)


def _diagonalise(model: Model, free: tuple[int, ...]) -> tuple[Array, Array, Array]:
    """Return R, b and d, such that z = R · data gives a_i = b_i z_i², and c = Σ of the other z²."""
    nominal = model.covariance(np.ones((len(model.sizes), 1)))[0]
    rotation = np.linalg.inv(np.linalg.cholesky(nominal))  # makes the nominal covariance 1
    diagonal = model.diagonal.sum(axis=0)
    shifts = np.hstack([model.columns, np.diag(np.sqrt(diagonal))[:, diagonal > 0]])  # U = A Aᵀ
    negligible = NEGLIGIBLE * np.linalg.norm(rotation @ shifts)  # all that is left if μ absorbs it
    if free:  # keep the directions that μ cannot absorb
        axes = np.linalg.qr(rotation @ model.design[:, list(free)], mode="complete").Q
        rotation = axes[:, len(free) :].T @ rotation
    axes, singular, _ = np.linalg.svd(rotation @ shifts)
    uncertain = singular[singular > negligible, None] ** 2  # the share of each axis's variance
    certain = np.where(abs(1 - uncertain) < WHOLE, 0, 1 - uncertain)
    return axes.T @ rotation, 1 / uncertain, certain / uncertain


def _bracket(curve: Curve) -> tuple[Index, Array, Array]:
    """Return intervals of t that hold one minimum each, and the problem that each belongs to."""
    size = curve.a.shape[1]
    largest_sum = (curve.a / np.minimum(1, curve.d + 1) ** 2).sum(axis=0)  # beyond it, f > 0
    zeros = np.zeros(size)
    # At the two ends only the sign of f is known, and no more is needed.
    left = Brackets(np.arange(size), curve, zeros, largest_sum * BEYOND, zeros, zeros + POSITIVE)
    found = []
    while True:
        width = left.high - left.low
        least, most = left.curve.slope_bounds(left.low, left.high)
        monotonic = (least > 0) | (most < 0) | (width <= PRECISION * (1 + left.low))
        holds_one = monotonic & (left.f_low <= 0) & (left.f_high > 0)
        found.append((left.problem[holds_one], left.low[holds_one], left.high[holds_one]))
        fall = -least * width  # f cannot fall further than this across the interval
        may_hold_some = ~monotonic & (left.f_low <= fall) & (left.f_high >= -fall)
        if not may_hold_some.any():
            problem, low, high = joined(found)
            return problem, low, high
        left = left.halves(np.flatnonzero(may_hold_some))


def _root(curve: Curve, low: Array, high: Array) -> Array:
    """Return the root of f in each interval: Newton's method, or bisection where that strays."""
    roots = np.empty_like(low)
    left = Guesses(np.arange(len(low)), curve, low, low, high)
    for step in range(MAX_STEPS):
        left, done = _improved(left, step)
        finished = np.count_nonzero(done)
        if finished == len(done):
            break
        if finished > max(len(done) // 2, WORTH_DROPPING):
            roots[left.place] = left.t
            left = left.take(np.flatnonzero(~done))
    roots[left.place] = left.t
    return roots


def _improved(guesses: Guesses, step: int) -> tuple[Guesses, Array]:
    """Return the guesses after one more step, and which of them have converged."""
    place, curve, t, low, high = guesses
    f, slope = curve.at(t)
    newton = t - f / np.maximum(slope, LEAST_SLOPE)
    done = np.abs(newton - t) <= PRECISION * t
    if step:  # the first guess is the lower bound itself
        low = np.where(f <= 0, t, low)
        high = np.where(f > 0, t, high)
    strays = ~done & ((newton < low) | (newton > high) | (step > NEWTON_STEPS))
    if strays.any():
        newton[strays] = _halfway(low[strays], high[strays])
    return Guesses(place, curve, newton, low, high), done


def _halfway(low: Array, high: Array) -> Array:
    """Return the t that is halfway in growth."""
    return np.expm1((np.log1p(low) + np.log1p(high)) / 2)
