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
from .canvas import Figure

DIGITS = 5  # of the range of a column or an axis


def round_figure(figure: Figure) -> None:
    """Round the figure's table, and all that is drawn."""
    columns = figure.table.to_dict()
    figure.table = Table({name: _column(cells) for name, cells in columns.items()})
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
        extent = extent if extent > 1e-7 * size else size or 1.0  # all equal, but for rounding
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


def _column(cells: list[Any]) -> list[Any]:
    axis = _Axis(list(_floats(cells)))

    def rounded(cell: Any) -> Any:
        if isinstance(cell, tuple):
            return tuple(map(rounded, cell))
        return axis.round([cell]).item() if isinstance(cell, float) else cell

    return list(map(rounded, cells))


def _floats(cells: Any) -> Iterator[float]:
    for cell in cells:
        if isinstance(cell, tuple):
            yield from _floats(cell)
        elif isinstance(cell, float):
            yield cell
