"""Pseudo-experiments, drawn as in Appendix C and fitted exactly."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from .._base.checks import Array
from .descent import CONVEX, descend
from .model import Model
from .problems import Minima, Problems, join, pose, together
from .search import minima

SMALLEST_V = 1e-20  # a smaller estimate of a variance, likely only for ε > 1, is raised to this
BLOCK = 2**13  # toys fitted at a time: few enough to stay in the processor's cache
CHUNK = 2**12  # toys that one thread searches at a time
CORNERS = 128
LEEWAY = 1e-3
Map = Callable[..., Iterator[Minima]]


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
    """Fit toys freely, and then with each observable fixed at its true value.

    To calibrate, ``only`` one is fixed, and the search is ``_screened``. It is cut into chunks that
    depend on the model alone, so ``threads`` change no result.
    """
    np.empty(2**21 + 2**20)  # once it has freed a block this large, glibc reuses smaller ones
    model = problems.model
    tested = model.observables if only is None else [only]
    variants = [problems, *(problems._replace(free=model.others(p)) for p in tested)]
    with _mapper(threads and len(problems.k) > 1) as mapped:
        if is_screened(model, only):
            free, *fixed = _screened(variants, mapped)
        else:
            free, *fixed = _in_chunks(_best, variants, mapped)
    w = np.maximum([found.q - free.q for found in fixed], 0)
    failed = sum(int(np.sum(~found.converged)) for found in [free, *fixed])
    return [free, *fixed], Batch(w, free.q, failed)


def _in_chunks(
    fit: Callable[[Problems], Minima], variants: list[Problems], mapped: Map
) -> list[Minima]:
    count, size = variants[0].k.shape
    chunks = np.array_split(np.arange(size), 1 if count <= 1 else -(-size // CHUNK))
    parts = [each if len(chunks) == 1 else each.take(c) for each in variants for c in chunks]
    fits = list(mapped(fit, parts))
    each_variant = (fits[i : i + len(chunks)] for i in range(0, len(fits), len(chunks)))
    return [join(found)._replace(problem=np.arange(size)) for found in each_variant]


def is_screened(model: Model, only: int | None) -> bool:
    return only is not None and len(model.sizes) > 1 and not model.is_plain_list


def _screened(variants: list[Problems], mapped: Map) -> list[Minima]:
    """Give each toy its nearest minimum, and search for others for as long as that pays.

    A search costs ten times as much, and most often changes nothing. Toys that fit worst are the
    likeliest to have another minimum, and those with the largest w make a small p-value. So they go
    first, in lots that double, until a lot changes no more than a share ``LEEWAY`` of all toys.
    """
    free, fixed = found = _in_chunks(_nearest, variants, mapped)
    w, size = fixed.q - free.q, len(free.q)
    places = [np.argsort(np.argsort(-x)) for x in (fixed.q, w)]
    order = np.argsort(np.minimum(places[0], 2 * places[1]), kind="stable")
    start, end = 0, max(size // 100, 32)
    while start < size:
        lot = order[start:end]
        searched = _in_chunks(_best, [each.take(lot) for each in variants], mapped)
        for old, new in zip(found, searched, strict=True):
            old.growth[:, lot], old.q[lot], old.converged[lot] = new.growth, new.q, new.converged
        if np.count_nonzero(np.abs(fixed.q - free.q - w)[lot] > 0.01) <= LEEWAY * size:
            break
        start, end = end, 2 * end
    return found


def _nearest(problems: Problems) -> Minima:
    return descend(problems, np.log(problems.v / problems.floor), 0.02).best()  # q to 10⁻³


@contextmanager
def _mapper(threads: bool) -> Iterator[Map]:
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
