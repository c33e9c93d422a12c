"""Notes: sentences for the user, each of which knows what kind of remark it is."""

from enum import Enum, auto
from typing import Self


class Kind(Enum):
    """What a note is about. Code decides by this, and never by a note's wording."""

    READING = auto()  # a routine step in reading a file, such as passing over a column of words
    INPUT = auto()  # what was changed in the inputs, or is unusual about them
    SOURCE = auto()  # what the model made of one source
    APPROXIMATION = auto()  # where a method departs from the inputs as given
    NEGATIVE_WEIGHTS = auto()
    NOT_CONVERGED = auto()
    RIVAL = auto()
    SERIES = auto()
    PIECES = auto()
    COVERAGE = auto()  # the Bartlett interval may be too narrow
    POOR_FIT = auto()
    NO_FREEDOM = auto()
    P_VALUE = auto()  # the goodness of fit's p-value is in doubt
    TOYS = auto()
    STUDY = auto()  # about a table as a whole


class Note(str):
    """A string with a ``kind``. Notes of one kind and ``topic`` differ in their numbers alone."""

    kind: Kind
    topic: str

    def __new__(cls, text: str, kind: Kind = Kind.INPUT, topic: str = "") -> Self:
        note = super().__new__(cls, text)
        note.kind, note.topic = kind, topic
        return note
