"""A DataFrame as a grid, with the meaning of its ``to_csv()``.

Only the frame's own methods are called, so pandas is never imported.
"""

import math
from datetime import date
from numbers import Real
from typing import Any

from .._base.errors import InputError, brief
from .._base.units import magnitude, ratio, unit_of, unpacked
from .grids import Cell, Grid, check_extent, clean, filled
from .numerals import Stored
from .reading import Reading
from .tables.headings import Heading, parse
from .tables.scales import stated_units
from .tables.units import are_rivals

Column = list[str]  # a heading, and the entries under it


def is_frame(given: Any) -> bool:
    return hasattr(given, "itertuples")


def not_a_frame(given: Any) -> InputError:
    """Return the refusal of what is neither a name nor pandas' frame, with the way to make one."""
    needs = "load needs a file's name or a pandas DataFrame"
    package = type(given).__module__.partition(".")[0]
    if package == "polars":
        remedy = "pandas.DataFrame(frame.to_dict(as_series=False))"
        return InputError(f"{needs}, not one of polars. Pass {remedy}")
    if not hasattr(given, "colnames"):
        return InputError(f"{needs}, not a {type(given).__name__}")
    units = {name: _unit(given[name]) for name in given.colnames}
    headings = {name: f"{name} [{unit}]" for name, unit in units.items() if unit}
    remedy = "pandas.DataFrame(dict(table))"
    if headings:
        remedy += f".rename(columns={headings}), as pandas drops the units"
    return InputError(f"{needs}, not an astropy table. Pass {remedy}")


def frame_grid(frame: Any, reading: Reading) -> Grid:
    """Return a frame's headings as line 0, and its index as the columns up to 0."""
    check_extent(*frame.shape)
    index = _index(frame, reading)
    if index:  # a measurement can be named by all the levels, whichever of them gives its label
        reading.index_names = dict(enumerate(_joined(frame.index, range(frame.index.nlevels)), 1))
    headings, observables = _headings(frame.columns)
    _require_known_units(frame, headings, reading)
    data = [_column(heading, frame.iloc[:, j]) for j, heading in enumerate(headings)]
    lines = list(enumerate(zip(*index, *data, strict=True)))
    if observables and not index:
        raise InputError("the columns name observables, so the index must name the rows")
    if observables:
        lines.insert(1, (0, (*["observable"] * len(index), *observables)))
    grid = [
        [Cell(text, i, j, in_frame=True) for j, text in enumerate(line, start=1 - len(index))]
        for i, line in lines
    ]
    return filled(reading, grid)


def _index(frame: Any, reading: Reading) -> list[Column]:
    """Return the levels of the index. Without a name it holds labels, or else is just a count."""
    index = frame.index
    is_named = any(name is not None for name in index.names)
    is_whole = index.dtype.kind in "iu"
    if is_named and not (is_whole and _is_idle(_as_text(index.name), reading)):
        levels = map(index.get_level_values, range(index.nlevels))
        return [[_as_text(level.name), *_texts(level)] for level in levels]
    if is_whole and not is_named:
        return []
    has_names = "name" in (str(name).casefold() for name in frame.columns)
    return [["index" if has_names else "name", *_joined(index, range(index.nlevels))]]


def _is_idle(name: str, reading: Reading) -> bool:
    """Say whether a name means nothing to us or to the options, as that of serial numbers."""
    heading = parse(name)
    options = (reading.heading, reading.correlation, reading.exclude, reading.variance)
    asked = [*reading.columns, *(key for option in options for key in option.given)]
    is_asked = name.casefold() in map(str.casefold, asked)
    return not (heading.role or heading.of_errors or heading.qualifiers.said or is_asked)


def _headings(columns: Any) -> tuple[list[str], list[str]]:
    """Return each column's heading, and its observable if a level of the columns is named so."""
    levels: list[int] = []
    observables: list[str] = []
    for level, name in enumerate(map(_as_text, columns.names)):
        heading = parse(name)
        is_observable = heading.role == "observable"
        if is_observable and columns.nlevels > 1 and not observables:
            observables = _texts(columns.get_level_values(level))
        elif is_observable or _scales_errors(heading):
            raise InputError(
                f"the axis of the columns is named {brief(name)}, which to_csv() would drop. If "
                "that name applies, pass frame.T; if not, frame.rename_axis(columns=None)"
            )
        else:
            levels.append(level)
    return _joined(columns, levels), observables


def _scales_errors(heading: Heading) -> bool:
    names_unit = heading.of_errors and bool(stated_units(heading, ""))
    return names_unit or heading.qualifiers.changes_scale


def _joined(axis: Any, levels: Any) -> list[str]:
    """Return one label for each entry of an index, from those of its ``levels``."""
    parts = [_texts(axis.get_level_values(level)) for level in levels]
    if len(parts) == 1:
        return parts[0]
    return [clean(" ".join(label)) for label in zip(*parts, strict=True)]


def _column(heading: str, series: Any) -> Column:
    """Return a column. An array's unit, which pandas hides, joins its heading."""
    quantity = unpacked(series)
    if quantity is series or isinstance(quantity, list):
        return [heading, *_texts(series)]
    bare = magnitude(heading, quantity, unit_of(quantity))
    unit = _symbol(unit_of(quantity))
    return [f"{heading} [{unit}]" if unit else heading, *_texts(type(series)(bare))]


def _symbol(unit: Any) -> str:
    """Return a unit in symbols. pint spells it out unless it is asked not to."""
    return format(unit, "~") if hasattr(unit, "dimensionality") else str(unit)


def _require_known_units(frame: Any, headings: list[str], reading: Reading) -> None:
    """Refuse an error in another unit than the values, where the reader would not notice that."""
    units = [unit_of(column) for _, column in frame.items()]
    is_value = [parse(heading).role == "value" for heading in headings]
    wanted = units[is_value.index(True)] if any(is_value) else None
    if wanted is None or reading.columns:
        return
    asked = {name.casefold() for name in (*reading.heading.given, *reading.exclude.given)}
    for heading, unit in zip(headings, units, strict=True):
        if unit is None or ratio(unit, wanted) in (None, 1):
            continue
        own, theirs = _symbol(unit), _symbol(wanted)
        names = {heading.casefold(), f"{heading} [{own}]".casefold()}
        if not (names & asked or are_rivals(own, theirs) or parse(f"({own})").qualifiers.share):
            raise InputError(
                f"{brief(heading)} is in {own}, and the values in {theirs}. Convert it, or give "
                "the quantities to gvmlib.Combination, which converts them"
            )


def _unit(column: Any) -> str:
    """Return the unit of astropy's column or quantity, but not the "ns" of an array of times."""
    unit = getattr(column, "unit", None)
    return "" if unit is None or isinstance(unit, str) else str(unit)


def _texts(series: Any) -> list[str]:
    """Return entries as text. Each keeps its own type, so a float32 has only its own digits."""
    entries = zip(series.array, series.isna(), strict=True)
    return ["" if is_missing else _as_text(entry) for entry, is_missing in entries]


def _as_text(entry: Any) -> str:
    if isinstance(entry, tuple):  # a label of several parts
        return clean(" ".join(map(_as_text, entry)))
    if isinstance(entry, date):
        return clean(entry.ctime())  # which is words, and no number
    if isinstance(entry, Real) and not isinstance(entry, bool) and math.isfinite(entry):
        return Stored(entry)
    if hasattr(entry, "dimensionality"):  # a quantity of pint
        return clean(format(entry, "~"))
    return "" if entry is None else clean(str(entry))
