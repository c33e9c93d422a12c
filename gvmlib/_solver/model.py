"""A combination as the solver sees it: a linear fit whose covariance has K unknown scales,

    W(s) = W̃ + Σ_j s_j U_j,

where s_j is the paper's σ² of one uncertain variance. Each measurement is divided by its total
error and has a nearby value subtracted, so no unit or offset reaches the solver.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._base.checks import Array, Index
from .._inputs.covariance import Parts
from .algebra import SMALL, joined, product, solve_each

LARGEST_INFLATION = 1e11  # a correlated variance larger than this rounds the rest of W away
NUDGE = 1 + 1e-14  # on W's diagonal, so that it stays regular however unequal the variances
LEAST_DIAGONAL = 1e-4  # of a total variance; Woodbury's identity would lose a smaller in rounding
HUGE_CHI2 = 1e6  # from here on, a constant in q starts to round its differences away
NEGLIGIBLE = 1e-14  # a singular value of unit vectors that is this small is rounding
TINY = 1e-100  # stands for a variance of 0 in a denominator
LARGEST_DENSE = 2**14  # entries of a mostly empty matrix; a larger one is kept sparse
WORKING_SIZE = 2**21  # numbers that one batch may hold
LARGEST_BATCH = 2**13  # problems
CACHE_SIZE = 2**18  # numbers that stay in the processor's cache
LONGEST_SHORT_LIST = 128  # measurements; up to here, N × N matrices are the quicker way
MOST_DERIVED = 16  # results that a model keeps; each may hold an N × N matrix
T = TypeVar("T")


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
        n, p = design.shape
        self.design = design
        self.known = known
        self.unknowns = unknowns
        self.observables = tuple(range(p))
        self.ndof = n - p
        self.sizes = np.array([each.size for each in unknowns], int).reshape(-1, 1)  # M, (K, 1)
        self._nudge = NUDGE if unknowns else 1
        self._stack_columns()
        self._stack_diagonals()
        self._choose_how_to_solve()

    def _stack_columns(self) -> None:
        """Set all A side by side as ``columns``; ``owner`` (K, columns) says whose each is."""
        blocks = [each.columns for each in self.unknowns]
        self.columns = np.hstack([np.empty((len(self.design), 0)), *blocks])
        variances = np.arange(len(blocks))
        owners = np.repeat(variances, [block.shape[1] for block in blocks])
        self.owner = (variances[:, None] == owners).astype(float)

    def _stack_diagonals(self) -> None:
        """Make each uncorrelated U a row of ``diagonal`` (K, N), and list its entries too."""
        count = len(self.unknowns)
        owners = np.repeat(np.arange(count), [len(each.rows) for each in self.unknowns])
        rows = np.concatenate([np.empty(0, int), *(each.rows for each in self.unknowns)])
        entries = np.concatenate([[], *(each.variances for each in self.unknowns)])
        self.diagonal = _matrix(entries, owners, rows, (count, len(self.design)))
        self.own_measurements = rows
        self.own_variances = entries[:, None]

    def _choose_how_to_solve(self) -> None:
        """Recognise the shapes of W that have a shortcut, and size the batches to suit."""
        n, p = self.design.shape
        self._factors = np.hstack([self.known.columns, self.columns])
        rank = self._factors.shape[1]
        has_no_matrix = self.known.dense is None
        self.is_diagonal = has_no_matrix and rank == 0

        # A plain list has one observable, no correlations, and one variance at most in each error.
        rows = self.own_measurements.tolist()
        one_each = len(set(rows)) == len(rows) == len(self.unknowns)
        self.is_plain_list = p == 1 and self.is_diagonal and one_each

        # A large problem is most often diagonal but for a few columns. Woodbury's identity suits.
        suits_woodbury = has_no_matrix and 2 * rank <= n and self._has_enough_diagonal()
        self._low_rank = self.is_diagonal or suits_woodbury

        width = (rank if self._low_rank else max(n, rank)) + p + 1
        self.batch = int(np.clip(WORKING_SIZE // (n * width), 1, LARGEST_BATCH))

    def _has_enough_diagonal(self) -> bool:
        """A variance that a long list shares counts too, since its data keep it from vanishing."""
        is_widely_shared = self.sizes[:, 0] > LONGEST_SHORT_LIST
        diagonal = self.known.diagonal + self.diagonal.T @ is_widely_shared.astype(float)
        return bool(diagonal.min() > LEAST_DIAGONAL)

    @property
    def is_long_list(self) -> bool:
        """Whether N is large, and W is held as a diagonal and at most a few columns."""
        return self._low_rank and len(self.design) > LONGEST_SHORT_LIST

    def derived(self, make: Callable[..., T], *arguments: Hashable) -> T:
        """Return ``make(self, *arguments)``, which is kept for as long as this model is."""
        key = (make.__name__, *arguments)
        found = self._derived.get(key)
        if found is None:
            if len(self._derived) >= MOST_DERIVED:
                self._derived.clear()
            found = self._derived[key] = make(self, *arguments)
        return found

    @cached_property
    def _derived(self) -> dict[Hashable, Any]:
        return {}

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
        diagonal = total.reshape(-1, n * n)[:, :: n + 1]  # a view, which changes ``total``
        diagonal += s.T @ self.diagonal
        diagonal *= self._nudge
        return total

    def noise(self, s: Array, n: int, rng: np.random.Generator) -> Array:
        """Draw ``n`` data sets with the covariance W(s) for each of T sets of variances, (T, N, n).

        W's Cholesky factor is unique, unlike eigenvectors and their signs. A long list needs none.
        """
        normal = rng.standard_normal((s.shape[1], len(self.design), n))
        if not self.is_long_list:
            return np.linalg.cholesky(self.covariance(s)) @ normal
        scales = self._scales(s).T[:, :, None]
        shifts = np.sqrt(scales) * rng.standard_normal((*scales.shape[:2], n))
        return np.sqrt(self.uncorrelated(s)).T[:, :, None] * normal + self._factors @ shifts

    def whitened(self, s: Array, free: Sequence[int]) -> Array:
        """Return the design of a long list's fit as plain least squares, (B, rows, parameters).

        The parameters are the ``free`` observables, and one for each column of F, the uncertain
        ones last. The rows are the measurements, and then the constraint on each column's.
        """
        n, rank = self._factors.shape
        p = len(free)
        design = np.zeros((s.shape[1], n + rank, p + rank))
        design[:, :n] = np.hstack([self.design[:, list(free)], self._factors])
        design[:, n:, p:] = np.eye(rank)
        variances = np.vstack([self.uncorrelated(s), self._scales(s)])
        return design / np.sqrt(variances).T[:, :, None]

    def _scales(self, s: Array) -> Array:
        """Return the diagonal (columns, B) of S, in W = D + F S Fᵀ."""
        certain = np.ones((self.known.columns.shape[1], s.shape[1]))
        return np.vstack([certain, self.owner.T @ s])

    def uncorrelated(self, s: Array) -> Array:
        """Return the part (N, B) of W(s) that is kept as a diagonal."""
        return self.known.diagonal[:, None] + product(self.diagonal.T, s)

    def solve(self, s: Array, right: Array) -> Array:
        """Return W(s)⁻¹ times ``right``, which has shape (N, columns, B)."""
        if self._low_rank:
            return self._solve_by_woodbury(s, right)
        if not self.unknowns:  # then one W serves the whole batch
            solved = np.linalg.solve(self.known_matrix, right.reshape(len(right), -1))
            return solved.reshape(right.shape)
        if len(right) <= SMALL:
            return self._solve_small(s, right)
        solved = np.linalg.solve(self.covariance(s), right.transpose(2, 0, 1))
        return solved.transpose(1, 2, 0)

    def _solve_by_woodbury(self, s: Array, right: Array) -> Array:
        """For W = D + F S Fᵀ, use W⁻¹ = D⁻¹ − D⁻¹ F (S⁻¹ + Fᵀ D⁻¹ F)⁻¹ Fᵀ D⁻¹."""
        precision = 1 / self.uncorrelated(s)  # D⁻¹, (N, B)
        solved = right * precision[:, None]
        factors = self._factors  # F
        n, rank = factors.shape
        if not rank:
            return solved
        # With no uncertain variance in D, it is the same for the whole batch.
        distinct = precision if len(self.own_variances) else precision[:, :1]
        scaled = (factors.T * distinct.T[:, None]).reshape(-1, n)
        inner = (scaled @ factors).reshape(-1, rank, rank)  # Fᵀ D⁻¹ F
        inner = inner + np.eye(rank) / self._scales(s).T[:, None]
        pulls = solve_each(inner.transpose(1, 2, 0).copy(), np.tensordot(factors.T, solved, 1))
        return solved - np.tensordot(factors, pulls, 1) * precision[:, None]

    def _solve_small(self, s: Array, right: Array) -> Array:
        """Solve as ``solve`` does, with each W(s) made by one product."""
        n = len(right)
        solved = np.empty_like(right)
        step = CACHE_SIZE // n**2
        for cut in range(0, s.shape[1], step):
            some = slice(cut, cut + step)
            ones = np.ones(right[0, 0, some].shape)
            matrices = product(self._terms, np.vstack([ones, s[:, some]]))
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

        From Eq. (4), μ̂ = (Xᵀ W⁻¹ X)⁻¹ Xᵀ W⁻¹ y, and χ² = rᵀ W⁻¹ r for the residuals r = y − X μ̂.
        """
        size = data.shape[1]
        if size <= self.batch:
            return self._blue(s, data, free)
        cuts = (slice(i, i + self.batch) for i in range(0, size, self.batch))
        return Linear(*joined(self._blue(s[:, cut], data[:, cut], free) for cut in cuts))

    def _blue(self, s: Array, data: Array, free: Sequence[int]) -> Linear:
        n, size = data.shape
        p = len(free)
        if not p:  # nothing is fitted, so the data are the residuals
            weighted = self.solve(s, np.ascontiguousarray(data)[:, None])[:, 0]
            chi2 = np.einsum("nb,nb->b", data, weighted)
            value, information = np.empty((0, size)), np.empty((0, 0, size))
            return Linear(value, information, np.maximum(chi2, 0), weighted)
        design = self.design[:, list(free)]  # X
        right = np.empty((n, p + 1, size))  # X and y side by side, so that one solve serves both
        right[:, :p] = design[:, :, None]
        right[:, p] = data
        solved = self.solve(s, right)  # W⁻¹ [X y]
        normal = product(design.T, solved.reshape(n, -1)).reshape(p, p + 1, size)  # Xᵀ W⁻¹ [X y]
        information = normal[:, :p]
        value = solve_each(information.copy(), normal[:, p:])[:, 0]
        residual = data - np.einsum("np,pb->nb", design, value)
        weighted = solved[:, p] - np.einsum("npb,pb->nb", solved[:, :p], value)  # W⁻¹ r
        chi2 = np.einsum("nb,nb->b", residual, weighted)
        return Linear(value, information, np.maximum(chi2, 0), weighted)

    def pull_squared(self, s: Array, weighted: Array) -> Array:
        """Return (u − θ̂)ᵀ ρ⁻¹ (u − θ̂) for each variance, from a linear fit's ``weighted``.

        The best nuisance parameters are θ̂ − u = s ρ Γᵀ W⁻¹ r, so this is s² rᵀ W⁻¹ U W⁻¹ r.
        """
        total = product(self.diagonal, weighted**2)
        if self.columns.size:
            total += product(self.owner, product(self.columns.T, weighted) ** 2)
        return s * (s * total)

    def best_growth(self, s: Array, weighted: Array, floor: Array, k: Array) -> Array:
        """Return log(σ² / floor) for the σ² that are best at a linear fit's θ̂ (Eq. 17)."""
        return np.log1p(self.pull_squared(s, weighted) / (k * floor))

    def edge(self, s: Array, data: Array, p: int, level: Array, side: Array) -> tuple[Array, Array]:
        """Return the value of observable ``p`` at which χ² reaches ``level``, and BLUE's error."""
        linear = self.linear(s, data, self.observables)
        sigma = np.sqrt(linear.covariance()[p, p])
        sigmas_left = np.sqrt(np.maximum(level - linear.chi2, 0))
        return linear.value[p] + side * sigma * sigmas_left, sigma

    def set_aside(self, data: Array) -> tuple[Array, float]:
        """Return ``data`` (N,) without the part that no μ and no variance can explain, and its χ².

        That χ² is a constant in q. Were it huge, it would round away the differences in q that
        make an interval.
        """
        nominal = np.ones((len(self.sizes), 1))
        if self.linear(nominal, data[:, None], self.observables).chi2[0] < HUGE_CHI2:
            return data, 0.0
        # An uncorrelated uncertain error can explain all of its measurement, so take the others.
        others = np.setdiff1d(np.arange(len(data)), self.own_measurements)
        if not others.size:
            return data, 0.0
        # The directions in which μ or an uncertain source can move them.
        movable = np.hstack([self.design, self.columns])
        movable = movable / np.linalg.norm(movable, axis=0)
        axes, lengths, _ = np.linalg.svd(movable[others], False)
        axes = axes[:, lengths > NEGLIGIBLE]
        if axes.shape[1] == len(others):
            return data, 0.0
        whole = self.parts(nominal[:, 0])
        model = Model(axes, whole.among(others))
        best = model.linear(np.empty((0, 1)), data[others, None], model.observables)
        weighted = np.zeros(len(data))
        weighted[others] = best.weighted[:, 0]
        kept = data - whole.times(weighted)
        kept[others] = axes @ best.value[:, 0]  # the same, but with all its digits
        return kept, float(best.chi2[0])

    def shifted(self, weights: Array) -> Array:
        """Return the diagonal of each U_j times ``weights`` (N, c), as (K, c)."""
        return self.diagonal @ weights + self.owner @ (self.columns.T**2 @ weights)

    @cached_property
    def weakest(self) -> Array:
        """The least variance (K, 1) that a nuisance parameter of each U_j gives a measurement."""
        least = [np.append(u.variances, (u.columns**2).max(axis=0)).min() for u in self.unknowns]
        return np.maximum(least, TINY)[:, None]

    @cached_property
    def ceiling(self) -> Array:
        """The largest variances (K, 1) at which W keeps enough digits."""
        largest = self.owner @ (self.columns**2).max(axis=0, initial=0)
        return (LARGEST_INFLATION / np.maximum(largest, TINY))[:, None]


def _matrix(entries: Array, rows: Index, columns: Index, shape: tuple[int, int]) -> Any:
    """Return a matrix with few entries. A large one is sparse, which keeps a long list linear."""
    if shape[0] * shape[1] > LARGEST_DENSE:
        from scipy.sparse import csr_array  # slow to import

        return csr_array((entries, (rows, columns)), shape)
    matrix = np.zeros(shape)
    matrix[rows, columns] = entries
    return matrix
