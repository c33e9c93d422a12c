"""One reading of a user's files: their bytes, their encodings, and the limits on their size."""

import codecs
import math
import os
import re
import stat
from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._base.checks import Array
from .._base.errors import InputError, brief
from .._base.messages import Message, Option
from .._base.notes import Kind, Note, itemised
from .._base.table import Table
from .names import Named

MAX_BYTES = 50_000_000  # of a file, and of a workbook once it is unpacked
MAX_VALUES = 10_000_000  # in all files together, with every alias and matrix expanded
MAX_DEPTH = 20
MAX_MEASUREMENTS = 3000
MAX_SOURCES = 2000

_MARKS = [  # UTF-32's mark begins like UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
ASYMMETRIC = {
    "average": "replaced by the average of their two sides",
    "larger": "replaced by their larger side",
    "likelihood": "kept",
}


class OnLines(NamedTuple):
    """A warning that lists lines. Which measurements stand on them is known only later."""

    before: str
    lines: list[int]
    after: str


@dataclass
class Reading:
    """The options of one ``load``, and what it has met so far."""

    path: Path
    correlation: Named
    heading: Named
    exclude: Named
    variance: Named
    asymmetric: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    columns: dict[str, str] = field(default_factory=dict)  # the heading for each that is taken
    rows: list[tuple[int, int]] = field(default_factory=list)  # each range's first and last line
    frame: Any = None  # a DataFrame, in place of the file
    index_names: dict[int, str] = field(default_factory=dict)  # a frame's whole index, by line
    files: list[Path] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    on_lines: list[OnLines] = field(default_factory=list)
    first_lines: Table | None = None  # of a table, numbered
    account: Table | None = None  # what each row and column of a table was taken for
    renamed: dict[str, str] = field(default_factory=dict)
    symmetrised: dict[str, list[str]] = field(default_factory=dict)  # under each label
    values: int = 0

    @property
    def selects(self) -> bool:
        return bool(self.columns or self.rows)

    def asks_for(self, line: int) -> bool:
        return any(first <= line <= last for first, last in self.rows)

    def trial(self) -> "Reading":
        """Return a copy for trying a sheet, so that an option is not spent on the wrong one."""
        return replace(self, heading=deepcopy(self.heading), notes=[], on_lines=[], renamed={})

    def tell(self, *pieces: str | Option) -> None:
        """Account for a routine step, such as passing over a column of words."""
        self.notes.append(Note(Message(*pieces), Kind.READING))

    def warn(self, *pieces: str | Option) -> None:
        """Note a step that changes a number, or that rests on a judgement."""
        self.notes.append(Note(Message(*pieces), Kind.INPUT))

    def note_on(
        self, before: str, items: Mapping[str, str], after: str, kind: Kind = Kind.INPUT
    ) -> None:
        """Note something of each label in ``items``, for as long as its measurement is kept."""
        if items:
            keyed: dict[tuple[str, ...], str] = {(label,): item for label, item in items.items()}
            self.notes.append(itemised(before, keyed, after, kind))

    def warn_of_struck(self, line: int) -> None:
        self.on_lines.append(OnLines("What is struck out on line ", [line], " was left out."))

    def require_used(self) -> None:
        for option in (self.heading, self.exclude, self.correlation):
            option.require_used()

    def symmetrise(
        self, up: float, down: float, name: Any, label: str, stat: bool = False
    ) -> float:
        """Return one shift for two sides, with the sign of the first, and keep a record."""
        if up == -down:
            return up
        if not (stat and self.asymmetric == "likelihood" and up * down < 0):
            record = f"{brief(name)} of {brief(label)} ({up:+g}/{down:+g})"
            self.symmetrised.setdefault(label, []).append(record)
        pair = abs(up), abs(down)
        size = max(pair) if self.asymmetric == "larger" else sum(pair) / 2
        return math.copysign(size, up or -down)

    def sides(self, up: Array, down: Array) -> dict[str, Array]:
        """Return the statistical errors' sides as arguments of Combination, if they are kept."""
        if self.asymmetric != "likelihood" or self.symmetrised or np.array_equal(up, -down):
            return {}
        return {"plus": np.maximum(up, down), "minus": -np.minimum(up, down)}

    def count(self, values: int) -> None:
        self.values += values
        if self.values > MAX_VALUES:
            raise InputError(f"the input expands to more than the limit of {MAX_VALUES:,} values")

    def data(self, path: Path) -> bytes:
        try:
            status = path.stat()
            if not stat.S_ISREG(status.st_mode):
                raise InputError("this is a folder or a device, not a file")
            if status.st_size > MAX_BYTES:
                raise InputError(f"the file is larger than the limit of {MAX_BYTES // 10**6} MB")
            self.files.append(path)
            return path.read_bytes()
        except FileNotFoundError:
            raise InputError(not_found(path)) from None
        except (OSError, ValueError) as error:
            raise InputError(getattr(error, "strerror", None) or str(error)) from None

    def text(self, path: Path) -> str:
        """Return a file's text, with its line ends as \\n."""
        data = self.data(path)
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InputError("this is a workbook or an archive, not text; save it as .xlsx or .csv")
        encoding = next((name for mark, name in _MARKS if data.startswith(mark)), self.encoding)
        if encoding is None and data[:2000].count(0) > len(data[:2000]) / 4:
            encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
        try:
            text = data.decode(encoding or "utf-8")
        except LookupError:
            raise InputError(f"unknown encoding {brief(encoding)}; try one like 'cp1251'") from None
        except UnicodeError:
            if encoding:
                raise InputError(f"the file is not valid {encoding}") from None
            # Digits, ± and dashes are the same in all single-byte Windows code pages.
            text = data.decode("cp1252", errors="replace")
            remedy = Message("If a label looks wrong, name the encoding with ", Option("encoding"))
            self.warn(f"{path.name} is not UTF-8, and was read as Windows-1252. ", remedy, ".")
        text = re.sub(r"\ufeff|\x1b\[[\d;]*m", "", text)  # byte-order marks, a terminal's colours
        text = text.rstrip("\0\x1a").replace("\r\r\n", "\n")
        if "\0" in text:
            raise InputError("this is not a text file")
        if not text.strip():
            raise InputError("the file is empty")
        return text.replace("\r\n", "\n").replace("\r", "\n")


def not_found(*paths: Path) -> str:
    """Say where a file was looked for, and name a file there whose name is nearly the same."""
    places = list(dict.fromkeys(os.path.abspath(path) for path in paths))
    text = f"No such file. Looked for {' and for '.join(map(repr, places))}"
    for place in places:
        folder, name = os.path.split(place)
        with suppress(OSError, ValueError):
            for close in get_close_matches(name, os.listdir(folder), n=1, cutoff=0.8):
                return f"{text}; did you mean {close!r}?"
    return text


def check_size(measurements: int, sources: int) -> None:
    if measurements > MAX_MEASUREMENTS:
        raise InputError(f"{measurements:,} measurements exceed the limit of {MAX_MEASUREMENTS:,}")
    if sources > MAX_SOURCES:
        raise InputError(f"{sources:,} sources exceed the limit of {MAX_SOURCES:,}")
