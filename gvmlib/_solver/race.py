"""A quick search for the lowest minimum of q, for the many toys of a calibration.

The full search follows every start to its minimum, and most of them end at the same one. But a
step or two already tell which starts lead lowest. So here the starts race: after each step the
worse half is dropped, and only the last few descend to a minimum.
"""

import numpy as np

from .._base.checks import Array, Index
from .descent import descend, is_heading_for
from .problems import Minima, Problems, join
from .search import NEAR_THE_BEST, room
from .starts import for_a_race

FIRST_CORNERS = 32  # for a problem that may have a lower minimum
LATER_CORNERS = 128  # for one that has just shown a lower minimum, and so may have yet another
FINALISTS = 2
TOLERANCE = 0.02  # of a descent, which leaves an error below 10⁻³ in q
IMPROVEMENT = 0.005  # in q; a smaller fall may be the same minimum, reached more closely
WORKING_SIZE = 2**17  # numbers in the starts of one lot


def nearest_minima(problems: Problems) -> Minima:
    """Return the minimum that each problem reaches from the estimates v of its variances."""
    return descend(problems, np.log(problems.v / problems.floor), TOLERANCE).best()


def raced(problems: Problems) -> Minima:
    """Return each problem's lowest minimum."""
    best = nearest_minima(problems)
    high, unsettled = room(problems, best, margin=0)
    corners = FIRST_CORNERS
    while unsettled.size:
        before = best
        best = join([best, _round(problems, best, high, unsettled, corners)]).best()
        unsettled = np.flatnonzero(best.q < before.q - IMPROVEMENT)
        corners = LATER_CORNERS
    return best


def _round(problems: Problems, best: Minima, high: Array, chosen: Index, corners: int) -> Minima:
    """Hold a race for each of the ``chosen`` problems, and return the new minima."""
    count = len(problems.k)
    numbers = count * (min(corners, 2**count) + count)  # in the starts of one problem
    lot_size = max(1, WORKING_SIZE // numbers)
    finalists = []
    for cut in range(0, len(chosen), lot_size):
        lot = chosen[cut : cut + lot_size]
        starts = for_a_race(best.growth[:, lot], high[:, lot], corners)
        finalists.append(_finalists(problems.take(lot), best.take(lot), starts))
    growth = np.concatenate(finalists, axis=-1).reshape(count, -1)
    owner = np.tile(chosen, FINALISTS)
    found = descend(problems.take(owner), growth, TOLERANCE, best.take(owner), NEAR_THE_BEST)
    return found._replace(problem=owner[found.problem])


def _finalists(problems: Problems, best: Minima, runners: Array) -> Array:
    """Return the growths (K, ``FINALISTS``, B) that are left of the ``runners`` (K, n, B)."""
    beside_each = best._replace(growth=best.growth[:, None])
    _, runners = _advance(problems, runners)  # q is still far from any minimum
    while runners.shape[1] > FINALISTS:
        q, runners = _advance(problems, runners)
        finds_nothing_new = is_heading_for(beside_each, runners, q, NEAR_THE_BEST)
        ranking = np.argsort(np.where(finds_nothing_new, np.inf, q), axis=0)
        better_half = ranking[: max(len(ranking) // 2, FINALISTS)]
        runners = np.take_along_axis(runners, better_half[None], axis=1)
    return runners


def _advance(problems: Problems, runners: Array) -> tuple[Array, Array]:
    """Take one step from each of the growths (K, n, B). Return q (n, B), and the new growths."""
    count, n, size = runners.shape
    copies = problems.take(np.tile(np.arange(size), n))
    growth = runners.reshape(count, -1)
    q, ahead = copies.step(growth)
    # At the step's θ̂, the new variances lower q by this much. It makes for a better ranking.
    change = ahead - growth
    gain = np.einsum("kb,kb->b", copies.k, np.expm1(change) - change)
    ahead = np.minimum(ahead.reshape(runners.shape), problems.top[:, None])
    return (q - gain).reshape(n, size), ahead
