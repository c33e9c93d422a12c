"""The usual remedies for measurements that disagree: a scale factor, and random effects."""

from typing import NamedTuple

import numpy as np

from .._base.checks import Array


class Average(NamedTuple):
    """A value with its errors at one standard deviation, and the method's S or τ."""

    value: float
    plus: float
    minus: float
    spread: float


def scale_factor(x: Array, plus: Array, minus: Array) -> Average:
    """Return the Particle Data Group's average of uncorrelated measurements.

    S = √(χ² / (n − 1)), and at least 1, over the n measurements whose error is below 3√N times that
    of the average of all N. An asymmetric error counts as [2σ₊σ₋ + (σ₊ − σ₋)(μ − x)] / (σ₊ + σ₋),
    kept between its two sides, and the mean is iterated.

    >>> ones = np.ones(2)
    >>> round(scale_factor(np.array([0.0, 4.0]), ones, ones).spread ** 2, 6)
    8.0
    """
    from scipy.optimize import brentq  # slow to import

    origin, unit = x[np.argmin(plus + minus)], np.min(plus + minus)
    y, up, down = (x - origin) / unit, plus / unit, minus / unit

    def errors(mu: float) -> Array:
        linear = (2 * up * down + (up - down) * (mu - y)) / (up + down)
        return np.clip(linear, np.minimum(up, down), np.maximum(up, down))

    def step(mu: float) -> float:
        return float(np.average(y, weights=errors(mu) ** -2.0))

    mu = float(np.average(y, weights=(up + down) ** -2.0))
    for _ in range(100):
        mu, last = step(mu), mu
        if abs(mu - last) < 1e-12:
            break
    else:  # the iteration swings about its fixed point
        mu = brentq(lambda m: step(m) - m, y.min(), y.max())
    sigma = errors(mu)
    used = sigma < 3.000000001 * np.sqrt(len(y) / np.sum(sigma**-2.0))  # one on the cut stays
    chi2 = np.sum(((y - mu) / sigma)[used] ** 2)
    scale = max(1.0, float(np.sqrt(chi2 / (used.sum() - 1)))) if used.sum() > 1 else 1.0
    upper, lower = (scale * unit * np.sum(side**-2.0) ** -0.5 for side in (up, down))
    return Average(origin + unit * mu, upper, lower, scale)


def random_effects(x: Array, covariance: Array) -> Average:
    """Return the average of DerSimonian and Laird, Control. Clin. Trials 7 (1986) 177.

    Each measurement gets a further, independent variance τ², chosen so that BLUE's χ² is what it
    is expected to be: χ² = N − 1 + τ² tr P, where P is W⁻¹ with the mean projected out. For a
    diagonal W, which may be given as a list of variances, that is their formula.
    """
    origin = x[0]
    y, ones = x - origin, np.ones(len(x))

    def solve(tau2: float, right: Array) -> Array:
        if covariance.ndim == 1:
            return right / (covariance + tau2)
        return np.linalg.solve(covariance + tau2 * np.eye(len(x)), right)

    weights = solve(0, ones)
    residual = y - weights @ y / weights.sum()
    trace = weights.sum() if covariance.ndim == 1 else np.trace(solve(0, np.eye(len(x))))
    excess = residual @ solve(0, residual) - (len(x) - 1)
    tau2 = excess / (trace - weights @ weights / weights.sum()) if excess > 0 and x[1:].size else 0
    weights = solve(tau2, ones)
    error = float(weights.sum() ** -0.5)
    return Average(float(origin + weights @ y / weights.sum()), error, error, float(tau2**0.5))
