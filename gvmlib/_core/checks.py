"""The error that bad input raises, and the checks that all inputs share."""

import difflib
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]  # of floats
Index = NDArray[np.intp]

LARGEST = 1e100  # beyond this, products of inputs could overflow


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause."""


def brief(value: Any) -> str:
    """Quote a piece of input, cut to a length that suits a message."""
    if isinstance(value, list | tuple | dict):
        return "a mapping" if isinstance(value, dict) else "a list"
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 80 else text[:77] + "..."


def listing(items: Iterable[str], most: int = 8) -> str:
    """Join the first few items with commas, and count the rest."""
    found = list(items)
    return ", ".join(found[:most]) + (f" and {len(found) - most} more" if found[most:] else "")


def unknown(kind: str, name: Any, known: Iterable[str]) -> InputError:
    """Return the error for a name that is not among ``known``, with the nearest that is."""
    folded = {choice.casefold(): choice for choice in known}
    close = difflib.get_close_matches(str(name)[:100].casefold(), folded, n=1)
    if close:
        hint = f"did you mean {folded[close[0]]!r}?"
    else:
        hint = f"choose from {listing(map(repr, folded.values()), 30)}" if folded else "none exist"
    return InputError(f"unknown {kind} {brief(name)}; {hint}")


def position(kind: str, name: Any, known: Sequence[str]) -> int:
    """Return the index of ``name`` in ``known``."""
    if not isinstance(name, str) or name not in known:
        raise unknown(kind, name, known)
    return known.index(name)


def distinct(kind: str, names: Iterable[str]) -> None:
    """Refuse a name that occurs twice."""
    for name, times in Counter(names).items():
        if times > 1:
            raise InputError(f"the {kind} {brief(name)} is repeated; each needs its own name")


def whole(what: str, value: Any, least: int) -> int:
    """Return ``value`` as an integer of at least ``least``; 1e6 counts as one."""
    exact = isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer())
    if isinstance(value, bool) or not exact or value < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {brief(value)}")
    return int(value)


def numbers(what: str, data: Any, labels: Sequence[str] = ()) -> Array:
    """Return a read-only copy of ``data`` as finite floats."""
    try:
        if np.iscomplexobj(data):
            raise TypeError
        array = np.array(data, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be real numbers, in rows of equal length") from None
    bad = ~(np.abs(array) < LARGEST)
    if bad.any():
        at = tuple(np.argwhere(bad)[0])
        cause = "missing or NaN" if np.isnan(array[at]) else f"{array[at]:g}, beyond ±{LARGEST:g}"
        raise InputError(f"{what}{entry(at, labels)} is {cause}")
    array.flags.writeable = False
    return array


def entry(at: Sequence[int], labels: Sequence[str] = ()) -> str:
    """Name a place in a list or a matrix, by label where there is one."""
    if not len(at):
        return ""
    if max(at) < len(labels):
        return " of " + " and ".join(repr(labels[i]) for i in at)
    return f", entry {at[0] + 1}" if len(at) == 1 else f", entry ({at[0] + 1}, {at[1] + 1})"


def symmetric(what: str, matrix: Array, labels: Sequence[str]) -> tuple[Array, list[str]]:
    """Average a matrix with its transpose. Warn of, and return a note on, entries that differ."""
    if np.array_equal(matrix, matrix.T):
        return matrix, []
    size = np.sqrt(np.abs(np.diag(matrix)))
    differ = np.argwhere(np.triu(np.abs(matrix - matrix.T) > 1e-9 * np.outer(size, size)))
    notes = []
    if len(differ):
        pairs = listing(
            f"{labels[i]!r} and {labels[j]!r} ({matrix[i, j]:g}, {matrix[j, i]:g})"
            for i, j in differ
        )
        notes.append(f"{what} is asymmetric, and was averaged between {pairs}.")
        warnings.warn(notes[0], stacklevel=4)
    return numbers(what, (matrix + matrix.T) / 2), notes


def is_positive(matrix: Array, margin: float = 1e-13) -> bool:
    """Say whether a matrix of order-one entries is positive definite beyond rounding."""
    try:
        np.linalg.cholesky(matrix - margin * np.eye(len(matrix)))
    except np.linalg.LinAlgError:
        return False
    return True
