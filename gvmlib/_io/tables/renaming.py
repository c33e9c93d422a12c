"""The option ``heading``: reading a table as if some of its headings were others."""

from collections.abc import Iterable

from ..grids import Grid
from ..numerals import is_numeral
from ..reading import Reading
from . import units
from .headings import parse


def aliases(text: str) -> set[str]:
    """Return the shorter names by which an option may call a heading: "lumi" for "lumi (%)"."""
    heading = parse(text)
    names = {heading.whole, heading.stem, units.split_unit(heading.whole)[0]}
    if heading.role in ("stat", "syst"):
        names |= {heading.role, "sys" if heading.role == "syst" else "stat"}
    return names - {""}


def renamed(texts: Iterable[str], reading: Reading) -> dict[str, str]:
    """Return the new name of each text that gets one. A scale stays, unless it is stated anew."""
    found = {}
    for old, new in reading.heading.pick(texts).items():
        before, after = parse(old), parse(new)
        if not after.qualifiers.said and not after.others:
            kept = [
                other for other in before.others if units.dimension(other) or after.role == "value"
            ]
            new += "".join(f" ({part})" for part in (*before.qualifiers.said, *kept))
        if before.side in ("+", "-") and not after.side and old not in reading.heading.given:
            new += f" {before.side}"
        found[old] = reading.renamed[old] = new
    return found


def with_headings(grid: Grid, reading: Reading) -> Grid:
    if not reading.heading.given:
        return grid
    texts = (cell.text for row in grid for cell in row if cell.text and not is_numeral(cell.text))
    new = renamed(texts, reading)
    return [[c._replace(text=new[c.text]) if c.text in new else c for c in row] for row in grid]
