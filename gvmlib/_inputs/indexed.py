"""Pairing lists with measurements: by their labels if they have any, and otherwise by position.

A Series is labelled by its index. A matrix is labelled by its index, or by its columns if only
those have names. A bare list follows the measurements, and is refused if something that it comes
with is in another order, since it could as well follow that.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .._base.checks import Array, numbers
from .._base.errors import InputError, listing
from .._base.units import unit_of, unpacked

Keys = tuple[str, ...]  # as text, as labels are
Labellings = tuple[Keys, ...]  # the keys that a list could go by, best first; none if it is bare
Move = list[int] | None  # where each measurement's entry is in a list; None if they are in order


def keys_of(given: Any) -> Keys | None:
    """Return the index of a Series or a DataFrame."""
    return _texts(given.index) if hasattr(given, "iloc") else None


def labelled(what: str, given: Any) -> tuple[Any, Labellings]:
    """Return a list or a matrix with its labellings. A matrix's columns then follow its rows."""
    entries = unpacked(given)
    if hasattr(given, "dims") and hasattr(given, "to_pandas"):  # of xarray
        given = given.copy(data=np.zeros(given.shape)).to_pandas()
        entries = entries if unit_of(entries) is not None else np.asarray(entries)
    index = keys_of(given)
    if len(getattr(given, "shape", ())) != 2 or not hasattr(given, "columns"):
        return entries, () if index is None else (index,)
    columns = _texts(given.columns)
    index = index or _counting(given.shape[0])
    if columns in (index, _counting(len(columns))) and set(columns) != set(index):
        return entries, (index,)
    if set(columns) == set(index) or _are_meant_as(columns, index):
        move = _move(f"the columns of {what}", columns, index)
        return _with_columns_moved(entries, move), (index,)
    return entries, (columns, index) if all(key.isdigit() for key in index) else (index,)


def _with_columns_moved(matrix: Any, move: Move) -> Any:
    if move is None:
        return matrix
    if unit_of(matrix) is None:
        return np.asarray(matrix)[:, move]
    return [[row[j] for j in move] for row in matrix]


class Order:
    """The order of the measurements, by their ``labels`` and by pandas' ``index``, if any."""

    def __init__(self, labels: Keys | None, index: Keys | None) -> None:
        self.labels, self.index = labels, index
        self._other_names: dict[frozenset[str], Keys] = {}

    def move(self, what: str, labellings: Labellings) -> Move:
        """Return how to bring a list with these ``labellings`` into this order."""
        for own in labellings:
            for wanted in (self.labels, self.index):
                if wanted is not None and set(own) == set(wanted):
                    return _move(what, own, wanted)
            for wanted in (self.labels, self.index):
                if wanted is not None and _are_meant_as(own, wanted):
                    raise _mismatch(what, own, wanted)
            if self._other_names.setdefault(frozenset(own), own) != own:
                raise InputError(
                    f"{what} has its names in another order than an earlier matrix, and the "
                    "measurements have no such names. Give them as labels"
                )
        if labellings and self.index is not None:
            raise _mismatch(what, labellings[-1], self.index)
        return None


def first_index(labellings: Iterable[Labellings]) -> Keys | None:
    """Return the first index that is all a list has, or else that of the first matrix."""
    ranked = sorted(filter(None, labellings), key=len)
    return ranked[0][-1] if ranked else None


def in_own_order(
    lists: Mapping[str, Array], labellings: Mapping[str, Labellings], names: Mapping[str, str]
) -> tuple[dict[str, Array], dict[str, Labellings]]:
    """Give a source's labelled lists the order of the first. Return them, and their labellings.

    A matrix that has names only on its columns may have to wait for the measurements' labels.
    Messages call each list by its entry in ``names``.
    """
    found = {part: own for part, own in labellings.items() if own}
    index = first_index(found.values())
    if not index:
        return {}, found
    order, moves = Order(None, index), {}
    for part, own in found.items():
        if len(own) == 1 or set(own[0]) == set(index):
            moves[part] = order.move(names[part], own)
            found[part] = (index,)
    bare = {names[part]: entries for part, entries in lists.items() if part not in found}
    require_one_order(bare, {names[part]: move for part, move in moves.items()})
    return {part: numbers(part, moved(lists[part], move)) for part, move in moves.items()}, found


def stands_for(index: Keys, labels: Keys, may_rename: bool) -> bool:
    """Say whether an index is meant to hold the labels, and so must match them.

    The labels ``may_rename`` the entries of the values, if each name that they keep stays in place.
    """
    if set(index) == set(labels):
        return True
    kept = {key.casefold() for key in index} & {label.casefold() for label in labels}
    pairs = zip(map(str.casefold, index), map(str.casefold, labels), strict=False)
    in_place = all(key == label for key, label in pairs if key in kept)
    return _are_meant_as(index, labels) and not (may_rename and in_place)


def moved(entries: Any, move: Move) -> Any:
    """Return a list, or both axes of a matrix, in a new order."""
    if move is None:
        return entries
    return chosen(np.asarray(entries), move)


def chosen(entries: Any, places: Sequence[int]) -> Any:
    """Return some entries of an array, along both axes if it is a square matrix."""
    is_square = entries.shape == (len(entries), len(entries))
    return entries[np.ix_(places, places)] if is_square else entries[list(places)]


def require_one_order(bare: Mapping[str, Any], moves: Mapping[str, Move]) -> None:
    """Refuse ``bare`` lists whose meaning would differ if they followed one of these ``moves``."""
    for other, move in moves.items():
        for what, entries in bare.items():
            if move is None or np.shape(entries)[:1] != (len(move),):
                continue
            if not np.array_equal(moved(entries, move), entries):
                raise InputError(
                    f"there are no labels on {what}, which could follow the order of the "
                    f"measurements, or the other order of {other}. Label it, as in "
                    "pandas.Series(x, index=labels), or put all in one order, as in "
                    "frame.loc[labels]"
                )


def _texts(keys: Iterable[Any]) -> Keys:
    return tuple(str(key).strip() for key in keys)


def _counting(n: int) -> Keys:
    """Return pandas' default index."""
    return _texts(range(n))


def _are_meant_as(own: Keys, wanted: Keys) -> bool:
    """Say whether keys are a faulty copy of others. Counts that overlap do so by chance."""
    if any(not key.isdigit() for key in set(own) & set(wanted)):
        return True
    own_folded = [key.casefold() for key in own]
    wanted_folded = [key.casefold() for key in wanted]
    return own_folded != wanted_folded and set(own_folded) == set(wanted_folded)


def _move(what: str, own: Keys, wanted: Keys) -> Move:
    if own == wanted:
        return None
    places = {key: i for i, key in enumerate(own)}
    if set(own) != set(wanted) or not len(places) == len(own) == len(wanted):
        raise _mismatch(what, own, wanted)
    return [places[key] for key in wanted]


def _mismatch(what: str, own: Keys, wanted: Keys) -> InputError:
    odd = sorted(map(repr, set(own) ^ set(wanted)))
    cause = f"only one of them has {listing(odd, 4)}" if odd else "some keys are repeated"
    return InputError(
        f"the index of {what} cannot be matched with the measurements': {cause}. Give them one "
        "index, or use .to_numpy() to pair them by position"
    )
