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

from .checks import Array, InputError, is_positive, listing, unknown
from .combination import Combination
from .nuisance import REGULARISATIONS, nuisance_basis
from .source import Parts, add_up

LARGEST_INFLATION = 1e11  # a correlated variance larger than this rounds the rest of W away


class Variance(NamedTuple):
    """One uncertain variance. ``measurement`` is None when the whole source shares it."""

    source: int
    measurement: int | None
    size: int  # M, its number of nuisance parameters


class Linear(NamedTuple):
    """The best linear fit at fixed variances."""

    value: Array  # (P, B)
    information: Array  # (P, P, B), the inverse of the values' covariance
    chi2: Array  # (B,)
    weighted: Array  # (N, B), W⁻¹ times the residuals


class Frame:
    """The model's units: a value is ``origin + unit * μ``; ``data`` is ``design`` @ μ + noise."""

    def __init__(self, combination: Combination) -> None:
        self.sigma = sigma = np.sqrt(np.diag(combination.covariance))
        member = combination._measures[:, None] == np.arange(len(combination._targets))
        most_precise = np.where(member, sigma[:, None], np.inf).argmin(axis=0)
        self.origin, self.unit = combination.values[most_precise], sigma[most_precise]
        self.design = member * self.unit / sigma[:, None]
        self.data = (combination.values - self.origin[combination._measures]) / sigma
        self.observables = tuple(range(member.shape[1]))
        self.ndof = len(sigma) - len(self.observables)

    def others(self, observable: int) -> tuple[int, ...]:
        """Return the observables that stay free when one is fixed."""
        return tuple(p for p in self.observables if p != observable)


class Model(Frame):
    """N measurements of P observables, with K uncertain variances.

    U_j is either diag(``diagonal[j]``), or A Aᵀ for the ``columns`` A that ``owner`` assigns to j.
    """

    def __init__(self, combination: Combination, regularise: str = "shift") -> None:
        if regularise not in REGULARISATIONS:
            raise unknown("regularisation", regularise, REGULARISATIONS)
        super().__init__(combination)
        sigma = self.sigma
        self.variances: list[Variance] = []
        self.notes: list[str] = []
        known, unknowns = self._split(combination, regularise)
        dense = None if known.dense is None else known.dense / sigma / sigma[:, None]
        self.known = Parts(known.diagonal / sigma**2, known.columns / sigma[:, None], dense)
        self.known_matrix = self.known.matrix()
        count, n = len(unknowns), len(sigma)
        self.sizes = np.array([variance.size for variance in self.variances]).reshape(count, 1)
        self.diagonal = np.array([part.diagonal for part in unknowns]).reshape(count, n) / sigma**2
        self.columns = (
            np.hstack([np.empty((n, 0)), *(p.columns for p in unknowns)]) / sigma[:, None]
        )
        self.owner = np.repeat(np.eye(count), [p.columns.shape[1] for p in unknowns], axis=1)

        # Diagonal plus a few columns is the usual shape of a large problem, and Woodbury's
        # identity solves it quickly, as long as the diagonal is not lost in rounding.
        self._factors = np.hstack([self.known.columns, self.columns])
        rank = self._factors.shape[1]
        self._low_rank = dense is None and (
            rank == 0 or (2 * rank <= n and self.known.diagonal.min() > 1e-4)
        )
        width = (rank if self._low_rank else max(n, rank)) + len(self.observables) + 1
        self.batch = int(np.clip(2**21 // (n * width), 1, 2**13))  # bounds the working memory

    def _split(self, combination: Combination, regularise: str) -> tuple[Parts, list[Parts]]:
        """Return W̃ and the U_j, and record what each U_j stands for."""
        n = len(combination.values)
        known, unknowns, nothing = [combination._stat_parts], [], np.empty((n, 0))
        for j, source in enumerate(combination.sources):
            if isinstance(source.epsilon, float) and source.epsilon == 0:
                known.append(source._parts)
            elif source.variance == "independent":
                uncertain = (np.asarray(source.epsilon) > 0) & (source.shifts != 0)
                known.append(Parts(source.shifts**2 * ~uncertain, nothing, None))
                for i in np.flatnonzero(uncertain).tolist():
                    self.variances.append(Variance(j, i, 1))
                    unknowns.append(Parts(source.shifts**2 * (np.arange(n) == i), nothing, None))
            elif not source.shifts.any():
                self.notes.append(f"Source {source.name!r} shifts nothing, so its ε has no effect.")
            elif source._common == 0:
                self.variances.append(Variance(j, None, int(np.count_nonzero(source.shifts))))
                unknowns.append(source._parts)
            else:
                gamma, rho, notes = nuisance_basis(source, regularise)
                self.notes += notes
                self.variances.append(Variance(j, None, len(rho)))
                unknowns.append(Parts(np.zeros(n), gamma @ np.linalg.cholesky(rho), None))
        return add_up(known), unknowns

    def epsilon(self, combination: Combination) -> Array:
        """Return each variance's ε, from a combination that differs from this one in ε alone."""
        given = ((combination.sources[j].epsilon, i) for j, i, _ in self.variances)
        epsilon = [each if isinstance(each, float) else each[i] for each, i in given]
        return np.array(epsilon).clip(min=1e-12)  # any smaller gives the same digits, or overflows

    def require_valid(self, combination: Combination, lowest: Array) -> None:
        """Refuse a model whose covariance can stop being positive as the variances shrink.

        ``lowest`` (K,) is how far they can shrink; zeros ask that W̃ be a covariance on its own.
        """
        margin = 1e-13 if lowest.any() else -1e-12
        if not self.variances or is_positive(self.covariance(lowest[:, None])[0], margin):
            return
        uncertain = dict.fromkeys(combination.sources[v.source].name for v in self.variances)
        certain = (source for source in combination.sources if source.name not in uncertain)
        invalid = [repr(source.name) for source in certain if source._lowest_eigenvalue]
        raise InputError(
            "the total covariance is not positive definite once the variance of "
            f"{listing(map(repr, uncertain))} is free to shrink. "
            + (
                f"Repair the correlations of {listing(invalid)}; a small ε on them does that."
                if invalid
                else "Check those correlations, and the statistical covariance."
            )
        )

    def covariance(self, s: Array) -> Array:
        """Return W(s) for s of shape (K, B). For LAPACK's sake the shape is (B, N, N)."""
        n, rank = self.columns.shape
        scaled = self.columns * (s.T @ self.owner)[:, None, :]
        total = (scaled.reshape(s.shape[1] * n, rank) @ self.columns.T).reshape(-1, n, n)
        total += self.known_matrix
        diagonal = total.reshape(-1, n * n)[:, :: n + 1]
        diagonal += s.T @ self.diagonal
        diagonal *= 1 + 1e-14  # never exactly singular, however unequal the variances
        return total

    def solve(self, s: Array, right: Array) -> Array:
        """Return W(s)⁻¹ times ``right``, which has shape (N, columns, B)."""
        if not self._low_rank:
            return np.linalg.solve(self.covariance(s), right.transpose(2, 0, 1)).transpose(1, 2, 0)
        precision = 1 / (self.known.diagonal[:, None] + self.diagonal.T @ s)
        solved = right * precision[:, None]
        factors, (n, rank) = self._factors, self._factors.shape
        if not rank:
            return solved
        varying = precision if self.diagonal.any() else precision[:, :1]
        inner = ((factors.T * varying.T[:, None]).reshape(-1, n) @ factors).reshape(-1, rank, rank)
        prior = np.vstack([np.ones((self.known.columns.shape[1], s.shape[1])), self.owner.T @ s])
        inner = inner + np.eye(rank) / prior.T[:, None]
        pulls = solve_each(inner.transpose(1, 2, 0), np.tensordot(factors.T, solved, 1))
        return solved - np.tensordot(factors, pulls, 1) * precision[:, None]

    def linear(self, s: Array, data: Array, free: Sequence[int]) -> Linear:
        """Fit the ``free`` observables to ``data`` (N, B) by BLUE, at the variances s (K, B)."""
        (n, size), step = data.shape, self.batch
        if size > step:
            cuts = (slice(i, i + step) for i in range(0, size, step))
            pieces = zip(*(self.linear(s[:, c], data[:, c], free) for c in cuts), strict=True)
            return Linear(*(np.concatenate(piece, axis=-1) for piece in pieces))
        design, p = self.design[:, list(free)], len(free)
        right = np.empty((n, p + 1, size))
        right[:, :p], right[:, p] = design[:, :, None], data
        solved = self.solve(s, right)
        normal = (design.T @ solved.reshape(n, -1)).reshape(p, p + 1, size)
        value = solve_each(normal[:, :p], normal[:, p:])[:, 0]
        weighted = solved[:, p] - np.einsum("npb,pb->nb", solved[:, :p], value)
        chi2 = np.einsum("nb,nb->b", data - np.einsum("np,pb->nb", design, value), weighted)
        return Linear(value, normal[:, :p], np.maximum(chi2, 0), weighted)

    def pull_squared(self, s: Array, weighted: Array) -> Array:
        """Return (u − θ̂)ᵀ ρ⁻¹ (u − θ̂) for each variance, from a linear fit's ``weighted``."""
        total = self.diagonal @ weighted**2
        if self.columns.size:
            total += self.owner @ (self.columns.T @ weighted) ** 2
        return s * (s * total)

    @cached_property
    def ceiling(self) -> Array:
        """The largest variances (K, 1) at which W keeps enough digits."""
        largest = self.owner @ (self.columns**2).max(axis=0, initial=0)
        return (LARGEST_INFLATION / np.maximum(largest, 1e-100))[:, None]


def solve_each(matrices: Array, right: Array) -> Array:
    """Solve a batch of positive definite systems, (n, n, B) and (n, columns, B)."""
    n = len(matrices)
    if n <= 1:
        return right / matrices if n else right
    return np.linalg.solve(matrices.transpose(2, 0, 1), right.transpose(2, 0, 1)).transpose(1, 2, 0)
