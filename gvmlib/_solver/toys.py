"""Pseudo-experiments, drawn as in Appendix C and fitted exactly."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from .._base.checks import Array
from .descent import CONVEX
from .model import Model
from .problems import Minima, Problems, join, pose
from .search import minima

SMALLEST_V = 1e-20  # a smaller estimate of a variance, likely only for ε > 1, is raised to this
BLOCK = 2**13  # toys fitted at a time: few enough to stay in the processor's cache
CHUNK = 2**12  # toys that one thread searches at a time
CORNERS = 128


class Batch(NamedTuple):
    """The statistics of B toys."""

    w: Array  # (P, B)
    q: Array  # (B,)
    failed: int  # how many fits did not converge


def block_size(model: Model) -> int:
    """Return how many toys to hold in memory at a time."""
    count, n = len(model.sizes), len(model.design)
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


def refit(
    problems: Problems, threads: bool = True, only: int | None = None
) -> tuple[list[Minima], Batch]:
    """Fit toys freely, and then with each observable, or ``only`` one, fixed at its true value.

    A search is cut into chunks that depend on the model alone, so ``threads`` change no result.
    """
    np.empty(2**21 + 2**20)  # once it has freed a block this large, glibc reuses smaller ones
    model, (count, size) = problems.model, problems.k.shape
    step = size if count <= 1 else CHUNK
    chunks = np.array_split(np.arange(size), -(-size // step))
    tested = model.observables if only is None else [only]
    variants = [problems, *(problems._replace(free=model.others(p)) for p in tested)]
    parts = [each if len(chunks) == 1 else each.take(c) for each in variants for c in chunks]
    with _mapper(threads and count > 1) as mapped:
        fits = list(mapped(_best, parts))
    free, *fixed = (
        join(fits[i : i + len(chunks)])._replace(problem=np.arange(size))
        for i in range(0, len(fits), len(chunks))
    )
    w = np.maximum([found.q - free.q for found in fixed], 0)
    return [free, *fixed], Batch(
        w, free.q, sum(int(np.sum(~found.converged)) for found in [free, *fixed])
    )


@contextmanager
def _mapper(threads: bool) -> Iterator[Callable[..., Iterator[Minima]]]:
    """Give a ``map``. NumPy frees Python's lock while it computes, so a few threads help."""
    if not threads:
        yield map
        return
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    pool = ThreadPoolExecutor(min(cores or 1, 4))
    try:
        yield pool.map
    finally:
        pool.shutdown(cancel_futures=True)


def _best(problems: Problems) -> Minima:
    """Fit toys. Corners are slow, so they are kept for the toys that need them.

    Those have inflated several variances, or one of them far, in a model where a shared variance
    could take the blame.
    """
    model = problems.model
    corners = CORNERS if model.columns.size or model.sizes.max(initial=0) > 1 else 0
    return minima(problems, corners=corners, tolerance=1e-4, strain=2 * CONVEX).best()


class Task(NamedTuple):
    """``n`` toys at the variances ``truth`` (K, 1), from one ``stream`` of a ``seed``."""

    model: Model
    epsilon: Array
    truth: Array
    seed: int
    stream: int
    n: int
    only: int | None


def tasks(
    model: Model, epsilon: Array, truth: Array, n: int, seed: int, only: int | None = None
) -> list[Task]:
    """Cut a campaign into tasks. The cuts depend on the model alone, never on who runs them."""
    size = block_size(model) * (16 if len(truth) <= 1 else 1)
    return [
        Task(model, epsilon, truth, seed, stream, min(size, n - start), only)
        for stream, start in enumerate(range(0, n, size))
    ]


def simulate(task: Task, threads: bool) -> Batch:
    """Draw and fit one task's toys."""
    rng, size = np.random.default_rng([task.stream, task.seed]), block_size(task.model)
    blocks = []
    for start in range(0, task.n, size):
        toys = draw(task.model, task.epsilon, task.truth, min(size, task.n - start), rng)
        blocks.append(refit(toys, threads, task.only)[1])
    w, q, failed = zip(*blocks, strict=True)
    return Batch(np.hstack(w), np.concatenate(q), sum(failed))
