"""Markdown's tables, as grids."""

import html
import re

from ..._base.errors import InputError
from ..grids import Cell, Grid, Unreadable, check_extent, clean, filled, numbered
from ..reading import Reading
from .markup import LONGEST_CELL, printed

_RULE = re.compile(r"(?=.*\|)(?=.*-)[ \t|:-]+")  # under a table's header
_COMMENT = re.compile(r"<!--.*?(-->|\Z)", re.S)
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
            cause = f"line {number} is cut off from its table. Join them, or take it with --rows"
            grids[-1] = Unreadable(grids[-1], cause)
        inside = (inside and "|" in line) or is_stray_row
        if inside:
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
        grid[:] = filled(reading, grid)
    return numbered(grids)


def _as_comment(cell: Cell) -> Cell:
    return cell._replace(text=f"# {cell.text.lstrip('# ')}")


def _cell(text: str, line: int, column: int) -> Cell:
    """Return a cell as plain text.

    >>> _cell("**[ATLAS](atlas.html)** &plusmn; m<sub>t</sub>", 1, 1).text
    'ATLAS ± m_t'
    """
    text = re.sub(r"\[([^\[\]]*)\]\([^()\s]*[./#][^()\s]*\)", r"\1", text.strip())
    for tag, plain in (("<sub>", "_"), ("<sup>", "^"), ("<br ?/?>", " ")):
        text = re.sub(tag, plain, text)
    text = re.sub(r"</?(su[bp]|[biu]|em|strong|code|span|font|mark|ins)( [^<>]*)?>", "", text)
    for mark in (r"\*\*", "__", r"\*", "_", "`", "=="):
        text = re.sub(rf"(?<![\w\\]){mark}(?=\S)(.{{1,200}}?)(?<=\S){mark}(?!\w)", r"\1", text)
    text = re.sub(r"\\([|*`\[\]<>])", r"\1", text)
    cell = printed(text, line, column) if re.search(r"[\\$]", text) else Cell(text, line, column)
    return cell._replace(text=clean(html.unescape(cell.text)))
