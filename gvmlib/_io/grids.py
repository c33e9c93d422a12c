"""Rows of cells that know where they came from, and the splitting of delimited text."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from .._base.errors import InputError, brief
from .._base.messages import Option
from .names import refusal
from .numerals import is_numeral, starts_as_number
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
    footnote: str | None = None  # of LaTeX, which its text does not show; empty for a mere mark
    in_frame: bool = False
    extent: tuple[int, int] | None = None  # its first and last character, in padded columns

    @property
    def place(self) -> str:
        if self.sheet is None:
            column = f"column {self.column}" if self.column > 0 else "the index"
            return f"line {self.row}, {column}".removeprefix("line 0, ")
        from openpyxl.utils import get_column_letter

        return f"sheet {self.sheet!r}, cell {get_column_letter(self.column)}{self.row}"

    def refusal(self, *trouble: str | Option) -> InputError:
        return refusal(f"{self.place}: {brief(self.text)} ", *trouble)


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


def is_marker(text: str) -> bool:
    """Say whether a cell is just what some programs start a comment or a header with."""
    return bool(re.fullmatch(r"#[#:!]*|%+|//+|!+|\*+", text))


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
    typed = text.split("\n")
    rows, line = _split(text, delimiter), 1
    try:
        for row in rows:
            if any("\n" in cell and delimiter in cell.partition("\n")[2] for cell in row):
                raise InputError(f"line {line}: a quotation mark is not closed on its line")
            check_extent(line, len(row))
            texts = enumerate(map(clean, row), start=1)
            cells = [Cell(text, line, j, separator=delimiter) for j, text in texts]
            if is_table and delimiter == " ":
                extents = zip(cells, _extents(typed[line - 1], row), strict=True)
                cells = [cell._replace(extent=extent) for cell, extent in extents]
            grid.append(cells)
            line = rows.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}") from None
    if delimiter == " ":
        widths = {_width(row) for row in grid if has_numbers(row)}
        grid = [_after_marker(row, widths) for row in grid]
    return filled(reading, _with_row_names(grid, typed) if is_table else grid)


def _split(text: str, delimiter: str) -> Any:
    if delimiter == " ":  # keep "1.2 ± 0.1 (stat)" and "value (GeV)" whole
        text = re.sub(r"(?<=[\d)]) (±|\+/?-) (?=[\d.])", r"\1", text.replace("\t", " "))
        text = re.sub(r"(?<=\S) (?=[(\[][^\W\d]|[(\[]%)", "\u00a0", text)
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _extents(line: str, cells: list[str]) -> list[tuple[int, int] | None]:
    """Return where each cell starts and ends on its line, if blanks pad that line to columns."""
    line = line.expandtabs()
    places = [place for place, mark in enumerate(line) if _is_ink(mark)]
    if not re.search(r"\S  +\S", line) or len(places) != sum(map(_is_ink, "".join(cells))):
        return [None] * len(cells)
    extents: list[tuple[int, int] | None] = []
    at = 0
    for cell in cells:
        size = sum(map(_is_ink, cell))
        extents.append((places[at], places[at + size - 1] + 1) if size else None)
        at += size
    return extents


def _is_ink(mark: str) -> bool:
    return not mark.isspace() and mark != '"'


def _after_marker(row: list[Cell], widths: set[int]) -> list[Cell]:
    """Join the marker that starts a blank-separated line to the next word, as in NumPy's header.

    A lone % is a table's corner if its line has the one width of the lines with numbers.
    """
    if not row or not is_marker(row[0].text) or (row[0].text == "%" and widths == {_width(row)}):
        return row
    if _width(row) == 1:
        return row
    marker, first, *rest = row
    if not has_numbers(row):
        first = first._replace(text=f"#{first.text}")
    elif marker.text.startswith(("#", "%", "//")):
        first = first._replace(text=f"# {first.text}")
    else:
        return row  # a star before numbers may be a footnote's mark
    return [cell._replace(column=j) for j, cell in enumerate([first, *rest], start=1)]


def _width(row: list[Cell]) -> int:
    return max((j for j, cell in enumerate(row, start=1) if cell.text), default=0)


def _with_row_names(grid: Grid, lines: list[str]) -> Grid:
    """Give R's header the empty heading that it lacks over the names of its rows.

    R quotes each heading and each row's name, but no number. It numbers rows that have no name.
    """
    rows = [row for row in grid if _width(row) and not is_comment(row[0].text)]
    if len(rows) < 2:
        return grid
    count = _width if rows[0][0].separator == " " else len  # blanks cannot show an empty cell
    width = count(rows[0])
    if any(count(row) != width + 1 for row in rows[1:]):
        return grid
    header, *typed = (lines[row[0].row - 1].strip() for row in rows)
    name = r'"[^"]*"' if rows[0][0].separator == " " else r'"\d+"'
    quotes_headings = header.count('"') == 2 * width
    quotes_names = all(re.match(name, line) for line in typed)
    quotes_numbers = any(line.count('"') == 2 * (width + 1) for line in typed)
    if quotes_numbers or not (quotes_headings and quotes_names):
        return grid
    cells = [rows[0][0]._replace(text="", extent=None), *rows[0]]
    longer = [cell._replace(column=j) for j, cell in enumerate(cells, start=1)]
    return [longer if row is rows[0] else row for row in grid]


def _delimiter(text: str, delimiters: str) -> str:
    lines = [line for line in text.splitlines() if line.strip() and not is_comment(line)]
    if lines[1:] and "," not in lines[0] and all(map(_VALUE_WITH_ERROR.fullmatch, lines[1:])):
        return "\t"  # there is one column only
    best = max(delimiters, key=lambda delimiter: _score(lines, delimiter, delimiters))
    if best == "\t" and _has_stray_tabs(lines):
        return " "
    if any(_score(lines, best, delimiters)):
        return best
    return max(delimiters, key=text.count) if set(delimiters) & set("".join(lines)) else " "


def _has_stray_tabs(lines: list[str]) -> bool:
    """Say whether blanks separate the cells, though some lines have a tab in place of one."""
    words = [line.split() for line in lines]
    counts = [sum(map(is_numeral, line)) for line in words]
    has_tab = ["\t" in line.strip() for line in lines]
    if not any(has_tab):
        return False
    data_with_no_tab = [n > 1 and not tab for n, tab in zip(counts, has_tab, strict=True)]
    if sum(data_with_no_tab) > sum(has_tab):
        return True
    has_one_width = len(set(map(len, words))) == 1
    return has_one_width and not has_tab[0] and all(counts[1:])  # as under a typed header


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
    width = max(map(_width, grid), default=0)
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
