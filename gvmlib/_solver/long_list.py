"""One uncertain variance in a long list: every minimum of q, with no N × N matrix.

W is then a diagonal plus a few columns, and there are two cases.

If the uncertain variance has the same share of each uncorrelated error, the list is ``shortened``
to a few rows with the same χ²(s). That covers one variance for all errors, and an uncertain source
that is fully correlated.

Otherwise ``minima_by_steps`` uses the sum χ²(s) = c + Σ a_i / (d_i + s) of ``one_variance`` without
finding its terms. One step of the perturbative expansion (Eq. 59) takes the growth g to

    T(g) = log(1 + Σ a_i s² / (d_i + s)² / (k · floor)),

and the minima of q are where f(g) = g − T(g) rises through 0. Let p_i = d_i / (d_i + s), which lies
between 0 and 1, and average with the terms of that logarithm as weights; its 1 has p = 0. Then
T′ = 2 ⟨p⟩ and T″ = 4 var(p) − 2 ⟨p (1 − p)⟩, so |f″| ≤ 1. On a range of width w, f is therefore
within w²/8 of its chord, and its slope within w/2 of the chord's. So the range of g can be halved
until each part provably holds one root or none.
"""

from typing import NamedTuple

import numpy as np

from .._base.checks import Array, Index
from .._inputs.covariance import Parts
from .algebra import joined
from .model import CACHE_SIZE, Model, Unknown
from .problems import Minima, Problems, join

SAME_SHARE = 1e-13  # shares that differ by a smaller fraction differ by rounding
VANISHED = 1e-8  # of a total variance; Woodbury's identity keeps few digits of a smaller one
ENDLESS = 1e50  # a variance at which T has reached its limit
BEYOND = 1 + 1e-9  # puts the end of the range safely past the last root
POSITIVE = 1e-300  # stands for a value of which only the sign is known
NARROWEST = 1e-7  # in growth; across a narrower range, f departs from its chord by rounding alone
PRECISION = 1e-11  # of a root
MAX_STEPS = 100


def needs_steps(model: Model, least: float) -> bool:
    """Say whether this is a long list that cannot be ``shortened``, but can be solved quickly.

    That must hold down to the ``least`` variance: beside columns, the diagonal must not vanish.
    """
    if not model.is_long_list or _has_one_share(model):
        return False
    return model.is_diagonal or model.uncorrelated(np.array([[least]])).min() > VANISHED


def _has_one_share(model: Model) -> bool:
    _, share = _errors_and_shares(model)
    return bool(np.ptp(share) <= SAME_SHARE * share.max())


def _errors_and_shares(model: Model) -> tuple[Array, Array]:
    """Return the uncorrelated errors as quoted, and the uncertain share of their variances."""
    uncertain = model.diagonal.sum(axis=0)
    total = model.known.diagonal + uncertain
    return np.sqrt(total), uncertain / total


def shortened(model: Model, data: Array) -> tuple[Model, Array]:
    """Return a model of a few rows, and ``data`` (N, B) for it, if they can have the same χ²(s).

    Over their uncorrelated errors, the data have the same noise in every direction. μ and the
    correlated sources move them along a few axes, which are kept. Of all the other directions only
    the sum of squares matters, and its root makes one last row. Any other model stays as it is.
    """
    if not (model.is_long_list and _has_one_share(model)):
        return model, data
    short, errors, axes = model.derived(_short_model)
    data = data / errors[:, None]
    along = axes.T @ data
    elsewhere = np.linalg.norm(data - axes @ along, axis=0)
    return short, np.vstack([along, elsewhere])


def _short_model(model: Model) -> tuple[Model, Array, Array]:
    """Return the model of ``shortened``, the uncorrelated errors (N,), and the axes (N, rows)."""
    errors, shares = _errors_and_shares(model)
    directions = np.hstack([model.design, model.known.columns, model.columns])
    axes = np.linalg.qr(directions / errors[:, None]).Q

    def short(columns: Array) -> Array:
        along = axes.T @ (columns / errors[:, None])
        return np.vstack([along, np.zeros(columns.shape[1])])

    share = np.full(axes.shape[1] + 1, shares[0])
    rows = np.flatnonzero(share)
    known = Parts(1 - share, short(model.known.columns), None)
    unknown = Unknown(model.sizes.item(), rows, share[rows], short(model.columns))
    return Model(short(model.design), known, [unknown]), errors, axes


class Ranges(NamedTuple):
    """Ranges of growth, each with its problem, and f at its two ends."""

    problem: Index
    start: Array
    end: Array
    f_start: Array
    f_end: Array

    def take(self, which: Array) -> "Ranges":
        return Ranges._make(array[which] for array in self)


def minima_by_steps(problems: Problems) -> Minima:
    """Return every local minimum of every problem, if the uncertain source is uncorrelated."""
    left = _with_one_minimum(problems)
    found = []
    for step in range(MAX_STEPS + 1):
        # False position, in its Illinois form: the end is the latest guess, on either side.
        share = left.f_end / (left.f_end - left.f_start)
        guess = left.end + share * (left.start - left.end)
        q, ahead = _step(problems, left.problem, guess)
        f = guess - ahead
        converged = np.minimum(np.abs(f), np.abs(left.end - left.start)) <= PRECISION * guess
        done = converged | (step == MAX_STEPS)
        found.append(Minima(left.problem, guess[None], q, converged).take(np.flatnonzero(done)))
        if done.all():
            break
        crossed = (f > 0) != (left.f_end > 0)
        start = np.where(crossed, left.end, left.start)
        f_start = np.where(crossed, left.f_end, left.f_start / 2)
        left = Ranges(left.problem, start, guess, f_start, f).take(~done)
    return join(found)


def _with_one_minimum(problems: Problems) -> Ranges:
    """Return a range around each minimum, in which f has no other root."""
    left = _whole_ranges(problems)
    found = []
    while True:
        width = left.end - left.start
        monotonic = (np.abs(left.f_end - left.f_start) > width**2 / 2) | (width <= NARROWEST)
        found.append(left.take(monotonic & (left.f_start <= 0) & (left.f_end > 0)))
        stays_above = np.minimum(left.f_start, left.f_end) > width**2 / 8
        stays_below = np.maximum(left.f_start, left.f_end) < -(width**2) / 8
        left = left.take(~(monotonic | stays_above | stays_below))
        if not left.problem.size:
            return Ranges._make(joined(found))
        middle = (left.start + left.end) / 2
        f_middle = middle - _step(problems, left.problem, middle)[1]
        lower = left._replace(end=middle, f_end=f_middle)
        upper = left._replace(start=middle, f_start=f_middle)
        left = Ranges._make(joined([lower, upper]))


def _whole_ranges(problems: Problems) -> Ranges:
    """T rises with g, so every root lies between 0 and the limit of T."""
    everyone = np.arange(problems.data.shape[1])
    start = np.zeros(len(everyone))
    end = BEYOND * _step(problems, everyone, np.log(ENDLESS / problems.floor[0]))[1]
    f_start = start - _step(problems, everyone, start)[1]
    f_end = end - _step(problems, everyone, end)[1]
    if not np.isfinite([f_start, f_end]).all():
        raise FloatingPointError("the fit lost all precision; try a smaller ε")
    return Ranges(everyone, start, end, f_start, np.maximum(f_end, POSITIVE))


def _step(problems: Problems, which: Index, growth: Array) -> tuple[Array, Array]:
    """Return q and T for some of the problems."""
    lots = _lots(problems.model, len(which))
    q, ahead = joined(problems.take(which[lot]).step(growth[None, lot]) for lot in lots)
    return q, ahead[0]


def chi2_by_steps(model: Model, data: Array, s: Array) -> Array:
    """Return BLUE's χ² for ``data`` (N,) at each variance ``s`` (B,)."""
    copies = np.broadcast_to(data[:, None], (len(data), len(s)))
    lots = _lots(model, len(s))
    fits = (model.linear(s[None, lot], copies[:, lot], model.observables) for lot in lots)
    return np.concatenate([fit.chi2 for fit in fits])


def _lots(model: Model, count: int) -> list[slice]:
    """Cut a batch into lots that stay in the processor's cache."""
    size = max(1, CACHE_SIZE // (4 * len(model.design)))
    return [slice(start, start + size) for start in range(0, count, size)]
