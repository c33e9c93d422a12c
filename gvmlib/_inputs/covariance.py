"""Covariance matrices: held in parts, added up, and checked."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from .._base.checks import Array, Index, numbers
from .._base.errors import InputError, listing
from .._base.notes import Note, itemised


class Parts(NamedTuple):
    """A covariance, held as diag(diagonal) + columns @ columns.T + dense.

    Most sources have no dense part, so hundreds of them cost little even when N is large.
    """

    diagonal: Array
    columns: Array
    dense: Array | None

    def matrix(self) -> Array:
        total = self.columns @ self.columns.T
        total[np.diag_indices_from(total)] += self.diagonal
        return total if self.dense is None else total + self.dense

    def is_diagonal(self) -> bool:
        """Say whether all of it is held in ``diagonal``."""
        return self.dense is None and not self.columns.any()

    def some_columns(self, chosen: Index) -> Array:
        """Return these columns of the whole matrix."""
        total = self.columns @ self.columns[chosen].T
        total[chosen, np.arange(len(chosen))] += self.diagonal[chosen]
        return total if self.dense is None else total + self.dense[:, chosen]

    def among(self, chosen: Index) -> "Parts":
        """Return the covariance of some of the measurements."""
        dense = None if self.dense is None else self.dense[np.ix_(chosen, chosen)]
        return Parts(self.diagonal[chosen], self.columns[chosen], dense)

    def times(self, vector: Array) -> Array:
        """Return the whole matrix times a ``vector`` (N,)."""
        total = self.diagonal * vector + self.columns @ (vector @ self.columns)
        return total if self.dense is None else total + self.dense @ vector

    def variances(self) -> Array:
        """Return the diagonal of the whole matrix."""
        total = self.diagonal + np.sum(self.columns**2, axis=1)
        return total if self.dense is None else total + self.dense.diagonal()

    def variance(self, weights: Array) -> float:
        """Return the variance of a weighted sum of the measurements."""
        total = self.diagonal @ weights**2 + np.sum((weights @ self.columns) ** 2)
        return float(total if self.dense is None else total + weights @ self.dense @ weights)

    def divided(self, sigma: Array) -> "Parts":
        """Return the covariance of the measurements, each divided by its ``sigma``."""
        dense = None if self.dense is None else self.dense / sigma / sigma[:, None]
        return Parts(self.diagonal / sigma**2, self.columns / sigma[:, None], dense)

    def is_positive(self, margin: float = 1e-13) -> bool:
        """Say whether a covariance of order-one entries has no eigenvalue below ``margin``."""
        if self.dense is None and self.diagonal.min() > margin:
            return True
        try:
            np.linalg.cholesky(self._replace(diagonal=self.diagonal - margin).matrix())
        except np.linalg.LinAlgError:
            return False
        return True


def uncorrelated(variances: Array) -> Parts:
    return Parts(variances, np.empty((len(variances), 0)), None)


def add_up(parts: Iterable[Parts]) -> Parts:
    """Return the sum of one or more covariances."""
    diagonals, columns, matrices = zip(*parts, strict=True)
    dense = [matrix for matrix in matrices if matrix is not None]
    return Parts(
        reduce(np.add, diagonals), np.hstack(columns), reduce(np.add, dense) if dense else None
    )


def split_off_own(stat: Array, labels: Sequence[str]) -> tuple[Array, Array]:
    """Return the error that each measurement has alone, and the covariance that remains."""
    if stat.ndim == 1:
        return stat, np.zeros(len(stat))
    sigma, pairs = np.sqrt(stat.diagonal()), stat - np.diag(stat.diagonal())
    shared = _shared_share(pairs, sigma)
    if shared.max() >= 1:
        raise InputError(
            f"the statistical error of {labels[int(shared.argmax())]!r} is too correlated with "
            "the others to have an independent part; give the errors as a source with a shared "
            "variance"
        )
    kept = pairs + np.diag(shared * sigma**2) if pairs.any() else np.zeros(len(stat))
    return sigma * np.sqrt(1 - shared), kept


def was_split(own: Array, kept: Array) -> bool:
    """Say whether these are what ``split_off_own`` makes of some correlated errors."""
    if kept.ndim == 1:
        return False
    whole, pairs = kept.diagonal() + own**2, kept - np.diag(kept.diagonal())
    return np.allclose(_shared_share(pairs, whole**0.5) * whole, kept.diagonal(), 1e-9, 0)


def _shared_share(pairs: Array, sigma: Array) -> Array:
    scale = np.where(sigma > 0, sigma, 1)
    return np.abs(pairs / scale / scale[:, None]).sum(axis=1)


def symmetric(what: str, matrix: Array, labels: Sequence[str]) -> tuple[Array, list[Note]]:
    """Average a matrix with its transpose. Warn of, and return a note on, entries that differ."""
    if np.array_equal(matrix, matrix.T):
        return matrix, []
    size = np.sqrt(np.abs(np.diag(matrix)))
    differ = np.argwhere(np.triu(np.abs(matrix - matrix.T) > 1e-9 * np.outer(size, size)))
    notes = []
    if len(differ):
        pairs: dict[tuple[str, ...], str] = {
            (labels[i], labels[j]): (
                f"{labels[i]!r} and {labels[j]!r} ({matrix[i, j]:g}, {matrix[j, i]:g})"
            )
            for i, j in differ
        }
        notes.append(itemised(f"{what} is asymmetric, and was averaged between ", pairs, "."))
        warnings.warn(notes[0], stacklevel=5)
    return numbers(what, (matrix + matrix.T) / 2), notes


def require_positive(total: Parts, parts: Mapping[str, Parts], labels: Sequence[str]) -> None:
    """Refuse a ``total`` that is not positive definite, and blame some of its named ``parts``."""
    variances = total.variances()
    if variances.min() <= 0:
        label = labels[int(variances.argmin())]
        raise InputError(f"measurement {label!r} has no uncertainty at all")
    sigma = np.sqrt(variances)
    scaled = total.divided(sigma)
    if scaled.is_positive():
        return
    worst = np.linalg.eigh(scaled.matrix()).eigenvectors[:, 0]  # a sum with no positive variance
    shares = sorted((part.variance(worst / sigma), name) for name, part in parts.items())
    involved = np.abs(worst) > 0.2 * np.abs(worst).max()
    among = listing(repr(labels[i]) for i in np.flatnonzero(involved).tolist())
    if blamed := [name for share, name in shares if share < -1e-10]:
        cause = f"the correlations of {listing(blamed)} are impossible among {among}"
    else:
        tied = (name for name, part in parts.items() if part.variances()[involved].any())
        cause = (
            f"{listing(tied)} would make {among} fully dependent on each other; "
            "give them an uncorrelated uncertainty, or remove one"
        )
    raise InputError(f"the total covariance is not positive definite: {cause}")
