"""pandas' Series and DataFrames, whose rows go by their index and not by their order."""

from typing import Any

from .._base.errors import InputError, listing

Keys = tuple[str, ...] | None  # as text, as labels are


def keys_of(*given: Any) -> Keys:
    """Return the index of the first of these that has one."""
    return next((tuple(map(str, each.index)) for each in given if hasattr(each, "iloc")), None)


def labels_or(keys: Keys, labels: Keys) -> Keys:
    """Return the ``labels`` if the index ``keys`` is meant to hold them, or else the index."""
    shared = set(keys or ()) & set(labels or ())
    is_meant = shared == set(labels or ()) or not all(key.isdigit() for key in shared)
    return labels if shared and is_meant else keys


def order_of(what: str, own: Keys, wanted: Keys) -> list[int] | None:
    """Return the rows with the index ``own`` in the order ``wanted``; None if they need no move."""
    if own is None or wanted is None or own == wanted:
        return None
    places = {key: i for i, key in enumerate(own)}
    if odd := sorted(map(repr, set(own) ^ set(wanted))):
        cause = f"only one of them has {listing(odd, 4)}"
    elif not len(places) == len(own) == len(wanted):
        cause = "some keys are repeated"
    else:
        return [places[key] for key in wanted]
    raise InputError(
        f"the index of {what} cannot be matched with the measurements': {cause}. Give them one "
        "index, or use .to_numpy() to pair them by position"
    )


def matched(what: str, given: Any, wanted: Keys) -> Any:
    """Return a Series or a DataFrame in the order ``wanted``, and anything else as it is."""
    own = keys_of(given)
    if own is None:
        return given
    if given.ndim == 2 and set(columns := keys_of(given.T) or ()) == set(own):
        given = given.iloc[:, order_of(what, columns, own) or slice(None)]
    if (order := order_of(what, own, wanted)) is None:
        return given
    is_square = given.shape == (len(order), len(order))
    return given.iloc[order, order] if is_square else given.iloc[order]
