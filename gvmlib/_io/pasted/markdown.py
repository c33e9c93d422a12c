"""Markdown's tables, as grids."""

import html
import re

from ..._base.errors import InputError
from ..._base.messages import Message, Option
from ..grids import Cell, Grid, Unreadable, check_extent, clean, filled, numbered
from ..numerals import starts_as_number
from ..reading import Reading
from .markup import LONGEST_CELL, printed

_RULE = re.compile(r"(?=.*\|)(?=.*-)[ \t|:-]+")  # under a table's header
_COMMENT = re.compile(r"<!--.*?(-->|\Z)", re.S)
_STRUCK = re.compile(  # ~~B~~, ~B~ and <del>B</del>, but not two numbers like ~3
    r"~~(?!\s)(?P<double>.{1,2000}?)~~|"
    r"(?<![\w~\\])~(?P<single>[^\s~|](?:[^~|]{0,200}[^\s~|/-])?)~(?![\w~])|"
    r"<(?P<tag>del|s|strike)>(?P<tagged>.{1,2000}?)</(?P=tag)>"
)
_OUT = re.compile(r"~~([^~]*)~~")  # the one spelling that those are given
_STRIKE = "\ue000"  # stands for ~~ while a cell is read; it is a character for private use
_HIDDEN = "\0"  # stands on each line of a comment; no text file has it


def is_markdown(text: str) -> bool:
    return any(map(_RULE.fullmatch, text[:100_000].splitlines()))


def markdown_grids(text: str, reading: Reading) -> dict[str, Grid]:
    """Return each table in some Markdown. Its heading is its title, and other text a comment."""
    reading.count(text.count("|") + 20 * sum(map(text.count, "*_`")))  # marks are slow to match
    text = _COMMENT.sub(lambda hidden: re.sub("[^\n]+", _HIDDEN, hidden[0]), text)
    numbered_lines = enumerate(text.splitlines(), start=1)
    lines = [(i, line.replace(_HIDDEN, "")) for i, line in numbered_lines if line != _HIDDEN]
    check_extent(len(lines), 0)
    grids: list[Grid] = []
    around: Grid = []
    inside = False
    for (number, line), (_, below) in zip(lines, [*lines[1:], (0, "")], strict=False):
        if _RULE.fullmatch(line):
            continue
        if "|" in line and _RULE.fullmatch(below) and not inside:
            grids.append(around)
            around, inside = [], True
        is_stray_row = bool(grids and re.match(r"\s*\|.*\| *[-+$*]*\d", line[:LONGEST_CELL]))
        if is_stray_row and not (inside or reading.rows):
            cause = f"line {number} is cut off from its table. Join them, or take it with "
            grids[-1] = Unreadable(grids[-1], Message(cause, Option("rows")))
        inside = (inside and "|" in line) or is_stray_row
        if inside:
            line = _STRUCK.sub(_struck_cells, line)
            cells = re.split(r"(?<!\\)\|", re.sub(r"^\||(?<!\\)\|$", "", line.strip()))
            check_extent(number, len(cells))
            if max(map(len, cells)) > LONGEST_CELL:
                raise InputError(f"line {number}: a cell is too long")
            grids[-1].append([_cell(cell, number, j) for j, cell in enumerate(cells, start=1)])
        elif line.strip():
            words = _cell(line[:LONGEST_CELL].lstrip("# "), number, 1)
            around.append([words if line.startswith("#") else _as_comment(words)])
    if not grids:
        raise InputError("there is no Markdown table, with a line like |---|---| under its header")
    grids[-1] += [[_as_comment(cell)] for (cell,) in around]
    for grid in grids:
        grid[:] = filled(reading, _without_struck(grid, reading))
    return numbered(grids)


def _struck_cells(match: re.Match[str]) -> str:
    """Return what is struck out in one spelling, and cell by cell if it covers several."""
    parts = (match["double"] or match["single"] or match["tagged"]).replace("~", " ").split("|")
    return "|".join(f"~~{part.strip()}~~" if part.strip() else part for part in parts)


def _without_struck(grid: Grid, reading: Reading) -> Grid:
    """Drop the rows that are struck out. Any other struck number or column gets a doubt."""
    header = next((row for row in grid if len(row) > 1), [])
    struck_columns = {cell.column for cell in header if _OUT.fullmatch(cell.text)}
    kept = []
    for row in grid:
        if len(row) > 1 and row is not header and _is_struck(row):
            reading.warn(f"Line {row[0].row} is struck out with ~~, and was left out.")
            continue
        if any(_OUT.search(cell.text) and not _OUT.fullmatch(cell.text) for cell in row):
            reading.warn_of_struck(row[0].row)
        cells = [_unstruck(cell, cell.column in struck_columns) for cell in row]
        if row is not header and any(map(_OUT.search, _words_before_numbers(row))):
            doubt = "some of its name is struck out with ~~"
            cells = [c._replace(doubt=doubt) if starts_as_number(c.text) else c for c in cells]
        kept.append(cells)
    return kept


def _is_struck(row: list[Cell]) -> bool:
    """Say whether a row is struck out: all of it, or its name, which stands before its numbers."""
    texts = [cell.text for cell in row if cell.text]
    name = _words_before_numbers(row)[:1]
    return any(bool(part) and all(map(_OUT.fullmatch, part)) for part in (name, texts))


def _words_before_numbers(row: list[Cell]) -> list[str]:
    """Return what names a row. An index or a year may stand before that."""
    words: list[str] = []
    for cell in row:
        bare = cell.text.replace("~~", "")
        if _is_measured(bare) or (words and starts_as_number(bare)):
            break
        if bare and not starts_as_number(bare):
            words.append(cell.text)
    return words


def _is_measured(text: str) -> bool:
    """Tell a value from a name, a year or an index, be it struck out or not."""
    return starts_as_number(text) and bool(re.search(r"\d[.,]\d|±", text))


def _unstruck(cell: Cell, in_struck_column: bool) -> Cell:
    if whole := _OUT.fullmatch(cell.text):
        cell = cell._replace(text=whole[1])
    elif "~~" in cell.text:
        cell = cell._replace(text=clean(_OUT.sub(" ", cell.text)))
    if (whole or in_struck_column) and starts_as_number(cell.text):
        return cell._replace(doubt=f"{'it' if whole else 'its heading'} is struck out with ~~")
    return cell


def _as_comment(cell: Cell) -> Cell:
    return cell._replace(text=f"# {cell.text.lstrip('# ')}")


def _cell(text: str, line: int, column: int) -> Cell:
    """Return a cell as plain text.

    >>> _cell("**[ATLAS](atlas.html)** &plusmn; m<sub>t</sub>", 1, 1).text
    'ATLAS ± m_t'
    """
    if "~~" in text:  # LaTeX would take each ~ for a blank
        shown = _cell(text.replace("~~", _STRIKE), line, column)
        return shown._replace(text=shown.text.replace(_STRIKE, "~~"))
    text = re.sub(r"\[([^\[\]]*)\]\([^()\s]*[./#][^()\s]*\)", r"\1", text.strip())
    for tag, plain in (("<sub>", "_"), ("<sup>", "^"), ("<br ?/?>", " ")):
        text = re.sub(tag, plain, text)
    text = re.sub(r"</?(su[bp]|[biu]|em|strong|code|span|font|mark|ins)( [^<>]*)?>", "", text)
    for mark in (r"\*\*", "__", r"\*", "_", "`", "=="):
        text = re.sub(rf"(?<![\w\\]){mark}(?=\S)(.{{1,200}}?)(?<=\S){mark}(?!\w)", r"\1", text)
    text = re.sub(r"\\([|*`\[\]<>])", r"\1", text)
    cell = printed(text, line, column) if re.search(r"[\\$]", text) else Cell(text, line, column)
    return cell._replace(text=clean(html.unescape(cell.text)))
