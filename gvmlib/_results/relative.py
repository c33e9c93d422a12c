"""Uncertainties that scale with the combined value."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from .._base.checks import Array
from .._base.errors import listing
from .._base.notes import Kind, Note
from .._inputs.combination import Combination, observable_index
from .._inputs.immutable import replace
from .budget import Estimate

MAX_ROUNDS = 200
T = TypeVar("T", bound=Estimate)


def self_consistent(
    combination: Combination, estimate: Callable[[Combination], T], tolerance: float
) -> tuple[T, bool]:
    """Repeat ``estimate`` with relative shifts scaled to its last answer, until that settles.

    Return the last result, and whether it settled.

    The shifts are constants within each round. Were they functions of μ inside the likelihood,
    it would gain a log-determinant, and ε = 0 would no longer be the iterated BLUE.
    """
    result = estimate(combination)
    relative = [repr(source.name) for source in combination.sources if source.relative]
    if not relative:
        return result, True
    for _ in range(MAX_ROUNDS):
        last = result.values
        result = estimate(scaled_to(combination, last))
        allowed = tolerance * np.sqrt(result.covariance.diagonal()) + 4 * np.spacing(np.abs(last))
        settled = bool(np.all(np.abs(result.values - last) <= allowed))
        if settled:
            break
    text = f"The shifts of {listing(relative)} were scaled to the combined value."
    result._added += (Note(text, Kind.APPROXIMATION, "relative"),)
    if not settled:
        text = (
            f"That scaling did not converge in {MAX_ROUNDS} rounds: the last moved the value by "
            f"{np.abs(result.values - last).max():.2g}. Do not quote this result."
        )
        result._added += (Note(text, Kind.NOT_CONVERGED, "relative"),)
    result.combination = combination
    return result, settled


def scaled_to(combination: Combination, values: Array) -> Combination:
    """Return the inputs with relative shifts as they are if the observables have these values."""
    measured = np.where(combination.values == 0, 1, combination.values)
    ratio = values[observable_index(combination)] / measured
    sources = [
        replace(source, shifts=source.shifts * ratio) if source.relative else source
        for source in combination.sources
    ]
    return replace(combination, sources=sources)
