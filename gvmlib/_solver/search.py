"""Finding the minima of q: exactly where the model allows, and otherwise by a search.

Each maximum of the likelihood blames a disagreement on a different set of variances. So the search
descends from starts that trust or distrust each variance in turn, and repeats that around the best
minimum until it stops improving. It can also start from the corners of the box of variances, where
each is either trusted or distrusted: all of them, or a fixed sample if there are too many.
"""

import numpy as np

from .._base.checks import Array, Index
from .algebra import product
from .bounds import highest_growth, suspects, tightened
from .descent import CONVEX, SAME, descend
from .one_variance import all_minima
from .problems import Minima, Problems, join
from .separate import lowest_minima, minima_of_long_list

LONG_LIST = 64  # variances; beyond this, three starts for each are too many


def minima(
    problems: Problems,
    margin: float = 0.0,
    corners: int = 0,
    tolerance: float = 1e-7,
    strain: float = 0.0,
) -> Minima:
    """Return the lowest minimum of each problem, and those within ``margin`` of it in q.

    They are the maxima of the likelihood of Section 3.2; ``problems`` has the formula. There may be
    repeats, and higher minima too. The error in q is about ``tolerance`` squared. A problem also
    starts from up to ``corners`` corners, if its inflated variances' growths sum to ``strain``.
    """
    count = len(problems.k)
    if count <= 1:
        return all_minima(problems)
    if problems.model.is_plain_list and not margin:
        return lowest_minima(problems, tolerance)
    if problems.model.is_plain_list and count > LONG_LIST:
        return minima_of_long_list(problems, tolerance)
    best = descend(problems, off_centre(np.zeros(problems.k.shape), problems), tolerance).best()
    return search(
        problems, best, *_room(problems, best, margin), margin, corners, tolerance, strain
    )


def search(
    problems: Problems,
    best: Minima,
    high: Array,
    left: Index,
    margin: float,
    corners: int,
    tolerance: float = 1e-7,
    strain: float = 0.0,
) -> Minima:
    """Seek other minima than the ``best`` of the problems that are ``left``, up to ``high``."""
    count = len(problems.k)
    found, cornered = [best], np.zeros(len(best.q), bool)
    pattern = _corners(count, min(corners, problems.model.batch // 8))
    while left.size:
        strained = np.sum(best.growth, axis=0, where=best.growth > CONVEX) >= strain
        due, cornered = strained & ~cornered, cornered | strained
        group = max(1, 8 * _at_a_time(problems) // (3 * count + pattern.shape[1]))
        for some in np.split(left, range(group, len(left), group)):
            which, starts = _starts(problems, best.growth[:, some], high[:, some], margin)
            hard = some[due[some]]
            at, corner = _corner_starts(pattern, high[:, hard])
            owners = np.concatenate([some[which], hard[at]])
            found += _descents(
                problems, owners, np.hstack([starts, corner]), best, margin, tolerance
            )
        before, best = best, join(found).best()
        moved = np.abs(best.growth - before.growth).max(axis=0) > SAME
        left = np.flatnonzero(moved & (best.q < before.q - 1e-6))
    return join(found)


def _room(problems: Problems, best: Minima, margin: float) -> tuple[Array, Index]:
    """Return the limits on the growths, and the problems that could have another minimum."""
    level = best.q + margin
    high, left = highest_growth(problems, level), np.arange(len(level))
    for _ in range(5):
        high[:, left] = tightened(problems.take(left), level[left], high[:, left])
        open_ = high[:, left] > CONVEX if margin else suspects(best.growth[:, left], high[:, left])
        left = left[open_.any(axis=0)]
        if not left.size:
            break
    return high, left


def _descents(
    problems: Problems, owners: Index, starts: Array, best: Minima, margin: float, tolerance: float
) -> list[Minima]:
    """Descend from each start, and keep the new minima that are low enough."""
    found, batch = [], _at_a_time(problems)
    near = SAME if margin else 0.4  # at 1.5, one toy in 25,000 lost its lowest minimum
    for cut in range(0, len(owners), batch):
        owner = owners[cut : cut + batch]
        part = problems.take(owner)
        new = descend(
            part, off_centre(starts[:, cut : cut + batch], part), tolerance, best.take(owner), near
        )
        new = new._replace(problem=owner[new.problem])
        found.append(new.take(np.flatnonzero(new.q <= best.q[new.problem] + margin)))
    return found


def _at_a_time(problems: Problems) -> int:
    """Return how many descents to run together. The last few of each lot are slow, so: many."""
    return max(1, 2**19 // (len(problems.data) + len(problems.k)))


def off_centre(growth: Array, problems: Problems) -> Array:
    """Nudge starts unequally, so that symmetric data cannot hold a descent on a saddle."""
    return growth + 0.01 * np.abs(np.sin(1.0 + np.arange(len(growth))))[:, None] / problems.k**0.5


def _corners(count: int, most: int) -> Array:
    """Return up to ``most`` columns of zeros and ones, (K, n): every such column, if they fit."""
    if 2**count <= most:
        return ((np.arange(2**count) >> np.arange(count)[:, None]) & 1).astype(float)
    rng = np.random.default_rng(0)
    return (rng.random((count, most)) < rng.uniform(0.1, 0.9, most)).astype(float)


def _corner_starts(pattern: Array, high: Array) -> tuple[Index, Array]:
    """Return each corner's problem, and the corners. Of a full pattern, only the distinct ones."""
    idle = high <= CONVEX  # such a variance finds its own way from either end
    if pattern.shape[1] == 2 ** len(high):
        corner, problem = np.nonzero(product(pattern.T, idle) == 0)
    else:
        needed = np.minimum(4 * 2.0 ** np.sum(~idle, axis=0).clip(max=30), pattern.shape[1])
        corner, problem = np.nonzero(np.arange(pattern.shape[1])[:, None] < needed)
    return problem, pattern[:, corner] * high[:, problem]


def _starts(problems: Problems, best: Array, high: Array, margin: float) -> tuple[Index, Array]:
    """Return the starts (K, n) around each problem's ``best``, and the problem of each.

    For each variance that can leave the convex region: trust it alone, distrust it alone, and
    reverse the present verdict on it. "Alone" is among the variances that touch the same
    observables. Two more starts distrust all variances, fully and by half.
    """
    model = problems.model
    touches = (model.shifted(model.design) > 0).astype(float)
    # While no variance is inflated, a lower minimum must inflate one of the suspects.
    calm = (best <= CONVEX).all(axis=0) & (margin == 0)
    j, problem = np.nonzero(np.where(calm, suspects(best, high), high > CONVEX))
    itself, rivals = np.arange(len(high))[:, None] == j, (touches @ touches.T > 0)[:, j]
    here, top = best[:, problem], high[:, problem]
    starts = [
        high,
        high / 2,
        np.where(itself, 0, np.where(rivals, top, here)),
        np.where(itself, top, np.where(rivals, 0, here)),
        np.where(itself, np.where(here > CONVEX, 0, top), here),
    ]
    everyone = np.arange(high.shape[1])
    return np.concatenate([everyone, everyone, problem, problem, problem]), np.hstack(starts)
