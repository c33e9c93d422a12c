"""Confidence sets, and finding one from a function's values on a grid."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._base.checks import Array


class Pieces(NamedTuple):
    """A confidence set, in the model's units."""

    limits: list[tuple[float, float]]
    converged: bool


def pieces_below_zero(
    function: Callable[[Array], Array], grid: Array, values: Array, zooms: int
) -> Pieces:
    """Return where ``function`` is not positive, given its ``values`` on a sorted ``grid``.

    Each zoom narrows every crossing sixteenfold. A set that reaches an end of the grid is open.
    """
    inside = values <= 0
    at = np.flatnonzero(inside[:-1] != inside[1:])
    inner, outer = np.where(inside[at], at, at + 1), np.where(inside[at], at + 1, at)
    x, y = grid[[inner, outer]], values[[inner, outer]]  # (2, crossings), the inner side first
    each = np.arange(len(at))
    for _ in range(zooms if at.size else 0):
        steps = np.linspace(x[0], x[1], 17)
        found = np.vstack([y[0], function(steps[1:-1].ravel()).reshape(15, -1), y[1]])
        first_out = np.argmax(found > 0, axis=0)
        x, y = (array[[first_out - 1, first_out], each] for array in (steps, found))
    crossings = x[0] + (x[1] - x[0]) * y[0] / (y[0] - y[1])
    edges = [*grid[:1][inside[:1]], *crossings, *grid[-1:][inside[-1:]]]
    limits = [(float(low), float(high)) for low, high in zip(edges[::2], edges[1::2], strict=True)]
    return Pieces(limits, not (inside[0] or inside[-1]))
