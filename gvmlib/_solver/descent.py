"""Going downhill to a local minimum of q, by the steps of the paper's expansion (Section 4.1).

Those steps never raise q, but they can be short. So every other one is a jump along the path of the
last two, which is kept if it lowers q. That is SQUAREM, of Varadhan and Roland, Scand. J. Stat. 35
(2008) 335.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Array, Index
from .problems import TIE, Minima, Problems, join

MAX_STEPS = 5000
TOLERANCE = 1e-7  # of a step in √k · growth; the error in q is about its square
CONVEX = np.log(2)  # q is convex in s while every growth is below this: the paper's condition
SAME = 0.05  # a descent that comes this close in growth to a known minimum is heading for it
STRIDE_FACTOR = 4.0  # a good jump lets the next be this much longer, and a bad one shortens it so
LONGEST_JUMP = 2.0  # in growth, beyond where a plain step would lead


class _Descents(NamedTuple):
    """The n descents that are still going."""

    problem: Index  # (n,), the place of each in the batch
    top: Array  # (K, n), the growths at the model's ceiling
    before: Array  # (K, n), the growths before the last plain step
    growth: Array  # (K, n), the present ones
    ahead: Array  # (K, n), those after the next plain step
    q: Array  # (n,), at the present growths
    longest_stride: Array  # (n,), that the next jump may have
    stalled: NDArray[np.bool_]  # (n,), whether a plain step has just failed to lower q

    def take(self, which: Index) -> "_Descents":
        return _Descents._make(array.take(which, axis=-1) for array in self)


def descend(
    problems: Problems,
    growth: Array,
    tolerance: float = TOLERANCE,
    known: Minima | None = None,
    near: float = SAME,
) -> Minima:
    """Go downhill from ``growth`` to a local minimum. Drop those that come ``near`` ``known``.

    The minima come in the order in which they were reached.
    """
    going = _start(problems, growth)
    found = []
    for step in range(MAX_STEPS + 1):
        next_step = _length(problems.k, going.ahead - going.growth)
        at_rest = going.stalled | (next_step < tolerance)
        ends = at_rest | (step == MAX_STEPS)
        dropped = np.zeros_like(ends)
        if known is not None:
            dropped = is_heading_for(known, going.ahead, going.q, near)
        if ends.any() or dropped.any():
            converged = at_rest & _is_below_the_ceiling(going)
            reached = Minima(going.problem, going.growth, going.q, converged)
            found.append(reached.take(np.flatnonzero(ends & ~dropped)))
            left = np.flatnonzero(~ends & ~dropped)
            if not left.size:
                break
            going = going.take(left)
            problems = problems.take(left)
            known = None if known is None else known.take(left)
        going = _plain_step(problems, going) if step % 2 == 0 else _jump(problems, going)
    return join(found)


def _start(problems: Problems, growth: Array) -> _Descents:
    size = growth.shape[1]
    top = problems.top
    growth = np.minimum(growth, top)
    q, ahead = problems.step(growth)
    return _Descents(
        problem=np.arange(size),
        top=top,
        before=growth,
        growth=growth,
        ahead=np.minimum(ahead, top),
        q=q,
        longest_stride=np.full(size, STRIDE_FACTOR),
        stalled=np.zeros(size, bool),
    )


def _plain_step(problems: Problems, going: _Descents) -> _Descents:
    q, ahead = problems.step(going.ahead)
    return going._replace(
        before=going.growth,
        growth=going.ahead,
        ahead=np.minimum(ahead, going.top),
        q=q,
        stalled=~(q < going.q),  # only rounding can stop a plain step from descending
    )


def _jump(problems: Problems, going: _Descents) -> _Descents:
    """Follow the parabola through ``before``, ``growth`` and ``ahead``, if that lowers q.

    A stride of 1 lands on ``ahead``. If each step is a fixed share of the last, then the stride
    |first step| / |bend| lands where they would all end.
    """
    first_step = going.growth - going.before
    second_step = going.ahead - going.growth
    bend = second_step - first_step
    stride = _length(problems.k, first_step) / (_length(problems.k, bend) + 1e-300)
    stride = np.clip(stride, 1, going.longest_stride)

    landing = going.before + stride * (2 * first_step + stride * bend)
    farthest = np.minimum(going.ahead + LONGEST_JUMP, going.top)
    landing = np.clip(landing, 0, farthest)
    q, ahead = problems.step(landing)

    is_good = q <= going.q
    longer = stride * STRIDE_FACTOR
    shorter = np.maximum(stride / STRIDE_FACTOR, 1)
    return going._replace(
        growth=np.where(is_good, landing, going.growth),
        ahead=np.where(is_good, np.minimum(ahead, going.top), going.ahead),
        q=np.where(is_good, q, going.q),
        longest_stride=np.where(is_good, longer, shorter),
    )


def is_heading_for(known: Minima, growth: Array, q: Array, near: float) -> NDArray[np.bool_]:
    """Say which descents, now at ``growth`` and ``q``, will only find the ``known`` minimum."""
    is_near = np.abs(growth - known.growth) < near
    both_convex = np.maximum(growth, known.growth) < CONVEX
    is_no_lower = q > known.q - TIE
    return (is_near | both_convex).all(axis=0) & is_no_lower


def _is_below_the_ceiling(going: _Descents) -> NDArray[np.bool_]:
    """A variance that the ceiling holds back has not converged, unless it had no room at all."""
    return ((going.ahead < going.top) | (going.top == 0)).all(axis=0)


def _length(k: Array, change: Array) -> Array:
    """Return √(Σ k change²). A small change of growth costs about half of its square in q."""
    return np.sqrt(np.einsum("kb,kb,kb->b", k, change, change))
