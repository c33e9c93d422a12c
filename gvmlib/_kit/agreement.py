"""Whether the numbers behind the figures agree with the committed ones."""

import csv
import json
import re
import subprocess
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from .._base.records import read_record
from .._base.writing import write_all
from .._io.files import bundled

TOLERANCE = 1e-3  # of the range of a column
SNAPSHOT = ".gvmlib-committed.json"
_NUMBER = re.compile(r"-?\d+\.?\d*(?:e[+-]?\d+)?")


def committed_numbers() -> dict[str, str]:
    """Return the kit's CSV files as they were handed out, whatever has been made since.

    In a checkout git has them. A copy without git keeps a snapshot from before its first run.
    """
    folder = bundled("figures")

    def git(*arguments: str) -> str:
        command = ["git", "-C", str(folder), *arguments]
        return subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout

    in_checkout = folder.parent.name != "_bundle"
    with suppress(OSError, subprocess.CalledProcessError):
        listed = git("ls-tree", "--name-only", "HEAD").splitlines() if in_checkout else []
        if names := [name for name in listed if name.endswith(".csv")]:
            return {name: git("show", f"HEAD:./{name}") for name in names}
    if snapshot := read_record(folder / SNAPSHOT):
        return snapshot
    found = {path.name: path.read_text("utf-8") for path in sorted(folder.glob("*.csv"))}
    if found and in_checkout:
        with suppress(OSError):
            write_all(folder, {SNAPSHOT: json.dumps(found).encode()})
    return found


def verdict(made: Mapping[str, str], committed: Mapping[str, str]) -> str:
    """Compare CSV files, given as text by their names."""
    within = f"within {TOLERANCE:.1%} of the range of each column"
    if not committed:
        return "There are no committed numbers to compare with."
    if lines := differences(made, committed):
        return "\n".join([f"These do NOT agree with the committed numbers, {within}:", *lines])
    return f"All {len(made)} tables of numbers agree with the committed ones, {within}."


def differences(made: Mapping[str, str], committed: Mapping[str, str]) -> list[str]:
    """Return a line for each file that differs."""
    lines = []
    for name in sorted({*made, *committed}):
        if name not in made or name not in committed:
            lines.append(f"  {name}: {'not committed' if name in made else 'not made'}")
        elif difference := _difference(made[name], committed[name]):
            lines.append(f"  {name}: {difference}")
    return lines


def _difference(made: str, committed: str) -> str:
    """Name the columns that differ; return "" if none does."""
    ours, theirs = (list(csv.reader(text.splitlines())) for text in (made, committed))
    if ours[:1] != theirs[:1] or list(map(len, ours)) != list(map(len, theirs)):
        return "other rows or columns"
    columns = zip(zip(*ours, strict=True), zip(*theirs, strict=True), strict=True)
    return ", ".join(new[0] for new, old in columns if not _agree(new[1:], old[1:]))


def _agree(new: tuple[str, ...], old: tuple[str, ...]) -> bool:
    if [_NUMBER.sub("#", cell) for cell in new] != [_NUMBER.sub("#", cell) for cell in old]:
        return False
    a, b = (np.array(_NUMBER.findall(" ".join(cells)), float) for cells in (new, old))
    return not b.size or bool(np.abs(a - b).max() <= TOLERANCE * (np.ptp(b) or 0.01 * abs(b[0])))
