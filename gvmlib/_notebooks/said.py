"""The notes that a run has shown, so that none is shown twice."""

import re
from collections.abc import Mapping
from typing import Any

from .._base.notes import Kind, Note
from .places import located
from .wording import Wording, reworded_note

FIRST_ROUTINE_KIND = Kind.INPUT  # the kinds before it decide whether a number can be quoted
NUMBER = re.compile(r"[-−]?\d[\d.]*(?:e[-+]?\d+)?")
SENTENCE_BREAK = re.compile(r"(?<=\.) (?=[A-Z])")


class Said:
    """What each cell of a run has said, and the subjects that are ``left_out``."""

    def __init__(self, wording: Wording) -> None:
        self.left_out: set[str] = set()
        self._wording = wording
        self._cell = ""
        self._by_cell: dict[str, list[str]] = {"": []}

    def enter(self, cell: str) -> None:
        """Begin a cell. If it has run before, its output is gone, and its notes with it."""
        self._cell = cell
        self._by_cell[cell] = []

    def new_notes(self, result: Any) -> list[str]:
        """Return the notes of a result as they are to be shown, and count them as shown."""
        new = []
        for note in _all_notes(result):
            said = [old for notes in self._by_cell.values() for old in notes]
            if self._is_left_out(note) or any(_repeats(note, old) for old in said):
                continue
            new.append(self._shortened(note, said))
            self._by_cell[self._cell].append(note)
        return new

    def has_like(self, note: str) -> bool:
        """Say whether another cell has shown a note on the same subject."""
        others = [notes for cell, notes in self._by_cell.items() if cell != self._cell]
        return any(_subject(note) == _subject(old) for notes in others for old in notes)

    def _is_left_out(self, note: str) -> bool:
        if not isinstance(note, Note) or note.kind < FIRST_ROUTINE_KIND:
            return False
        subjects = {note.kind.name.lower(), note.topic.partition(" ")[0]}
        return not subjects.isdisjoint(self.left_out)

    def _shortened(self, note: str, said: list[str]) -> str:
        """Word a note. One on many fits loses the sentences that stand above, but no number."""
        worded = reworded_note(note, self._wording)
        if not isinstance(note, Note) or not (note.quotes or note.kind is Kind.CHOICE):
            return worded
        above = " ".join(reworded_note(old, self._wording) for old in said)
        opening = SENTENCE_BREAK.split(note.quotes or note)[0]
        start = max(note.find(opening), 0)  # its place comes before that
        first, *rest = SENTENCE_BREAK.split(worded[start:])
        if first in above:
            first = f"See the note above that begins “{' '.join(first.split()[:5])} …”."
        rest = [text for text in rest if text not in above or text.startswith("Likewise")]
        return Note(worded[:start] + " ".join([first, *rest]), note.kind, note.topic)


def _all_notes(result: Any) -> list[Any]:
    """Return the notes of a result, of its interval and of its inputs, or those of a family."""
    if isinstance(result, Mapping):
        return located({place: _all_notes(member) for place, member in result.items()})
    notes = [*result.combination.notes] if hasattr(result, "combination") else []
    notes += result.summary().notes if hasattr(result, "summary") else result.notes
    return notes


def _repeats(note: str, old: str) -> bool:
    """Say whether a note adds nothing. A study's quotes a fit's, and may name further rows."""
    if note == old or (isinstance(old, Note) and old.quotes == note):
        return True
    if not isinstance(note, Note) or not isinstance(old, Note):
        return False
    if note.kind is old.kind is Kind.CHOICE:
        return note.topic == old.topic  # the same choice, whichever fit asks for it
    if note.kind is old.kind is Kind.APPROXIMATION:
        return _gist(note) == _gist(old)  # it is about the method, whichever fit uses that
    if note.quotes and old.quotes:  # two studies of the same fits
        return note.quotes == old.quotes and note.rows == old.rows
    return note.quotes == old and note.rows == 1


def _gist(note: Note) -> str:
    """Return a note without its place and its numbers."""
    return NUMBER.sub("", note.quotes or note)


def _subject(note: str) -> Any:
    """Return what a note has in common with its like. One on a whole table has no like."""
    if isinstance(note, Note) and note.kind is not Kind.STUDY:
        return note.kind, note.topic
    return object()
