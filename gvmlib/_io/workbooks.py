"""The sheets of an xlsx workbook, as grids."""

import io
import posixpath
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections import Counter
from pathlib import Path
from typing import Any

from .._base.errors import InputError, brief
from .grids import Cell, Grid, Oversized, check_extent, clean, filled, spread
from .numerals import Stored
from .reading import MAX_BYTES, MAX_VALUES, Reading

_LITERAL = re.compile(
    r'"[^"]*"|\\.|[_*].|\[[^\]]*\]'
)  # parts of a number format that are only text


def workbook_grids(reading: Reading, path: Path) -> dict[str, Grid]:
    """Return the cells of each sheet. A formula gives the result that was saved with it."""
    import openpyxl

    data = reading.data(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            if sum(max(member.file_size, 10_000) for member in archive.infolist()) > MAX_BYTES:
                raise InputError(
                    f"the workbook unpacks to over the limit of {MAX_BYTES // 10**6} MB"
                )
            warnings.simplefilter("ignore")  # of styles and extensions, which do not matter here
            results, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved)
                for saved in (True, False)
            )
            parts, uncalculated = _structure(archive)
            grids, seen = {}, Counter[str]()
            for sheet in results.worksheets:
                grid = _sheet(reading, sheet, formulas[sheet.title], uncalculated, seen)
                spread(grid, _merged(archive.read(parts[sheet.title]), grid), reading)
                grids[sheet.title] = grid
            return grids
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail in any layer: zip, XML or openpyxl
        raise InputError(f"this is not a readable xlsx workbook ({brief(str(error))})") from None


def _structure(archive: zipfile.ZipFile) -> tuple[dict[str, str], bool]:
    """Return each sheet's file, and whether the workbook asks to be calculated when opened.

    openpyxl's streaming reader reports no merged cells, and its ``fullCalcOnLoad`` is true even
    when the file does not say so.
    """
    from defusedxml import ElementTree

    def links(part: str) -> list[tuple[Any, str]]:
        folder, name = posixpath.split(part)
        found = ElementTree.fromstring(
            archive.read(posixpath.join(folder, "_rels", f"{name}.rels"))
        )
        paths = (posixpath.join(folder, link.attrib["Target"]) for link in found)
        return list(
            zip(found, (posixpath.normpath(path).lstrip("/") for path in paths), strict=True)
        )

    main = next(path for link, path in links("") if link.attrib["Type"].endswith("/officeDocument"))
    book = ElementTree.fromstring(archive.read(main))
    targets = {link.attrib["Id"]: path for link, path in links(main)}
    parts = {
        sheet.attrib["name"]: targets[value]
        for sheet in book.iterfind("{*}sheets/{*}sheet")
        for key, value in sheet.attrib.items()
        if key.endswith("}id")
    }
    return parts, any(c.get("fullCalcOnLoad") in ("1", "true") for c in book.iterfind("{*}calcPr"))


def _sheet(
    reading: Reading, results: Any, formulas: Any, uncalculated: bool, seen: Counter[str]
) -> Grid:
    """Return a sheet's filled rows. Each row's length is added to ``seen``, to bound the time."""
    results.reset_dimensions()  # the stated extent is often wrong, and would hide cells
    formulas.reset_dimensions()
    grid: Grid = []
    width = 0
    try:
        for i, (row, written) in enumerate(zip(results.rows, formulas.rows, strict=True), start=1):
            seen[results.title] += len(row) + 1
            if seen[results.title] > MAX_VALUES or seen.total() > 2 * MAX_VALUES:
                raise InputError(
                    f"the input expands to more than the limit of {MAX_VALUES:,} values"
                )
            last = max(
                (j for j, cell in enumerate(written, 1) if cell.value is not None), default=0
            )
            if last:
                width = max(width, last)
                check_extent(len(grid) + 1, width)
                pairs = enumerate(zip(row[:last], written, strict=False), start=1)
                grid.append(
                    [_cell(*pair, uncalculated, Cell("", i, j, results.title)) for j, pair in pairs]
                )
    except InputError as error:
        start = Oversized(filled(reading, grid[:20]))
        start.error = InputError(f"sheet {results.title!r}: {error}")
        return start
    return filled(reading, grid)


def _cell(cell: Any, formula: Any, uncalculated: bool, place: Cell) -> Cell:
    """Return a cell as text that means the same in any locale."""
    # A program that cannot calculate stores no result, or 0 and a request to calculate.
    no_result = (cell.value is None and cell.data_type != "str") or (
        uncalculated and cell.value == 0
    )
    if formula.data_type == "f" and no_result:
        text = getattr(formula.value, "text", formula.value)
        return place._replace(text=text if isinstance(text, str) else "=")
    if cell.value is None:
        return place
    if cell.data_type != "n":
        return place._replace(text=clean(str(cell.value)))
    style = cell.number_format or ""
    if "%" in _LITERAL.sub("", style):
        return place._replace(text=f"{cell.value * 100:.15g}%")
    printed = re.findall(r'"([^"]*)"|\\(.)', style.partition(";")[0])
    return place._replace(text=Stored(cell.value), suffix="".join(map("".join, printed)).strip())


def _merged(xml: bytes, grid: Grid) -> list[tuple[int, int, int, int]]:
    from openpyxl.utils import range_boundaries

    numbers, ranges = [row[0].row for row in grid], []
    for cells in re.findall(rb'mergeCell\s+ref="([A-Z]+\d+:[A-Z]+\d+)"', xml):
        left, top, right, bottom = range_boundaries(cells.decode())
        first = bisect_left(numbers, top)
        if numbers[first : first + 1] == [top]:
            ranges.append((first, bisect_right(numbers, bottom) - 1, left - 1, right - 1))
    return ranges
