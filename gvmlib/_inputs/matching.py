"""Bringing the arguments of ``Combination`` into one order, by their labels, and into one unit."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import InputError, brief, within
from .._base.notes import Note
from .._base.units import factor, magnitude, ratio, unit_of
from .arguments import listed_sources, texts
from .indexed import (
    Keys,
    Move,
    Order,
    first_index,
    keys_of,
    labelled,
    moved,
    require_one_order,
    stands_for,
)
from .source import LISTS, Source


class Matched(NamedTuple):
    """Plain ``lists`` and ``sources``, all in one ``unit`` and in the order of the measurements."""

    lists: dict[str, Any]
    sources: list[Source]
    unit: Any
    pandas_index: Keys | None  # if any list had one
    notes: list[Note]


def matched(sources: Iterable[Source] | Source, stated_unit: str, **lists: Any) -> Matched:
    sources = listed_sources(sources)
    unit, notes = _common_unit(lists, sources, stated_unit)
    lists, sources, order = _in_one_order(lists, sources, unit)
    return Matched(lists, sources, unit, order.index, notes)


def epsilon_in_order(epsilon: Any, labels: Keys, index: Keys | None) -> Any:
    """Put a Series of ε in the order of the measurements."""
    epsilon, labellings = labelled("epsilon", epsilon)
    move = Order(labels, index).move("epsilon", labellings)
    return moved(magnitude("epsilon", epsilon, ""), move)


def indexed(source: Source, index: Keys | None) -> Source:
    """Return a source with this index on all its lists."""
    labellings = {} if index is None else dict.fromkeys(source._lists(), (index,))
    return source._patched(_labellings=labellings)


def _common_unit(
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
        return unit, _on_dropped_units(lists, unit)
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


def _on_dropped_units(lists: Mapping[str, Any], unit: Any) -> list[Note]:
    """Note errors that come from pandas with no unit, since pandas may have dropped it."""
    from_pandas = [what for what in ("stat", "plus", "minus") if keys_of(lists[what])]
    text = (
        "{what} has no unit, and was taken to be in {unit}, like the values. pandas can drop a "
        "unit: if it had another, pass the quantity itself."
    )
    bare = [what for what in from_pandas if unit_of(lists[what]) is None]
    return [Note(text.format(what=what, unit=unit)) for what in bare]


def _is_matrix(stat: Any) -> bool:
    if not isinstance(stat, list | tuple):
        return len(getattr(stat, "shape", ())) == 2
    first = stat[0] if stat else None
    return isinstance(first, list | tuple) or len(getattr(first, "shape", ())) == 1


def _in_one_order(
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
            for move in _moves(source, order).values()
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
    return ordered, [_aligned(source, order, deciding, unit) for source in sources], order


def _plain(what: str, given: Any, unit: Any) -> Any:
    """Return one argument without its unit, so that it can be reordered."""
    if what in ("labels", "observables"):
        return given if isinstance(given, str) else np.fromiter(given, object)
    return magnitude(what, given, unit, 2 if what == "stat" and _is_matrix(given) else 1)


def _moves(source: Source, order: Order) -> dict[str, Move]:
    where = f"source {brief(source.name)}"
    return {part: order.move(where, own) for part, own in source._labellings.items()}


def _aligned(source: Source, order: Order, deciding: Mapping[str, Move], unit: Any) -> Source:
    """Return a source in the ``order`` and the ``unit`` of the measurements.

    ``deciding`` has the moves of the lists that set that order, which a bare list could follow.
    """
    lists, moves = source._lists(), _moves(source, order)
    changes = {part: moved(lists[part], move) for part, move in moves.items() if move}
    with within(f"source {brief(source.name)}"):
        bare = {LISTS[part]: entries for part, entries in lists.items() if part not in moves}
        own = {LISTS[part]: move for part, move in moves.items()}
        require_one_order(bare, {**own, **deciding})
        if source._unit is not None:
            shifts = changes.get("shifts", source.shifts)
            changes["shifts"] = shifts * factor("each shift", source._unit, unit)
    return source._replace(**changes) if changes else source
