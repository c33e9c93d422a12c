"""Where a minimum of q can lie, and when one is provably the lowest.

Both rest on χ²(s) being convex, so that it lies above its tangent plane at any point. In units of
its floor a variance is x = exp(g), its penalty is k (log x + 1/x − 1), and χ² falls with it at the
rate k β. The tangent turns q into a sum of terms with one variance each.
"""

import numpy as np

from .._base.checks import Array
from .descent import CONVEX
from .problems import Problems


def highest_growth(problems: Problems, level: Array) -> Array:
    """Return how far each variance can have grown at a minimum with q ≤ ``level``.

    There, q ≥ Σ k g. Nor need a variance grow beyond where it dwarfs the whole disagreement.
    """
    model = problems.model
    chi2 = model.linear(problems.floor, problems.data, problems.free).chi2
    dominant = np.minimum(1e4 * (1 + chi2) / model.weakest, model.ceiling / 10)
    return np.minimum(level / problems.k, np.maximum(np.log(dominant / problems.floor), 0))


def tightened(problems: Problems, level: Array, high: Array) -> Array:
    """Improve on ``high``, by what the tangent there leaves of ``level`` for each penalty."""
    q, ahead = problems.step(high)
    beta, top = np.expm1(ahead) * np.exp(-2 * high), np.exp(high)
    dip = np.minimum(2 / (1 + np.sqrt(np.maximum(1 - 4 * beta, 0))), top)
    least = problems.k * np.minimum(_penalty(np.log(dip)) + beta * (top - dip), _penalty(high))
    others = q - problems.penalty(high) + least.sum(axis=0) - least
    spare = np.maximum(level - others, 0) / problems.k
    above = spare - np.expm1(-spare - np.sqrt(2 * spare))  # just above where the penalty is that
    return np.minimum(high, spare - np.expm1(-above))


def suspects(growth: Array, high: Array) -> Array:
    """Say which variances could lead from the minimum at ``growth`` to a lower one, (K, B).

    They are those whose term, with the tangent at the minimum, dips below its value there. If
    there is none, the minimum is the lowest.
    """
    beta = np.expm1(growth) * np.exp(-2 * growth)
    rise = _penalty(high) - _penalty(growth) - beta * (np.exp(high) - np.exp(growth))
    return (growth > CONVEX) | ((high > CONVEX) & (rise < 0))


def _penalty(growth: Array) -> Array:
    return growth + np.expm1(-growth)
