"""The error that bad input raises, and the pieces of its messages."""

import difflib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from .messages import Message, Option


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause.

    Examples
    --------
    >>> import gvmlib as gvm
    >>> try:
    ...     gvm.Source("JES", [0.3, 0.2], "full", epsilon=-0.1)
    ... except gvm.InputError as error:
    ...     print(error)
    source 'JES': epsilon is negative (-0.1)
    """


def message_of(error: InputError) -> Message:
    """Return an error's message with the options that it names, which ``str`` would lose."""
    return Message(*error.args)


def brief(value: Any) -> str:
    """Quote a piece of input, cut to a length that suits a message."""
    if isinstance(value, list | tuple | dict):
        return "a mapping" if isinstance(value, dict) else "a list"
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 80 else text[:77] + "..."


def brief_path(path: str) -> str:
    """Quote a path. A long one is cut at its start, so that the file's name stays."""
    text = repr(path)
    return text if len(text) <= 80 else "..." + text[-77:]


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


@contextmanager
def within(place: object) -> Iterator[None]:
    """Put ``place`` in front of the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        where = place if isinstance(place, Option | str) else str(place)
        error.args = (Message(where, ": ", message_of(error)),)  # the same error keeps its notes
        raise


def require(kind: type, given: Any, function: str) -> None:
    """Refuse an argument of the wrong kind, such as a file's name in place of its contents."""
    if isinstance(given, kind):
        return
    makers = {
        "Combination": "load or gvmlib.Combination",
        "Study": "scan, or of another study",
        "Comparison": "compare",
        "Estimate": "fit or gvmlib.blue",
    }
    maker = makers.get(kind.__name__, kind.__name__.lower())
    raise InputError(f"{function} needs the result of gvmlib.{maker}, not a {type(given).__name__}")
