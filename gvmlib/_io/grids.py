"""CSV, TSV and xlsx files as rows of text cells that know where they came from."""

import csv
import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

from .._base.errors import InputError, brief
from .numerals import Stored, is_numeral
from .reading import MAX_BYTES, MAX_MEASUREMENTS, MAX_VALUES, Reading

MAX_SIDE = 4 * MAX_MEASUREMENTS  # rows or columns, empty ones included


class Cell(NamedTuple):
    text: str
    row: int
    column: int
    sheet: str | None = None

    @property
    def place(self) -> str:
        if self.sheet is None:
            return f"line {self.row}, column {self.column}"
        from openpyxl.utils import get_column_letter

        return f"sheet {self.sheet!r}, cell {get_column_letter(self.column)}{self.row}"


Grid = list[list[Cell]]


def text_grid(reading: Reading, path: Path, delimiters: str = "\t;,|") -> Grid:
    """Return a text file's cells, split at whichever of the ``delimiters`` gives most numbers."""
    text = reading.text(path)
    first, _, rest = text.partition("\n")
    if first.strip('" ').lower()[:-1] == "sep=":  # Excel's way of naming the delimiter
        delimiters, text = first.strip('" ')[-1], "\n" + rest

    def split(some: str, delimiter: str) -> Any:
        if delimiter == " ":
            some = some.replace("\t", " ")
        return csv.reader(io.StringIO(some), delimiter=delimiter, skipinitialspace=True)

    def score(delimiter: str) -> int:
        return sum(is_numeral(cell) for row in split(text[:100_000], delimiter) for cell in row)

    delimiter = max(delimiters, key=score)
    if not score(delimiter):
        delimiter = (
            max(delimiters, key=text.count) if set(delimiters) & set(text[:100_000]) else " "
        )
    if text.count(delimiter) > MAX_VALUES * (5 if delimiter == " " else 1):
        reading.count(text.count(delimiter))
    rows, grid, line = split(text, delimiter), [], 1
    try:
        for row in rows:
            if any("\n" in cell and delimiter in cell.partition("\n")[2] for cell in row):
                raise InputError(f"line {line}: a quotation mark is not closed on its line")
            _check_extent(line, len(row))
            grid.append([Cell(_clean(cell), line, j) for j, cell in enumerate(row, start=1)])
            line = rows.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}") from None
    return _filled(reading, grid)


def workbook_grids(reading: Reading, path: Path) -> dict[str, Grid]:
    """Return the cells of each sheet. A formula gives the result that was saved with it."""
    import openpyxl

    data = reading.data(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(max(member.file_size, 10_000) for member in archive.infolist()) > MAX_BYTES:
                raise InputError(
                    f"the workbook unpacks to over the limit of {MAX_BYTES // 10**6} MB"
                )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which do not matter here
            results, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved)
                for saved in (True, False)
            )
            return {s.title: _sheet(reading, s, formulas[s.title]) for s in results.worksheets}
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail in any layer: zip, XML or openpyxl
        raise InputError(f"this is not a readable xlsx workbook ({brief(str(error))})") from None


def _sheet(reading: Reading, results: Any, formulas: Any) -> Grid:
    results.reset_dimensions()  # the stated extent is often wrong, and would hide cells
    formulas.reset_dimensions()
    grid = []
    for i, (row, written) in enumerate(zip(results.rows, formulas.rows, strict=True), start=1):
        _check_extent(i, len(row))
        reading.count(len(row))
        texts = [_shown(cell, formula) for cell, formula in zip(row, written, strict=True)]
        grid.append([Cell(text, i, j, results.title) for j, text in enumerate(texts, start=1)])
    return _spread_merged(reading, results, _filled(reading, grid))


def _spread_merged(reading: Reading, sheet: Any, grid: Grid) -> Grid:
    """Give a merged entry to every cell that it covers. Titles and names stay as they are."""
    from openpyxl.utils import range_boundaries

    with sheet._get_source() as source:  # openpyxl's streaming reader does not report merges
        ranges = re.findall(rb'mergeCell\s+ref="([A-Z]+\d+:[A-Z]+\d+)"', source.read())
    rows = {row[0].row: row for row in grid}
    for cells in ranges:
        left, top, right, bottom = range_boundaries(cells.decode())
        first = rows.get(top, [])[:left]
        if len(first) == left and any(cell.text for cell in first[:-1]):
            reading.count((bottom - top + 1) * (right - left + 1))
            for row in (rows[i] for i in range(top, bottom + 1) if i in rows):
                row[left - 1 : right] = [
                    c._replace(text=first[-1].text) for c in row[left - 1 : right]
                ]
    return grid


def _shown(cell: Any, formula: Any) -> str:
    """Return a cell as text that means the same in any locale."""
    if cell.value is None:
        unsaved = formula.data_type == "f" and cell.data_type != "str"
        return str(getattr(formula.value, "text", formula.value)) if unsaved else ""
    if cell.data_type != "n":
        return _clean(str(cell.value))
    style = cell.number_format or ""
    if "%" in style:  # a quoted sign is shown after the number as it is, without the factor 100
        literal = '"%"' in style or '" %"' in style or "\\%" in style
        return f"{cell.value * (1 if literal else 100):.15g}%"
    return Stored(cell.value)


def _clean(text: str) -> str:
    return " ".join(text.replace("\u200b", "").split())


def _check_extent(row: int, columns: int) -> None:
    if max(row, columns) > MAX_SIDE:
        raise InputError(f"the table is larger than the limit of {MAX_SIDE:,} rows or columns")


def _filled(reading: Reading, grid: Grid) -> Grid:
    """Drop empty rows and comments, and pad the rest to one length."""

    def wanted(row: list[Cell]) -> bool:
        first = next((cell.text for cell in row if cell.text), None)
        comment = first is not None and first.startswith("#") and not any(c.text for c in row[1:])
        return first is not None and not comment

    grid = [row for row in grid if wanted(row)]
    width = max((cell.column for row in grid for cell in row if cell.text), default=0)
    reading.count(width * len(grid))
    return [
        row[:width] + [row[0]._replace(text="", column=j + 1) for j in range(len(row), width)]
        for row in grid
    ]
