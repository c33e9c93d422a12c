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


def _aspects(part: str) -> set[str]:
    """Say which aspects of a scale some words settle. "abs" settles all but the coverage."""
    found = parse(f"({part})").qualifiers
    is_sized = found.share or found.times or found.power_of_ten
    settled = {
        "coverage": found.coverage or found.expanded,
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
        stated = [o for o in before.others if units.dimension(o) or after.role == "value"]
        for part in (*before.qualifiers.said, *stated):
            settled = restated and parse(f"({part})").qualifiers.unclear
            if not settled and not restated & _aspects(part):
                new += f" ({part})"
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
