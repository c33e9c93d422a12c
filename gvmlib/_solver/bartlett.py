"""The analytic Bartlett factors (Appendix B) and the bias-corrected variances (Appendix C)."""

from typing import NamedTuple

import numpy as np

from .._base.checks import Array
from .model import Model


class Factors(NamedTuple):
    """For a batch of fits."""

    b_mu: Array  # (P, B): E[w] − 1, with that observable fixed and the others free
    b_q: Array  # (B,): E[q] − (N − P)
    unbiased: Array  # (K, B): the variances with their bias at order ε² removed
    covariance: Array  # (P, P, B): of the fitted values, were the variances known


def factors(model: Model, epsilon: Array, s: Array) -> Factors:
    """Return the factors at the fitted variances ``s`` (K, B).

    The paper needs the traces of E = j^{θθ} ρ⁻¹ / σ² and of E². With U = A Aᵀ, E has the
    eigenvalues of I − s Aᵀ P A, where P is W⁻¹ with the free observables projected out. Neither ρ
    nor W̃ is inverted, so zero statistical errors are no obstacle.
    """
    size = s.shape[1]
    if not len(s):
        linear = model.linear(s, np.zeros((len(model.design), size)), model.observables)
        return Factors(np.zeros_like(linear.value), np.zeros(size), s, linear.covariance())
    inverse = np.linalg.inv(model.covariance(s))
    pulled = inverse @ model.design
    covariance = np.linalg.inv(model.design.T @ pulled)
    weights = pulled @ covariance
    projector = inverse - weights @ pulled.mT

    def lawley(p: Array) -> tuple[Array, Array]:
        """Return Σ ε² [4 tr E + (tr E)² − 2 tr E²], and each tr E."""
        inner = model.columns.T @ p @ model.columns
        first = np.einsum("bii->bi", p) @ model.diagonal.T
        first += np.einsum("bii->bi", inner) @ model.owner.T
        second = np.einsum("kn,bkn->bk", model.diagonal, model.diagonal @ p**2)
        second += np.einsum("kn,bkn->bk", model.owner, model.owner @ inner**2)
        trace = model.sizes - s * first.T
        trace_of_square = model.sizes - 2 * s * first.T + s**2 * second.T
        return np.sum(epsilon**2 * (4 * trace + trace**2 - 2 * trace_of_square), axis=0), trace

    all_free, trace = lawley(projector)
    b_mu = []
    for p in model.observables:  # fixing an observable puts its direction back into P
        restored = weights[:, :, [p]] * weights[:, None, :, p] / covariance[:, p, p, None, None]
        b_mu.append(all_free - lawley(projector + restored)[0])
    b_q = np.sum(epsilon**2 * model.sizes * (model.sizes + 2), axis=0) - all_free
    return Factors(
        np.maximum(b_mu, 0),
        np.maximum(b_q, 0) * (model.ndof > 0),
        s * (1 + 2 * epsilon**2 * trace),
        covariance.transpose(1, 2, 0),
    )
