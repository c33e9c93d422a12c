"""Plots with a line for each measurement or source."""

from typing import Any

import numpy as np

from .._base.errors import require
from .._base.table import Table, columns_of, rows_of
from .._inputs.combination import stat_errors, total_sides
from .._results.blue import Blue, blue
from .._results.budget import Estimate, largest_sources
from .._results.fit import Fit
from .._results.levels import ONE_SIGMA, critical_value
from .._results.result import shown_observables
from .._studies import robustness as studies
from .._studies.comparison import Comparison
from .._studies.study import Study
from .canvas import COLOURS, Figure, canvas
from .panels import (
    band,
    each_panel,
    height_for,
    measurements_of,
    most_measurements,
    name_lines,
    observables_of,
    quantity,
    tagged,
)

FIT, BLUE = COLOURS[:2]
METHODS = {
    "BLUE": (BLUE, "s"),
    "scale factor": (COLOURS[2], "^"),
    "random effects": (COLOURS[3], "v"),
    "Gamma Variance Model": (FIT, "o"),
}
SPREADS = {"S": "S", "tau": "τ"}
MOST_BARS = 30


def forest(result: Blue | Fit, cl: float = ONE_SIGMA) -> Figure:
    """Plot the measurements with their 1σ errors, and below them the result at the level ``cl``."""
    require(Estimate, result, "plots.forest")
    inputs = result.combination
    stats, (above, below) = stat_errors(inputs), total_sides(inputs)
    linear = result if isinstance(result, Blue) else blue(inputs)
    rows: list[dict[str, Any]] = []
    for name in shown_observables(result):
        lines: list[tuple[Any, ...]] = []
        for i in measurements_of(inputs, name):
            y = inputs.values[i]
            lines.append(("input", inputs.labels[i], y, y - below[i], y + above[i], stats[i]))
        best, half = linear[name].value, linear[name].uncertainty * critical_value(cl) ** 0.5
        lines.append(("result", "BLUE", best, best - half, best + half, None))
        if isinstance(result, Fit) and (result.variances or inputs.plus is not None):
            one, title = result[name], "Gamma Variance Model"
            lines += [("result", title, one.value, *ends, None) for ends in one.interval(cl).pieces]
        keys = ("kind", "label", "value", "lower", "upper", "stat")
        rows += [tagged(inputs, name, dict(zip(keys, line, strict=True))) for line in lines]
    height = height_for(most_measurements(inputs) + 2)
    with canvas(Table(columns_of(rows)), len(shown_observables(result)), height=height) as figure:
        for axes, table, _ in each_panel(figure):
            given, found = table.where(kind="input"), table.where(kind="result")
            y, value, stat = np.arange(len(given)), given["value"], given["stat"]
            axes.hlines(y, given["lower"], given["upper"], "k", linewidth=1, label="total error")
            up, down = (stat, stat) if inputs.plus is None else (inputs.plus, inputs.minus)
            if stat.any() and not np.allclose(up, given["upper"] - value, atol=0):
                axes.hlines(y, value - down, value + up, "0.55", linewidth=4, label="statistical")
            axes.plot(value, y, "ko", markersize=4)
            names = list(dict.fromkeys(found["label"]))
            for line, (name, colour) in enumerate(
                zip(names, (BLUE, FIT), strict=False), len(given)
            ):
                own = found.where(label=name)
                axes.hlines([line] * len(own), own["lower"], own["upper"], colour, linewidth=2)
                axes.plot(own["value"][0], line, "D", color=colour)
            ends = zip(own["lower"], own["upper"], strict=True)
            band(axes, ends, own["value"][0], color=colour, label=f"{name}, {cl:.1%}")
            name_lines(axes, [*given["label"], *names])
            axes.set_xlabel(quantity("value", inputs))
        figure.legend_below()
    figure.caption = (
        "Each measurement with its 1σ error, and below them the combined result, whose "
        "interval is shaded. Look for a measurement that lies far from the band."
    )
    return figure


def weights(result: Blue) -> Figure:
    """Plot each measurement's weight in BLUE, for the observable that it measures."""
    require(Blue, result, "plots.weights")
    inputs = result.combination
    rows = [
        tagged(inputs, name, {"measurement": inputs.labels[i], "weight": result[name].weights[i]})
        for name in shown_observables(result)
        for i in measurements_of(inputs, name)
    ]
    height = height_for(most_measurements(inputs))
    with canvas(Table(columns_of(rows)), len(shown_observables(result)), height=height) as figure:
        for axes, table, _ in each_panel(figure):
            weight = table["weight"]
            axes.barh(range(len(table)), weight, color=np.where(weight < 0, BLUE, FIT))
            axes.axvline(0, color="k", linewidth=0.8)
            name_lines(axes, list(table["measurement"]))
            axes.set_xlabel("weight in BLUE")
    figure.caption = (
        "Each measurement's weight in BLUE. A negative one serves to subtract an error that "
        "it shares with a more precise measurement."
    )
    return figure


def breakdown(result: Blue) -> Figure:
    """Plot BLUE's uncertainty by source. The eight largest have their colours from ``scan``."""
    require(Blue, result, "plots.breakdown")
    inputs = result.combination
    titles = {source.name: source.title for source in inputs.sources} | {"stat": "statistical"}
    rows = [
        tagged(inputs, name, {"source": source, "title": titles[source], "uncertainty": size})
        for name in shown_observables(result)
        for source, size in list(result[name].breakdown.items())[:MOST_BARS]
    ]
    count = len(rows) // len(shown_observables(result))
    with canvas(
        Table(columns_of(rows)), len(shown_observables(result)), height=height_for(count)
    ) as figure:
        palette = dict(zip(largest_sources(result, 8), COLOURS, strict=False)) | {"stat": "0.3"}
        for axes, table, _ in each_panel(figure):
            colours = [palette.get(source, "0.75") for source in table["source"]]
            axes.barh(range(count), table["uncertainty"], color=colours)
            name_lines(axes, list(table["title"]))
            cut = f", the {MOST_BARS} largest" if count == MOST_BARS else ""
            axes.set_xlabel(quantity(f"uncertainty of BLUE{cut}", inputs))
    figure.caption = (
        "BLUE's uncertainty by source; the parts add in quadrature. Only the longest bars can"
        " change the result if they are misjudged."
    )
    return figure


def robustness(study: Study) -> Figure:
    """Plot the table of ``leave_one_out`` or ``add_by_importance``, against the full result.

    With several observables, each panel has the lines of that observable's own measurements.
    """
    require(Study, study, "plots.robustness")
    inputs, key = study.combination, next(iter(study.to_dict()))
    full, reach = blue(inputs), critical_value(study.cl) ** 0.5
    measures = dict(
        zip(inputs.labels, inputs.observables or [""] * len(inputs.labels), strict=True)
    )
    height = height_for(most_measurements(inputs)) * 1.15
    with canvas(study, len(observables_of(study)), height=height) as figure:
        for axes, table, name in each_panel(figure):
            own = [i for i, label in enumerate(table[key]) if not name or measures[label] == name]
            y, whole = np.arange(len(own)), full[name] if name else full
            ends = whole.value + np.array([-1, 1]) * reach * whole.uncertainty
            band(axes, [tuple(ends)], whole.value, color="0.5", label="BLUE of all measurements")
            value, error = table["blue_value"][own], reach * table["blue_uncertainty"][own]
            axes.errorbar(
                value, y - 0.17, xerr=error, fmt="s", color=BLUE, markersize=4, label="BLUE"
            )
            for line, pieces in enumerate(table["pieces"][own]):
                lower, upper = np.transpose(pieces)
                axes.hlines([line + 0.17] * len(pieces), lower, upper, FIT)
            axes.plot(table["value"][own], y + 0.17, "o", color=FIT, label="Gamma Variance Model")
            name_lines(
                axes, [f"{'+' if key == 'added' else key} {text}" for text in table[key][own]]
            )
            axes.set_xlabel(quantity(f"value and {study.cl:.1%} interval", inputs))
        figure.legend_below()
    figure.caption = (
        "The result on each line, against the band of all measurements together. A line that "
        "leaves the band shows a measurement on which the result depends."
    )
    return figure


def compare(comparison: Comparison) -> Figure:
    """Plot the table of ``gvmlib.compare``: each method's value and interval."""
    require(Comparison, comparison, "plots.compare")
    panels = len(observables_of(comparison))
    with canvas(comparison, panels, height=height_for(5)) as figure:
        for axes, table, _ in each_panel(figure):
            names = []
            for line, row in enumerate(rows_of(table)):
                colour, marker = METHODS[row["method"]]
                lower, upper = np.transpose(row["pieces"])
                axes.hlines([line] * len(lower), lower, upper, colour, linewidth=2)
                axes.plot(row["value"], line, marker, color=colour, markersize=6)
                spread = [f", {s} = {row[k]:.3g}" for k, s in SPREADS.items() if row[k] is not None]
                names.append(row["method"] + "".join(spread))
            name_lines(axes, names)
            axes.set_xlabel(
                quantity(f"value and {comparison.cl:.1%} interval", comparison.combination)
            )
    figure.caption = (
        "The same measurements, averaged in several ways. The scale factor only widens BLUE's "
        "interval; the other methods also change the weights, and so can move the value."
    )
    return figure


def inflation(result: Fit) -> Figure:
    """Plot how far the fit inflated each uncertain variance: the table of ``gvmlib.inflation``."""
    table = studies.inflation(result)
    titles = {source.name: source.title for source in result.combination.sources}
    pairs = zip(table["source"], table["measurement"], strict=True)
    names = [f"{titles[source]}: {which}" if which else titles[source] for source, which in pairs]
    if len(set(table["source"])) == 1 and all(table["measurement"]):
        names = list(table["measurement"])
    with canvas(table, height=height_for(len(table))) as figure:
        axes, y = figure.axes[0], range(len(table))
        axes.barh(y, table["factor"], color=FIT, label="fitted")
        axes.plot(
            table["floor"], y, "|", color=COLOURS[4], markersize=11, mew=2, label="with no tension"
        )
        axes.axvline(1, color="k", linestyle="--", linewidth=1, label="as quoted")
        name_lines(axes, names)
        axes.set_xlabel("fitted error / quoted error")
        figure.legend_below()
    figure.caption = (
        "Fitted errors over the quoted ones. A bar well beyond 1 is an error that the fit "
        "distrusts; with no tension, a bar ends at its mark."
    )
    return figure
