"""Finding a table in a grid of cells: where it starts, which way round it is, and its names."""

from typing import NamedTuple

from ..alignment import check_lines, header_doubt, picks_of
from ..grids import Cell, Grid, has_numbers, is_comment
from ..numerals import is_numeral, starts_as_number
from .headings import ERROR_ROLES, may_head_values, option, parse
from .inline import split_cell
from .vocabulary import NAMES

END_OF_GROUP = "(abs, k=1)"  # stands after the last column under a heading of several


class Layout(NamedTuple):
    """A table with the measurements across the top, and each row's heading in its first cell."""

    above: Grid  # what stands above the table, the title included
    header: list[Cell]
    rows: Grid
    value: Cell  # the heading of the values
    named: bool  # whether ``header`` comes from the file

    @property
    def title(self) -> str:
        lines = (joined(row).text for row in self.above)
        return next((line for line in lines if not is_comment(line)), "")

    @property
    def has_errors(self) -> bool:
        values = next(row for row in self.rows if row[0] is self.value)
        inline = any(starts_as_number(cell.text) and not is_numeral(cell.text) for cell in values)
        return inline or any(_is_error(row[0]) for row in self.rows)


def find_table(grid: Grid) -> Layout | None:
    """Return the table around the heading of the values, or None if there is no such heading."""
    anchors = [
        (i, j)
        for i, row in enumerate(grid)
        for j, cell in enumerate(row)
        if _is_words(cell) and may_head_values(cell.text)
    ]
    for i, j in anchors:
        if grid[i][j].row == 0 and parse(grid[i][j].text).firm:  # an option or a frame says so
            return _turned(grid, i, j)
    merits = {anchor: _merit(grid, *anchor) for anchor in anchors[:20]}
    if not merits:
        return None
    i, j = max(merits, key=merits.__getitem__)
    if not merits[i, j][0] and not parse(grid[i][j].text).firm:
        return None
    return _upright(grid, i, j) if _across(grid, i, j) else _turned(grid, i, j)


def joined(cells: list[Cell]) -> Cell:
    """Return a line of text that was split into cells, as one cell."""
    filled = [cell for cell in cells if cell.text] or cells
    return filled[0]._replace(text=", ".join(dict.fromkeys(cell.text for cell in filled)))


def _is_words(cell: Cell) -> bool:
    return bool(cell.text) and not starts_as_number(cell.text)


def _is_error(cell: Cell) -> bool:
    if not cell.text or is_numeral(cell.text) or split_cell(cell.text):
        return False
    return parse(cell.text).role in ERROR_ROLES


def _numbers(cells: list[Cell]) -> int:
    return sum(starts_as_number(cell.text) for cell in cells)


def _across(grid: Grid, i: int, j: int) -> bool:
    """Say whether the values run beside this heading, and not down from it."""
    row, column = grid[i], [cells[j] for cells in grid]
    beside, below = any(map(_is_error, row)), any(map(_is_error, column[i:]))
    if beside != below:
        return below
    if bool(_numbers(row)) != bool(_numbers(column[i:])):
        return bool(_numbers(row))
    return not any(cell.text for cell in row[:j])


def _merit(grid: Grid, i: int, j: int) -> tuple[bool, ...]:
    """Rank a candidate for the values' heading. A title or a label may use the same word."""
    row, column = grid[i], [cells[j] for cells in grid]
    if _across(grid, i, j):
        values, siblings = row, column
    else:
        values, siblings = column[i : i + 4], row
    lone = sum(bool(cell.text) for cell in row) == 1 and any(map(_is_words, column[i + 1 : i + 2]))
    text = grid[i][j].text
    supported = _numbers(values) > 0 and not lone
    return supported, any(map(_is_error, siblings)), parse(text).firm, not NAMES.names(text)


def _naming_merit(line: list[Cell]) -> tuple[bool, ...] | None:
    """Rank a row as the one that names the measurements; None if it cannot be."""
    head, cells = line[0].text, [cell for cell in line[1:] if cell.text]
    wordy = any(not is_numeral(cell.text) and _is_words(cell) for cell in cells)
    role = parse(head).role
    if not cells or role in ("observable", "unit"):
        return None
    has_role = role not in (None, "count", "comment") and not NAMES.names(head)
    if has_role and _numbers(cells) * 2 >= len(cells):
        return None
    keyed = any(option(cell.text) == "correlation" for cell in cells if _is_words(cell))
    return keyed, head.casefold().strip("# ") in ("name", "label"), bool(NAMES.names(head)), wordy


def _upright(grid: Grid, i: int, j: int) -> Layout:
    lines = [[row[j], *row[:j], *row[j + 1 :]] for row in grid]
    merits = {
        k: (*merit[:3], len({cell.text for cell in lines[k][1:]} - {""}), merit[3])
        for k in range(i)
        if (merit := _naming_merit(lines[k])) and not _is_remark(grid[k], lines[i])
    }
    if not merits:
        top = next(k for k in range(i + 1) if k == i or _is_data(lines[k]))
        return Layout(grid[:top], blanked(lines[i]), lines[top:], grid[i][j], False)
    top = max(merits, key=merits.__getitem__)
    header = lines[top]
    if top and _repeats(header) and not _numbers(lines[top - 1][1:]):
        header = _in_two_parts(lines[top - 1], header)
    observables = [k for k in range(top) if _names_observables(lines[k])]
    above = [row for k, row in enumerate(grid[:top]) if k not in observables]
    rows = [*(lines[k] for k in observables), *lines[top + 1 :]]
    return Layout(above, header, rows, grid[i][j], True)


def _is_data(line: list[Cell]) -> bool:
    return _numbers(line[1:]) > 0 or _names_observables(line)


def _names_observables(line: list[Cell]) -> bool:
    return parse(line[0].text).role == "observable" and any(cell.text for cell in line[1:])


def _is_remark(row: list[Cell], values: list[Cell]) -> bool:
    """Say whether a row above the values is a comment that was split at its commas."""
    return is_comment(row[0].text) and sum(bool(cell.text) for cell in row[1:]) < _numbers(values)


def _check_alignment(header: list[Cell], below: Grid) -> None:
    """Refuse measurements whose cells may stand under other headings than their own."""
    lines = [row for row in below if has_numbers(row) and not is_comment(row[0].text)]
    lines = [row for row in lines if not option(row[0].text)]
    counted = {}
    for k, head in enumerate(header):
        role = parse(head.text).role
        is_source = role is None and _numbers([row[k] for row in lines]) * 2 > len(lines)
        if head.text and (is_source or role in ("value", *ERROR_ROLES)):
            counted[k] = head.text
    check_lines(lines, header, picks := picks_of(counted), [])
    if doubt := header_doubt(lines, header, picks):
        raise doubt


def _turned(grid: Grid, i: int, j: int) -> Layout:
    if grid[i][j].row:  # or else an option has given the headings, and has checked the lines
        _check_alignment(grid[i], grid[i + 1 :])
    lines = [list(column) for column in zip(*grid[i:], strict=True)]
    merits = {
        k: merit
        for k, line in enumerate(lines)
        if k != j and (merit := _naming_merit(line)) and (k < j or any(merit[:3]))
    }
    top = max(merits, key=merits.__getitem__, default=None)
    if top is not None and _repeats(lines[top]):
        if others := [k for k in merits if k != top]:
            lines[top] = _in_two_parts(lines[top], lines[max(others, key=merits.__getitem__)])
        elif parse(lines[top][0].text).role == "count":
            top = None  # two measurements may well share a year
    header = blanked(lines[j]) if top is None else lines[top]
    groups = _groups(grid[i - 1], j) if i else {}
    rows = []
    for k, line in enumerate(lines):
        if k in groups:  # a heading over several columns is a subheading, once the table is turned
            rows.append([groups[k], *blanked(line[1:])])
        if k != top:
            rows.append(line)
    above = grid[: i - 1] if groups else grid[:i]
    return Layout(above, header, rows, grid[i][j], top is not None)


def _groups(row: list[Cell], value: int) -> dict[int, Cell]:
    """Return the headings that stand over the columns right of the values, by first column."""
    if is_comment(row[0].text) or has_numbers(row):
        return {}
    heads = {k: parse(cell.text) for k, cell in enumerate(row) if k > value and cell.text}
    if not any(head.of_errors or head.qualifiers.said for head in heads.values()):
        return {}
    groups = {}
    for k, head in heads.items():
        if row[k].span > 1 or not head.of_errors:
            groups[k + row[k].span] = row[k]._replace(text=END_OF_GROUP)
    return groups | {k: row[k] for k in heads}


def _repeats(line: list[Cell]) -> bool:
    names = [cell.text for cell in line[1:] if cell.text]
    return len(set(names)) < len(names)


def _in_two_parts(first: list[Cell], second: list[Cell]) -> list[Cell]:
    """Return names made of two parts, such as an experiment and a channel."""
    names = [first[0]]
    for one, other in zip(first[1:], second[1:], strict=True):
        parts = [cell.text for cell in (one, other) if cell.text]
        keyed = next((text for text in parts if option(text)), None)
        names.append(one._replace(text=keyed or " ".join(parts)))
    return names


def blanked(cells: list[Cell]) -> list[Cell]:
    return [cell._replace(text="") for cell in cells]
