"""Rounding a finished figure to the digits that mean something.

The last digits of a result depend on the processor and the BLAS library. Left in, they would change
the bytes of every committed figure from one machine to the next.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patches import Rectangle

from .._base.checks import Array
from .._base.table import Table
from .._studies.scans import DRAWN
from .canvas import Figure

DIGITS = 5  # of the range of a column or an axis
NOISE = 1e-7  # relative; numbers that differ by less are equal


def round_figure(figure: Figure) -> None:
    """Round the figure's table, and all that is drawn."""
    columns = figure.table.to_dict()
    views = [view for axes in figure.axes for view in (axes.get_xlim(), axes.get_ylim())]
    scales = {name: _scale_of(cells, views) for name, cells in columns.items()}
    for name, drawn in DRAWN.items():
        if name in scales and drawn in scales:  # where they are equal, they must read the same
            scales[drawn] = scales[name]
    figure.table = Table({name: _rounded(tuple(columns[name]), scales[name]) for name in columns})
    for axes in figure.axes:
        x = _Axis(axes.get_xlim(), axes.get_xscale())
        y = _Axis(axes.get_ylim(), axes.get_yscale())
        axes.set(xlim=x.round(axes.get_xlim()), ylim=y.round(axes.get_ylim()))
        for line in axes.lines:
            line.set_data(x.round(line.get_xdata()), y.round(line.get_ydata()))
        for bars in axes.collections:
            if isinstance(bars, LineCollection):
                ends = [(x.round(e[:, 0]), y.round(e[:, 1])) for e in bars.get_segments()]
                bars.set_segments([np.column_stack(pair) for pair in ends])
        for text in axes.texts:
            at = text.get_position()
            text.set_position((x.round(at[:1]).item(), y.round(at[1:]).item()))
        for box in axes.patches:
            if isinstance(box, Rectangle):
                left, width = x.round([box.get_x(), box.get_width()])
                bottom, height = y.round([box.get_y(), box.get_height()])
                box.set_bounds(left, bottom, width, height)


class _Axis:
    """Rounds numbers that are seen on one scale."""

    def __init__(self, numbers: Any, scale: str = "linear") -> None:
        finite = np.asarray(numbers)[np.isfinite(numbers)]
        size = np.abs(finite).max(initial=0)
        extent = np.ptp(finite) if size else 0
        extent = extent if extent > NOISE * size else size or 1.0
        self._decimals = DIGITS - 1 - int(np.floor(np.log10(extent * 1.000001)))
        self._log = scale != "linear"

    def round(self, numbers: Any) -> Array:
        found = []
        for number in np.asarray(numbers, float).tolist():
            if self._log:
                found.append(float(f"{float(f'{number:.9e}'):.{DIGITS - 1}e}"))
            else:  # in two steps, so that noise cannot decide a tie such as 0.125
                found.append(round(round(number, self._decimals + 4), self._decimals) + 0.0)
        return np.array(found)


def _scale_of(cells: list[Any], views: list[tuple[float, float]]) -> _Axis:
    """Return how a column is rounded: by its range or, if it has none, as a level on its axis."""
    numbers = [number for number in _floats(cells) if np.isfinite(number)]
    if not numbers or np.ptp(numbers) > NOISE * np.abs(numbers).max():
        return _Axis(numbers)
    level = numbers[0]
    finer = [view for view in views if min(view) < level < max(view) and np.ptp(view) < abs(level)]
    return _Axis(min(finer, key=np.ptp, default=numbers))


def _rounded(cell: Any, scale: _Axis) -> Any:
    if isinstance(cell, tuple):
        return tuple(_rounded(inner, scale) for inner in cell)
    return scale.round([cell]).item() if isinstance(cell, float) else cell


def _floats(cells: Any) -> Iterator[float]:
    for cell in cells:
        if isinstance(cell, tuple):
            yield from _floats(cell)
        elif isinstance(cell, float):
            yield cell
