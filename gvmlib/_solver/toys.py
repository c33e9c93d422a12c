"""Pseudo-experiments, drawn as in Appendix C, in tasks that anyone can run."""

from typing import NamedTuple

import numpy as np

from .._base.checks import Array
from .model import Model
from .problems import Problems, pose, together
from .refit import Batch, is_screened, refit

SMALLEST_V = 1e-20  # a smaller estimate of a variance, likely only for ε > 1, is raised to this
BLOCK = 2**13  # toys fitted at a time: few enough to stay in the processor's cache


def block_size(model: Model) -> int:
    """Return how many toys to hold in memory at a time."""
    count, n = len(model.sizes), len(model.design)
    return max(1, min(BLOCK, 2**20 // (n + count**2)))


def draw(model: Model, epsilon: Array, truth: Array, n: int, rng: np.random.Generator) -> Problems:
    """Draw ``n`` toys for each column of true variances ``truth`` (K, T), with μ = 0.

    The likelihood sees y and u only through y − Γu, which is Gaussian with the covariance W(σ²), so
    that is drawn directly.
    """
    data = model.noise(truth, n, rng)
    data = data.transpose(1, 0, 2).reshape(len(model.design), -1)
    v = np.empty((len(truth), data.shape[1]))
    for row, shape in zip(v, 0.25 / epsilon[:, 0] ** 2, strict=True):
        row[:] = rng.standard_gamma(shape, len(row)) / shape
    return pose(model, data, epsilon, np.maximum(v * np.repeat(truth, n, axis=1), SMALLEST_V))


class Task(NamedTuple):
    """Toys at the variances ``truth`` (K, 1): so many from each of some ``streams`` of a seed."""

    model: Model
    epsilon: Array
    truth: Array
    seed: int
    streams: list[tuple[int, int]]
    only: int | None


def tasks(
    model: Model, epsilon: Array, truth: Array, n: int, seed: int, only: int | None = None
) -> list[Task]:
    """Cut a campaign into tasks. The cuts depend on the model alone, never on who runs them."""
    size = block_size(model) * (16 if len(truth) <= 1 else 1)
    streams = [(i, min(size, n - start)) for i, start in enumerate(range(0, n, size))]
    step = 8 if is_screened(model, only) else 1  # a screen pays on many toys at once
    cuts = range(0, len(streams), step)
    return [Task(model, epsilon, truth, seed, streams[i : i + step], only) for i in cuts]


def simulate(task: Task, threads: bool) -> Batch:
    """Draw and fit one task's toys."""
    size, blocks = block_size(task.model), []
    streams = [(np.random.default_rng([i, task.seed]), n) for i, n in task.streams]
    for start in range(0, streams[0][1], size):
        drawn = [
            draw(task.model, task.epsilon, task.truth, min(size, n - start), rng)
            for rng, n in streams
        ]
        blocks.append(refit(together(drawn), threads, task.only)[1])
    w, q, failed = zip(*blocks, strict=True)
    return Batch(np.hstack(w), np.concatenate(q), sum(failed))
