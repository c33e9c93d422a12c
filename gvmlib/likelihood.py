"""The paper's likelihoods, as it prints them, in the nuisance parameters θ.

The solver never calls these: it finds the same maximum by a faster method. They are here for
teaching, and for testing the solver. Each function returns −2 log L, without its constants.
``gvmlib.paper`` has the whole method, written in the same plain way.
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

    M is the paper's M_s. M = 1 gives the trivial correlations of Eq. (15), and a diagonal ``gamma``
    gives Eq. (18). Each parameter is an attribute too.

    ``gvmlib.paper.Term`` is another class, because that file must work when it is copied alone, and
    has only what a fit needs: u = 0 and ε > 0. This one can write every likelihood of the paper, so
    it also allows any u, and ε = 0. ``Term(**other._asdict())`` converts one of those to this.

    Parameters
    ----------
    gamma : array_like, shape (N, M)
        The shifts.
    rho : array_like, shape (M, M)
        The correlations of the auxiliary measurements.
    epsilon : float
        The error on the error.
    u : array_like, shape (M,)
        The auxiliary measurements.
    v : float
        The estimate of their variance.

    Examples
    --------
    >>> Term(gamma=[[0.3], [0.2]], epsilon=0.5).v
    1.0
    """

    gamma: ArrayLike
    rho: ArrayLike = 1.0
    epsilon: float = 0.0
    u: ArrayLike = 0.0
    v: float = 1.0

    def pull_squared(self, theta: ArrayLike) -> float:
        """Return (u − θ)ᵀ ρ⁻¹ (u − θ).

        Parameters
        ----------
        theta : array_like, shape (M,)
            The nuisance parameters.

        Returns
        -------
        float

        Examples
        --------
        >>> Term(gamma=[[0.3], [0.2]], u=1.0).pull_squared([3.0])
        4.0
        """
        pull = np.atleast_1d(np.subtract(self.u, theta))
        return float(pull @ np.linalg.solve(np.atleast_2d(self.rho), pull))


def profiled_variance(pull_squared: float, epsilon: float, n: int = 1, v: float = 1.0) -> float:
    """Return the σ² that maximises the likelihood at fixed θ (Eqs. 14 and 17).

    Parameters
    ----------
    pull_squared : float
        (u − θ)ᵀ ρ⁻¹ (u − θ).
    epsilon : float
        The error on the error.
    n : int
        The number of nuisance parameters that share the variance.
    v : float
        The estimate of the variance.

    Returns
    -------
    float
        σ² = (v + 2ε² pull²) / (1 + 2nε²).

    Examples
    --------
    >>> profiled_variance(4.0, epsilon=0.5)
    2.0
    """
    return (v + 2 * epsilon**2 * pull_squared) / (1 + 2 * n * epsilon**2)


def constraint(pull_squared: ArrayLike, epsilon: float, n: int = 1, v: float = 1.0) -> np.ndarray:
    """Return the constraint term of θ, with the variance profiled (Eqs. 15 and 18).

    Parameters
    ----------
    pull_squared : array_like
        (u − θ)ᵀ ρ⁻¹ (u − θ).
    epsilon : float
        The error on the error.
    n : int
        The number of nuisance parameters that share the variance.
    v : float
        The estimate of the variance.

    Returns
    -------
    numpy.ndarray
        (n + 1/(2ε²)) log(1 + 2ε² pull²/v), which is pull²/v when ε = 0.

    Examples
    --------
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
    """Return −2ℓ_p(μ, θ), with the variances profiled (Eqs. 15, 18 and 41).

    With every ε = 0 this is the nuisance-parameter likelihood of Eqs. (3) and (10), for σ² = v.

    Parameters
    ----------
    mu : array_like
        The true value; for several observables, the one behind each measurement.
    thetas : sequence of array_like
        The nuisance parameters of each term.
    y : array_like, shape (N,)
        The measurements.
    covariance : array_like, shape (N, N)
        All errors that the terms leave out.
    terms : sequence of Term
        The sources that have nuisance parameters.

    Returns
    -------
    float

    Examples
    --------
    >>> profiled(0.0, [1.0], [1.0, 3.0], np.eye(2), [Term(gamma=[1.0, 1.0])])
    5.0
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
    """Return −2ℓ(μ, θ, σ²), before the variances are profiled (Eqs. 13 and 16).

    Each term adds pull²/σ² + (M + 1/(2ε²)) log σ² + v/(2ε²σ²). The minimum over σ² exceeds
    ``profiled`` by a constant that depends on ε and v alone.

    Parameters
    ----------
    mu : array_like
        The true value; for several observables, the one behind each measurement.
    thetas : sequence of array_like
        The nuisance parameters of each term.
    variances : sequence of float
        The σ² of each term.
    y : array_like, shape (N,)
        The measurements.
    covariance : array_like, shape (N, N)
        All errors that the terms leave out.
    terms : sequence of Term
        The sources that have nuisance parameters. Every ε must be positive.

    Returns
    -------
    float

    Examples
    --------
    >>> full(0.0, [1.0], [1.0], [1.0, 3.0], np.eye(2), [Term(gamma=[1.0, 1.0], epsilon=0.5)])
    7.0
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
