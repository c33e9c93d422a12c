"""Pseudo-experiments, drawn as in Appendix C and fitted exactly."""

from typing import NamedTuple

import numpy as np

from .._base.checks import Array
from .model import Model
from .problems import Minima, Problems, join, pose
from .search import CONVEX, minima

SMALLEST_V = 1e-20  # a smaller estimate of a variance, likely only for ε > 1, is raised to this
BLOCK = 2**13  # toys fitted at a time: few enough to stay in the processor's cache
CORNERS = 128


class Batch(NamedTuple):
    """The statistics of B toys."""

    w: Array  # (P, B)
    q: Array  # (B,)
    failed: int  # how many fits did not converge


def block_size(model: Model) -> int:
    """Return how many toys to hold in memory at a time."""
    count, n = model.diagonal.shape
    return max(1, min(BLOCK, 2**20 // (n + count**2)))


def draw(model: Model, epsilon: Array, truth: Array, n: int, rng: np.random.Generator) -> Problems:
    """Draw ``n`` toys for each column of true variances ``truth`` (K, T), with μ = 0.

    The likelihood sees y and u only through y − Γu, which is Gaussian with the covariance W(σ²), so
    that is drawn directly. Its Cholesky factor is unique, unlike eigenvectors and their signs.
    """
    lower = np.linalg.cholesky(model.covariance(truth))
    data = lower @ rng.standard_normal((*lower.shape[:2], n))
    data = data.transpose(1, 0, 2).reshape(lower.shape[1], -1)
    v = np.empty((len(truth), data.shape[1]))
    for row, shape in zip(v, 0.25 / epsilon[:, 0] ** 2, strict=True):
        row[:] = rng.standard_gamma(shape, len(row)) / shape
    return pose(model, data, epsilon, np.maximum(v * np.repeat(truth, n, axis=1), SMALLEST_V))


def refit(problems: Problems) -> tuple[Minima, Batch]:
    """Fit toys freely, and with each observable fixed at its true value."""
    model, free = problems.model, _best(problems)
    fixed = [_best(problems._replace(free=model.others(p))) for p in model.observables]
    w = np.maximum([found.q - free.q for found in fixed], 0)
    return free, Batch(w, free.q, sum(int(np.sum(~found.converged)) for found in [free, *fixed]))


def _best(problems: Problems) -> Minima:
    """Fit toys. Corners are slow, so they are kept for the toys that need them.

    Those have inflated several variances, or one of them far, in a model where a shared variance
    could take the blame.
    """
    found = minima(problems, tolerance=1e-4).best()
    hard = np.flatnonzero(np.sum(found.growth, axis=0, where=found.growth > CONVEX) > 2 * CONVEX)
    if not hard.size or not (problems.model.columns.size or problems.model.sizes.max() > 1):
        return found
    again = minima(problems.take(hard), corners=CORNERS, tolerance=1e-4)
    return join([found, again._replace(problem=hard[again.problem])]).best()


def simulate(model: Model, epsilon: Array, truth: Array, seed: int, index: int, n: int) -> Batch:
    """Draw and fit ``n`` toys, from the random stream that ``seed`` and ``index`` name."""
    rng, size = np.random.default_rng([index, seed]), block_size(model)
    counts = [min(size, n - start) for start in range(0, n, size)]
    blocks = [refit(draw(model, epsilon, truth, count, rng))[1] for count in counts]
    w, q, failed = zip(*blocks, strict=True)
    return Batch(np.hstack(w), np.concatenate(q), sum(failed))
