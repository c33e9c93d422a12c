"""A combination as the solver sees it: a linear fit whose covariance has K unknown scales,

    W(s) = W̃ + Σ_j s_j U_j,

where s_j is the paper's σ² of one uncertain variance. Each measurement is divided by its total
error and has a nearby value subtracted, so no unit or offset reaches the solver.

Everything works on a batch of B problems at once, and the batch is always the LAST axis.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._base.checks import Array, Index
from .._inputs.covariance import Parts
from .algebra import SMALL, product, solve_each

LARGEST_INFLATION = 1e11  # a correlated variance larger than this rounds the rest of W away
LARGEST_DENSE = 2**14  # entries


class Linear(NamedTuple):
    """The best linear fit at fixed variances."""

    value: Array  # (P, B)
    information: Array  # (P, P, B), the inverse of the values' covariance
    chi2: Array  # (B,)
    weighted: Array  # (N, B), W⁻¹ times the residuals

    def covariance(self) -> Array:
        """Return the covariance of the values, (P, P, B)."""
        return np.linalg.inv(self.information.transpose(2, 0, 1)).transpose(1, 2, 0)


class Unknown(NamedTuple):
    """One U_j, for ``size`` nuisance parameters: ``variances`` in some ``rows``, or else A Aᵀ."""

    size: int
    rows: Index
    variances: Array
    columns: Array  # A, (N, size) or (N, 0)


class Model:
    """N measurements of P observables, with K uncertain variances.

    The data are ``design`` @ μ + noise, and W̃ is ``known``. Each U_j is kept either as
    diag(``diagonal[j]``), or as A Aᵀ for the ``columns`` A that ``owner`` assigns to j.
    """

    def __init__(self, design: Array, known: Parts, unknowns: Sequence[Unknown] = ()) -> None:
        (n, p), count = design.shape, len(unknowns)
        self.design, self.known, self.unknowns = design, known, unknowns
        self.observables, self.ndof = tuple(range(p)), n - p
        self._nudge = 1 + 1e-14 if count else 1  # W stays regular, however unequal the variances
        self.sizes = np.array([each.size for each in unknowns], int).reshape(count, 1)
        self.columns = np.hstack([np.empty((n, 0)), *(each.columns for each in unknowns)])
        owners = np.repeat(np.arange(count), [each.columns.shape[1] for each in unknowns])
        self.owner = (np.arange(count)[:, None] == owners).astype(float)
        which = np.repeat(np.arange(count), [len(each.rows) for each in unknowns])
        rows = np.concatenate([np.empty(0, int), *(each.rows for each in unknowns)])
        entries = np.concatenate([[], *(each.variances for each in unknowns)])
        self.diagonal = _matrix(entries, which, rows, (count, n))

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
        self.own_measurements, self.own_variances = rows, entries[:, None]
        separate = len(set(rows.tolist())) == len(rows) == count
        self.is_diagonal = known.dense is None and rank == 0
        self.is_plain_list = p == 1 and self.is_diagonal and separate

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

    def uncorrelated(self, s: Array) -> Array:
        """Return the part (N, B) of W(s) that is kept as a diagonal."""
        return self.known.diagonal[:, None] + product(self.diagonal.T, s)

    def solve(self, s: Array, right: Array) -> Array:
        """Return W(s)⁻¹ times ``right``, which has shape (N, columns, B)."""
        if not self._low_rank:
            if len(right) <= SMALL:
                return self._solve_small(s, right)
            return np.linalg.solve(self.covariance(s), right.transpose(2, 0, 1)).transpose(1, 2, 0)
        precision = 1 / self.uncorrelated(s)
        solved = right * precision[:, None]
        factors, (n, rank) = self._factors, self._factors.shape
        if not rank:
            return solved
        varying = precision if len(self.own_variances) else precision[:, :1]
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
        for each in self.unknowns:
            matrices.append(each.columns @ each.columns.T)
            matrices[-1][each.rows, each.rows] += each.variances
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
            fits = (Model.linear(self, s[:, cut], data[:, cut], free) for cut in cuts)
            return Linear(*(np.concatenate(piece, axis=-1) for piece in zip(*fits, strict=True)))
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

    def best_growth(self, s: Array, weighted: Array, floor: Array, k: Array) -> Array:
        """Return log(σ² / floor) for the σ² that are best at a linear fit's θ̂ (Section 3.2)."""
        return np.log1p(self.pull_squared(s, weighted) / (k * floor))

    def edge(self, s: Array, data: Array, p: int, level: Array, side: Array) -> tuple[Array, Array]:
        """Return the value of observable ``p`` at which χ² reaches ``level``, and BLUE's error."""
        linear = self.linear(s, data, self.observables)
        sigma = np.sqrt(linear.covariance()[p, p])
        return linear.value[p] + side * sigma * np.sqrt(np.maximum(level - linear.chi2, 0)), sigma

    def set_aside(self, data: Array) -> tuple[Array, float]:
        """Return ``data`` (N,) without the part that no μ and no variance can explain, and its χ².

        That χ² is a constant in q. Were it huge, it would round away the differences in q that
        make an interval.
        """
        nominal = np.ones((len(self.sizes), 1))
        if self.linear(nominal, data[:, None], self.observables).chi2[0] < 1e6:
            return data, 0.0
        touched = np.unique(self.own_measurements)
        if len(touched) == len(data):
            return data, 0.0
        movable = np.hstack([self.design, self.columns, np.arange(len(data))[:, None] == touched])
        axes, lengths, _ = np.linalg.svd(movable / np.linalg.norm(movable, axis=0), False)
        axes = axes[:, lengths > 1e-14]
        if axes.shape[1] == len(data):
            return data, 0.0
        solved = self.solve(nominal, axes[:, :, None])[:, :, 0]
        kept = axes @ np.linalg.solve(axes.T @ solved, solved.T @ data)
        return kept, float(self.linear(nominal, (data - kept)[:, None], ()).chi2[0])

    def shifted(self, weights: Array) -> Array:
        """Return the diagonal of each U_j times ``weights`` (N, c), as (K, c)."""
        return self.diagonal @ weights + self.owner @ (self.columns.T**2 @ weights)

    @cached_property
    def weakest(self) -> Array:
        """The least variance (K, 1) that a nuisance parameter of each U_j gives a measurement."""
        least = [np.append(u.variances, (u.columns**2).max(axis=0)).min() for u in self.unknowns]
        return np.maximum(least, 1e-100)[:, None]

    @cached_property
    def ceiling(self) -> Array:
        """The largest variances (K, 1) at which W keeps enough digits."""
        largest = self.owner @ (self.columns**2).max(axis=0, initial=0)
        return (LARGEST_INFLATION / np.maximum(largest, 1e-100))[:, None]


def _matrix(entries: Array, rows: Index, columns: Index, shape: tuple[int, int]) -> Any:
    """Return a matrix with few entries. A large one is sparse, which keeps a long list linear."""
    if shape[0] * shape[1] > LARGEST_DENSE:
        from scipy.sparse import csr_array  # slow to import

        return csr_array((entries, (rows, columns)), shape)
    matrix = np.zeros(shape)
    matrix[rows, columns] = entries
    return matrix
