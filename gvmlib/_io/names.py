"""Options that name things in a file, such as ``correlation`` and ``exclude``."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from .._base.errors import InputError, brief, distinct, listing, unknown
from .._base.messages import Message, Option

_BRACKETS = r"\([^()]*\)|\[[^\[\]]*\]"
Aliases = Callable[[str], set[str]]


def as_list(given: Any) -> list[str]:
    """Return a list, also from text such as "[a, 'b']". Commas inside brackets do not split."""
    if given is None:
        return []
    if not isinstance(given, str) and isinstance(given, Iterable):
        return [str(item) for item in given]
    text = str(given).strip()
    text = text[1:-1] if text[:1] + text[-1:] in ("[]", "{}") else text
    items = re.findall(rf"(?:{_BRACKETS}|[^,])+", text)
    return [item.strip().strip("'\"") for item in items if item.strip()]


def as_mapping(given: Any, form: str) -> dict[str, Any]:
    """Return a mapping, also from NAME=VALUE words. ``form`` describes one, for the message."""
    if isinstance(given, Mapping):
        return {str(name): value for name, value in given.items()}
    pairs = []
    for item in as_list(given):
        outside = re.sub(_BRACKETS, lambda match: " " * len(match[0]), item)  # as in "U (k=2)=stat"
        at = outside.rfind("=" if "=" in outside else ":")
        name, value = (part.strip().strip("'\"") for part in (item[:at], item[at + 1 :]))
        if at < 0 or not name or not value:
            raise InputError(f"expected {form}, not {brief(item)}")
        pairs.append((name, value))
    distinct("name", (name for name, _ in pairs))
    return dict(pairs)


def as_lines(given: Any) -> list[tuple[int, int]]:
    """Return the first and last line of each range.

    >>> as_lines("2-14,16")
    [(2, 14), (16, 16)]
    """
    ranges = []
    for item in " ".join(as_list(given)).replace(",", " ").split():
        ends = re.fullmatch(r"([0-9]{1,9})(?:[-–]([0-9]{1,9}))?", item)
        if not ends or not 0 < int(ends[1]) <= int(ends[2] or ends[1]):
            raise InputError(f"expected lines, counted from 1, such as 2-14,16, not {brief(item)}")
        ranges.append((int(ends[1]), int(ends[2] or ends[1])))
    return ranges


def excluding(*names: str) -> Option:
    """Return the option that leaves these out, ready to be pasted."""
    return Option("exclude", list(map(str, names)))


def renaming(old: str, new: str) -> Option:
    return Option("heading", {str(old): new})


def drop_or_rename(name: str, new: str = "NAME") -> Message:
    """Return the way out for a row or a measurement that may not be what its name says."""
    return Message(
        "Pass ", excluding(name), " to leave it out, or ", renaming(name, new), " to count it"
    )


def refusal(*pieces: str | Option) -> InputError:
    """Return the error for a message in which options stand between the texts."""
    return InputError(Message(*pieces))


class Named:
    """One option's entries. Each must find its name in the file: as typed, or else loosely."""

    def __init__(self, name: str, given: Mapping[str, Any], aliases: Aliases) -> None:
        self.name, self.given, self._aliases = name, dict(given), aliases
        self._of_sources = name in ("correlation", "epsilon", "variance")
        self._used: set[str] = set()
        self._found: dict[str, Any] = {}
        self.seen: dict[str, None] = {}

    def pick(self, names: Iterable[str]) -> dict[str, Any]:
        """Return the entry for each of the ``names`` that has one."""
        if not self.given:
            return {}
        known = dict.fromkeys(name for name in names if name)
        self.seen |= known
        found = {name: self.given[name] for name in known if name in self.given}
        self._used |= set(found)
        found |= {name: self._found[name] for name in known if name in self._found}
        if missing := [key for key in self.given if key not in self._used and key != "*"]:
            loose = defaultdict(list)
            for name in known:
                for alias in {each.casefold() for each in (name, *self._aliases(name))}:
                    loose[alias].append(name)
            for key in missing:
                matches = [name for name in loose[key.casefold()] if name not in found]
                if len({frozenset(self._aliases(name)) for name in matches}) > 1:
                    several = listing(map(repr, matches))
                    raise refusal(Option(self.name), f": {brief(key)} could be {several}")
                found |= dict.fromkeys(matches, self.given[key])
                self._used |= {key} if matches else set()
        self._found |= found
        return found

    def default(self) -> Any:
        """Return the entry for "*", which stands for every name not otherwise given."""
        return self.given.get("*")

    def require_used(self) -> None:
        for key in self.given:
            if key not in self._used and not (key == "*" and self._of_sources):
                kind = "source" if self._of_sources else "name"
                raise refusal(Option(self.name), f": {unknown(kind, key, self.seen)}")
