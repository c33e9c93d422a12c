"""Finding the minima of q: exactly where the model allows, and otherwise by a search.

Each maximum of the likelihood blames a disagreement on a different set of variances. So the search
descends from starts that trust or distrust each variance in turn, and repeats that around the best
minimum until it stops improving. It can also start from the corners of the box of variances: all of
them, or a fixed sample if there are too many.
"""

from typing import NamedTuple

import numpy as np

from .._base.checks import Array, Index
from .bounds import highest_growth, suspects, tightened
from .descent import CONVEX, SAME, TOLERANCE, descend
from .one_variance import all_minima
from .problems import Minima, Problems, join
from .separate import lowest_minima, minima_of_long_list
from .starts import Starts, around, at_corners, corner_pattern, off_centre

LONG_LIST = 64  # variances; beyond this, three starts for each are too many
IMPROVEMENT = 1e-6  # in q; a minimum that is lower by less is not worth another round
TIGHTENINGS = 5  # rounds of improving the bounds; each gains less than the last
# In growth. If only the lowest minimum is wanted, a descent this near it is dropped. At 1.5, one
# toy in 25,000 lost its lowest minimum.
NEAR_THE_BEST = 0.4
WORKING_SIZE = 2**19  # numbers that the descents of one lot may hold


class Effort(NamedTuple):
    """What a search looks for, and how hard."""

    margin: float  # in q; minima up to this far above the lowest are wanted too
    corners: int  # the most that a problem starts from
    tolerance: float = TOLERANCE  # of a descent
    strain: float = 0.0  # corners are for problems whose distrusted variances grew this much in all


def minima(
    problems: Problems,
    margin: float = 0.0,
    corners: int = 0,
    tolerance: float = TOLERANCE,
    strain: float = 0.0,
) -> Minima:
    """Return the lowest minimum of each problem, and those within ``margin`` of it in q.

    They are the maxima of the likelihood of Section 3.2; ``problems`` has the formula. There may be
    repeats, and higher minima too. The arguments are those of ``Effort``.
    """
    count = len(problems.k)
    if count <= 1:
        return all_minima(problems)
    if problems.model.is_plain_list and not margin:
        return lowest_minima(problems, tolerance)
    if problems.model.is_plain_list and count > LONG_LIST:
        return minima_of_long_list(problems, tolerance)
    best = first_minima(problems, tolerance)
    high, in_doubt = room(problems, best, margin)
    return search(problems, best, high, in_doubt, Effort(margin, corners, tolerance, strain))


def first_minima(problems: Problems, tolerance: float = TOLERANCE) -> Minima:
    """Return the minima that are reached when every variance starts out trusted."""
    start = off_centre(np.zeros(problems.k.shape), problems)
    return descend(problems, start, tolerance).best()


def room(problems: Problems, best: Minima, margin: float) -> tuple[Array, Index]:
    """Return upper bounds on the growths, and the problems that could have another minimum."""
    level = best.q + margin
    high = highest_growth(problems, level)
    in_doubt = np.arange(len(level))
    for _ in range(TIGHTENINGS):
        high[:, in_doubt] = tightened(problems.take(in_doubt), level[in_doubt], high[:, in_doubt])
        if margin:
            could_differ = high[:, in_doubt] > CONVEX
        else:
            could_differ = suspects(best.growth[:, in_doubt], high[:, in_doubt])
        in_doubt = in_doubt[could_differ.any(axis=0)]
        if not in_doubt.size:
            break
    return high, in_doubt


def search(
    problems: Problems, best: Minima, high: Array, in_doubt: Index, effort: Effort
) -> Minima:
    """Seek other minima than the ``best`` of the problems ``in_doubt``, up to growths ``high``."""
    count = len(problems.k)
    pattern = corner_pattern(count, min(effort.corners, problems.model.batch // 8))
    starts_of_each = 3 * count + pattern.shape[1]
    group_size = max(1, 8 * _lot_size(problems) // starts_of_each)  # bounds the starts' memory
    found = [best]
    had_corners = np.zeros(len(best.q), bool)
    while in_doubt.size:
        strain = np.sum(best.growth, axis=0, where=best.growth > CONVEX)
        needs_corners = (strain >= effort.strain) & ~had_corners
        had_corners |= needs_corners
        for cut in range(0, len(in_doubt), group_size):
            group = in_doubt[cut : cut + group_size]
            nearby = around(problems.model, best.growth, high, group, effort.margin)
            corners = at_corners(pattern, high, group[needs_corners[group]])
            found += _descents(problems, nearby.then(corners), best, effort)
        before = best
        best = join(found).best()
        moved = np.abs(best.growth - before.growth).max(axis=0) > SAME
        improved = best.q < before.q - IMPROVEMENT
        in_doubt = np.flatnonzero(moved & improved)
    return join(found)


def _descents(problems: Problems, starts: Starts, best: Minima, effort: Effort) -> list[Minima]:
    """Descend from each start, and keep the new minima that are low enough."""
    near = SAME if effort.margin else NEAR_THE_BEST
    size = _lot_size(problems)
    found = []
    for cut in range(0, len(starts.problem), size):
        owner = starts.problem[cut : cut + size]
        lot = problems.take(owner)
        growth = off_centre(starts.growth[:, cut : cut + size], lot)
        new = descend(lot, growth, effort.tolerance, best.take(owner), near)
        new = new._replace(problem=owner[new.problem])
        low_enough = new.q <= best.q[new.problem] + effort.margin
        found.append(new.take(np.flatnonzero(low_enough)))
    return found


def _lot_size(problems: Problems) -> int:
    """Return how many descents to run together. The last few of each lot are slow, so: many."""
    return max(1, WORKING_SIZE // (len(problems.data) + len(problems.k)))
