"""Delimited text as rows of cells that know where they came from."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from .._base.errors import InputError
from .numerals import is_numeral, starts_as_number
from .reading import MAX_MEASUREMENTS, MAX_VALUES, Reading

MAX_SIDE = 4 * MAX_MEASUREMENTS  # rows or columns
_VALUE_WITH_ERROR = re.compile(r'"?\(?[-+−]?[\d.,]+ ?(±|\+/-|\()[^\t;|]*')
_ROOT_GREEK = "alpha|beta|gamma|delta|eta|theta|lambda|mu|nu|pi|rho|sigma|tau|phi|chi|psi|omega"


class Cell(NamedTuple):
    text: str
    row: int
    column: int
    sheet: str | None = None
    span: int = 1  # the columns that it covers
    after_comma: bool = False  # it comes from comma-separated text
    suffix: str = ""  # what its number format writes after it, as mere text

    @property
    def place(self) -> str:
        if self.sheet is None:
            return f"line {self.row}, column {self.column}"
        from openpyxl.utils import get_column_letter

        return f"sheet {self.sheet!r}, cell {get_column_letter(self.column)}{self.row}"


Grid = list[list[Cell]]


class Oversized(Grid):
    """The start of a sheet that is too large. Its ``error`` is raised if the sheet is needed."""

    error: InputError


def is_comment(text: str) -> bool:
    """Say whether text starts like a comment. "#1" and ROOT's "#mu#mu" are labels."""
    if not text.startswith(("#", "% ", "//")):
        return False
    return not re.match(rf"#( ?\d+\w?$|\d|({_ROOT_GREEK})(?![a-z]))", text, re.I)


def text_grid(text: str, reading: Reading, delimiters: str = "\t;,|") -> Grid:
    """Return the cells of some text, split at the delimiter that gives most numbers."""
    first, _, rest = text.partition("\n")
    if first.strip('" ').lower()[:-1] == "sep=":  # Excel's way of naming the delimiter
        delimiters, text = first.strip('" ')[-1], "\n" + rest
    delimiter = _delimiter(text[:100_000], delimiters)
    if text.count(delimiter) > MAX_VALUES * (5 if delimiter == " " else 1):
        reading.count(text.count(delimiter))
    grid: Grid = []
    rows, line = _split(text, delimiter), 1
    try:
        for row in rows:
            if any("\n" in cell and delimiter in cell.partition("\n")[2] for cell in row):
                raise InputError(f"line {line}: a quotation mark is not closed on its line")
            check_extent(line, len(row))
            if delimiter == " " and row[:1] == ["#"]:
                row = _after_hash(row[1:])
            comma = delimiter == ","
            grid.append(
                [Cell(clean(cell), line, j, after_comma=comma) for j, cell in enumerate(row, 1)]
            )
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


def clean(text: str) -> str:
    return " ".join(text.replace("\u200b", "").split())


def check_extent(rows: int, columns: int) -> None:
    if max(rows, columns) > MAX_SIDE:
        raise InputError(f"the table is larger than the limit of {MAX_SIDE:,} rows or columns")


def filled(reading: Reading, grid: Grid) -> Grid:
    """Drop empty rows, and pad the rest to one length."""
    grid = [row for row in grid if any(cell.text for cell in row)]
    width = max((cell.column for row in grid for cell in row if cell.text), default=0)
    reading.count(width * len(grid))
    return [
        row[:width] + [Cell("", row[0].row, j + 1, row[0].sheet) for j in range(len(row), width)]
        for row in grid
    ]


def spread(grid: Grid, ranges: Iterable[tuple[int, int, int, int]], reading: Reading) -> None:
    """Give a merged entry to every cell that it covers. Titles and names stay as they are.

    A range holds four indices: its first and last row in ``grid``, and its first and last column.
    """
    for top, bottom, left, right in ranges:
        if top >= len(grid) or left >= len(grid[top]):
            continue
        first = grid[top][left] = grid[top][left]._replace(span=right - left + 1)
        if any(cell.text for cell in grid[top][:left]):
            for row in grid[top : bottom + 1]:
                covered = row[left : right + 1]
                reading.count(len(covered))
                row[left : right + 1] = [
                    first._replace(row=c.row, column=c.column, span=c.span) for c in covered
                ]
