"""Notes: sentences for the user, each of which knows what kind of remark it is."""

from collections.abc import Iterable, Mapping
from enum import IntEnum, auto
from typing import NamedTuple, Self

from .errors import listing
from .messages import Message


class Kind(IntEnum):
    """What a note is about. Code decides by this, and never by a note's wording.

    Notes are shown in this order: first those that decide whether a result can be quoted.
    """

    LARGE_EPSILON = 0  # it may have been given in per cent, which would explain every other note
    NOT_CONVERGED = auto()
    POOR_FIT = auto()
    PIECES = auto()
    COVERAGE = auto()  # the Bartlett interval may miss its level
    CHOICE = auto()  # the variance model is a default that nobody chose, or matters much
    SERIES = auto()
    RIVAL = auto()
    TOYS = auto()
    P_VALUE = auto()  # a p-value is in doubt
    INPUT = auto()  # what was changed in the inputs, or is unusual about them
    APPROXIMATION = auto()  # where a method departs from the inputs as given
    SOURCE = auto()  # what the model made of one source
    STUDY = auto()  # about a table as a whole
    NEGATIVE_WEIGHTS = auto()
    NO_FREEDOM = auto()
    READING = auto()  # a routine step in reading a file, such as passing over a column of words


class Note(Message):
    """A string with a ``kind``. Notes of one kind and ``topic`` differ in their numbers alone.

    ``listed`` is how it is said among others like it: a sentence with "{}", and its entry there.
    A study's note ``quotes`` that of one of its fits, and says how many ``rows`` have its like.
    """

    kind: Kind
    topic: str
    listed: tuple[str, str] | None
    quotes: str | None = None
    rows: int = 1
    itemised: "Items | None" = None

    def __new__(
        cls,
        text: str,
        kind: Kind = Kind.INPUT,
        topic: str = "",
        listed: tuple[str, str] | None = None,
    ) -> Self:
        note = super().__new__(cls, text)
        note.kind, note.topic, note.listed = kind, topic, listed
        return note


class Items(NamedTuple):
    """The pieces of a note that lists items, each under the labels that it is about."""

    before: str
    items: Mapping[tuple[str, ...], str]
    after: str


def itemised(
    before: str,
    items: Mapping[tuple[str, ...], str],
    after: str = "",
    kind: Kind = Kind.INPUT,
    topic: str = "",
) -> Note:
    """Return a note on some measurements, which ``among`` can shorten when others have gone."""
    note = Note(Message(before, listing(items.values()), after), kind, topic)
    note.itemised = Items(before, items, after)
    return note


def among(notes: Iterable[Note], labels: Iterable[str]) -> tuple[Note, ...]:
    """Return what still holds of the notes when only these measurements are left."""
    kept = set(labels)
    found = []
    for note in notes:
        if note.itemised is None:
            found.append(note)
            continue
        before, items, after = note.itemised
        left = {about: item for about, item in items.items() if kept.issuperset(about)}
        if left:
            found.append(itemised(before, left, after, note.kind, note.topic))
    return tuple(found)


def paragraphs(notes: Iterable[str]) -> list[str]:
    """Return notes as they are shown: one paragraph for each kind, and then any plain strings."""
    notes = list(notes)
    kinds: dict[Kind, dict[str, list[Note]]] = {}
    for note in notes:
        if isinstance(note, Note):
            sentence = note.listed[0] if note.listed else note
            kinds.setdefault(note.kind, {}).setdefault(sentence, []).append(note)
    merged = [" ".join(map(_merged, kinds[kind].values())) for kind in sorted(kinds)]
    return merged + [note for note in notes if not isinstance(note, Note)]


def _merged(alike: list[Note]) -> str:
    listed = [note.listed for note in alike if note.listed]
    if len(listed) < 2:
        return alike[0]
    return listed[0][0].format(", ".join(entry for _, entry in listed))
