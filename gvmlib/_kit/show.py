"""The command ``gvmlib show``."""

import argparse
import os
from pathlib import Path

from .._base.errors import InputError
from .._base.writing import write_all
from .._io.account import in_full
from .._io.files import saved_as
from .._notebooks.wording import for_command, reworded
from .options import read_inputs, reading_of


def show(options: argparse.Namespace) -> None:
    """Print a file as it was understood, with what was left out and why."""
    reading = reading_of(options)
    try:
        inputs = read_inputs(reading, options)
    except InputError as error:
        if hasattr(error, "__notes__"):  # which show the first lines themselves
            reading.first_lines = None
        raise
    finally:  # the first steps help most when a later one has failed
        for table in (reading.first_lines, reading.account):
            if table is not None:
                print(reworded(table, for_command), end="\n\n")
    print(*(reworded(table, for_command) for table in in_full(inputs)), sep="\n\n")
    if options.save:
        path = Path(os.path.expanduser(options.save))
        data = saved_as(inputs, path)
        if path.is_file() and path.read_bytes() != data and not options.force:
            raise InputError(f"{path} exists; save under another name, or pass --force")
        write_all(path.parent, {path.name: data}, reading.files)
        print(f"\nSaved as {path}")
