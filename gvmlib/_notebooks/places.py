"""The notes of a family of results, said once for the family."""

from collections.abc import Iterable, Mapping

from .._base.errors import listing
from .._base.messages import Message
from .._base.notes import Kind, Note


def located(notes: Mapping[str, Iterable[Note]]) -> list[Note]:
    """Return the first note of each kind and topic after its place, and name its like's places."""
    alike: dict[tuple[Kind, str], dict[str, Note]] = {}
    for place, found in notes.items():
        for note in found:
            alike.setdefault((note.kind, note.topic), {}).setdefault(place, note)
    merged = []
    for (kind, topic), by_place in alike.items():
        (place, note), *others = by_place.items()
        if len(by_place) == len(notes) and len(set(by_place.values())) == 1:
            merged.append(note)  # it holds everywhere
            continue
        also = f" Likewise: {listing(dict(others), 2)}." if others else ""
        placed = Note(Message(place, ": ", note, also), kind, topic)
        placed.quotes, placed.rows = note, len(by_place)
        merged.append(placed)
    return merged
