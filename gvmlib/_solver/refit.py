"""Fitting many toys: freely and at their true value, on a few threads."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from .._base.checks import Array
from .descent import CONVEX
from .model import Model
from .problems import Minima, Problems, join
from .race import nearest_minima, raced
from .search import minima

CHUNK = 2**12  # toys that one thread searches at a time
CORNERS = 128
LEEWAY = 1e-3
WORTH_THREADS = 2**18  # numbers in a batch; with fewer, threads mostly wait for Python's lock
Map = Callable[..., Iterator[Minima]]


class Batch(NamedTuple):
    """The statistics of B toys."""

    w: Array  # (P, B)
    q: Array  # (B,)
    failed: int  # how many fits did not converge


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
    with _mapper(threads and _is_worth_threads(problems)) as mapped:
        if is_screened(model, only):
            free, *fixed = _screened(variants, mapped)
        else:
            free, *fixed = _in_chunks(_best, variants, mapped)
    w = np.maximum([found.q - free.q for found in fixed], 0)
    failed = sum(int(np.sum(~found.converged)) for found in [free, *fixed])
    return [free, *fixed], Batch(w, free.q, failed)


def _is_worth_threads(problems: Problems) -> bool:
    count, size = problems.k.shape
    numbers = size * (len(problems.data) + count**2)
    return count > 1 and numbers >= WORTH_THREADS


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

    A race costs twenty times as much, and most often changes nothing. Toys that fit worst are the
    likeliest to have another minimum, and those with the largest w make a small p-value. So they go
    first, in lots that double, until a lot changes no more than a share ``LEEWAY`` of all toys.
    """
    free, fixed = found = _in_chunks(nearest_minima, variants, mapped)
    w, size = fixed.q - free.q, len(free.q)
    places = [np.argsort(np.argsort(-x)) for x in (fixed.q, w)]
    order = np.argsort(np.minimum(places[0], 2 * places[1]), kind="stable")
    start, end = 0, max(size // 100, 32)
    while start < size:
        lot = order[start:end]
        searched = _in_chunks(raced, [each.take(lot) for each in variants], mapped)
        for old, new in zip(found, searched, strict=True):
            old.growth[:, lot], old.q[lot], old.converged[lot] = new.growth, new.q, new.converged
        if np.count_nonzero(np.abs(fixed.q - free.q - w)[lot] > 0.01) <= LEEWAY * size:
            break
        start, end = end, 2 * end
    return found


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
