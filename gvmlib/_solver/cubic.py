"""The lowest minimum of q for one measurement with its own variance, in closed form.

That is the problem of ``one_variance`` with a single term. Write u = 1 + d / (1 + t), the whole
variance over its uncertain part, and b = 1 + d. Then f(t) = 0 becomes t = a / u², with

    u³ − b u² + a u − a = 0.

The cubic has one real root, or three, of which the outer two are minima. Toys of a plain list
solve millions of these, so the formula saves most of their time.
"""

import numpy as np

from .._base.checks import Array
from .one_variance import PRECISION, Curve, rising_roots
from .problems import Minima


def lowest_roots(a: Array, d: Array) -> tuple[Array, Array]:
    """Return the t of each lowest minimum, and (q − c) / k there. All four are (B,)."""
    curve = Curve(a[None], d[None])
    with np.errstate(all="ignore"):  # what overflows fails the check below
        guess = _by_formula(a, d)
        f, slope = curve.at(guess)
        step = f / slope  # Newton's, which both checks the formula and restores its last digits
        t = guess - step
        unsure = np.flatnonzero(~(np.abs(step) <= PRECISION * guess))
    if unsure.size:
        t[unsure] = _by_search(curve.take(unsure))
    return t, curve.reduced_q(t)


def _by_formula(a: Array, d: Array) -> Array:
    b = 1 + d
    third = b / 3
    # With y = u − b/3 the cubic is y³ + 3 p y − 2 r = 0, and its discriminant is r² + p³.
    p = a / 3 - third * third
    r = third * third * third + a * (1 - third) / 2
    discriminant = a * (4 * (a * a + b * b * b) - a * (b * (b + 18) - 27)) / 108  # cancels less
    # Cardano's root is y = c − p/c. It is written as a quotient, which again cancels less.
    c = np.cbrt(np.abs(r) + np.sqrt(discriminant))
    u = third + 2 * r / (c * c + p + (p / c) ** 2)
    t = a / (u * u)
    three = np.flatnonzero(discriminant < 0)
    t[three] = _better_of_two(a[three], d[three], p[three], r[three])
    return t


def _better_of_two(a: Array, d: Array, p: Array, r: Array) -> Array:
    """Return the t of the lower minimum, where the cubic has three real roots."""
    radius = np.sqrt(-p)
    angle = np.arccos(np.clip(r / radius**3, -1, 1)) / 3
    largest = (1 + d) / 3 + 2 * radius * np.cos(angle)
    product = a / largest  # of the other two roots, by Viète's relations
    half_sum = (a - product) / (2 * largest)
    smallest = product / (half_sum + np.sqrt(half_sum**2 - product))
    near = a / largest**2
    far = a / smallest**2
    curve = Curve(a[None], d[None])
    gain = curve.reduced_q(near) - curve.reduced_q(far)
    return np.where(gain <= 0, near, far)  # which is NaN, and so unsure, if the formula failed


def _by_search(curve: Curve) -> Array:
    problem, t, reduced = rising_roots(curve)
    return Minima(problem, t[None], reduced, np.ones(len(t), bool)).best().growth[0]
