"""The steps from the arguments of ``Combination`` to plain arrays, in one order and one unit."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .._base.checks import Array, entry, numbers
from .._base.errors import InputError, brief, distinct
from .._base.notes import Note
from .._base.units import magnitude, ratio, unit_of
from .covariance import symmetric
from .indexed import Move, Order, first_index, labelled, moved, require_one_order, stands_for
from .source import Source


def listed_sources(sources: Iterable[Source] | Source) -> list[Source]:
    found = [sources] if isinstance(sources, Source) else list(sources)
    for source in found:
        if not isinstance(source, Source):
            raise InputError(f"each source must be a gvmlib.Source, not {brief(source)}")
    return found


def common_unit(
    lists: Mapping[str, Any], sources: Sequence[Source], stated: str
) -> tuple[Any, list[Note]]:
    """Return the unit that all numbers are to be in: the values' own, or else the ``stated`` one.

    If there is neither, it is the one that the errors carry.
    """
    unit = unit_of(lists["values"])
    if unit is not None:
        # A stated unit that the values' package cannot read, such as GeV/c², is only a label.
        if stated and not np.isclose(ratio(unit, stated) or 1, 1, atol=0):
            raise InputError(f"the values are in {unit}, but unit is {stated!r}; convert them")
        return unit, []
    if stated:
        return stated, []
    carried = {what: unit_of(lists[what]) for what in ("stat", "plus", "minus")}
    if carried["stat"] is not None and _is_matrix(lists["stat"]):
        carried["stat"] **= 0.5
    carried |= {f"source {source.name!r}": source._unit for source in sources}
    carried = {what: unit for what, unit in carried.items() if unit is not None and str(unit)}
    if not carried:
        return "", []
    (what, unit), *others = carried.items()
    for other, own in others:
        if not np.isclose(ratio(own, unit) or 0, 1, atol=0):
            raise InputError(f"{what} is in {unit}, and {other} in {own}; give the values a unit")
    return unit, [Note(f"The values have no unit, and were taken to be in {unit}, like {what}.")]


def _is_matrix(stat: Any) -> bool:
    first = stat[0] if isinstance(stat, list | tuple) and stat else None
    return isinstance(first, list | tuple) or len(getattr(stat, "shape", ())) == 2


def in_one_order(
    lists: Mapping[str, Any], sources: Sequence[Source], unit: Any
) -> tuple[dict[str, Any], list[Source], Order]:
    """Return the ``lists`` and the ``sources`` in the ``unit`` and the order of the measurements.

    That order is the one of the labels if these name the entries of the values, and otherwise of
    the first list that has an index.
    """
    plain, labellings = {}, {}
    for what, given in lists.items():
        if given is not None:
            entries, labellings[what] = labelled(what, given)
            plain[what] = _plain(what, entries, unit)
    of_sources = [each for source in sources for each in source._labellings.values()]
    own_index = first_index(labellings.get(what, ()) for what in ("values", "labels"))
    index = own_index or first_index([*labellings.values(), *of_sources])
    labels = None
    if "labels" in plain:
        move = Order(None, index).move("labels", labellings.pop("labels"))
        labels = texts("label", moved(plain.pop("labels"), move))
    if labels and index and stands_for(index, labels, may_rename=own_index is not None):
        index = labels
    order = Order(labels, index)

    moves = {what: order.move(what, own) for what, own in labellings.items()}
    bare = {what: plain[what] for what, own in labellings.items() if not own}
    deciding: dict[str, Move] = {"the values": moves.get("values")}
    if own_index is None and labels is None:  # then no list has more say than another
        deciding = moves | {
            f"source {source.name!r}": move
            for source in sources
            for move in source._moves(order).values()
            if move
        }
    require_one_order(bare, deciding)
    sides = ("plus", "minus")
    require_one_order(
        {what: bare[what] for what in sides if what in bare},
        {what: moves.get(what) for what in sides},
    )
    ordered = dict.fromkeys(lists) | {what: moved(plain[what], moves[what]) for what in plain}
    ordered["labels"] = labels
    return ordered, [source._aligned(order, deciding, unit) for source in sources], order


def _plain(what: str, given: Any, unit: Any) -> Any:
    """Return one argument without its unit, so that it can be reordered."""
    if what in ("labels", "observables"):
        return given if isinstance(given, str) else np.fromiter(given, object)
    return magnitude(what, given, unit, 2 if what == "stat" and _is_matrix(given) else 1)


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
