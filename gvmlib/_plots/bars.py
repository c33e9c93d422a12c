"""Plots with a line for each measurement or source."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._base.errors import require
from .._base.table import Table, rows_of
from .._inputs.combination import Combination, stat_errors, total_sides
from .._results import nuisance
from .._results.blue import Blue, blue
from .._results.budget import REMAINDER, Estimate, budget_lines, largest_sources
from .._results.fit import Fit
from .._results.levels import ONE_SIGMA, critical_value
from .._studies.comparison import MODEL, Comparison
from .._studies.study import Study
from .canvas import COLOURS, Drawn, Figure, canvas
from .panels import band, each_panel, is_blue, label, quantity, tabulate

FIT, BLUE = COLOURS[:2]
METHODS = {
    "BLUE": (BLUE, "s"),
    "scale factor": (COLOURS[2], "^"),
    "random effects": (COLOURS[3], "v"),
    MODEL: (FIT, "o"),
}
SPREADS = {"S": "S", "tau": "τ"}
MOST_BARS = 30


def _canvas_for(table: Table, ax: Axes | None, lines: float = 0) -> AbstractContextManager[Figure]:
    """Give each observable a panel, as high as ``lines`` need: by default one for each row."""
    names = table.to_dict().get("observable", [""] * len(table))
    lines = lines or max(map(names.count, set(names)), default=0)
    return canvas(table, len(set(names)) or 1, height=min(0.9 + 0.24 * max(lines, 3), 30), ax=ax)


def _name_lines(axes: Axes, names: Any, xlabel: str) -> None:
    """Label lines 0, 1, ... from the top. Of very many, only some get a label."""
    step = len(names) // 121 + 1
    axes.set_yticks(range(0, len(names), step), [label(str(name)) for name in names[::step]])
    axes.set(xlabel=xlabel, ylim=(len(names) - 0.4, -0.6))
    axes.tick_params(axis="y", length=0)
    axes.locator_params(axis="x", nbins=5)


def _measurements_of(inputs: Combination, name: str) -> np.ndarray:
    """Return the places of the measurements of one observable."""
    return np.flatnonzero(np.array(inputs.observables or [""] * len(inputs.values)) == name)


def _method(result: Blue | Fit) -> str:
    return "BLUE" if isinstance(result, Blue) or is_blue(result.combination) else "the fit"


def forest(result: Blue | Fit, cl: float = ONE_SIGMA, *, ax: Axes | None = None) -> Drawn:
    """Plot the measurements with their 1σ errors, and below them the result at the level ``cl``."""
    require(Estimate, result, "plots.forest")
    inputs, linear = result.combination, blue(result.combination)
    stats, (above, below) = stat_errors(inputs), total_sides(inputs)

    def rows(name: str) -> Iterator[tuple[Any, ...]]:
        for i in _measurements_of(inputs, name):
            y = inputs.values[i]
            yield "input", inputs.labels[i], y, y - below[i], y + above[i], stats[i]
        best, half = linear[name].value, linear[name].uncertainty * critical_value(cl) ** 0.5
        yield "result", "BLUE", best, best - half, best + half, None
        if isinstance(result, Fit) and not is_blue(inputs):
            for ends in result[name].interval(cl).pieces:
                yield "result", MODEL, result[name].value, *ends, None

    numbers = tabulate(result, ["kind", "label", "value", "lower", "upper", "stat"], rows, cl)
    with _canvas_for(numbers, ax) as figure:
        for axes, table, _ in each_panel(figure):
            given, found = table.where(kind="input"), table.where(kind="result")
            y, value, stat = np.arange(len(given)), given["value"], given["stat"]
            axes.hlines(y, given["lower"], given["upper"], "k", linewidth=1, label="total error")
            up, down = (stat, stat) if inputs.plus is None else (inputs.plus, inputs.minus)
            if stat.any() and not np.allclose(up, given["upper"] - value, atol=0):
                axes.hlines(y, value - down, value + up, "0.55", linewidth=4, label="statistical")
            axes.plot(value, y, "ko", markersize=4)
            names = list(dict.fromkeys(found["label"]))
            for line, name in enumerate(names, len(given)):
                own, (colour, _) = found.where(label=name), METHODS[name]
                axes.hlines([line] * len(own), own["lower"], own["upper"], colour, linewidth=2)
                axes.plot(own["value"][0], line, "D", color=colour)
            ends = zip(own["lower"], own["upper"], strict=True)
            band(axes, ends, own["value"][0], color=colour, label=f"{name}, {cl:.1%}")
            _name_lines(axes, [*given["label"], *names], quantity("value", inputs))
        figure.legend_below()
    return figure.finished(
        "Each measurement with its 1σ error, and below them the result, whose interval is shaded."
    )


def weights(result: Blue | Fit, *, ax: Axes | None = None) -> Drawn:
    """Plot each measurement's weight in BLUE or in a fit, for the observable that it measures."""
    require(Estimate, result, "plots.weights")
    inputs, method = result.combination, _method(result)

    def rows(name: str) -> list[tuple[str, Any]]:
        own = result[name].weights
        return [(inputs.labels[i], own[i]) for i in _measurements_of(inputs, name)]

    with _canvas_for(tabulate(result, ["measurement", "weight"], rows), ax) as figure:
        for axes, table, _ in each_panel(figure):
            weight = table["weight"]
            axes.barh(range(len(table)), weight, color=np.where(weight < 0, BLUE, FIT))
            axes.axvline(0, color="k", linewidth=0.8)
            _name_lines(axes, table["measurement"], f"weight in {method}")
    return figure.finished(
        f"Each measurement's weight in {method}. A negative weight serves to subtract an error "
        "that is shared with other measurements."
    )


def breakdown(result: Blue | Fit, *, ax: Axes | None = None) -> Drawn:
    """Plot the uncertainty by source. BLUE's eight largest have their colours from ``scan``."""
    require(Estimate, result, "plots.breakdown")
    inputs, method = result.combination, _method(result)
    titles = {source.name: source.title for source in inputs.sources} | {"stat": "statistical"}

    def rows(name: str) -> Iterator[tuple[str, str, float]]:
        for place, (source, size) in enumerate(budget_lines(result[name]).items()):
            if place < MOST_BARS or source == REMAINDER:
                yield source, titles.get(source, source), size

    palette = dict(zip(largest_sources(blue(inputs), 8), COLOURS, strict=False))
    palette |= {"stat": "0.3", REMAINDER: "k"}
    cut = f", the {MOST_BARS} largest" if len(titles) > MOST_BARS else ""
    with _canvas_for(tabulate(result, ["source", "title", "uncertainty"], rows), ax) as figure:
        for axes, table, _ in each_panel(figure):
            colours = [palette.get(source, "0.75") for source in table["source"]]
            axes.barh(range(len(table)), table["uncertainty"], color=colours)
            _name_lines(axes, table["title"], quantity(f"uncertainty in {method}{cut}", inputs))
    return figure.finished(
        f"The uncertainty of {method} by source. The squares of all parts add up to that of the "
        "68.3% half-width, with a negative part's subtracted. A bar does not show how far its "
        "source can move the value; a scan of ε does."
    )


def robustness(study: Study, *, ax: Axes | None = None) -> Drawn:
    """Plot the table of ``leave_one_out`` or ``add_by_importance``, against BLUE of all.

    With several observables, each panel has the lines of that observable's own measurements.
    """
    require(Study, study, "plots.robustness")
    inputs, key = study.combination, next(iter(study.to_dict()))
    full, reach = blue(inputs), critical_value(study.cl) ** 0.5
    apart = 0.0 if is_blue(inputs) else 0.17  # of BLUE and the model, on one line
    lines = max(len(_measurements_of(inputs, name)) for name in full.observables)
    with _canvas_for(study, ax, 1.2 * lines) as figure:
        for axes, table, name in each_panel(figure):
            name = name or full.observables[0]
            whole = full[name]
            labels = [inputs.labels[i] for i in _measurements_of(inputs, name)]
            own = np.flatnonzero(np.isin(table[key], labels))
            ends = whole.value + np.array([-1, 1]) * reach * whole.uncertainty
            band(axes, [tuple(ends)], whole.value, color="0.5", label="BLUE of all measurements")
            y, error = np.arange(len(own)), reach * table["blue_uncertainty"][own]
            style: dict[str, Any] = {"fmt": "s", "color": BLUE, "markersize": 4, "label": "BLUE"}
            axes.errorbar(table["blue_value"][own], y - apart, xerr=error, **style)
            if apart:
                for line, pieces in zip(y + apart, table["pieces"][own], strict=True):
                    axes.hlines([line] * len(pieces), *np.transpose(pieces), color=FIT)
                axes.plot(table["value"][own], y + apart, "o", color=FIT, label=MODEL)
            names = [f"{'+' if key == 'added' else key} {text}" for text in table[key][own]]
            _name_lines(axes, names, quantity(f"value and {study.cl:.1%} interval", inputs))
        figure.legend_below()
    how = "as measurements join, from the top" if key == "added" else "without each measurement"
    return figure.finished(f"The result {how}. The band is BLUE of all measurements together.")


def compare(comparison: Comparison, *, ax: Axes | None = None) -> Drawn:
    """Plot the table of ``gvmlib.compare``: each method's value and interval."""
    require(Comparison, comparison, "plots.compare")
    inputs = comparison.combination
    with _canvas_for(comparison, ax, 5) as figure:
        for axes, table, _ in each_panel(figure):
            rows = [row for row in rows_of(table) if row["method"] != MODEL or not is_blue(inputs)]
            names = []
            for line, row in enumerate(rows):
                colour, marker = METHODS[row["method"]]
                lower, upper = np.transpose(row["pieces"])
                axes.hlines([line] * len(lower), lower, upper, colour, linewidth=2)
                axes.plot(row["value"], line, marker, color=colour, markersize=6)
                spread = [f", {s} = {row[k]:.3g}" for k, s in SPREADS.items() if row[k] is not None]
                names.append(row["method"] + "".join(spread))
            _name_lines(axes, names, quantity(f"value and {comparison.cl:.1%} interval", inputs))
    return figure.finished("The same measurements, averaged in several ways.")


def inflation(result: Fit, *, ax: Axes | None = None) -> Drawn:
    """Plot how far the fit inflated each uncertain variance: the table of ``gvmlib.inflation``."""
    table = nuisance.inflation(result)
    table.notes += result.notes
    titles = {source.name: source.title for source in result.combination.sources}
    pairs = zip(table["source"], table["measurement"], strict=True)
    names = [f"{titles[source]}: {which}" if which else titles[source] for source, which in pairs]
    if len(set(table["source"])) == 1 and all(table["measurement"]):
        names = list(table["measurement"])
    with _canvas_for(table, ax) as figure:
        axes, y = figure.panels[0], range(len(table))
        axes.barh(y, table["factor"], color=FIT, label="fitted")
        axes.plot(table["floor"], y, "|", color=COLOURS[4], ms=11, mew=2, label="with no tension")
        axes.axvline(1, color="k", linestyle="--", linewidth=1, label="as quoted")
        _name_lines(axes, names, "fitted error / quoted error")
        figure.legend_below()
    return figure.finished(
        "Fitted errors over the quoted ones. A bar well beyond 1 is an error that the fit "
        "distrusts; with no tension, a bar ends at its mark."
    )
