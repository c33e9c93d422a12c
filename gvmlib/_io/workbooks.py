"""The sheets of an xlsx workbook, as grids.

The sheets' XML is read here, since openpyxl streams no merged cells and no superscripts, and gives
either a formula or its result.
"""

import io
import posixpath
import re
import zipfile
from bisect import bisect_left, bisect_right
from pathlib import Path
from typing import Any

from .._base.errors import InputError, brief
from .grids import Cell, Grid, Unreadable, check_extent, clean, filled, spread
from .numerals import Stored, is_numeral, starts_as_number
from .reading import MAX_BYTES, Reading

# A piece of a number format: "text", \x, padding, [Red] or [>9], General, E+, or one character.
_PIECE = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|(?i:general)|[eE][-+]|.', re.S)
_DIGITS = re.compile(r"[0#?.,/@]|(?i:general)|[eE][-+]")  # pieces that stand for the number
_STRUCK = "it is struck out"
_SCRIPTS = {"superscript": "^", "subscript": "_"}


def workbook_grids(reading: Reading, path: Path) -> dict[str, Grid]:
    """Return the cells of each sheet. A formula gives the result that was saved with it."""
    data = reading.data(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(max(member.file_size, 10_000) for member in archive.infolist()) > MAX_BYTES:
                limit = f"{MAX_BYTES // 10**6} MB"
                raise InputError(f"the workbook unpacks to over the limit of {limit}")
            book = _Workbook(archive)
            return {name: book.grid(name, reading) for name in book.sheets} or {"1": []}
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail in any layer: zip, XML or its contents
        raise InputError(f"this is not a readable xlsx workbook ({brief(str(error))})") from None


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        self.archive = archive
        main = self._links("")["officeDocument"]
        book, links = self._xml(main), self._links(main)
        self.sheets = {
            sheet.get("name"): links[value]
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id")
        }
        self.uncalculated = any(_is_on(c, "fullCalcOnLoad") for c in book.iterfind("{*}calcPr"))
        self.strings = list(self._xml(links.get("sharedStrings")))
        styles = self._xml(links.get("styles"))
        formats = BUILTIN_FORMATS | {
            int(each.get("numFmtId")): each.get("formatCode")
            for each in styles.iterfind("{*}numFmts/*")
        }
        struck = [_is_struck(font) for font in styles.iterfind("{*}fonts/*")] or [False]
        self.styles = []  # each with its number format, and whether it strikes out
        for style in list(styles.iterfind("{*}cellXfs/*")) or [{}]:
            code = formats.get(int(style.get("numFmtId", 0)), "General")
            self.styles.append((code, struck[int(style.get("fontId", 0))]))

    def _xml(self, part: str | None) -> Any:
        from defusedxml import ElementTree

        return ElementTree.fromstring(self.archive.read(part) if part else "<none/>")

    def _links(self, part: str) -> dict[str, str]:
        """Return the parts that a part refers to, by their id and by their type."""
        folder, name = posixpath.split(part)
        return {
            key: posixpath.normpath(posixpath.join(folder, link.get("Target"))).lstrip("/")
            for link in self._xml(posixpath.join(folder, "_rels", f"{name}.rels"))
            for key in (link.get("Id"), posixpath.basename(link.get("Type")))
        }

    def grid(self, name: str, reading: Reading) -> Grid:
        from openpyxl.utils import coordinate_to_tuple, range_boundaries

        sheet, i = self._xml(self.sheets[name]), 0
        grid: Grid = []
        for row in sheet.iterfind("{*}sheetData/*"):
            i, j, cells = int(row.get("r", i + 1)), 0, {}
            for entry in row:
                j = coordinate_to_tuple(entry.get("r"))[1] if entry.get("r") else j + 1
                if len(entry) and (cell := self._cell(entry, Cell("", i, j, name))).text:
                    cells[j] = cell
            cells = _with_doubts_on_numbers(cells)
            try:
                check_extent(len(grid) + 1, max(cells, default=0))
            except InputError as error:
                return Unreadable(filled(reading, grid[:20]), f"sheet {name!r}: {error}")
            if cells:
                reading.count(max(cells) - len(cells))
                grid.append([cells.get(j, Cell("", i, j, name)) for j in range(1, max(cells) + 1)])
        grid, numbers, ranges = filled(reading, grid), [row[0].row for row in grid], []
        for merged in sheet.iterfind("{*}mergeCells/*"):
            left, top, right, bottom = range_boundaries(merged.get("ref"))
            first = bisect_left(numbers, top)
            if numbers[first : first + 1] == [top]:
                ranges.append((first, bisect_right(numbers, bottom) - 1, left - 1, right - 1))
        spread(grid, ranges, reading, hides=True)
        return grid

    def _cell(self, entry: Any, cell: Cell) -> Cell:
        """Return a cell as text that means the same in any locale."""
        kind, saved, formula = entry.get("t", "n"), entry.findtext("{*}v"), entry.findtext("{*}f")
        style, struck = self.styles[int(entry.get("s", 0))]
        cell = cell._replace(doubt=_STRUCK if struck else "")
        # A program that cannot calculate stores no result, or 0 and a request to calculate.
        no_result = (not saved and kind != "str") or (self.uncalculated and saved in ("0", "0.0"))
        if formula is not None and no_result:
            return cell._replace(text=f"={formula}")
        if kind == "inlineStr":
            return _rich_text(entry.find("{*}is"), cell)
        if kind == "s" and saved:
            return _rich_text(self.strings[int(saved)], cell)
        if kind == "b":
            return cell._replace(text=str(saved == "1"))
        if kind != "n" or not saved:
            return cell._replace(text=clean(saved or ""))
        return _formatted(float(saved) if re.search("[.eE]", saved) else int(saved), style, cell)


def _with_doubts_on_numbers(cells: dict[int, Cell]) -> dict[int, Cell]:
    """Take the doubts off a row's words. If it starts with a struck name, its numbers get one."""
    first = next(iter(cells.values()), None)
    is_struck = first and first.doubt == _STRUCK and not starts_as_number(first.text)
    of_name = "its name is struck out" if is_struck else ""
    return {
        j: cell._replace(doubt=(cell.doubt or of_name) if starts_as_number(cell.text) else "")
        for j, cell in cells.items()
    }


def _is_on(element: Any, attribute: str, default: str = "0") -> bool:
    return element is not None and element.get(attribute, default) in ("1", "true")


def _is_struck(font: Any) -> bool:
    return font is not None and _is_on(font.find("{*}strike"), "val", "1")


def _rich_text(string: Any, cell: Cell) -> Cell:
    """Return a cell of text. A script on a number gets its ^ or _, so that it is no digit of it."""
    text = string.findtext("{*}t", "")
    for run in string.iterfind("{*}r"):
        words = run.findtext("{*}t", "")
        mark = "".join(_SCRIPTS.get(s.get("val"), "") for s in run.iterfind("{*}rPr/{*}vertAlign"))
        if _is_struck(run.find("{*}rPr")):
            cell = cell._replace(doubt="a part of it is struck out")
        if mark and words.strip() and (starts_as_number(text) or text.endswith("10")):
            if is_numeral(text) and not re.match("[-+−]", words):
                cell = cell._replace(doubt=f"{brief(words)} could be a power or a footnote's mark")
            words = mark + words
        text += words
    text = re.sub("_x(00[01][0-9A-F])_", " ", text)  # as a workbook writes a line break
    return cell._replace(text=clean(text))


def _formatted(number: float, style: str, cell: Cell) -> Cell:
    """Return a stored number, with the text that its format prints beside it as its ``suffix``."""
    if style == "General":
        return cell._replace(text=Stored(number))
    from openpyxl.styles.numbers import is_date_format
    from openpyxl.utils.datetime import from_excel

    if is_date_format(style):
        return cell._replace(text=str(from_excel(number)) if 0 <= number < 2e6 else "#VALUE!")
    sections: list[list[str]] = [[]]  # for numbers above 0, below it, and 0 itself
    for piece in _PIECE.findall(style):
        if piece == ";":
            sections.append([])
        elif piece[0] not in "_*[":
            sections[-1].append(piece)
    pieces = sections[1 if number < 0 and len(sections) > 1 else 0]
    digits = "".join(filter(_DIGITS.fullmatch, pieces))
    words = "".join(p.strip('"\\') for p in pieces if not _DIGITS.fullmatch(p) and p != "%")
    words = words.strip(" ±+()[]" + ("-−" if number <= 0 else "")).removeprefix("/-").strip()
    thousands = len(digits) - len(digits.rstrip(","))  # each comma at the end divides by 1000
    if (thousands, words) in ((1, "k"), (1, "K"), (2, "M")):
        thousands, words = 0, ""
    by_size = re.search(r"\[[<>=]", style) and '"' in style
    if number and (thousands or by_size or not digits or re.search("[<>≤≥]", words)):
        cell = cell._replace(doubt=f"its format {style} shows something else")
    text = f"{number * 100:.15g}%" if "%" in pieces else Stored(number)
    return cell._replace(text=text, suffix=words)
