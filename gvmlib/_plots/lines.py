"""Columns of any table, drawn as curves."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._base.checks import Array
from .._base.table import Table, rows_of
from .canvas import Drawn, canvas
from .colours import COLOURS, MARKERS
from .curves import ABSCISSAE
from .layout import finish, panels_of
from .panel import Panel
from .tables import widened
from .text import as_text, filled_in, source_of

DASHES = ["-", "--", ":", "-."]
MOST_MARKERS = 26  # points on a curve
Layout = list[tuple[dict[str, Any], str]]  # for each panel, what its rows have, and its label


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
    color: Any = None,
    label: str | None = None,
) -> Drawn:
    """Plot columns of any table against one of them.

    Parameters
    ----------
    table : Table
        The numbers.
    x : str
        The column along the horizontal axis. It may hold words.
    panels : mapping
        Each panel's axis label, and the column or columns to draw there. With ``per``, a label may
        hold a field such as "{column}". Other braces stay as they are.
    legend : sequence of str
        The names of a panel's columns, in order.
    by : str, optional
        A column, for each of whose values a curve is drawn.
    per : sequence of str
        Columns, for each of whose values a panel is made.
    xlabel : str, optional
        The label of the horizontal axis.
    errors : mapping, optional
        For a column, the column of its error bars.
    reference : mapping, optional
        The names of grey lines, each with a number, a column, or a list of one for each panel.
    styles : sequence of str
        Matplotlib's formats, such as "C1s--", for the curves in order.
    log : str or list of str
        The logarithmic axes, such as "xy", or a list with an entry for each panel.
    ax : matplotlib.axes.Axes, optional
        Your own axes, to draw a plot of one panel there, in your own style.
    color : color, optional
        One colour for this result, to tell it from others on the same axes.
    label : str, optional
        Its name in the legend.

    Returns
    -------
    Figure or matplotlib.axes.Axes
        The figure, or ``ax``. Its table also has a column for each ``reference`` at a number.

    Examples
    --------
    >>> table = Table({"n": [1, 2, 3], "mass": [172.1, 172.6, 172.4]})
    >>> figure = lines(table, "n", {"$m_{t}$": "mass"}, reference={"mean": 172.37})
    >>> list(figure.table.to_dict())
    ['n', 'mass', 'mean']
    """
    places = [dict(zip(per, at, strict=True)) for at in product(*(_values(table, k) for k in per))]
    across = len(_values(table, per[-1])) if per and len(panels) == 1 else len(panels)
    groups = _values(table, by) if by else [None]
    layout = list(product(places, panels))
    numbers = _with_levels(table, layout, reference or {})
    with canvas(numbers, len(layout), min(across, 3), ax=ax) as figure:
        drawn = panels_of(figure, color, label)
        for k, (panel, (place, ylabel)) in enumerate(zip(drawn, layout, strict=True)):
            here, columns = table.where(**place), panels[ylabel]
            columns = [columns] if isinstance(columns, str) else columns
            words = _name_words(panel, here[x])
            curves = list(_curves(here, by, groups, columns, legend))
            for i, (rows, column, name) in enumerate(curves):
                if styles:
                    style = styles[i]
                elif len(panels) > 1 and not name:  # the legend's colours are those of other panels
                    style = "ko-"
                else:
                    style = _style(i, len(rows))
                at = _positions(rows[x], words) + _nudge(rows[x], i, len(curves))
                error = rows[errors[column]] if errors and column in errors else None
                _curve(panel, at, rows[column], error, style, name)
            for name, level in (reference or {}).items():
                _reference(panel, here, _positions(here[x], words), _for_panel(level, k), name)
            if title := ", ".join(text for text in place.values() if isinstance(text, str)):
                panel.write(title=as_text(title))
            panel.write(commands=True, ylabel=filled_in(source_of(ylabel), place))
            usual = "" if _is_text(here[x]) else ABSCISSAE.get(x, x)
            panel.write(commands=True, xlabel=source_of(xlabel or usual))
            for axis in _for_panel(log, k):
                getattr(panel.axes, f"set_{axis}scale")("log", nonpositive="mask")
        if len(per) > 1:  # panels in a row are there to be compared
            for k, axes in enumerate(figure.axes):
                axes.sharey(figure.axes[k - k % across])
                axes.autoscale(axis="y")
        finish(figure, drawn, columns=3 if len(drawn) == 1 else 5)
    return figure.finished()


def _curves(
    table: Table, by: str | None, groups: list[Any], columns: Sequence[str], legend: Sequence[str]
) -> Iterator[tuple[Table, str, str]]:
    """Yield the rows, the column and the name of each curve in a panel."""
    for group, (j, column) in product(groups, enumerate(columns)):
        names = [str(group)] if by else []
        if legend or len(columns) > 1:
            names.append(legend[j] if legend else column)
        yield table.where(**{by: group}) if by else table, column, ", ".join(names)


def _with_levels(table: Table, layout: Layout, reference: Mapping[str, Any]) -> Table:
    """Return the table with a column for each reference line that is given as a number."""
    more: dict[str, list[Any]] = {}
    several = len({ylabel for _, ylabel in layout}) > 1
    for name, levels in reference.items():
        for k, (place, ylabel) in enumerate(layout):
            level = _for_panel(levels, k)
            if level is None or isinstance(level, str):
                continue
            column = f"{name}: {ylabel}" if several and isinstance(levels, list) else name
            if column in table.to_dict():
                column += " (reference)"
            cells = more.setdefault(column, [None] * len(table))
            for i, row in enumerate(rows_of(table)):
                if place.items() <= row.items():
                    cells[i] = level
    return widened(table, more) if more else table


def _values(table: Table, column: str) -> list[Any]:
    return list(dict.fromkeys(table[column].tolist()))


def _for_panel(given: Any, k: int) -> Any:
    return given[k] if isinstance(given, list) else given


def _is_text(column: Array) -> bool:
    return column.dtype.kind == "U"


def _name_words(panel: Panel, column: Array) -> dict[str, int]:
    """Give the words in a column evenly spaced places, which they name, and return those."""
    if not _is_text(column):
        return {}
    words = list(dict.fromkeys(column.tolist()))
    places, names = panel.places(words), panel.place_names()
    panel.axes.set_xticks(range(len(names)), names, rotation=30, ha="right", usetex=panel.usetex)
    panel.axes.set_xlim(-0.5, len(names) - 0.5)
    return dict(zip(words, places.tolist(), strict=True))


def _positions(column: Array, words: dict[str, int]) -> Array:
    return np.array([words[word] for word in column]) if words else column


def _nudge(column: Array, i: int, curves: int) -> float:
    """Set curves apart at a word, but not so far that they seem to belong to the next."""
    return min(0.2, 0.8 / curves) * (i - (curves - 1) / 2) if _is_text(column) else 0.0


def _style(i: int, points: int) -> str:
    marker = MARKERS[i % len(MARKERS)] if points <= MOST_MARKERS else ""
    return f"C{i % len(COLOURS)}{marker}{DASHES[i % len(DASHES)]}"


def _curve(panel: Panel, x: Array, y: Array, error: Array | None, style: str, name: str) -> None:
    entry = panel.one_of_several(as_text(name, 60)) if name else panel.name()
    (curve,) = panel.axes.plot(x, y, style, label=entry)
    curve.set_color(panel.colour(curve.get_color()))
    if error is not None:
        panel.axes.errorbar(x, y, error, fmt="none", color=curve.get_color(), capsize=3)


def _reference(panel: Panel, rows: Table, x: Array, level: float | str | None, name: str) -> None:
    style: dict[str, Any] = {"color": panel.ink(0.6), "linewidth": 1, "zorder": 1}
    style["label"] = panel.text(source_of(name), commands=True)
    if level is None or not len(rows):
        return
    if isinstance(level, str) and np.ptp(rows[level]):
        order = np.argsort(x)
        panel.axes.plot(x[order], rows[level][order], **style)
    else:
        panel.axes.axhline(rows[level][0] if isinstance(level, str) else level, **style)
