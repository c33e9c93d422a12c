"""The checks that every number from a user passes."""

from collections.abc import Callable, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputError, brief
from .units import magnitude

Array = NDArray[Any]  # of floats
Index = NDArray[np.intp]

LARGEST = 1e100  # beyond this, products of inputs could overflow


def whole(what: str, value: Any, least: int) -> int:
    """Return ``value`` as an integer of at least ``least``; 1e6 counts as one."""
    exact = isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer())
    if isinstance(value, bool) or not exact or value < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {brief(value)}")
    return int(value)


def numbers(what: str, data: Any, labels: Sequence[str] = (), unit: Any = "") -> Array:
    """Return a read-only copy of ``data`` as finite floats. If it has a unit, it gets ``unit``."""
    data = magnitude(what, data, unit)
    # NumPy would read a masked entry as the number hidden under it.
    if _holds(data, lambda x: hasattr(x, "mask") and np.ma.is_masked(x)):
        raise InputError(f"{what} has masked entries; leave those measurements out, or fill them")
    try:
        if np.iscomplexobj(data):
            raise TypeError
        array = np.array(data, dtype=float)
    except (TypeError, ValueError, OverflowError):
        entries = data.tolist() if hasattr(data, "tolist") else data
        if _holds(entries, lambda x: hasattr(x, "nominal_value")):
            raise InputError(
                f"{what} holds numbers of the uncertainties package. Pass unumpy.nominal_values(x) "
                "as the values, and as stat unumpy.std_devs(x), or covariance_matrix(x) if they "
                "are correlated"
            ) from None
        raise InputError(f"{what} must be real numbers, in rows of equal length") from None
    bad = ~(np.abs(array) < LARGEST)
    if bad.any():
        at = tuple(np.argwhere(bad)[0])
        cause = "missing or NaN" if np.isnan(array[at]) else f"{array[at]:g}, beyond ±{LARGEST:g}"
        raise InputError(f"{what}{entry(at, labels)} is {cause}")
    array.flags.writeable = False
    return array


def _holds(data: Any, test: Callable[[Any], bool], depth: int = 2) -> bool:
    if isinstance(data, list | tuple):
        return depth > 0 and any(_holds(item, test, depth - 1) for item in data)
    return test(data)


def entry(at: Sequence[int], labels: Sequence[str] = ()) -> str:
    """Name a place in a list or a matrix, by label where there is one."""
    if not len(at):
        return ""
    if max(at) < len(labels):
        return " of " + " and ".join(repr(labels[i]) for i in at)
    return f", entry {at[0] + 1}" if len(at) == 1 else f", entry ({at[0] + 1}, {at[1] + 1})"
