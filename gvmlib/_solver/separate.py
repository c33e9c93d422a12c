"""The lowest minimum of q for a plain list: uncorrelated errors, each with its own variance.

This is the model of Section 3.1 with one parameter for each measurement. At fixed μ it falls apart,

    q(μ) = Σ f_i(r_i²),     f_i(r²) = min over s of [r² / (W̃_i + s U_i) + penalty(s)],

and each f_i is a problem with one variance. As a minimum of straight lines in r², f_i is concave,
and lies above its chords. So on any range of μ a parabola bounds q from below, and ranges are split
until none can hold a lower point. No maximum of the likelihood can be missed.
"""

from typing import NamedTuple

import numpy as np

from .._base.checks import Array, Index
from .algebra import joined
from .cubic import lowest_roots
from .descent import descend
from .problems import Minima, Problems, join


class Ranges(NamedTuple):
    """Ranges of μ, with the terms f (N, n) at their ends."""

    problem: Index
    low: Array
    high: Array
    f_low: Array
    f_high: Array

    def take(self, which: Index) -> "Ranges":
        return Ranges._make(array.take(which, axis=-1) for array in self)


def lowest_minima(problems: Problems, tolerance: float) -> Minima:
    """Return each problem's lowest minimum, or one within 10 × ``tolerance`` of it in q."""
    size = problems.data.shape[1]
    if not problems.free:
        f, growth = _terms(problems, np.zeros(size))
        return Minima(np.arange(size), growth, f.sum(axis=0), np.ones(size, bool))
    values = problems.data / problems.model.design
    ends = values.min(axis=0), values.max(axis=0)
    f_low, f_high = (_terms(problems, end)[0] for end in ends)
    ranges = Ranges(np.arange(size), *ends, f_low, f_high)
    best_q = np.minimum(f_low.sum(axis=0), f_high.sum(axis=0))
    best_mu = np.where(f_low.sum(axis=0) == best_q, *ends)
    while True:
        bound, mu = _lower_bound(ranges, values.take(ranges.problem, axis=1))
        promising = bound < best_q[ranges.problem] * (1 - 1e-13) - 10 * tolerance
        keep = np.flatnonzero(promising & (ranges.low < mu) & (mu < ranges.high))
        if not keep.size:
            return descend(problems, _terms(problems, best_mu)[1], tolerance)
        ranges, mu = ranges.take(keep), mu[keep]
        f = _terms(problems.take(ranges.problem), mu)[0]
        q = f.sum(axis=0)
        np.minimum.at(best_q, ranges.problem, q)
        record = q == best_q[ranges.problem]
        best_mu[ranges.problem[record]] = mu[record]
        halves = ranges._replace(high=mu, f_high=f), ranges._replace(low=mu, f_low=f)
        ranges = Ranges(*joined(halves))


def minima_of_long_list(problems: Problems, tolerance: float, starts: int = 32) -> Minima:
    """Return the lowest minima, and the others that descents from across the data reach."""
    found = [lowest_minima(problems, tolerance)]
    for mu in np.quantile(problems.data / problems.model.design, np.linspace(0, 1, starts), axis=0):
        found.append(descend(problems, _terms(problems, mu)[1], tolerance))
    return join(found)


def _terms(problems: Problems, mu: Array) -> tuple[Array, Array]:
    """Return each f_i (N, B) at ``mu`` (B,), and the growths (K, B) that reach them."""
    model = problems.model
    own, unit = model.own_measurements, problems.floor * model.own_variances
    squares = (problems.data - model.design * mu) ** 2
    a, known = squares[own] / (problems.k * unit), model.known.diagonal[:, None]
    if known[own].any():
        t, reduced = lowest_roots(a.ravel(), (known[own] / unit).ravel())
        growth = np.log1p(t).reshape(a.shape)
        reduced = reduced.reshape(a.shape)
    else:
        growth = reduced = np.log1p(a)  # Student's t
    f = squares / np.where(known > 0, known, 1)
    f[own] = problems.k * reduced
    return f, growth


def _lower_bound(ranges: Ranges, values: Array) -> tuple[Array, Array]:
    """Return a lower bound of q on each range, and a good place to split it."""
    to_low, to_high = (values - ranges.low) ** 2, (values - ranges.high) ** 2
    outside = (values < ranges.low) | (values > ranges.high)
    near, f_near = np.minimum(to_low, to_high), np.minimum(ranges.f_low, ranges.f_high)
    far, f_far = np.maximum(to_low, to_high), np.maximum(ranges.f_low, ranges.f_high)
    near, f_near = near * outside, f_near * outside  # f(0) = 0
    slope = (f_far - f_near) / np.maximum(far - near, 1e-200)
    vertex = np.einsum("nb,nb->b", slope, values) / np.maximum(slope.sum(axis=0), 1e-200)
    vertex = np.clip(vertex, ranges.low, ranges.high)
    bound = np.sum(f_near + slope * ((values - vertex) ** 2 - near), axis=0)
    margin = 0.15 * (ranges.high - ranges.low)
    return bound, np.clip(vertex, ranges.low + margin, ranges.high - margin)
