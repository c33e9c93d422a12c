"""From a source's correlation matrix to its nuisance parameters (Section 5.1, Eq. 41)."""

from typing import NamedTuple

import numpy as np

from .._base.checks import Array, Index
from .._base.errors import unknown
from .._base.notes import Kind, Note
from .source import Source, common_correlation, correlation_matrix

REGULARISATIONS = {
    "shift": "{} was added to its diagonal",
    "nearest": "the nearest valid one moves its entries by up to {}",
}
DIFFERS = "So the result differs from BLUE even as ε → 0."
MERGED = "Merging measurements with ρ = ±1 changed other correlations, by up to: {}."
MARGIN = 0.01  # the paper's shift alone would leave the matrix singular


class Basis(NamedTuple):
    """A source as M nuisance parameters: shifts ``gamma`` (N, M) and correlations ``rho`` (M, M).

    ``notes`` says how, and by how much, ``gamma @ rho @ gamma.T`` departs from the input.
    """

    gamma: Array
    rho: Array
    notes: tuple[Note, ...]


def nuisance_basis(source: Source, regularise: str = "shift") -> Basis:
    """Return the nuisance parameters that stand for a source once it has ε > 0.

    1. Measurements with ρ = ±1 share one parameter. The correlation of two such groups is the mean
       of their signed entries.
    2. A matrix that is not positive definite is regularised: "shift" adds 0.01 − λ to its diagonal,
       where λ is its lowest eigenvalue; "nearest" takes the nearest valid correlation matrix.
    3. Parameters that shift nothing are dropped.

    Parameters
    ----------
    source : Source
        The source.
    regularise : {"shift", "nearest"}
        How step 2 regularises a matrix.

    Returns
    -------
    gamma : ndarray, shape (N, M)
        How far each parameter shifts each measurement.
    rho : ndarray, shape (M, M)
        The parameters' correlations.
    notes : tuple of str
        How, and by how much, ``gamma @ rho @ gamma.T`` departs from the source's covariance.

    Examples
    --------
    >>> nuisance_basis(Source("scale", [0.3, 0.2], [[1, -1], [-1, 1]])).gamma.tolist()
    [[0.3], [-0.2]]
    """
    if regularise not in REGULARISATIONS:
        raise unknown("regularisation", regularise, REGULARISATIONS)
    if common_correlation(source) == 1:
        if not source.shifts.any():
            return Basis(np.empty((len(source.shifts), 0)), np.empty((0, 0)), ())
        return Basis(source.shifts[:, None], np.ones((1, 1)), ())
    given, notes = correlation_matrix(source), []
    members = _groups(given)
    sizes = np.abs(members).sum(axis=0)
    rho = members.T @ given @ members / np.outer(sizes, sizes)
    np.fill_diagonal(rho, 1.0)
    moved = np.abs(members @ rho @ members.T - given)[source.shifts != 0][:, source.shifts != 0]
    if moved.max(initial=0) > 1e-9:
        text = (
            f"Source {source.name!r}: merging measurements with ρ = ±1 changed other correlations "
            f"by up to {moved.max():.2g}."
        )
        listed = MERGED, f"{source.name!r} ({moved.max():.2g})"
        notes.append(Note(text, Kind.SOURCE, f"merged {source.name}", listed))
    lowest = np.linalg.eigvalsh(rho)[0]
    if lowest <= 1e-12:
        if regularise == "shift":
            valid = rho + (abs(lowest) + MARGIN) * np.eye(len(rho))
        else:
            valid = _nearest_correlation(rho)
        remedy, size = REGULARISATIONS[regularise], f"{abs(valid - rho).max():.3f}"
        text = f"Source {source.name!r}: the correlation matrix is not positive definite; "
        text += f"{remedy.format(size)}. {DIFFERS}"
        together = "These correlation matrices are not positive definite: {}. For each, "
        listed = f"{together}{remedy.format('that much')}. {DIFFERS}", f"{source.name!r} ({size})"
        notes.append(Note(text, Kind.SOURCE, f"repaired {source.name}", listed))
        rho = valid
    gamma = source.shifts[:, None] * members
    used = np.flatnonzero(gamma.any(axis=0))
    return Basis(gamma[:, used], rho[used[:, None], used], tuple(notes) if used.size else ())


def _groups(rho: Array) -> Array:
    """Return an (N, groups) matrix that holds each measurement's sign in its group.

    Chains of ±1 links are followed, so the groups do not depend on the measurements' order. Where
    the signs around a loop contradict each other, no order is better than another, and those
    measurements stay apart.
    """
    n = len(rho)
    links = np.sign(rho) * (np.abs(rho) >= 1 - 1e-12)
    tied = np.abs(links).sum(axis=1) > 1
    group: Index = np.arange(n)
    signs = np.where(tied, 0.0, 1.0)
    for first in np.flatnonzero(tied).tolist():
        if signs[first]:
            continue
        signs[first], found = 1, [first]
        for i in found:  # grows as it goes: a breadth-first search
            new = np.flatnonzero((links[i] != 0) & (signs == 0))
            signs[new] = signs[i] * links[i, new]
            found += new.tolist()
        if (signs[found, None] * links[found] * signs).min() >= 0:
            group[found] = first
    return signs[:, None] * (group[:, None] == np.flatnonzero(group == np.arange(n)))


def _nearest_correlation(rho: Array, floor: float = 1e-8) -> Array:
    """Return the matrix nearest to ``rho`` with a unit diagonal and no eigenvalue below ``floor``.

    Alternating projections with Dykstra's correction: Higham, IMA J. Numer. Anal. 22 (2002) 329.
    """
    unit, correction = rho, np.zeros_like(rho)
    for _ in range(10_000):
        target = unit - correction
        eigenvalues, vectors = np.linalg.eigh(target)
        positive = (vectors * np.maximum(eigenvalues, floor)) @ vectors.T
        correction = positive - target
        unit = np.where(np.eye(len(rho)), 1.0, positive)
        if np.abs(np.diag(positive) - 1).max() < 1e-12:
            break
    scale = np.sqrt(np.diag(positive))  # valid wherever the loop stopped
    return (positive + positive.T) / 2 / np.outer(scale, scale)
