"""Finding the minima of q: exactly with one uncertain variance, by a search with several.

Each maximum of the likelihood blames a disagreement on a different set of variances. So the search
descends from starts that trust or distrust each variance in turn, and repeats that around the best
minimum until it stops improving. For real data it also starts from the corners of the box of
variances, where each is either trusted or distrusted: all of them, or a fixed sample if too many.
"""

import numpy as np

from .._base.checks import Array, Index
from .one_variance import all_minima
from .problems import Minima, Problems, join

MAX_STEPS = 5000
CONVEX = np.log(2)  # q is convex in s while every growth is below this: the paper's condition
SAME = 0.05  # a descent that comes this close in growth to a known minimum is heading for it


def minima(
    problems: Problems, margin: float = 0.0, corners: int = 0, tolerance: float = 1e-7
) -> Minima:
    """Return the lowest minimum of each problem, and those within ``margin`` of it in q.

    There may be repeats, and higher minima too. Each problem also starts from up to ``corners``
    corners; fewer if the model is large. The error in q is about ``tolerance`` squared.
    """
    (count, size), batch = problems.k.shape, problems.model.batch
    if count <= 1:
        return all_minima(problems)
    best = descend(problems, _off_centre(np.zeros((count, size)), problems), tolerance).best()
    found, high = [best], _highest_growth(problems, best.q + margin)
    left = np.flatnonzero((high > CONVEX).any(axis=0))
    pattern = _corners(count, min(corners, batch // 8))
    group = max(1, 12 * batch // (3 * count + pattern.shape[1]))
    while left.size:
        for some in np.split(left, range(group, len(left), group)):
            which, starts = _starts(problems, best.growth[:, some], high[:, some], pattern)
            for cut in range(0, len(which), batch):
                owner = some[which[cut : cut + batch]]
                part = problems.take(owner)
                start = _off_centre(starts[:, cut : cut + batch], part)
                new = descend(part, start, tolerance, best.take(owner))
                new = new._replace(problem=owner[new.problem])
                found.append(new.take(np.flatnonzero(new.q <= best.q[new.problem] + margin)))
        before, best, pattern = best, join(found).best(), pattern[:, :0]
        moved = np.abs(best.growth - before.growth).max(axis=0) > SAME
        left = np.flatnonzero(moved & (best.q < before.q - 1e-6))
    return join(found)


def descend(
    problems: Problems, growth: Array, tolerance: float = 1e-7, known: Minima | None = None
) -> Minima:
    """Go downhill from ``growth`` to a local minimum. Leave out descents that reach ``known``.

    The minima come in the order in which they were reached.
    These are the steps of the paper's series, with every other one extrapolated where that lowers
    q (SQUAREM: Varadhan and Roland, Scand. J. Stat. 35 (2008) 335).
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
            arrived = (np.abs(ahead - known.growth).max(axis=0) < SAME) & (q > known.q - 1e-9)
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


def _off_centre(growth: Array, problems: Problems) -> Array:
    """Nudge starts unequally, so that symmetric data cannot hold a descent on a saddle."""
    return growth + 0.01 * np.abs(np.sin(1.0 + np.arange(len(growth))))[:, None] / problems.k**0.5


def _highest_growth(problems: Problems, level: Array) -> Array:
    """Return how far each variance can have grown at a minimum with q ≤ ``level``.

    There, q ≥ Σ k g. Also χ² only falls as variances grow, so its value at the upper limits says
    how much of ``level`` is left for any one penalty, and that tightens the limits.
    """
    model = problems.model
    diagonal = np.where(model.diagonal > 0, model.diagonal, np.inf).min(axis=1)
    columns = np.where(model.owner > 0, (model.columns**2).max(axis=0, initial=0), np.inf)
    weakest = np.minimum(diagonal, columns.min(axis=1, initial=np.inf))[:, None]
    chi2 = model.linear(problems.floor, problems.data, problems.free).chi2
    dominant = np.minimum(1e4 * (1 + chi2) / np.maximum(weakest, 1e-100), model.ceiling / 10)
    high = np.minimum(level / problems.k, np.maximum(np.log(dominant / problems.floor), 0))
    for _ in range(2):
        chi2 = model.linear(problems.variance(high), problems.data, problems.free).chi2
        spare = np.maximum(level - chi2, 0) / problems.k
        high = np.minimum(high, spare - np.expm1(-spare - np.sqrt(2 * spare)))
    return high


def _corners(count: int, most: int) -> Array:
    """Return up to ``most`` columns of zeros and ones, (K, n): every such column, if they fit."""
    if 2**count <= most:
        return ((np.arange(2**count) >> np.arange(count)[:, None]) & 1).astype(float)
    rng = np.random.default_rng(0)
    return (rng.random((count, most)) < rng.uniform(0.1, 0.9, most)).astype(float)


def _starts(problems: Problems, best: Array, high: Array, corners: Array) -> tuple[Index, Array]:
    """Return the starts (K, n) around each problem's ``best``, and the problem of each.

    For each variance that can leave the convex region: trust it alone, distrust it alone, and
    reverse the present verdict on it. "Alone" is among the variances that touch the same
    observables. Two more starts distrust all variances, fully and by half. Last come the corners.
    """
    model = problems.model
    shifted = model.diagonal + model.owner @ model.columns.T**2
    touches = (shifted @ model.design > 0).astype(float)
    j, problem = np.nonzero(high > CONVEX)
    itself, rivals = np.arange(len(high))[:, None] == j, (touches @ touches.T > 0)[:, j]
    here, top = best[:, problem], high[:, problem]
    starts = [
        high,
        high / 2,
        np.where(itself, 0, np.where(rivals, top, here)),
        np.where(itself, top, np.where(rivals, 0, here)),
        np.where(itself, np.where(here > CONVEX, 0, top), here),
        (corners[:, :, None] * high[:, None]).reshape(len(high), -1),
    ]
    everyone = np.arange(high.shape[1])
    owners = [everyone, everyone, problem, problem, problem, np.tile(everyone, corners.shape[1])]
    return np.concatenate(owners), np.hstack(starts)
