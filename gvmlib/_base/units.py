"""Numbers that carry a unit, as astropy's and pint's do. NumPy would drop it without a word."""

from collections import deque
from typing import Any

import numpy as np

from .errors import InputError


def unpacked(given: Any) -> Any:
    """Return the quantities that a container holds, as one quantity or in lists.

    pandas, xarray and arrays of objects all hide a unit. What holds none is returned as it is.
    """
    if hasattr(given, "itertuples"):  # a DataFrame
        columns = [unpacked(column) for _, column in given.items()]
        has_unit = any(unit_of(column) is not None for column in columns)
        return [list(row) for row in zip(*columns, strict=True)] if has_unit else given
    if hasattr(given, "to_numpy"):  # a Series, an index, or an array of pandas or xarray
        inside = given.data if hasattr(given, "dims") else getattr(given, "values", given)
        if hasattr(inside, "quantity"):  # of pint-pandas
            return inside.quantity
        if hasattr(inside, "to_numpy"):
            inside = np.asarray(inside)
        return given if unit_of(inside) is None else unpacked(inside)
    if isinstance(given, deque) or (type(given) is np.ndarray and given.dtype == object):
        entries = given.tolist() if isinstance(given, np.ndarray) else list(given)
        return given if unit_of(entries) is None else entries
    return given


def unit_of(given: Any) -> Any:
    """Return the unit of a quantity, or of the first one in a container; None if there is none."""
    given = unpacked(given)
    if isinstance(given, list | tuple):
        units = (unit_of(item) for item in given if not isinstance(item, int | float))
        return next((unit for unit in units if unit is not None), None)
    if hasattr(given, "to_numpy") or not hasattr(given, "to"):  # a Series may have a label "to"
        return None
    unit = getattr(given, "unit", None)
    return getattr(given, "units", None) if unit is None else unit


def magnitude(what: str, given: Any, unit: Any, power: int = 1) -> Any:
    """Return ``given`` as plain numbers in ``unit`` to this ``power``; "" is no unit at all."""
    own = unit_of(given)
    if own is None:
        return given
    given = unpacked(given)
    if isinstance(given, list | tuple):
        return [magnitude(what, item, unit, power) for item in given]
    return np.asanyarray(_bare(given)) * factor(what, own, unit, power)


def factor(what: str, own: Any, unit: Any, power: int = 1) -> float:
    """Return what turns a number in the unit ``own`` into one in ``unit`` to this ``power``."""
    of_differences = getattr(unit, "function_unit", unit)  # mag, for astropy's ABmag
    if power == 1 and str(own) in (str(unit), str(of_differences)):
        return 1.0
    found = ratio(own if power == 1 else own ** (1 / power), unit)
    if found is None:
        wanted = f"{unit}{'²' if power == 2 else ''}" if str(unit) else "a pure number"
        raise InputError(
            f"{what} is in {str(own) or 'no unit'}, which cannot be converted to {wanted}. "
            "Give it in that unit, or as plain numbers"
        )
    return found**power


def ratio(own: Any, unit: Any) -> float | None:
    """Return the size of the unit ``own`` in ``unit``, if one factor converts between them."""
    try:
        one, two = (float(_bare((size * own).to(unit))) for size in (1.0, 2.0))
    except Exception:  # each package has its own errors for units that do not match
        return None
    return one if np.isclose(two, 2 * one, atol=0) else None


def _bare(quantity: Any) -> Any:
    return quantity.magnitude if hasattr(quantity, "magnitude") else quantity.value
