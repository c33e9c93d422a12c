"""The options ``columns``, ``rows`` and ``heading``: steps on the grid, ahead of any guess."""

import re
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from .._base.errors import brief, listing, unknown
from .._base.messages import Message, Option
from .._base.table import Table
from .alignment import check_lines, header_doubt, picks_of
from .grids import Cell, Grid, clean, has_numbers, is_comment
from .names import refusal
from .numerals import is_numeral, starts_as_number
from .reading import OnLines, Reading
from .tables.headings import may_head_values, parse
from .tables.units import dimension, is_common
from .tables.vocabulary import MISSING, NAMES, RESULT

ADVICE = Message(
    "To take just what you name: ",
    Option("columns", {1: "name", 2: "value", 3: "stat"}),
    " and ",
    Option("rows", "2-14,16"),
)
COLUMNS = Option("columns")


class Columns(NamedTuple):
    headings: dict[int, str]  # the new one for each index
    header_line: int  # which holds the old ones; 0 if the columns are given by number


def first_lines(grid: Grid) -> Table:
    """Return the start of a grid, with the numbers by which the options call its parts."""
    first = next((i for i, row in enumerate(grid) if not is_comment(row[0].text)), 0)
    rows = grid[max(first - 2, 0) :][:8]  # a long preamble would fill it
    columns = {"line": [str(row[0].row) for row in rows]}
    for cells in list(zip(*rows, strict=True))[:40]:
        texts = (cell.text if len(cell.text) < 25 else f"{cell.text[:21]}..." for cell in cells)
        columns[str(cells[0].column)] = list(texts)
    return Table(columns, "The first lines, with their columns numbered")


def as_ranges(numbers: list[int]) -> str:
    """Return rising numbers as the option ``rows`` takes them.

    >>> as_ranges([2, 3, 4, 7])
    '2-4,7'
    """
    steps = groupby(enumerate(dict.fromkeys(numbers)), key=lambda pair: pair[1] - pair[0])
    runs = [[number for _, number in run] for _, run in steps]
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def as_asked(grid: Grid, reading: Reading) -> Grid:
    """Return the cells that the options select, under the headings that they give."""
    if reading.selects:
        grid = _select(grid, reading)
    texts = (cell.text for row in grid for cell in row if cell.text and not is_numeral(cell.text))
    if new := renamed(texts, reading):
        return [[cell._replace(text=new.get(cell.text, cell.text)) for cell in row] for row in grid]
    return grid


def _select(grid: Grid, reading: Reading) -> Grid:
    """Return the lines and columns that were asked for, and note what is left out."""
    asked = [row for row in grid if not reading.rows or reading.asks_for(row[0].row)]
    for first, last in reading.rows:
        if not any(first <= row[0].row <= last for row in asked):
            raise refusal(Option("rows"), f": the table has nothing on line {first}")
    if reading.columns:
        return _columns(grid, asked, reading)
    above = [row for row in grid if row[0].row == 0]  # a frame's headings
    above += [row for row in _header(grid, asked) if row not in above]
    asked = [row for row in above if row not in asked] + asked
    _account(grid, asked, {}, reading)
    return asked


def _header(grid: Grid, asked: Grid) -> Grid:
    """Return the lines that name what is in the ``asked`` ones, with any line of units."""
    values = next(filter(_heads_values, asked), None)
    if values is None:  # each measurement is a line, and the headings stand above them all
        above = [row for row in grid[: grid.index(asked[0])] if not has_numbers(row)]
        return [row for row in above if _heads_values(row) or not row[0].text]
    if not any(starts_as_number(cell.text) for cell in values):
        return []
    for row in reversed(grid[: grid.index(values)]):  # each is a column, and its name stands above
        is_filled = any(cell.text for cell in row[1:]) and not is_comment(row[0].text)
        if is_filled and (not has_numbers(row) or not row[0].text or NAMES.names(row[0].text)):
            return [row]
    return []


def _heads_values(row: list[Cell]) -> bool:
    return any(may_head_values(cell.text) for cell in row)


def _columns(grid: Grid, asked: Grid, reading: Reading) -> Grid:
    headings, header_line = columns = _find_columns(grid, reading.columns)
    headings = _from_index(grid, headings) | headings
    names = [j for j, heading in headings.items() if NAMES.names(heading)]
    values = [j for j, heading in headings.items() if may_head_values(heading)]
    taken: Grid = []
    skipped: Grid = []
    for row in asked:
        entries = [row[j] for j in headings if j not in names]
        value = row[values[0]].text if values else ""
        numeric = has_numbers(entries) or starts_as_number(value) or MISSING.names(value)
        is_empty = values and not any(cell.text for cell in entries)
        is_header = not taken and (not numeric or any(NAMES.names(row[j].text) for j in names))
        if row[0].row > header_line and (reading.rows or not is_comment(row[0].text)):
            (skipped if is_header or is_empty else taken).append(row)
    if header_line and not taken:  # the header may be the cause
        _check_alignment(grid, list(filter(has_numbers, skipped)), [], columns, reading)
    if not taken:
        raise refusal(COLUMNS, ": no line has numbers in these columns")
    _check_alignment(grid, taken, skipped, columns, reading)
    _account(grid, taken, headings, reading)
    order = list(dict.fromkeys([*names, *values, *headings]))
    header = [Cell(headings[j], 0, grid[0][j].column) for j in order]
    return [header, *([row[j] for j in order] for row in taken)]


def _from_index(grid: Grid, headings: dict[int, str]) -> dict[int, str]:
    """Return headings for a frame's index: its observables, and its other levels as one name."""
    index = [j for j, cell in enumerate(grid[0]) if cell.column < 1 and j not in headings]
    found = {j: "observable" for j in index if parse(grid[0][j].text).role == "observable"}
    names = [j for j in index if j not in found]
    if any(parse(heading).role == "observable" for heading in headings.values()):
        found.clear()
    if names and not any(map(NAMES.names, headings.values())):
        found[names[0]] = "name"
        for row in grid:
            row[names[0]] = row[names[0]]._replace(text=clean(" ".join(row[j].text for j in names)))
    return found


def _check_alignment(
    grid: Grid, taken: Grid, skipped: Grid, columns: Columns, reading: Reading
) -> None:
    """Refuse lines whose picked cells may belong to other columns than the user counted on."""
    headings, header_line = columns
    picks = picks_of(headings)
    above = [row for row in grid if taken and row[0].row < taken[0][0].row]
    if header_line:
        header = next(row for row in grid if row[0].row == header_line)
    else:
        header = next((row for row in reversed(above) if _is_header(row)), [])
    check_lines(taken, header, picks, skipped)
    if not header or not (doubt := header_doubt(taken, header, picks)):
        return
    values = [j for j, heading in headings.items() if may_head_values(heading)]
    counted_in_header = any(_heads_values([header[j]]) for j in values)
    if header_line or (counted_in_header and not reading.rows):
        raise doubt
    reading.warn(f"Line {header[0].row} does not line up with the rest, whose cells were counted.")


def _is_header(row: list[Cell]) -> bool:
    """Say whether a line of words names a column of labels or of values."""
    words = [cell.text.lstrip("# ") for cell in row if cell.text]
    names_one = _heads_values(row) or any(map(NAMES.names, words))
    return len(words) > 1 and names_one and not has_numbers(row)


def _find_columns(grid: Grid, columns: dict[str, str]) -> Columns:
    numbers = {str(cell.column): j for j, cell in enumerate(grid[0])} if grid else {}
    if grid and grid[0][0].row == 0:  # a frame's headings may be numbers, and then come first
        numbers |= {cell.text: j for j, cell in enumerate(grid[0])}
    worded = {key.casefold() for key in columns if key not in numbers}
    header = max(grid, key=lambda row: len(worded & set(map(_key, row))), default=[])
    headings: dict[int, str] = {}
    for key, heading in columns.items():
        if key not in numbers and key.isdigit() and len(key) < 4:  # a year may be a heading
            raise refusal(COLUMNS, f": there is no column {key}; the table has {len(header)}")
        found = [numbers[key]] if key in numbers else []
        found = found or [j for j, cell in enumerate(header) if cell.text == key]
        found = found or [j for j, cell in enumerate(header) if _key(cell) == key.casefold()]
        if not found:
            raise refusal(COLUMNS, f": {unknown('heading', key, (c.text for c in header))}")
        if len(found) > 1 or found[0] in headings:
            raise refusal(COLUMNS, f": {brief(key)} is not one column of its own; give numbers")
        headings[found[0]] = heading
    return Columns(headings, header[0].row if worded else 0)


def _key(cell: Cell) -> str:
    return cell.text.lstrip("# ").casefold()


def _account(grid: Grid, taken: Grid, headings: dict[int, str], reading: Reading) -> None:
    """Note what is left out, and warn of whatever in the file speaks against the options."""
    kept = set(map(id, taken))
    dropped = [row for row in grid if id(row) not in kept]
    columns = [cell.column for j, cell in enumerate(grid[0]) if headings and j not in headings]
    columns = [column for column in columns if column > 0]  # the others are a frame's index
    parts = {"columns": columns, "lines": [row[0].row for row in dropped if row[0].row]}
    if any(parts.values()):
        left_out = (f"{what} {as_ranges(numbers)}" for what, numbers in parts.items() if numbers)
        reading.tell(f"Left out: {'; '.join(left_out)}.")
    if said := _scales([row for row in dropped if not has_numbers(row)], headings):
        reading.warn(f"The file says {listing(map(brief, said))}, which was not applied.")
    for column in zip(*taken, strict=True):
        units = sorted({cell.text for cell in column})
        if len(units) > 1 and column[0].column in columns and all(map(is_common, units)):
            reading.warn(f"Column {column[0].column} has {listing(units)}, which was not applied.")
    # Unasked, a line of numbers is left out only if it is a comment, or has none in these columns.
    later = [row for row in dropped if row[0].row > taken[0][0].row]
    lost = [row for row in later if any(re.search(r"\d", cell.text) for cell in row)]
    lost += [row for row in dropped if is_comment(row[0].text) and has_numbers(row)]
    if lines := as_ranges(sorted(row[0].row for row in lost if not reading.rows)):
        reading.warn(f"Lines {lines} are comments, or have no entries in these columns.")
    odd = [row for row in taken if is_comment(row[0].text) or RESULT.names(row[0].text)]
    if headings and odd:
        after = " start like comments or results, and were taken as asked."
        reading.on_lines.append(OnLines("Lines ", [row[0].row for row in odd], after))


def _scales(text: Grid, headings: dict[int, str]) -> list[str]:
    """Return the scales in remarks and in old headings, unless the new heading has its own."""
    said, units = [], set()
    for row in text:
        is_remark = sum(bool(cell.text) for cell in row) == 1 or is_comment(row[0].text)
        for j, cell in enumerate(row):
            old, new = parse(cell.text), parse(headings.get(j, ""))
            if is_remark or (j in headings and not (new.qualifiers.said or new.others)):
                said += [cell.text] if old.qualifiers.changes_scale or old.stem == "U" else []
                units |= set(filter(dimension, [cell.text, *old.others]))
    return said + (sorted(units) if len(units) > 1 else [])


def _aspects(part: str) -> set[str]:
    """Say which aspects of a scale some words settle. "abs" settles all but the coverage."""
    found = parse(f"({part})").qualifiers
    is_sized = found.share or found.times or found.power_of_ten
    settled = {
        "coverage": found.sets_coverage,
        "relative": found.relative or found.absolute,
        "square": found.squared or found.absolute,
        "size": is_sized or found.absolute or not found.said,
    }
    return {aspect for aspect, is_so in settled.items() if is_so}


def renamed(texts: Iterable[str], reading: Reading) -> dict[str, str]:
    """Return the new name of each text that gets one. What is not restated of a scale stays."""
    found = {}
    for old, new in reading.heading.pick(texts).items():
        before, after = parse(old), parse(new)
        restated = set().union(*map(_aspects, (*after.qualifiers.said, *after.others)))
        stated = [o for o in before.others if dimension(o) or after.role == "value"]
        for part in (*before.qualifiers.said, *stated):
            settled = restated and parse(f"({part})").qualifiers.unclear
            if not settled and not restated & _aspects(part):
                new += f" ({part})"
        if before.side in ("+", "-") and not after.side and old not in reading.heading.given:
            new += f" {before.side}"
        found[old] = reading.renamed[old] = new
    return found
