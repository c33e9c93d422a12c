"""Plots with a line for each interval: of measurements, of methods, or of a study's steps."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._base.checks import Index
from .._base.errors import require
from .._base.table import Table, columns_of, rows_of
from .._inputs.combination import measurements_of, stat_errors, total_sides
from .._inputs.describe import is_blue
from .._results.blue import Blue, blue
from .._results.budget import Estimate
from .._results.calibration import Calibration, fit_of
from .._results.fit import Fit
from .._results.levels import ONE_SIGMA, critical_value
from .._studies.comparison import MODEL, Comparison
from .._studies.study import Study
from .canvas import Drawn
from .colours import COLOURS
from .layout import by_observable, finish, lined_canvas, panels_of, what_is_uncertain
from .panel import Panel
from .tables import tabulate, widened
from .text import as_quantity

FIT, BLUE = COLOURS[:2]
CALIBRATED = "calibrated"
METHODS = {
    "BLUE": (BLUE, "s"),
    "scale factor": (COLOURS[2], "^"),
    "random effects": (COLOURS[3], "v"),
    MODEL: (FIT, "o"),
    CALIBRATED: (COLOURS[2], "D"),
}
SPREADS = {"S": "S", "tau": "τ"}


def forest(
    result: Blue | Fit | Calibration,
    cl: float = ONE_SIGMA,
    *,
    ax: Axes | None = None,
    color: Any = None,
    label: str | None = None,
) -> Drawn:
    """Plot the measurements with their 1σ errors, and below them the result.

    Parameters
    ----------
    result : Blue, Fit or Calibration
        The result. A fit is drawn below BLUE, and a calibration below both.
    cl : float
        The level of the result's interval.
    ax : matplotlib.axes.Axes, optional
        Your own axes, to draw a plot of one panel there, in your own style.
    color : color, optional
        One colour for this result, to tell it from others on the same axes.
    label : str, optional
        Its name in the legend.

    Returns
    -------
    Figure or matplotlib.axes.Axes
        The figure, or ``ax``. Its table has a row for each measurement and each piece of an
        interval. The statistical bar runs from ``stat_lower`` to ``stat_upper``.

    Examples
    --------
    >>> import gvmlib as gvm
    >>> forest(gvm.blue(gvm.Combination([1.0, 2.0], [1.0, 1.0]))).table["label"].tolist()
    ['m1', 'm2', 'BLUE']
    """
    fitted = fit_of(result) if isinstance(result, Calibration) else result
    require(Estimate, fitted, "plots.forest")
    inputs, linear = result.combination, blue(result.combination)
    stats, (above, below) = stat_errors(inputs), total_sides(inputs)
    up = stats if inputs.plus is None else inputs.plus
    down = stats if inputs.minus is None else inputs.minus
    beyond_blue: dict[str, Fit | Calibration] = {}
    if isinstance(fitted, Fit) and not is_blue(inputs):
        beyond_blue[MODEL] = fitted
        if isinstance(result, Calibration):
            beyond_blue[CALIBRATED] = result

    def rows(name: str) -> Iterator[tuple[Any, ...]]:
        for i in measurements_of(inputs, name):
            y = inputs.values[i]
            total, stat = (y - below[i], y + above[i]), (y - down[i], y + up[i])
            yield "input", inputs.labels[i], y, *total, stats[i], *stat
        best, half = linear[name].value, linear[name].uncertainty * critical_value(cl) ** 0.5
        yield "result", "BLUE", best, best - half, best + half, None, None, None
        for method, found in beyond_blue.items():
            for ends in found[name].interval(cl).pieces:
                yield "result", method, found[name].value, *ends, None, None, None

    keys = ["kind", "label", "value", "lower", "upper", "stat", "stat_lower", "stat_upper"]
    with lined_canvas(tabulate(result, keys, rows, cl), ax) as figure:
        panels = panels_of(figure, color, label)
        for panel, table, _ in by_observable(panels, figure.table):
            given, found = table.where(kind="input"), table.where(kind="result")
            methods = list(dict.fromkeys(found["label"]))
            lines = panel.places([*given["label"], *methods])
            draw_measurements(panel, given, lines[: len(given)])
            _draw_statistical_errors(panel, given, lines[: len(given)])
            for line, method in zip(lines[len(given) :], methods, strict=True):
                own, colour = found.where(label=method), panel.colour(METHODS[method][0])
                pieces = np.column_stack([own["lower"], own["upper"]])
                draw_interval(panel, line, own["value"][0], pieces, colour, "D")
            name = panel.name(f"{method}, {cl:.1%}")
            if panel.label is not None:  # the band is too faint to tell results apart
                panel.axes.lines[-1].set_label(name)
                name = None
            panel.band(pieces, own["value"][0], color=colour, label=name)
            panel.name_lines(as_quantity("value", inputs))
        remarks = []
        if panel.label is not None:  # which has taken the level's place in the legend
            remarks.append(f"{cl:.1%} interval")
        if beyond_blue and what_is_uncertain(inputs):
            remarks.append(what_is_uncertain(inputs))
        finish(figure, panels, ". ".join(remarks))
    return figure.finished(
        "Each measurement with its 1σ error, and below them the result, whose interval is shaded."
    )


def draw_measurements(panel: Panel, table: Table, lines: Index) -> None:
    """Draw each row's value and total error on its line."""
    colour = panel.colour(panel.ink())
    style = {"color": colour, "linewidth": 1, "label": "total error"}
    panel.axes.hlines(lines, table["lower"], table["upper"], **style)
    panel.axes.plot(table["value"], lines, "o", color=colour, markersize=4, zorder=2.1)


def _draw_statistical_errors(panel: Panel, table: Table, lines: Index) -> None:
    """Draw them as thick bars, unless they are none of the total error, or all of it."""
    stat, total = table["stat_upper"] - table["value"], table["upper"] - table["value"]
    if stat.any() and not np.allclose(stat, total, atol=0):
        style: Any = {"color": panel.ink(0.45), "linewidth": 4, "label": "statistical"}
        panel.axes.hlines(lines, table["stat_lower"], table["stat_upper"], **style)


def draw_interval(
    panel: Panel, line: float, value: float, pieces: Any, colour: Any, marker: str, **style: Any
) -> None:
    """Draw a value with its confidence set on one line."""
    lower, upper = np.transpose(pieces)
    panel.axes.hlines([line] * len(lower), lower, upper, color=colour, linewidth=2)
    panel.axes.plot(value, line, marker, color=colour, **style)


def robustness(
    study: Study,
    *,
    ax: Axes | None = None,
    color: Any = None,
    label: str | None = None,
) -> Drawn:
    """Plot the table of ``leave_one_out`` or ``add_by_importance``, against BLUE of all.

    With several observables, each panel has the lines of that observable's own measurements.

    Parameters
    ----------
    study : Table
        The result of ``leave_one_out`` or ``add_by_importance``.
    ax : matplotlib.axes.Axes, optional
        Your own axes, to draw a plot of one panel there, in your own style.
    color : color, optional
        One colour for this result, to tell it from others on the same axes.
    label : str, optional
        Its name in the legend.

    Returns
    -------
    Figure or matplotlib.axes.Axes
        The figure, or ``ax``. Its table is the study's, with BLUE's interval (``blue_lower``,
        ``blue_upper``), the band (``reference_value``, ``reference_lower``, ``reference_upper``)
        and whether the row is ``drawn``.

    Examples
    --------
    >>> import gvmlib as gvm
    >>> study = gvm.leave_one_out(gvm.Combination([1.0, 2.0], [1.0, 1.0]))
    >>> robustness(study).table["reference_value"].round(3).tolist()
    [1.5, 1.5]
    """
    require(Study, study, "plots.robustness")
    inputs, key = study.combination, next(iter(study.to_dict()))
    full, reach = blue(inputs), critical_value(study.cl) ** 0.5
    own_labels = {
        name: {inputs.labels[i] for i in measurements_of(inputs, name)} for name in full.observables
    }

    def beside(row: dict[str, Any]) -> dict[str, Any]:
        name = row.get("observable", full.observables[0])
        value, half = row["blue_value"], reach * row["blue_uncertainty"]
        whole, whole_half = full[name].value, reach * full[name].uncertainty
        return {
            "blue_lower": value - half,
            "blue_upper": value + half,
            "reference_value": whole,
            "reference_lower": whole - whole_half,
            "reference_upper": whole + whole_half,
            "drawn": row[key] in own_labels[name],
        }

    numbers = widened(study, columns_of([beside(row) for row in rows_of(study)]))
    apart = 0.0 if is_blue(inputs) else 0.17  # of BLUE and the model, on one line
    with lined_canvas(numbers, ax, 1.2 * max(map(len, own_labels.values()))) as figure:
        panels = panels_of(figure, color, label)
        for panel, table, _ in by_observable(panels, numbers):
            axes, own = panel.axes, table.where(drawn=True)
            whole, *ends = (table[f"reference_{k}"][0] for k in ("value", "lower", "upper"))
            name = "BLUE of all measurements"
            panel.band([ends], whole, color=panel.colour(panel.ink(0.5)), label=name)
            y = panel.places(f"{'+' if key == 'added' else key} {text}" for text in own[key])
            style: dict[str, Any] = {"color": panel.colour(BLUE), "markersize": 4}
            style["label"] = "BLUE" if apart else panel.name("BLUE")
            error = own["blue_upper"] - own["blue_value"]
            axes.errorbar(own["blue_value"], y - apart, xerr=error, fmt="s", **style)
            if apart:
                colour = panel.colour(FIT)
                axes.hlines(*each_piece(y + apart, own["pieces"]), color=colour)
                axes.plot(own["value"], y + apart, "o", color=colour, label=panel.name(MODEL))
            panel.name_lines(as_quantity(f"value and {study.cl:.1%} interval", inputs))
        finish(figure, panels, what_is_uncertain(inputs))
    how = "when each measurement in turn is left out"
    if key == "added":
        how = "as the measurements are added one by one, from the top"
    band = "The band is BLUE of all measurements together."
    return figure.finished(f"The combined value and its {study.cl:.1%} interval {how}. {band}")


def each_piece(places: Any, sets: Any) -> Any:
    """Return the places, the lower and the upper limits of all pieces of these confidence sets."""
    pieces = [(at, *ends) for at, own in zip(places, sets, strict=True) for ends in own]
    return np.reshape(pieces, (-1, 3)).T


def compare(
    comparison: Comparison,
    *,
    ax: Axes | None = None,
    color: Any = None,
    label: str | None = None,
) -> Drawn:
    """Plot the table of ``gvmlib.compare``: each method's value and interval.

    Parameters
    ----------
    comparison : Table
        The result of ``gvmlib.compare``.
    ax : matplotlib.axes.Axes, optional
        Your own axes, to draw a plot of one panel there, in your own style.
    color : color, optional
        One colour for this result, to tell it from others on the same axes.
    label : str, optional
        Its name in the legend.

    Returns
    -------
    Figure or matplotlib.axes.Axes
        The figure, or ``ax``. Its table is the comparison, and says whether each row is ``drawn``:
        with no ε the model is BLUE itself, and is left out.

    Examples
    --------
    >>> import gvmlib as gvm
    >>> compare(gvm.compare(gvm.Combination([0.0, 4.0], [1.0, 1.0]))).table["drawn"].tolist()
    [True, True, True, False]
    """
    require(Comparison, comparison, "plots.compare")
    inputs = comparison.combination
    drawn = [method != MODEL or not is_blue(inputs) for method in comparison["method"].tolist()]
    with lined_canvas(widened(comparison, {"drawn": drawn}), ax, 5) as figure:
        panels = panels_of(figure, color, label)
        for panel, table, _ in by_observable(panels, figure.table):
            rows = rows_of(table.where(drawn=True))
            for line, row in zip(panel.places(map(_with_spread, rows)), rows, strict=True):
                usual, marker = METHODS[row["method"]]
                name = panel.name(None if ax is None else row["method"])
                style = {"markersize": 6, "label": name if row is rows[-1] else None}
                colour = panel.colour(usual)
                draw_interval(panel, line, row["value"], row["pieces"], colour, marker, **style)
            panel.name_lines(as_quantity(f"value and {comparison.cl:.1%} interval", inputs))
        finish(figure, panels, what_is_uncertain(inputs) if MODEL in comparison["method"] else "")
    return figure.finished(
        f"The combined value and its {comparison.cl:.1%} interval, by several methods of averaging."
    )


def _with_spread(row: dict[str, Any]) -> str:
    """Name a method, with its scale factor or its spread."""
    spreads = [f"{symbol} = {row[k]:.3g}" for k, symbol in SPREADS.items() if row[k] is not None]
    return ", ".join([row["method"], *spreads])
