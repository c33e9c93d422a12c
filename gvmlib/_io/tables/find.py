"""Choosing the table in a file, which may hold several sheets or several pasted tables."""

from collections.abc import Mapping

from ..._base.errors import InputError, listing, position
from ..._inputs.combination import Combination
from ..grids import Grid, Oversized
from ..numerals import starts_as_number
from ..reading import Reading
from .compute import compute
from .layout import Layout, find_table
from .renaming import with_headings
from .understand import understand


def read_table(sheets: Mapping[str, Grid], reading: Reading) -> Combination:
    """Return the combination in the one of the ``sheets`` that holds a table."""
    names = list(sheets)
    if reading.sheet is not None and names != [""]:
        names = [names[position("sheet", reading.sheet, names)]]
    tables: dict[str, Layout] = {}
    for name in names:
        if layout := find_table(with_headings(sheets[name], reading)):
            tables[name] = layout
    tables = {name: layout for name, layout in tables.items() if layout.has_errors} or tables
    if len(tables) > 1:
        found = listing(map(repr, tables))
        raise InputError(f"several sheets hold a table ({found}); choose one with --sheet")
    for name in tables or names:
        if isinstance(grid := sheets[name], Oversized):
            raise grid.error
    if not tables:
        reading.heading.require_used()
        raise _no_table(sheets[names[0]] if names else [])
    name, layout = tables.popitem()
    try:
        entries = understand(layout, reading)
    except InputError:
        reading.heading.require_used()  # a misspelt option may be the cause
        raise
    reading.account = entries.plan.table()
    reading.require_used()
    if others := [repr(other) for other in sheets if other != name and sheets[other]]:
        reading.tell(f"The measurements are those of sheet {name!r}, not of {listing(others)}.")
    return compute(entries, sheets, reading)


def _no_table(grid: Grid) -> InputError:
    edges = [*(grid[0] if grid else []), *(row[0] for row in grid)]
    words = [cell.text[:30] for cell in edges if cell.text and not starts_as_number(cell.text)]
    if not words:
        return InputError("no row or column is headed 'value'; start with a line like value,error")
    return InputError(
        "no row or column is headed 'value'. Say which holds the values, with --heading "
        f"NAME=value; the table has {listing(map(repr, dict.fromkeys(words)))}"
    )
