"""A pandas DataFrame as a grid. Only its own methods are called, so pandas is never imported."""

import math
from datetime import date
from numbers import Real
from typing import Any

from .grids import Cell, Grid, check_extent, clean, filled
from .numerals import Stored
from .reading import Reading


def frame_grid(frame: Any, reading: Reading) -> Grid:
    """Return the headings as line 0, and the index as column 0 if it holds names."""
    check_extent(*frame.shape)
    entries = frame.astype(object).where(frame.notna(), None).itertuples(name=None)
    has_names = frame.index.dtype.kind not in "iu" or frame.index.name is not None
    corner = "index" if "name" in (str(name).casefold() for name in frame.columns) else "name"
    grid = [
        [Cell(_text(entry), i, j) for j, entry in enumerate(line) if j or has_names]
        for i, line in enumerate([(corner, *frame.columns), *entries])
    ]
    return filled(reading, grid)


def _text(entry: Any) -> str:
    if isinstance(entry, tuple):  # a label of several levels
        return clean(" ".join(map(_text, entry)))
    if isinstance(entry, date):
        return clean(entry.ctime())  # which is words, and no number
    if isinstance(entry, Real) and not isinstance(entry, bool) and math.isfinite(entry):
        return Stored(entry)
    return "" if entry is None else clean(str(entry))
