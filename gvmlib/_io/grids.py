"""Rows of cells that know where they came from: of delimited text, or of a DataFrame."""

import csv
import io
import math
import re
from collections.abc import Iterable
from datetime import date
from numbers import Real
from typing import Any, NamedTuple

from .._base.errors import InputError, brief
from .numerals import Stored, is_numeral, starts_as_number
from .reading import MAX_MEASUREMENTS, MAX_VALUES, Reading

MAX_SIDE = 4 * MAX_MEASUREMENTS  # rows or columns
_VALUE_WITH_ERROR = re.compile(r'"?\(?[-+−]?[\d.,]+ ?(±|\+/-|\()[^\t;|]*')  # 1,2 ± 0,3
_ROOT_GREEK = "alpha|beta|gamma|delta|eta|theta|lambda|mu|nu|pi|rho|sigma|tau|phi|chi|psi|omega"


class Cell(NamedTuple):
    text: str
    row: int
    column: int
    sheet: str | None = None
    span: int = 1  # the columns that it covers
    copied: tuple[int, int] | None = None  # the row and column of a merged cell that covers it
    separator: str = ""  # of the text that it comes from
    suffix: str = ""  # what its number format or its column prints beside it
    doubt: str = ""  # why it cannot be used as a number
    macros: tuple[str, ...] = ()  # those in it that are not understood

    @property
    def place(self) -> str:
        if self.sheet is None:
            return f"line {self.row}, column {self.column}".removeprefix("line 0, ")
        from openpyxl.utils import get_column_letter

        return f"sheet {self.sheet!r}, cell {get_column_letter(self.column)}{self.row}"

    def refusal(self, trouble: str) -> InputError:
        return InputError(f"{self.place}: {brief(self.text)} {trouble}")


Grid = list[list[Cell]]


class Unreadable(Grid):
    """A table that is refused for a ``cause``, but only if it is the one that is needed."""

    def __init__(self, grid: Grid, cause: str) -> None:
        super().__init__(grid)
        self.cause = cause


def numbered(grids: list[Grid]) -> dict[str, Grid]:
    """Name a file's tables "1", "2" and so on, so that the option ``sheet`` can pick one."""
    return {str(i): grid for i, grid in enumerate(grids, start=1)}


def has_numbers(cells: list[Cell]) -> bool:
    return any(is_numeral(cell.text) for cell in cells)


def is_comment(text: str) -> bool:
    """Say whether text starts like a comment. "#1", ROOT's "#mu#mu" and "#DIV/0!" do not."""
    if not text.startswith(("#", "% ", "//")):
        return False
    return not re.match(rf"#( ?\d+\w?$|\d|n/a$|[\w/]+[!?]$|({_ROOT_GREEK})(?![a-z]))", text, re.I)


def text_grid(text: str, reading: Reading, delimiters: str = "\t;,|") -> Grid:
    """Return the cells of some text, split at the delimiter that gives most numbers."""
    first, _, rest = text.partition("\n")
    if first.strip('" ').lower()[:-1] == "sep=":  # Excel's way of naming the delimiter
        delimiters, text = first.strip('" ')[-1], "\n" + rest
    is_table = " " not in delimiters  # and not a matrix
    lines = enumerate(text[:100_000].split("\n"), start=1)
    asked = [line for number, line in lines if is_table and reading.asks_for(number)]
    delimiter = _delimiter("\n".join(asked) or text[:100_000], delimiters)
    if text.count(delimiter) > MAX_VALUES * (5 if delimiter == " " else 1):
        reading.count(text.count(delimiter))
    if is_table and reading.selects and text.count('"') % 2:  # a stray one would swallow lines
        text = re.sub(r'(?m)^([^"\n]*)"([^"\n]*)$', r"\1\2", text)
    grid: Grid = []
    rows, line = _split(text, delimiter), 1
    try:
        for row in rows:
            if any("\n" in cell and delimiter in cell.partition("\n")[2] for cell in row):
                raise InputError(f"line {line}: a quotation mark is not closed on its line")
            check_extent(line, len(row))
            if delimiter == " " and row[:1] == ["#"]:
                row = _after_hash(row[1:])
            texts = enumerate(map(clean, row), start=1)
            grid.append([Cell(text, line, j, separator=delimiter) for j, text in texts])
            line = rows.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}") from None
    return filled(reading, grid)


def _split(text: str, delimiter: str) -> Any:
    if delimiter == " ":  # keep "1.2 ± 0.1 (stat)" and "value (GeV)" whole
        text = re.sub(r"(?<=[\d)]) (±|\+/?-) (?=[\d.])", r"\1", text.replace("\t", " "))
        text = re.sub(r"(?<=\S) (?=[(\[][^\W\d]|[(\[]%)", "\u00a0", text)
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _after_hash(words: list[str]) -> list[str]:
    """Return the cells of a blank-separated line that starts with "# ", as NumPy's header does."""
    if words and not any(map(is_numeral, words)):
        return ["#" + words[0], *words[1:]]
    return ["# " + "".join(words[:1]), *words[1:]]


def _delimiter(text: str, delimiters: str) -> str:
    lines = [line for line in text.splitlines() if line.strip() and not is_comment(line)]
    if lines[1:] and "," not in lines[0] and all(map(_VALUE_WITH_ERROR.fullmatch, lines[1:])):
        return "\t"  # there is one column only
    best = max(delimiters, key=lambda delimiter: _score(lines, delimiter, delimiters))
    if any(_score(lines, best, delimiters)):
        return best
    return max(delimiters, key=text.count) if set(delimiters) & set("".join(lines)) else " "


def _score(lines: list[str], delimiter: str, delimiters: str) -> tuple[int, int]:
    """Count the cells that start as numbers, and then those that are nothing else."""
    try:
        rows = list(_split("\n".join(lines), delimiter))
    except csv.Error:
        return 0, 0
    is_matrix = " " in delimiters  # whose rows may have a single cell
    cells = [cell for row in rows if len(row) > 1 or is_matrix for cell in row]
    numerals = sum(map(is_numeral, cells))
    rivals = set(delimiters) & (set("\t;|") - {delimiter})
    if delimiter == "," and all(rivals & set(line) for line in lines):
        return 0, numerals  # beside another separator on every line, commas are decimal marks
    return sum(starts_as_number(cell) and not rivals & set(cell) for cell in cells), numerals


def frame_grid(frame: Any, reading: Reading) -> Grid:
    """Return a DataFrame's headings as line 0, and its index as column 0 if that holds names.

    Only the frame's own methods are called, so pandas is never imported.
    """
    check_extent(*frame.shape)
    entries = frame.astype(object).where(frame.notna(), None).itertuples(name=None)
    has_names = frame.index.dtype.kind not in "iu" or frame.index.name is not None
    corner = "index" if "name" in (str(name).casefold() for name in frame.columns) else "name"
    grid = [
        [Cell(_as_text(entry), i, j) for j, entry in enumerate(line) if j or has_names]
        for i, line in enumerate([(corner, *frame.columns), *entries])
    ]
    return filled(reading, grid)


def _as_text(entry: Any) -> str:
    if isinstance(entry, tuple):  # a label of several levels
        return clean(" ".join(map(_as_text, entry)))
    if isinstance(entry, date):
        return clean(entry.ctime())  # which is words, and no number
    if isinstance(entry, Real) and not isinstance(entry, bool) and math.isfinite(entry):
        return Stored(entry)
    return "" if entry is None else clean(str(entry))


def clean(text: str) -> str:
    return " ".join(text.replace("\u200b", "").split())


def check_extent(rows: int, columns: int) -> None:
    if max(rows, columns) > MAX_SIDE:
        raise InputError(f"the table is larger than the limit of {MAX_SIDE:,} rows or columns")


def filled(reading: Reading, grid: Grid) -> Grid:
    """Drop empty rows, and pad the rest to one length."""
    grid = [row for row in grid if any(cell.text for cell in row)]
    width = max((j for row in grid for j, cell in enumerate(row, 1) if cell.text), default=0)
    reading.count(width * len(grid))
    return [
        row[:width] + [Cell("", row[0].row, j + 1, row[0].sheet) for j in range(len(row), width)]
        for row in grid
    ]


def spread(
    grid: Grid, ranges: Iterable[tuple[int, int, int, int]], reading: Reading, hides: bool = False
) -> None:
    """Give a merged entry to the cells that it covers: the empty ones, or all if it ``hides`` them.

    A range holds four indices: its first and last row in ``grid``, and its first and last column.
    """
    for top, bottom, left, right in ranges:
        if top >= len(grid) or left >= len(grid[top]):
            continue
        first = grid[top][left] = grid[top][left]._replace(span=right - left + 1)
        if not any(cell.text for cell in grid[top][:left]) and not is_numeral(first.text):
            if not any(starts_as_number(cell.text) for cell in grid[top][left + 1 :]):
                continue  # a title, a subheading or a header's corner
            right = left  # a name holds for the rows below, but is no entry
        copy = first._replace(span=1, copied=(first.row, first.column))
        for row in grid[top : bottom + 1]:
            reading.count(len(row[left : right + 1]))
            for j, cell in enumerate(row[left : right + 1], start=left):
                if cell is not first and (hides or not cell.text):
                    row[j] = copy._replace(row=cell.row, column=cell.column)
