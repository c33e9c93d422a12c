"""Where a minimum of q can lie, and when one is provably the lowest.

Both rest on χ²(s) being convex, so that it lies above its tangent plane at any point. In units of
its floor a variance is x = exp(g), and its penalty is k P, with P = log x + 1/x − 1. If χ² falls
with x at the rate k β at the point x₀, the tangent there gives

    q(x) ≥ χ²(x₀) + Σ k T(x),     T(x) = P(x) + β (x₀ − x).

That is a sum of terms with one variance each, which can be bounded one at a time.
"""

import numpy as np

from .._base.checks import Array
from .descent import CONVEX
from .problems import Problems

DWARFS = 1e4  # a variance this many times the whole disagreement has nothing left to explain


def highest_growth(problems: Problems, level: Array) -> Array:
    """Return how far each variance can have grown at a minimum with q ≤ ``level``.

    There, q ≥ Σ k g. Nor need a variance grow beyond where it dwarfs the whole disagreement.
    """
    model = problems.model
    affordable = level / problems.k
    disagreement = 1 + model.linear(problems.floor, problems.data, problems.free).chi2
    largest_variance = np.minimum(DWARFS * disagreement / model.weakest, model.ceiling / 10)
    useful = np.maximum(np.log(largest_variance / problems.floor), 0)
    return np.minimum(affordable, useful)


def tightened(problems: Problems, level: Array, high: Array) -> Array:
    """Improve on ``high``, by what the tangent there leaves of ``level`` for each penalty."""
    q, ahead = problems.step(high)
    chi2 = q - problems.penalty(high)
    least_terms = problems.k * _least_term(_fall(high, ahead), high)
    without_own_term = chi2 + least_terms.sum(axis=0) - least_terms
    spare = np.maximum(level - without_own_term, 0) / problems.k  # P ≤ T ≤ this, up to ``high``
    return np.minimum(high, _growth_that_costs(spare))


def suspects(growth: Array, high: Array) -> Array:
    """Say which variances could lead from the minimum at ``growth`` to a lower one, (K, B).

    They are those whose T, with the tangent at the minimum, dips below its value there. If there
    is none, the minimum is the lowest. T is flat at the minimum. Beyond ``CONVEX`` that is its
    hump. Below, it is its dip, and then only T at ``high`` can be lower.
    """
    beta = _fall(growth, ahead=growth)  # a step from a minimum stays there
    rise_to_high = _penalty(high) - _penalty(growth) - beta * (np.exp(high) - np.exp(growth))
    is_on_the_hump = growth > CONVEX
    is_lower_at_high = (high > CONVEX) & (rise_to_high < 0)
    return is_on_the_hump | is_lower_at_high


def _penalty(growth: Array) -> Array:
    """Return P."""
    return growth + np.expm1(-growth)


def _fall(growth: Array, ahead: Array) -> Array:
    """Return β at ``growth``. One step leads from there to x = 1 + β x₀²: ``ahead``."""
    return np.expm1(ahead) * np.exp(-2 * growth)


def _least_term(beta: Array, high: Array) -> Array:
    """Return the least T up to ``high``, for the tangent at ``high``.

    T′ = 0 where β x² − x + 1 = 0. The smaller root is T's only dip, so the least T is there or at
    the upper end. With no root, T falls all the way.
    """
    end = np.exp(high)
    smaller_root = 2 / (1 + np.sqrt(np.maximum(1 - 4 * beta, 0)))
    dip = np.minimum(smaller_root, end)
    at_the_dip = _penalty(np.log(dip)) + beta * (end - dip)
    at_the_end = _penalty(high)
    return np.minimum(at_the_dip, at_the_end)


def _growth_that_costs(penalty: Array) -> Array:
    """Return an upper bound, and a close one, on the growth g at which P is ``penalty``.

    That g solves g = P + 1 − exp(−g). The right side rises with g, but more slowly, so it turns any
    upper bound into a better one. The first is g ≤ P + √(2P).
    """
    bound = penalty + np.sqrt(2 * penalty)
    for _ in range(2):
        bound = penalty - np.expm1(-bound)
    return bound
