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


def scale_factor(x: Array, plus: Array, minus: Array, shared: Array | None = None) -> Average:
    """Return the Particle Data Group's average, with any covariance that is ``shared`` added.

    S = √(χ² / (n − 1)), and at least 1, over the n measurements whose error is below 3√N times that
    of the average of all N. An asymmetric error counts as [2σ₊σ₋ + (σ₊ − σ₋)(μ − x)] / (σ₊ + σ₋),
    kept between its two sides, and the mean is iterated.

    >>> ones = np.ones(2)
    >>> round(scale_factor(np.array([0.0, 4.0]), ones, ones).spread ** 2, 6)
    8.0
    """
    from scipy.optimize import brentq  # slow to import

    sizes = plus**2 + (0 if shared is None else shared.diagonal())
    origin, unit = x[sizes.argmin()], sizes.min() ** 0.5
    y, up, down = (x - origin) / unit, plus / unit, minus / unit

    def covariance(errors: Array) -> Array:
        return errors**2 if shared is None else np.diag(errors**2) + shared / unit**2

    def covariance_at(mu: float) -> Array:
        linear = (2 * up * down + (up - down) * (mu - y)) / np.maximum(up + down, 1e-300)
        return covariance(np.clip(linear, np.minimum(up, down), np.maximum(up, down)))

    def step(mu: float) -> float:
        return _mean(y, covariance_at(mu))[0]

    mu = _mean(y, covariance((up + down) / 2))[0]
    for _ in range(100):
        mu, last = step(mu), mu
        if abs(mu - last) < 1e-12:
            break
    else:  # the iteration swings about its fixed point
        mu = brentq(lambda m: step(m) - m, *(mu + 10 * np.ptp(y) * np.array([-1, 1])))
    scale = _scale(y, covariance_at(mu))
    upper, lower = (scale * unit * _mean(y, covariance(side))[1] ** 0.5 for side in (up, down))
    return Average(origin + unit * mu, upper, lower, scale)


def _scale(y: Array, covariance: Array) -> float:
    """Return S, in terms that an error common to all measurements leaves as they are.

    One is the variance of each residual, σ_i² − σ_μ². The other is ``own``: in a plain list it is
    σ_μ², and otherwise the part of that which the residuals can tell of.
    """
    mu, variance, weights = _mean(y, covariance)
    spread = (covariance if covariance.ndim == 1 else covariance.diagonal()) - variance
    own, used = variance, np.full(len(y), True)
    if covariance.ndim == 1 or weights @ weights < 1:
        own = variance if covariance.ndim == 1 else weights**2 @ spread / (1 - weights @ weights)
        used = spread + own < 9.000000006 * len(y) * own  # one on the cut stays
    if used.sum() < 2:
        return 1.0
    kept = covariance[used] if covariance.ndim == 1 else covariance[np.ix_(used, used)]
    their_mu, their_variance, _ = _mean(y[used], kept)
    chi2 = (y[used] - their_mu) @ _solve(kept, y[used] - their_mu)
    if not used.all():  # the PDG measures from the average of all
        chi2 += (their_mu - mu) ** 2 / (their_variance - variance + own)
    return max(1.0, float(np.sqrt(chi2 / (used.sum() - 1))))


def common_variance(covariance: Array) -> float:
    """Return the variance that all these measurements share, which cannot make them disagree.

    It is the mean of the pairs' covariances, each weighted as in BLUE's variance. Negative weights
    can spoil that mean, so it is at least the smallest of them.

    >>> round(common_variance(4 + np.diag([0.25, 0.5, 1.0])), 6)
    4.0
    """
    _, variance, weights = _mean(np.zeros(len(covariance)), covariance)
    is_pair = ~np.eye(len(covariance), dtype=bool)
    if not is_pair.any():
        return 0.0
    pairs = covariance[is_pair]
    products = np.outer(weights, weights)[is_pair]
    common = pairs.min()
    if products.sum() > 0:
        common = max(common, products @ pairs / products.sum())
    return float(np.clip(common, 0, variance))


def _solve(covariance: Array, right: Array) -> Array:
    """A diagonal covariance may be given as a list of variances."""
    return right / covariance if covariance.ndim == 1 else np.linalg.solve(covariance, right)


def _mean(y: Array, covariance: Array) -> tuple[float, float, Array]:
    """Return the weighted mean, its variance, and the weights."""
    weights = _solve(covariance, np.ones(len(y)))
    return float(weights @ y / weights.sum()), float(1 / weights.sum()), weights / weights.sum()


def random_effects(x: Array, covariance: Array) -> Average:
    """Return the average of DerSimonian and Laird, Control. Clin. Trials 7 (1986) 177.

    Each measurement gets a further, independent variance τ², chosen so that BLUE's χ² is what it
    is expected to be: χ² = N − 1 + τ² tr P, where P is W⁻¹ with the mean projected out. For a
    diagonal W, which may be given as a list of variances, that is their formula.
    """
    y, unit = x - x[0], np.ones(len(x)) if covariance.ndim == 1 else np.eye(len(x))
    mu, variance, weights = _mean(y, covariance)
    excess = (y - mu) @ _solve(covariance, y - mu) - (len(x) - 1)
    trace = np.sum(unit * _solve(covariance, unit)) - weights @ weights / variance
    tau2 = excess / trace if excess > 0 and len(x) > 1 else 0
    mu, variance, _ = _mean(y, covariance + tau2 * unit)
    return Average(x[0] + mu, variance**0.5, variance**0.5, float(tau2**0.5))
