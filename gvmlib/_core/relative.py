"""Uncertainties that scale with the combined value."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from .checks import listing
from .combination import Combination
from .result import Estimate

MAX_ROUNDS = 200
T = TypeVar("T", bound=Estimate)


def self_consistent(
    combination: Combination, estimate: Callable[[Combination], T], tolerance: float
) -> tuple[T, list[str]]:
    """Repeat ``estimate`` with relative shifts scaled to its last answer, until that settles.

    The shifts are constants within each round. Were they functions of μ inside the likelihood,
    it would gain a log-determinant, and ε = 0 would no longer be the iterated BLUE.
    """
    result = estimate(combination)
    relative = [repr(source.name) for source in combination.sources if source.relative]
    if not relative:
        return result, []
    notes = [f"The shifts of {listing(relative)} were scaled to the combined value."]
    measured = np.where(combination.values == 0, 1, combination.values)
    for _ in range(MAX_ROUNDS):
        last = result.values
        ratio = last[combination._measures] / measured
        sources = [
            source._replace(shifts=source.shifts * ratio) if source.relative else source
            for source in combination.sources
        ]
        result = estimate(combination._changed(sources=sources))
        allowed = tolerance * np.sqrt(result.covariance.diagonal()) + 4 * np.spacing(np.abs(last))
        if np.all(np.abs(result.values - last) <= allowed):
            break
    else:
        notes.append(
            f"That scaling did not converge in {MAX_ROUNDS} rounds: the last moved the value by "
            f"{np.abs(result.values - last).max():.2g}. Do not quote this result."
        )
    result.combination = combination
    return result, notes
