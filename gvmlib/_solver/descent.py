"""Going downhill to a local minimum of q, by the steps of the paper's series (Section 4.1)."""

import numpy as np

from .._base.checks import Array
from .problems import TIE, Minima, Problems, join

MAX_STEPS = 5000
TOLERANCE = 1e-7  # of a step in √k · growth; the error in q is about its square
CONVEX = np.log(2)  # q is convex in s while every growth is below this: the paper's condition
SAME = 0.05  # a descent that comes this close in growth to a known minimum is heading for it


def descend(
    problems: Problems,
    growth: Array,
    tolerance: float = TOLERANCE,
    known: Minima | None = None,
    near: float = SAME,
) -> Minima:
    """Go downhill from ``growth`` to a local minimum. Drop those that come ``near`` ``known``.

    The minima come in the order in which they were reached. Every other step is extrapolated, where
    that lowers q (SQUAREM: Varadhan and Roland, Scand. J. Stat. 35 (2008) 335).
    """
    left, found = np.arange(growth.shape[1]), []
    top = np.maximum(np.log(problems.model.ceiling / problems.floor), 0)
    growth = np.minimum(growth, top)
    q, ahead = problems.step(growth)
    before, reach, stalled = growth, np.full(len(left), 4.0), np.zeros(len(left), bool)
    for step in range(MAX_STEPS + 1):
        ahead = np.minimum(ahead, top)
        converged = stalled | (_length(problems.k, ahead - growth) < tolerance)
        done = stop = converged | (step == MAX_STEPS)
        if known is not None:
            close = (np.abs(ahead - known.growth) < near) | (
                np.maximum(ahead, known.growth) < CONVEX
            )
            arrived = close.all(axis=0) & (q > known.q - TIE)
            done, stop = done & ~arrived, done | arrived
        if stop.any():
            converged &= ((ahead < top) | (top == 0)).all(axis=0)
            found.append(Minima(left, growth, q, converged).take(np.flatnonzero(done)))
            keep = np.flatnonzero(~stop)
            if not keep.size:
                break
            problems, known = problems.take(keep), known and known.take(keep)
            left, q, reach, before, growth, ahead, top = (
                array.take(keep, axis=-1) for array in (left, q, reach, before, growth, ahead, top)
            )
        if step % 2 == 0:
            before, growth, last = growth, ahead, q
            q, ahead = problems.step(growth)
            stalled = ~(q < last)  # only rounding can stop a plain step from descending
            continue
        first = growth - before
        bend = ahead - growth - first
        stride = _length(problems.k, first) / (_length(problems.k, bend) + 1e-300)
        stride = np.clip(stride, 1, reach)
        jump = np.clip(before + stride * (2 * first + stride * bend), 0, ahead + 2)
        jump = np.minimum(jump, top)
        jump_q, jump_ahead = problems.step(jump)
        good, stalled = jump_q <= q, np.zeros(len(q), bool)
        growth, ahead = np.where(good, jump, growth), np.where(good, jump_ahead, ahead)
        q, reach = np.where(good, jump_q, q), np.where(good, 4 * stride, np.maximum(stride / 4, 1))
    return join(found)


def _length(k: Array, change: Array) -> Array:
    return np.sqrt(np.einsum("kb,kb,kb->b", k, change, change))
