"""The checks on each argument of ``Combination``, once it is in the right order and unit."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._base.checks import Array, entry, numbers
from .._base.errors import InputError, brief, distinct
from .._base.notes import Note
from .covariance import symmetric
from .source import Source


def listed_sources(sources: Iterable[Source] | Source) -> list[Source]:
    found = [sources] if isinstance(sources, Source) else list(sources)
    for source in found:
        if not isinstance(source, Source):
            raise InputError(f"each source must be a gvmlib.Source, not {brief(source)}")
    return found


def texts(kind: str, given: Iterable[Any]) -> tuple[str, ...]:
    """Return a name for each measurement. pandas' marks of a missing entry are no names."""
    if isinstance(given, str):
        raise InputError(f"give a list of {kind}s, not the single text {brief(given)}")
    found = tuple("" if _is_missing(text) else str(text).strip() for text in given)
    for i, text in enumerate(found):
        if not text:
            raise InputError(f"measurement {i + 1} has no {kind}")
    return found


def _is_missing(name: Any) -> bool:
    return not isinstance(name, str) and str(name) in ("None", "nan", "NaT", "<NA>", "--")


def checked_values(given: Any, labels: Sequence[str] | None) -> Array:
    values = numbers("the value", given, labels or ())
    if values.ndim != 1 or not values.size:
        raise InputError("values must be a list of at least one measurement")
    return values


def checked_labels(labels: tuple[str, ...] | None, n: int) -> tuple[str, ...]:
    if labels is None:
        return tuple(f"m{i + 1}" for i in range(n))
    _require_one_each("labels", labels, n)
    distinct("measurement", labels)
    return labels


def checked_observables(given: Iterable[Any] | None, n: int) -> tuple[str, ...] | None:
    if given is None:
        return None
    observables = texts("observable", given)
    _require_one_each("observables", observables, n)
    return observables


def _require_one_each(what: str, names: Sequence[str], n: int) -> None:
    if len(names) != n:
        raise InputError(f"there are {len(names)} {what} for {n} measurements")


def checked_stat(
    given: Any, plus: Array | None, minus: Array | None, labels: Sequence[str]
) -> tuple[Array, list[Note]]:
    """Return the statistical errors or their covariance; by default, the average of two sides."""
    if given is None:
        if plus is None or minus is None:
            raise InputError("give the statistical errors, as stat or as plus and minus")
        given = (plus + minus) / 2
    stat = numbers("the statistical error", given, labels)
    n = len(labels)
    if stat.shape not in ((n,), (n, n)):
        shape = " × ".join(map(str, stat.shape)) or "1"
        raise InputError(f"stat has {shape} entries; give {n} errors or a {n} × {n} covariance")
    diagonal = stat if stat.ndim == 1 else np.diag(stat)
    if diagonal.min() < 0:
        i = int(np.argmax(diagonal < 0))
        what = "error" if stat.ndim == 1 else "variance"
        raise InputError(
            f"the statistical {what}{entry([i], labels)} is negative ({diagonal[i]:g})"
        )
    return (stat, []) if stat.ndim == 1 else symmetric("The statistical covariance", stat, labels)


def checked_sources(
    sources: Iterable[Source], values: Array, labels: Sequence[str]
) -> tuple[tuple[Source, ...], list[Note]]:
    """Return sources that suit the measurements, with notes on the matrices made symmetric."""
    checked, notes = [], []
    for source in sources:
        _require_suited(source, values, labels)
        if isinstance(source.correlation, np.ndarray):
            what = f"The correlation matrix of {source.name!r}"
            rho, averaged = symmetric(what, source.correlation, labels)
            notes += averaged
            if rho is not source.correlation:
                source = source._replace(correlation=rho)
        checked.append(source)
    distinct("source", (source.name for source in checked))
    return tuple(checked), notes


def _require_suited(source: Source, values: Array, labels: Sequence[str]) -> None:
    where = f"source {brief(source.name)}"
    if len(source.shifts) != len(values):
        raise InputError(f"{where} has {len(source.shifts)} shifts for {len(values)} measurements")
    shifts_zero = (values == 0) & (source.shifts != 0)
    if source.relative and shifts_zero.any():
        label = labels[shifts_zero.argmax()]
        raise InputError(f"{where} is relative, but the value of {label!r} is 0")
