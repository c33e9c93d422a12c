"""A combination as the solver sees it: a linear fit whose covariance has K unknown scales,

    W(s) = W̃ + Σ_j s_j U_j,

where s_j is the paper's σ² of one uncertain variance. Each measurement is divided by its total
error and has a nearby value subtracted, so no unit or offset reaches the solver.

Everything works on a batch of B problems at once, and the batch is always the LAST axis.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._base.checks import Array
from .._inputs.covariance import Parts
from .algebra import SMALL, product, solve_each

LARGEST_INFLATION = 1e11  # a correlated variance larger than this rounds the rest of W away


class Linear(NamedTuple):
    """The best linear fit at fixed variances."""

    value: Array  # (P, B)
    information: Array  # (P, P, B), the inverse of the values' covariance
    chi2: Array  # (B,)
    weighted: Array  # (N, B), W⁻¹ times the residuals

    def covariance(self) -> Array:
        """Return the covariance of the values, (P, P, B)."""
        return np.linalg.inv(self.information.transpose(2, 0, 1)).transpose(1, 2, 0)


class Model:
    """N measurements of P observables, with K uncertain variances.

    The data are ``design`` @ μ + noise. W̃ is ``known``, and each of the ``unknowns`` is a U_j,
    with ``sizes[j]`` nuisance parameters. It is kept either as diag(``diagonal[j]``), or as A Aᵀ
    for the ``columns`` A that ``owner`` assigns to j.
    """

    def __init__(
        self, design: Array, known: Parts, unknowns: Sequence[Parts] = (), sizes: Sequence[int] = ()
    ) -> None:
        (n, p), count = design.shape, len(unknowns)
        self.design, self.known = design, known
        self.observables, self.ndof = tuple(range(p)), n - p
        self._nudge = (
            1 + 1e-14 if count else 1
        )  # W is never singular, however unequal the variances
        self.sizes = np.array(sizes, int).reshape(count, 1)
        self.diagonal = np.array([part.diagonal for part in unknowns]).reshape(count, n)
        self.columns = np.hstack([np.empty((n, 0)), *(part.columns for part in unknowns)])
        self.owner = np.repeat(np.eye(count), [part.columns.shape[1] for part in unknowns], axis=1)

        # Diagonal plus a few columns is the usual shape of a large problem, and Woodbury's
        # identity solves it quickly, as long as the diagonal is not lost in rounding.
        self._factors = np.hstack([known.columns, self.columns])
        rank = self._factors.shape[1]
        self._low_rank = known.dense is None and (
            rank == 0 or (2 * rank <= n and known.diagonal.min() > 1e-4)
        )
        width = (rank if self._low_rank else max(n, rank)) + p + 1
        self.batch = int(np.clip(2**21 // (n * width), 1, 2**13))  # bounds the working memory

        # A plain list has one observable, no correlations, and one variance at most in each error.
        variance, self.own_measurements = np.nonzero(self.diagonal)
        self.own_variances = self.diagonal[variance, self.own_measurements][:, None]
        separate = len(set(self.own_measurements.tolist())) == len(variance) == count
        self.is_plain_list = p == 1 and known.dense is None and rank == 0 and separate

    def others(self, observable: int) -> tuple[int, ...]:
        """Return the observables that stay free when one is fixed."""
        return tuple(p for p in self.observables if p != observable)

    def parts(self, s: Array) -> Parts:
        """Return W(s) in parts, for one set of variances (K,)."""
        columns = np.hstack([self.known.columns, self.columns * np.sqrt(s @ self.owner)])
        return Parts(self.known.diagonal + self.diagonal.T @ s, columns, self.known.dense)

    @cached_property
    def known_matrix(self) -> Array:
        return self.known.matrix()

    def covariance(self, s: Array) -> Array:
        """Return W(s) for s of shape (K, B). For LAPACK's sake the shape is (B, N, N)."""
        n, rank = self.columns.shape
        scaled = self.columns * (s.T @ self.owner)[:, None, :]
        total = (scaled.reshape(s.shape[1] * n, rank) @ self.columns.T).reshape(-1, n, n)
        total += self.known_matrix
        diagonal = total.reshape(-1, n * n)[:, :: n + 1]
        diagonal += s.T @ self.diagonal
        diagonal *= self._nudge
        return total

    def solve(self, s: Array, right: Array) -> Array:
        """Return W(s)⁻¹ times ``right``, which has shape (N, columns, B)."""
        if not self._low_rank:
            if len(right) <= SMALL:
                return self._solve_small(s, right)
            return np.linalg.solve(self.covariance(s), right.transpose(2, 0, 1)).transpose(1, 2, 0)
        precision = 1 / (self.known.diagonal[:, None] + product(self.diagonal.T, s))
        solved = right * precision[:, None]
        factors, (n, rank) = self._factors, self._factors.shape
        if not rank:
            return solved
        varying = precision if self.diagonal.any() else precision[:, :1]
        inner = ((factors.T * varying.T[:, None]).reshape(-1, n) @ factors).reshape(-1, rank, rank)
        prior = np.vstack([np.ones((self.known.columns.shape[1], s.shape[1])), self.owner.T @ s])
        inner = inner + np.eye(rank) / prior.T[:, None]
        pulls = solve_each(inner.transpose(1, 2, 0).copy(), np.tensordot(factors.T, solved, 1))
        return solved - np.tensordot(factors, pulls, 1) * precision[:, None]

    def _solve_small(self, s: Array, right: Array) -> Array:
        """Solve as ``solve`` does, with each W(s) made by one product."""
        n, solved = len(right), np.empty_like(right)
        step = 2**18 // n**2  # few enough to stay in the processor's cache
        for cut in range(0, s.shape[1], step):
            some = slice(cut, cut + step)
            matrices = product(
                self._terms, np.vstack([np.ones(right[0, 0, some].shape), s[:, some]])
            )
            solved[..., some] = solve_each(matrices.reshape(n, n, -1), right[..., some])
        return solved

    @cached_property
    def _terms(self) -> Array:
        """W̃ and each U_j, as the columns of an (N², K + 1) matrix."""
        matrices = [self.known_matrix.copy()]
        for diagonal, own in zip(self.diagonal, self.owner, strict=True):
            matrices.append(np.diag(diagonal) + (self.columns * own) @ self.columns.T)
        for matrix in matrices:
            matrix[np.diag_indices_from(matrix)] *= self._nudge
        return np.reshape(matrices, (len(matrices), -1)).T

    def linear(self, s: Array, data: Array, free: Sequence[int]) -> Linear:
        """Fit the ``free`` observables to ``data`` (N, B) by BLUE, at the variances s (K, B).

        Section 2.1: μ̂ = (Xᵀ W⁻¹ X)⁻¹ Xᵀ W⁻¹ y, and χ² = rᵀ W⁻¹ r for the residuals r = y − X μ̂.
        """
        (n, size), step = data.shape, self.batch
        if size > step:
            cuts = (slice(i, i + step) for i in range(0, size, step))
            pieces = zip(*(self.linear(s[:, c], data[:, c], free) for c in cuts), strict=True)
            return Linear(*(np.concatenate(piece, axis=-1) for piece in pieces))
        design, p = self.design[:, list(free)], len(free)
        right = np.empty((n, p + 1, size))
        right[:, :p], right[:, p] = design[:, :, None], data
        solved = self.solve(s, right)
        normal = product(design.T, solved.reshape(n, -1)).reshape(p, p + 1, size)
        value = solve_each(normal[:, :p].copy(), normal[:, p:])[:, 0]
        weighted = solved[:, p] - np.einsum("npb,pb->nb", solved[:, :p], value)
        chi2 = np.einsum("nb,nb->b", data - np.einsum("np,pb->nb", design, value), weighted)
        return Linear(value, normal[:, :p], np.maximum(chi2, 0), weighted)

    def pull_squared(self, s: Array, weighted: Array) -> Array:
        """Return (u − θ̂)ᵀ ρ⁻¹ (u − θ̂) for each variance, from a linear fit's ``weighted``.

        The best nuisance parameters are θ̂ − u = s ρ Γᵀ W⁻¹ r, so this is s² rᵀ W⁻¹ U W⁻¹ r.
        """
        total = product(self.diagonal, weighted**2)
        if self.columns.size:
            total += product(self.owner, product(self.columns.T, weighted) ** 2)
        return s * (s * total)

    def set_aside(self, data: Array) -> tuple[Array, float]:
        """Return ``data`` (N,) without the part that no μ and no variance can explain, and its χ².

        That χ² is a constant in q. Were it huge, it would round away the differences in q that
        make an interval.
        """
        nominal = np.ones((len(self.sizes), 1))
        if self.linear(nominal, data[:, None], self.observables).chi2[0] < 1e6:
            return data, 0.0
        touched = np.flatnonzero(self.diagonal.sum(axis=0))
        movable = np.hstack([self.design, self.columns, np.arange(len(data))[:, None] == touched])
        axes, lengths, _ = np.linalg.svd(movable / np.linalg.norm(movable, axis=0), False)
        axes = axes[:, lengths > 1e-14]
        if axes.shape[1] == len(data):
            return data, 0.0
        solved = self.solve(nominal, axes[:, :, None])[:, :, 0]
        kept = axes @ np.linalg.solve(axes.T @ solved, solved.T @ data)
        return kept, float(self.linear(nominal, (data - kept)[:, None], ()).chi2[0])

    @cached_property
    def shifted(self) -> Array:
        """The diagonal of each U_j, (K, N)."""
        return self.diagonal + self.owner @ self.columns.T**2

    @cached_property
    def ceiling(self) -> Array:
        """The largest variances (K, 1) at which W keeps enough digits."""
        largest = self.owner @ (self.columns**2).max(axis=0, initial=0)
        return (LARGEST_INFLATION / np.maximum(largest, 1e-100))[:, None]
