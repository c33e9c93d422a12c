"""The paper's likelihoods, as it prints them, in the nuisance parameters θ.

The solver never calls these: it takes a faster road to the same maximum. They are here to teach
with, and to hold the solver to. Each function returns −2 log L, without its constants.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._inputs.nuisance import nuisance_basis

__all__ = ["Term", "constraint", "full", "nuisance_basis", "profiled", "profiled_variance"]


@dataclass(frozen=True)
class Term:
    """One source: M nuisance parameters that share one variance.

    ``gamma`` (N, M) holds the shifts, and ``rho`` (M, M) the correlations of the auxiliary
    measurements ``u``. ``v`` is the estimate of their variance. M = 1 gives the trivial
    correlations of Section 3.1, and a diagonal ``gamma`` gives Section 3.2.
    """

    gamma: ArrayLike
    rho: ArrayLike = 1.0
    epsilon: float = 0.0
    u: ArrayLike = 0.0
    v: float = 1.0

    def pull_squared(self, theta: ArrayLike) -> float:
        """Return (u − θ)ᵀ ρ⁻¹ (u − θ)."""
        pull = np.atleast_1d(np.subtract(self.u, theta))
        return float(pull @ np.linalg.solve(np.atleast_2d(self.rho), pull))


def profiled_variance(pull_squared: float, epsilon: float, n: int = 1, v: float = 1.0) -> float:
    """Return the σ² that maximises the likelihood at fixed θ (Section 3.2).

    σ² = (v + 2ε² pull²) / (1 + 2nε²), for a source with ``n`` nuisance parameters.

    >>> profiled_variance(4.0, epsilon=0.5)
    2.0
    """
    return (v + 2 * epsilon**2 * pull_squared) / (1 + 2 * n * epsilon**2)


def constraint(pull_squared: ArrayLike, epsilon: float, n: int = 1, v: float = 1.0) -> np.ndarray:
    """Return (n + 1/(2ε²)) log(1 + 2ε² pull²/v), which is pull²/v when ε = 0 (Section 3.2).

    >>> round(float(constraint(9.0, epsilon=0.5)), 3), float(constraint(9.0, epsilon=0.0))
    (5.114, 9.0)
    """
    gaussian = np.asarray(pull_squared) / v
    if epsilon == 0:
        return gaussian
    return (n + 1 / (2 * epsilon**2)) * np.log1p(2 * epsilon**2 * gaussian)


def profiled(
    mu: ArrayLike,
    thetas: Sequence[ArrayLike],
    y: ArrayLike,
    covariance: ArrayLike,
    terms: Sequence[Term],
) -> float:
    """Return −2ℓ_p(μ, θ), with the variances profiled (Sections 3.1, 3.2 and 5.1).

    ``thetas`` has an entry for each of the ``terms``, and ``covariance`` holds all that they
    leave out. With every ε = 0 this is the nuisance-parameter likelihood of Section 2, for σ² = v.
    For several observables, ``mu`` is the true value behind each measurement.
    """
    return _misfit(mu, thetas, y, covariance, terms) + sum(
        float(constraint(term.pull_squared(theta), term.epsilon, np.size(theta), term.v))
        for term, theta in zip(terms, thetas, strict=True)
    )


def full(
    mu: ArrayLike,
    thetas: Sequence[ArrayLike],
    variances: Sequence[float],
    y: ArrayLike,
    covariance: ArrayLike,
    terms: Sequence[Term],
) -> float:
    """Return −2ℓ(μ, θ, σ²), before the variances are profiled. Every ε must be positive.

    Each term adds pull²/σ² + (M + 1/(2ε²)) log σ² + v/(2ε²σ²). The minimum over σ² exceeds
    ``profiled`` by a constant that depends on ε and v alone.
    """
    total = _misfit(mu, thetas, y, covariance, terms)
    for term, theta, variance in zip(terms, thetas, variances, strict=True):
        h = 1 / (2 * term.epsilon**2)
        total += (term.pull_squared(theta) + h * term.v) / variance
        total += (np.size(theta) + h) * np.log(variance)
    return float(total)


def _misfit(
    mu: ArrayLike,
    thetas: Sequence[ArrayLike],
    y: ArrayLike,
    covariance: ArrayLike,
    terms: Sequence[Term],
) -> float:
    residual = np.subtract(y, mu)
    for term, theta in zip(terms, thetas, strict=True):
        residual = residual - np.reshape(term.gamma, (len(residual), -1)) @ np.atleast_1d(theta)
    return float(residual @ np.linalg.solve(np.asarray(covariance, float), residual))
