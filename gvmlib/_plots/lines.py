"""Columns of any table, drawn as curves."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._base.checks import Array
from .._base.table import Table
from .canvas import COLOURS, MARKERS, Drawn, canvas
from .curves import ABSCISSAE
from .panels import label

DASHES = ["-", "--", ":", "-."]
MOST_MARKERS = 26  # points on a curve


def lines(
    table: Table,
    x: str,
    panels: Mapping[str, str | Sequence[str]],
    legend: Sequence[str] = (),
    *,
    by: str | None = None,
    per: Sequence[str] = (),
    xlabel: str | None = None,
    errors: Mapping[str, str] | None = None,
    reference: Mapping[str, Any] | None = None,
    styles: Sequence[str] = (),
    log: str | list[str] = "",
    ax: Axes | None = None,
) -> Drawn:
    """Plot columns of a table against its column ``x``.

    ``panels`` gives each panel's axis label, and the columns to draw there; ``legend`` names those
    columns in order. ``by`` draws a curve for each value in that column, and ``per`` makes a panel
    for each value in those. ``errors`` gives a column the column of its error bars. ``reference``
    names a grey line, at a number or along a column. ``styles`` are Matplotlib's, as "C1s--", for
    the curves in order. ``log`` holds the logarithmic axes, as "xy". A list for ``log`` or for a
    reference has an entry for each panel. With ``per``, an axis label may hold "{column}".
    """
    places = [dict(zip(per, at, strict=True)) for at in product(*(_values(table, k) for k in per))]
    across = len(_values(table, per[-1])) if per and len(panels) == 1 else len(panels)
    groups = _values(table, by) if by else [None]
    with canvas(table, len(places) * len(panels), min(across, 3), ax=ax) as figure:
        for k, (place, ylabel) in enumerate(product(places, panels)):
            axes, here, columns = figure.panels[k], table.where(**place), panels[ylabel]
            columns = [columns] if isinstance(columns, str) else columns
            for i, (group, (j, column)) in enumerate(product(groups, enumerate(columns))):
                rows = here.where(**{by: group}) if by else here
                names = [str(group)] if by else []
                if legend or columns[1:]:
                    names.append(legend[j] if legend else column)
                lone = "ko-" if len(panels) > 1 and not names else None  # it has no legend entry
                style = styles[i] if styles else lone or _style(i, len(rows))
                at = _positions(axes, rows[x]) + _nudge(rows[x], i, len(groups) * len(columns))
                error = rows[errors[column]] if errors and column in errors else None
                _curve(axes, at, rows[column], error, style, label(", ".join(names), 60))
            for name, level in (reference or {}).items():
                _reference(axes, here, x, _for_panel(level, k), name)
            title = ", ".join(text for text in place.values() if isinstance(text, str))
            axes.set(title=label(title), ylabel=ylabel.format(**place) if place else ylabel)
            axes.set_xlabel(xlabel or ("" if _is_text(here[x]) else ABSCISSAE.get(x, x)))
            for axis in _for_panel(log, k):
                getattr(axes, f"set_{axis}scale")("log", nonpositive="mask")
        if len(per) > 1:  # panels in a row are there to be compared
            for k, axes in enumerate(figure.axes):
                axes.sharey(figure.axes[k - k % across])
                axes.autoscale(axis="y")
        figure.legend_below(3 if len(figure.axes) == 1 else 5)
    return figure.finished()


def _values(table: Table, column: str) -> list[Any]:
    return list(dict.fromkeys(table[column].tolist()))


def _for_panel(given: Any, k: int) -> Any:
    return given[k] if isinstance(given, list) else given


def _is_text(column: Array) -> bool:
    return column.dtype.kind == "U"


def _positions(axes: Axes, column: Array) -> Array:
    """Return where to draw each row. Words get evenly spaced places, and name them."""
    if not _is_text(column):
        return column
    words = list(dict.fromkeys(column.tolist()))
    axes.set_xticks(range(len(words)), [label(word) for word in words], rotation=30, ha="right")
    axes.set_xlim(-0.5, len(words) - 0.5)
    return np.array([words.index(word) for word in column])


def _nudge(column: Array, i: int, curves: int) -> float:
    return 0.2 * (i - (curves - 1) / 2) if _is_text(column) else 0.0


def _style(i: int, points: int) -> str:
    marker = MARKERS[i % len(MARKERS)] if points <= MOST_MARKERS else ""
    return f"C{i % len(COLOURS)}{marker}{DASHES[i % len(DASHES)]}"


def _curve(axes: Axes, x: Array, y: Array, error: Array | None, style: str, name: str) -> None:
    axes.plot(x, y, style, label=name or None)
    if error is not None:
        axes.errorbar(x, y, error, fmt="none", color=axes.lines[-1].get_color(), capsize=3)


def _reference(axes: Axes, rows: Table, x: str, level: float | str | None, name: str) -> None:
    style: dict[str, Any] = {"color": "0.4", "linewidth": 1, "label": name, "zorder": 1}
    if isinstance(level, str) and np.ptp(rows[level]):
        order = np.argsort(rows[x])
        axes.plot(rows[x][order], rows[level][order], **style)
    elif level is not None:
        axes.axhline(rows[level][0] if isinstance(level, str) else level, **style)
