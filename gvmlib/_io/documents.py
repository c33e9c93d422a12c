"""YAML and JSON as plain mappings, lists and text.

Every scalar stays the text that was typed, so a label such as ``no`` or ``1e3`` is never taken for
a truth value or a number. Only null is special. The schema decides what is a number.
"""

import json
from collections.abc import Iterable, Iterator
from typing import Any

import yaml

from .._base.errors import InputError, brief, unknown
from .reading import MAX_DEPTH, MAX_VALUES, Reading

_KINDS = ("str", "int", "float", "bool", "seq", "map")
_TAGS = {None, "!", *(f"tag:yaml.org,2002:{kind}" for kind in _KINDS)}
_NULLS = {"", "~", "null", "Null", "NULL"}
_TOO_DEEP = f"the nesting is deeper than the limit of {MAX_DEPTH} levels"


class Keyed(dict[str, Any]):
    """A mapping that refuses a repeated key, and knows the line of each key in a YAML file."""

    def __init__(self, pairs: Iterable[tuple[str, Any]] = ()) -> None:
        self.lines: dict[str, int] = {}
        for key, value in pairs:
            self.add(key, value)

    def add(self, key: str, value: Any, line: int | None = None) -> None:
        if line is not None:
            self.lines[key] = line
        if key in self:
            raise InputError(f"{self.at(key)}the key {brief(key)} is repeated")
        self[key] = value

    def without_nulls(self) -> "Keyed":
        for key in [key for key, value in self.items() if value is None]:
            del self[key]
        return self

    def at(self, key: str | None = None) -> str:
        """Return "line 3: " for a key, or for the mapping's start; nothing if it is not known."""
        line = self.lines.get(key or "", min(self.lines.values(), default=None))
        return f"line {line}: " if line else ""


def parse(text: str, reading: Reading) -> Any:
    """Return the contents of a YAML or JSON file. A key whose value is null is absent."""
    if text.count(",") + text.count("\n") > MAX_VALUES:
        reading.count(MAX_VALUES + 1)
    if reading.path.suffix.lower() == ".json":
        try:
            return json.loads(
                text,
                object_pairs_hook=lambda pairs: Keyed(pairs).without_nulls(),
                parse_float=str,
                parse_int=str,
                parse_constant=str,
            )
        except json.JSONDecodeError as error:
            raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
        except RecursionError:
            raise InputError(_TOO_DEEP) from None
    try:
        events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        builder, documents = _Builder(events, reading), []
        for event in events:
            if isinstance(event, yaml.DocumentStartEvent):
                documents.append(builder.node(next(events), 0))
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"line {mark.line + 1}: " if mark else ""
        problem = getattr(error, "problem", None) or str(error).partition("\n")[0]
        cause = _TOO_DEEP if "nesting" in problem else f"not valid YAML: {problem}"
        raise InputError(place + cause) from None
    documents = [document for document in documents if document is not None]
    if len(documents) != 1:
        raise InputError(f"the file holds {len(documents)} YAML documents; it must hold one")
    return documents[0]


class _Builder:
    """Builds nodes from the parser's events, so that the limits apply before any work is done."""

    def __init__(self, events: Iterator[Any], reading: Reading) -> None:
        self.events, self.reading = events, reading
        self.anchors: dict[str, tuple[Any, int]] = {}

    def node(self, event: Any, depth: int) -> Any:
        line, before = event.start_mark.line + 1, self.reading.values
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"line {line}: the alias {brief(event.anchor)} is not defined")
            node, size = self.anchors[event.anchor or ""]
            self.reading.count(size)
            return node
        if event.tag not in _TAGS:
            raise InputError(f"line {line}: the YAML tag {brief(event.tag)} is not allowed")
        if depth > MAX_DEPTH:
            raise InputError(f"line {line}: {_TOO_DEEP}")
        self.reading.count(1)
        if isinstance(event, yaml.ScalarEvent):
            node = None if event.implicit[0] and event.value in _NULLS else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            node = [self.node(inner, depth + 1) for inner in self._inside()]
        else:
            node = self._mapping(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = node, self.reading.values - before
        return node

    def _inside(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, depth: int) -> Keyed:
        mapping = Keyed()
        for event in self._inside():
            key, line = self.node(event, depth), event.start_mark.line + 1
            key = event.value if key is None and isinstance(event, yaml.ScalarEvent) else key
            if not isinstance(key, str):
                raise InputError(f"line {line}: a key must be text, not {brief(key)}")
            mapping.add(key, self.node(next(self.events), depth), line)
        merged = mapping.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, Keyed):
                raise InputError(f"{mapping.at('<<')}only a mapping can be merged with <<")
            mapping.update({key: value for key, value in other.items() if key not in mapping})
        return mapping.without_nulls()


def fields(node: Any, what: str, required: str, optional: str = "") -> Keyed:
    """Return a mapping that has the ``required`` keys, and no others but the ``optional`` ones."""
    if not isinstance(node, Keyed):
        raise InputError(f"{what} must be a mapping with {required.replace(' ', ', ') or optional}")
    allowed = f"{required} {optional}".split()
    for key in node:
        if key not in allowed:
            raise InputError(f"{node.at(key)}{what}: {unknown('key', key, allowed)}")
    for key in required.split():
        if key not in node:
            raise InputError(f"{node.at()}{what}: {key!r} is missing")
    return node


def items(node: Any, what: str) -> list[Any]:
    """Return a list. A key with nothing after it is an empty one."""
    if node in (None, ""):
        return []
    if not isinstance(node, list):
        raise InputError(f"{what} must be a list, not {brief(node)}")
    return node


def scalar(node: Any, what: str = "it") -> str:
    """Return a single entry as text."""
    if isinstance(node, list | dict):
        raise InputError(f"{what} must be a single entry, not {brief(node)}")
    return "" if node is None else str(node).lower() if isinstance(node, bool) else node
