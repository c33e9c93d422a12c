"""Refusing values that have more digits than a float can hold."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import Array
from .._base.errors import InputError
from .covariance import Parts

MOST_ROUNDING = 0.02  # of the combined error: about the last digit that is printed of it
SMALLEST_SHARE = 1e-13  # of a variance that is a measurement's own, if the total is positive


def require_enough_digits(given: ArrayLike, total: Parts, labels: Sequence[str]) -> None:
    """Refuse values whose rounding, in the type that they were ``given`` in, shows in the result.

    Each rounding is divided by the measurement's error at fixed values of the others, since an
    error that all share cancels in their differences. For equal values, the quadratic sum of these
    ratios is the rounding divided by the combined error.
    """
    values = np.asarray(given)
    is_short = values.dtype in (np.float16, np.float32)
    if not is_short:
        values = values.astype(float)
    rounding = np.spacing(np.abs(values)).astype(float) / 2
    lowest = SMALLEST_SHARE * total.variances()
    if total.dense is None:
        lowest = np.maximum(lowest, total.diagonal)
    if np.linalg.norm(rounding / np.sqrt(lowest)) <= MOST_ROUNDING:
        return  # which spares nearly all inputs the inverse
    errors = _errors_at_fixed_others(total)
    ratios = rounding / errors
    if np.linalg.norm(ratios) > MOST_ROUNDING:
        i = int(ratios.argmax())
        kind = values.dtype if is_short else "float"
        raise InputError(
            f"the value of {labels[i]!r} needs more digits than a {kind} can hold: it is rounded "
            f"by up to {rounding[i]:.1g}, and its own error is {errors[i]:.2g}. Subtract a "
            "reference value from all the values before they become floats, combine the "
            "differences, and add the reference to the result"
        )


def _errors_at_fixed_others(total: Parts) -> Array:
    sigma = np.sqrt(total.variances())
    if total.is_diagonal():
        return sigma
    inverse = np.linalg.inv(total.divided(sigma).matrix())
    return sigma / np.sqrt(inverse.diagonal())
