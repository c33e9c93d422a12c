"""Where a search for the minima of q starts its descents."""

from typing import NamedTuple

import numpy as np

from .._base.checks import Array, Index
from .algebra import product
from .bounds import suspects
from .descent import CONVEX
from .model import Model
from .problems import Problems


class Starts(NamedTuple):
    problem: Index  # (n,), whose start it is
    growth: Array  # (K, n)

    def then(self, others: "Starts") -> "Starts":
        problem = np.concatenate([self.problem, others.problem])
        return Starts(problem, np.hstack([self.growth, others.growth]))


def off_centre(growth: Array, problems: Problems) -> Array:
    """Nudge starts unequally, so that symmetric data cannot hold a descent on a saddle."""
    unequal = 0.01 * np.abs(np.sin(1.0 + np.arange(len(growth))))
    return growth + unequal[:, None] / problems.k**0.5


def around(model: Model, best: Array, high: Array, chosen: Index, margin: float) -> Starts:
    """Return the starts around the ``best`` growths (K, B) of the ``chosen`` problems.

    For each variance that can leave the convex region: trust it alone, distrust it alone, and
    reverse the present verdict on it. "Alone" is among the variances that touch the same
    observables. Two more starts distrust all variances, fully and by half.
    """
    best = best[:, chosen]
    high = high[:, chosen]
    # While no variance is distrusted, a lower minimum must distrust one of the suspects.
    calm = (best <= CONVEX).all(axis=0) & (margin == 0)
    worth_trying = np.where(calm, suspects(best, high), high > CONVEX)
    variance, problem = np.nonzero(worth_trying)

    touches = (model.shifted(model.design) > 0).astype(float)  # (K, P)
    is_rival = (touches @ touches.T > 0)[:, variance]
    is_itself = np.arange(len(high))[:, None] == variance
    here = best[:, problem]
    top = high[:, problem]
    trusted_alone = np.where(is_itself, 0, np.where(is_rival, top, here))
    distrusted_alone = np.where(is_itself, top, np.where(is_rival, 0, here))
    reversed_ = np.where(is_itself, np.where(here > CONVEX, 0, top), here)

    growth = np.hstack([high, high / 2, trusted_alone, distrusted_alone, reversed_])
    return Starts(np.concatenate([chosen, chosen, np.tile(chosen[problem], 3)]), growth)


def corner_pattern(count: int, most: int) -> Array:
    """Return up to ``most`` columns of zeros and ones, (K, n): every such column, if they fit."""
    if 2**count <= most:
        binary_digits = (np.arange(2**count) >> np.arange(count)[:, None]) & 1
        return binary_digits.astype(float)
    rng = np.random.default_rng(0)
    draws = rng.random((count, most))
    share_of_ones = rng.uniform(0.1, 0.9, most)
    return (draws < share_of_ones).astype(float)


def at_corners(pattern: Array, high: Array, chosen: Index) -> Starts:
    """Return the corners of the ``chosen`` problems. Of a full pattern, only the distinct ones."""
    high = high[:, chosen]
    idle = high <= CONVEX  # such a variance finds its own way from either end
    size = pattern.shape[1]
    if size == 2 ** len(high):
        wanted = product(pattern.T, idle) == 0
    else:  # a sample four times as large as the number of distinct corners meets most of them
        distinct = 2.0 ** np.sum(~idle, axis=0).clip(max=30)
        wanted = np.arange(size)[:, None] < 4 * distinct
    corner, problem = np.nonzero(wanted)
    return Starts(chosen[problem], pattern[:, corner] * high[:, problem])


def for_a_race(best: Array, high: Array, corners: int) -> Array:
    """Return equally many starts for each problem, (K, n, B), around the ``best`` growths (K, B).

    They are the corners of a box of half the height, from which the first steps come down sooner;
    and for each variance, the best point with that one alone moved to its other bound.
    """
    count = len(best)
    at_corner = corner_pattern(count, corners)[:, :, None] * high[:, None] / 2
    other_bound = np.where(best > CONVEX, 0, high)
    is_itself = np.eye(count, dtype=bool)[:, :, None]
    one_moved = np.where(is_itself, other_bound[:, None], best[:, None])
    return np.concatenate([at_corner, one_moved], axis=1)
