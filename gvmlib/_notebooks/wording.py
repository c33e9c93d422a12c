"""How the command and the notebooks word the options that an error or a note advises."""

import copy
from collections.abc import Callable, Mapping
from typing import Any

from .._base.messages import Message, Option, as_flag
from .._base.notes import Note
from .._base.table import Table

Wording = Callable[[str], str]
FOR_THE_COMMAND = "for_the_command"  # a name that ``gvmlib report`` sets in its notebook
DETOUR = (
    " This notebook has no such option: give it to the command 'gvmlib show FILE --save "
    "copy.yaml', and use that copy."
)


def for_command(text: str, calibrated: bool = False) -> str:
    """Word a message with the command's flags. A ``calibrated`` run needs no flag for that."""

    def spell(option: Option) -> str:
        return "the calibration" if calibrated and option.name == "calibrate" else as_flag(option)

    return Message(text).worded(spell)


def for_notebook(text: str, parameters: Mapping[str, Any]) -> str:
    """Word a message with a notebook's ``parameters``, or else with the way round them."""

    def spell(option: Option) -> str:
        if option.name == "calibrate":
            if "calibrate" not in parameters:
                return "gvmlib.calibrate"
            return "the calibration" if parameters["calibrate"] else "calibrate = True"
        if option.name not in parameters:
            return as_flag(option)
        if option.value is None:
            return f"the parameter {option.name}"
        return f"{option.name} = {option.value!r}"

    message = Message(text)
    lacking = {option.name for option in message.options} - {*parameters, "calibrate"}
    worded = message.worded(spell)
    return worded.removesuffix(".") + "." + DETOUR if lacking else worded


def reworded(table: Table, wording: Wording) -> Table:
    """Return a copy of a table whose notes advise options in this ``wording``."""
    table = copy.copy(table)
    table.notes = tuple(reworded_note(note, wording) for note in table.notes)
    return table


def reworded_note(note: str, wording: Wording) -> str:
    if isinstance(note, Note) and note.options:
        return Note(wording(note), note.kind, note.topic)
    return note
