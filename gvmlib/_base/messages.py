"""Messages that name an option, which Python, the command and a notebook each spell their way."""

from collections.abc import Callable, Mapping
from shlex import quote
from typing import Any, NamedTuple, Self


class Option(NamedTuple):
    """An option that a message names, with the ``value`` that it advises, if any.

    The value is as Python takes it: a text, a list, or a mapping.
    """

    name: str
    value: Any = None


class Message(str):
    """Texts and options, in a row. As a string it speaks to a user of Python.

    An f-string keeps only that wording, so join messages with ``Message`` itself.

    >>> message = Message("Leave it out with ", Option("exclude", ["D0 II"]))
    >>> print(message, message.worded(as_flag), sep="\\n")
    Leave it out with exclude=['D0 II']
    Leave it out with --exclude 'D0 II'
    """

    parts: tuple[str | Option, ...]

    def __new__(cls, *pieces: str | Option) -> Self:
        parts: list[str | Option] = []
        for piece in pieces:
            parts += piece.parts if isinstance(piece, Message) else [piece]
        message = super().__new__(cls, _joined(parts, as_argument))
        message.parts = tuple(parts)
        return message

    @property
    def options(self) -> list[Option]:
        return [part for part in self.parts if isinstance(part, Option)]

    def worded(self, spell: Callable[[Option], str]) -> str:
        """Return the text with each option as ``spell`` writes it."""
        return _joined(self.parts, spell)


def _joined(parts: Any, spell: Callable[[Option], str]) -> str:
    return "".join(spell(part) if isinstance(part, Option) else part for part in parts)


def as_argument(option: Option) -> str:
    """Spell an option for Python, where most are arguments of ``load``."""
    if option.name == "calibrate":
        return "gvmlib.calibrate"
    if option.name == "epsilon" and isinstance(option.value, Mapping):
        if list(option.value) == ["stat"]:
            return f"with_uncertain_stat({option.value['stat']!r})"
        return f"with_epsilon({option.value!r})"
    if option.name == "variance" and isinstance(option.value, Mapping):
        model = next(iter(option.value.values()))
        if list(option.value) == ["stat"]:
            return f"variance={model!r} in with_uncertain_stat (or {option.value!r} in load)"
        return f"variance={option.value!r} in load (in a Source, variance={model!r})"
    return f"{option.name}=" + ("..." if option.value is None else repr(option.value))


def as_flag(option: Option) -> str:
    """Spell an option for the command, ready to be pasted into a shell."""
    value = option.value
    if value is None:
        words = []
    elif isinstance(value, Mapping):
        words = [f"{name}={entry}" for name, entry in value.items()]
    elif isinstance(value, list):
        words = value
    else:
        words = [value]
    return " ".join([f"--{option.name}", *(quote(str(word)) for word in words)])
