"""The analytic Bartlett factors (Eqs. 61 to 65) and the bias-corrected variances (Eq. 67)."""

from typing import NamedTuple

import numpy as np

from .._base.checks import Array
from .model import Model


class Factors(NamedTuple):
    """For a batch of fits."""

    b_mu: Array  # (P, B): E[w] − 1, with that observable fixed and the others free
    b_q: Array  # (B,): E[q] − (N − P)
    unbiased: Array  # (K, B): the variances with their bias at order ε² removed
    measured: Array  # (K, B): ε² (M − tr E), what the data say of each variance beside its v
    covariance: Array  # (P, P, B): of the fitted values, were the variances known


def factors(model: Model, epsilon: Array, s: Array) -> Factors:
    """Return the factors at the fitted variances ``s`` (K, B).

    The paper needs the traces of E = j^{θθ} ρ⁻¹ / σ² and of E². With U = A Aᵀ, E has the
    eigenvalues of I − s Aᵀ P A, where P is W⁻¹ with the free observables projected out. Neither ρ
    nor W̃ is inverted, so zero statistical errors are no obstacle.
    """
    size = s.shape[1]
    design = np.repeat(model.design[:, :, None], size, axis=2)
    pulled = model.solve(s, design).transpose(2, 0, 1)  # W⁻¹ X, (B, N, P)
    covariance = np.linalg.inv(model.design.T @ pulled).transpose(1, 2, 0)
    if not len(s):
        return Factors(np.zeros(design.shape[1:]), np.zeros(size), s, s, covariance)
    needs_matrix = not (model.is_diagonal or model.is_long_list)
    inverse = np.linalg.inv(model.covariance(s)) if needs_matrix else None
    m = model.sizes

    def lawley(free: tuple[int, ...]) -> tuple[Array, Array]:
        """Return Σ ε² [4 tr E + (tr E)² − 2 tr E²], and each tr E."""
        some = pulled[:, :, list(free)]
        weights = some @ np.linalg.inv(model.design[:, list(free)].T @ some)
        if inverse is not None:
            first, second = _traces(model, inverse - weights @ some.mT)
        elif model.is_diagonal:
            first, second = _diagonal_traces(model, s, (weights * some).T)
        else:
            first, second = _long_list_traces(model, s, free)
        trace = m - s * first
        trace_of_square = m - 2 * s * first + s**2 * second
        return np.sum(epsilon**2 * (4 * trace + trace**2 - 2 * trace_of_square), axis=0), trace

    b_mu_theta, trace = lawley(model.observables)
    b_theta = [lawley(model.others(p))[0] for p in model.observables]  # with that μ fixed
    b_q = np.sum(epsilon**2 * m * (m + 2), axis=0) - b_mu_theta
    return Factors(
        b_mu=np.maximum(b_mu_theta - np.array(b_theta), 0),
        b_q=np.maximum(b_q, 0) * (model.ndof > 0),
        unbiased=s * (1 + 2 * epsilon**2 * trace),
        measured=epsilon**2 * (m - trace),
        covariance=covariance,
    )


def _traces(model: Model, p: Array) -> tuple[Array, Array]:
    """Return tr PU and tr (PU)² for each U, (K, B), given P as (B, N, N)."""
    inner = model.columns.T @ p @ model.columns
    first = model.diagonal @ np.einsum("bii->ib", p) + model.owner @ np.einsum("bii->ib", inner)
    second = np.einsum("kn,bkn->kb", model.owner, model.owner @ inner**2)
    for j, each in enumerate(model.unknowns):
        second[j] += p[:, each.rows[:, None], each.rows] ** 2 @ each.variances @ each.variances
    return first, second


def _diagonal_traces(model: Model, s: Array, taken: Array) -> tuple[Array, Array]:
    """Return the same for a diagonal W, with no N × N matrix.

    P is then W⁻¹ less one z zᵀ for each free observable, and ``taken`` holds each z², (P, N, B).
    """
    precision = 1 / model.uncorrelated(s)
    total = taken.sum(axis=0)
    second = model.diagonal**2 @ (precision * (precision - 2 * total))
    second += sum((model.diagonal @ squares) ** 2 for squares in taken)
    return model.diagonal @ (precision - total), second


def _long_list_traces(model: Model, s: Array, free: tuple[int, ...]) -> tuple[Array, Array]:
    """Return the same for a diagonal D beside a few columns, again with no N × N matrix.

    Take orthonormal axes of the whitened design. Their rows for the measurements, over √D, are a
    Z with P = D⁻¹ − Z Zᵀ. Their rows Y for a correlated source give its E as Y Yᵀ.
    """
    n, columns = model.columns.shape
    axes = np.linalg.qr(model.whitened(s, free)).Q
    precision = 1 / model.uncorrelated(s)
    z = axes[:, :n].T * np.sqrt(precision)  # (axes, N, B)
    total = np.sum(z**2, axis=0)
    first = model.diagonal @ (precision - total)
    second = model.diagonal**2 @ (precision * (precision - 2 * total))
    side_by_side = z.transpose(1, 0, 2)
    for one in z:  # add the squares of Zᵀ U Z, a row at a time
        row = model.diagonal @ (one[:, None] * side_by_side).reshape(n, -1)
        second += np.sum(row.reshape(len(s), len(z), -1) ** 2, axis=1)

    y = axes[:, axes.shape[1] - columns :]
    learnt = np.eye(columns) - y @ y.mT  # s Aᵀ P A, in each source's own block
    first += model.owner @ np.einsum("bii->ib", learnt) / s
    second += np.einsum("kn,bkn->kb", model.owner, model.owner @ learnt**2) / s**2
    return first, second
