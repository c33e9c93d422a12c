"""The goodness of fit for one uncertain variance, with no Bartlett factor and no toys.

The estimate of a variance is v = σ² G, where G follows χ²_ν / ν with ν = 1/(2ε²). So the true
variance is v / G, and BLUE's p-value can be averaged over what that could be:

    p = mean over G of P(χ²_n > BLUE's χ² at σ² = v / G).

That is a generalised p-value (Tsui and Weerahandi, J. Am. Stat. Assoc. 84 (1989) 602).
"""

from collections.abc import Callable

import numpy as np
from scipy.special import chdtrc, gammaincinv, ndtr

from .._base.checks import Array
from .model import Model
from .one_variance import blue_chi2

EDGES = np.arange(-37.0, 9.0)  # in standard deviations; a float cannot hold the tails beyond
NODES, WEIGHTS = np.polynomial.legendre.leggauss(4)
TOLERANCE = 1e-3  # of the mean: the most that a panel may be off; a smooth one is off by far less
NARROWEST = 1e-9  # of a panel, in standard deviations
SMALLEST_G = 1e-200


def generalised_p_value(model: Model, data: Array, epsilon: float, offset: float) -> float:
    """Return p for ``data`` (N,), from whose χ² the constant ``offset`` has been taken out."""
    shape = 0.25 / epsilon**2  # of G's gamma distribution

    def blue_p_value(z: Array) -> Array:
        """Return it for the G that is as far into its tail as a Gaussian is at z."""
        g = np.maximum(gammaincinv(shape, ndtr(z)) / shape, SMALLEST_G)
        return chdtrc(model.ndof, blue_chi2(model, data, 1 / g) + offset)

    return _gaussian_mean(blue_p_value)


def _gaussian_mean(falling: Callable[[Array], Array]) -> float:
    """Return the mean of a falling, positive function of a Gaussian z.

    With many measurements the function is nearly a step, and a small mean comes from far in the
    tail. But its values at the edges of a panel bound its mean there. So panels are halved until
    the bounds of each are close, and only then integrated.
    """
    edges = EDGES
    heights = falling(edges)
    while True:
        probability = np.diff(ndtr(edges))
        least = probability @ heights[1:]
        spread = probability * (heights[:-1] - heights[1:])
        too_wide = (spread > TOLERANCE * least) & (np.diff(edges) > NARROWEST)
        if not too_wide.any():
            break
        after = np.flatnonzero(too_wide) + 1
        middles = (edges[after - 1] + edges[after]) / 2
        edges = np.insert(edges, after, middles)
        heights = np.insert(heights, after, falling(middles))

    z = edges[:-1, None] + np.diff(edges)[:, None] * (NODES + 1) / 2  # (panels, nodes)
    density = WEIGHTS * np.exp(-(z**2) / 2)
    means = np.average(falling(z.ravel()).reshape(z.shape), axis=1, weights=density)
    return min(float(probability @ means), 1.0)
