"""Finding a table in a grid of cells: where it starts, which way round it is, and its headings."""

import re
from typing import NamedTuple

from .._base.errors import InputError
from .grids import Cell, Grid
from .numerals import is_numeral, tidy
from .units import split_unit

_ROWS = {  # as they read with the measurements across the top
    "value": ["value", "values", "central", "central value", "measured value", "result"],
    "stat": ["stat", "stats", "statistical", "statistics", "total stat", "total statistical"],
    "sum": ["sum", "sum in quadrature", "quadratic sum", "quadrature sum", "quadrature"],
    "total": [
        "total",
        "tot",
        "σ tot",
        "sigma tot",
        "combined",
        "overall",
        "stat syst",
        "total stat syst",
        "grand total",
        "",
    ],
    "total syst": [
        pattern.format(word)
        for word in ("syst", "sys", "systematic", "systematics")
        for pattern in ("total {}", "tot {}", "{} total", "{} tot", "sum {}", "all {}")
    ],
    "observable": ["observable", "observables"],
    "unit": ["unit", "units"],
}
_COLUMNS = {
    "correlation": ["correlation", "correlations", "corr", "rho", "ρ"],
    "epsilon": ["epsilon", "eps", "ε", "on"],  # "on" is what is left of "error on error"
    "variance": ["variance", "variance model"],
    "relative": ["relative"],
    "title": ["title"],
    "comment": ["comment", "comments", "note", "notes", "remarks", "reference", "description"],
}
ROWS = {spelling: word for word, spellings in _ROWS.items() for spelling in spellings}
COLUMNS = {spelling: word for word, spellings in _COLUMNS.items() for spelling in spellings}
_CORNERS = {"name", "label", "measurement", "source", "experiment"}
_FILLER = {"error", "errors", "err", "uncertainty", "uncertainties", "unc", "uncert", "of"}


class Layout(NamedTuple):
    """A table with the measurements across the top, and each row's name in its first cell."""

    title: str
    header: list[Cell]
    rows: Grid


def heading(text: str, words: dict[str, str]) -> str | None:
    """Return the keyword that a heading stands for: "Stat. error (GeV)" is "stat"."""
    if len(text) > 60 or not any(character.isalpha() for character in text):
        return None
    if re.search(r"\b(mc|sim|simulation)\b", text.casefold()):
        return None  # "Stat (MC)" is a source like any other
    for candidate in (text, split_unit(text)[0]):
        found = re.findall(r"[^\W_]+", tidy(candidate).casefold())
        key = " ".join(word for word in found if word not in _FILLER)
        if found and key in words and found != ["on"]:
            return words[key]
    return None


def find_table(grid: Grid) -> Layout | None:
    """Return the table around the heading "value", or None if there is no such heading."""
    anchors = [
        (i, j)
        for i, row in enumerate(grid)
        for j, cell in enumerate(row)
        if heading(cell.text, ROWS) == "value"
    ]

    def numbers(cells: list[Cell]) -> int:
        return sum(is_numeral(cell.text.partition("±")[0]) for cell in cells)

    def across(i: int, j: int) -> bool:
        """Say whether the values run to the right of this heading, and not down from it."""
        beside = {heading(cell.text, ROWS) for cell in grid[i]}
        below = {heading(row[j].text, ROWS) for row in grid}
        if ("stat" in beside) != ("stat" in below):
            return "stat" in below
        return not any(cell.text for cell in grid[i][:j])

    def support(anchor: tuple[int, int]) -> int:
        i, j = anchor
        return numbers(grid[i][j:] if across(i, j) else [row[j] for row in grid[i : i + 2]])

    if not anchors:
        return None
    i, j = max(anchors[:20], key=lambda anchor: support(anchor) > 0)
    grid, j = _names_first(grid, i, j)
    above = grid[:i]
    if not (upright := across(i, j)):
        grid, i, j = [list(column) for column in zip(*grid[i:], strict=True)], j, 0
    top = _header(grid, i, j)
    above, beside = (grid[:top], []) if upright else (above, grid[:top])
    for cell in [cell for row in beside for cell in row] + [c for r in grid[top:] for c in r[:j]]:
        if cell.text:
            raise InputError(f"{cell.place}: {cell.text[:40]!r} lies to the left of the names")
    title = ", ".join(cell.text for cell in above[0] if cell.text) if above else ""
    return Layout(title, grid[top][j:], [row[j:] for row in grid[top + 1 :]])


def _names_first(grid: Grid, i: int, j: int) -> tuple[Grid, int]:
    """Move a column headed "name" to the front, and return where "value" is then."""
    corners = [(i, k) for k in range(j + 1, len(grid[i]))] + [(k, j) for k in range(i)]
    for row, column in corners:
        if grid[row][column].text.casefold() in ("name", "label"):
            moved = [[cells[column], *cells[:column], *cells[column + 1 :]] for cells in grid]
            return moved, 0 if column == j else j + 1
    return grid, j


def _header(grid: Grid, i: int, j: int) -> int:
    """Return the row that names the measurements, given the place of the heading "value"."""

    def merit(k: int) -> tuple[bool, bool, int]:
        cells = [cell.text for cell in grid[k][j + 1 :] if cell.text]
        keyed = any(heading(text, COLUMNS) == "correlation" for text in cells)
        return keyed, grid[k][j].text.casefold() in _CORNERS, len(cells)

    rows = [k for k in range(i) if merit(k)[2] and not heading(grid[k][j].text, ROWS)]
    if not rows:
        raise InputError(f"{grid[i][j].place}: the measurements' names must come before the values")
    return max(rows, key=merit)
