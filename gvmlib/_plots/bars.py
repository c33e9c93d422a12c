"""Plots with a bar for each measurement or source."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from .._base.errors import require
from .._base.table import Table, rows_of
from .._inputs.combination import measurements_of
from .._inputs.describe import is_blue
from .._results import nuisance
from .._results.blue import Blue, blue
from .._results.budget import REMAINDER, Estimate, budget_lines, largest_sources, with_remainder
from .._results.fit import Fit
from .canvas import Drawn
from .colours import COLOURS
from .layout import by_observable, finish, lined_canvas, panels_of, what_is_uncertain
from .panel import Panel
from .tables import observables_of, tabulate, widened
from .text import as_quantity

FIT, NEGATIVE = COLOURS[:2]
MOST_BARS = 30


def _method(result: Blue | Fit) -> str:
    return "BLUE" if isinstance(result, Blue) or is_blue(result.combination) else "the fit"


def _heading(result: Blue | Fit) -> str:
    return "" if isinstance(result, Blue) else what_is_uncertain(result.combination)


def _key(panel: Panel, result: Blue | Fit, ax: Axes | None) -> str | None:
    """Return the bars' entry in the legend. Unlabelled, they need one only under a remark there."""
    return panel.name(_method(result) if ax is not None and _heading(result) else None)


def weights(
    result: Blue | Fit,
    *,
    ax: Axes | None = None,
    color: Any = None,
    label: str | None = None,
) -> Drawn:
    """Plot each measurement's weight in BLUE or in a fit, for the observable that it measures.

    Parameters
    ----------
    result : Blue or Fit
        The result.
    ax : matplotlib.axes.Axes, optional
        Your own axes, to draw a plot of one panel there, in your own style.
    color : color, optional
        One colour for this result, to tell it from others on the same axes.
    label : str, optional
        Its name in the legend.

    Returns
    -------
    Figure or matplotlib.axes.Axes
        The figure, or ``ax``. Its table has each ``measurement`` and its ``weight``.

    Examples
    --------
    >>> import gvmlib as gvm
    >>> figure = weights(gvm.blue(gvm.Combination([1.0, 2.0], [1.0, 3.0])))
    >>> figure.table["weight"].round(3).tolist()
    [0.9, 0.1]
    """
    require(Estimate, result, "plots.weights")
    inputs = result.combination

    def rows(name: str) -> list[tuple[str, Any]]:
        own = result[name].weights
        return [(inputs.labels[i], own[i]) for i in measurements_of(inputs, name)]

    with lined_canvas(tabulate(result, ["measurement", "weight"], rows), ax) as figure:
        panels = panels_of(figure, color, label)
        for panel, table, _ in by_observable(panels, figure.table):
            lines, sizes = panel.places(table["measurement"]), table["weight"]
            colours = [panel.colour(NEGATIVE if size < 0 else FIT) for size in sizes]
            bars = panel.axes.barh(lines, sizes, color=colours)
            bars[sizes.argmax()].set_label(_key(panel, result, ax))
            panel.axes.axvline(0, color=panel.ink(), linewidth=0.8)
            panel.name_lines(f"weight in {_method(result)}")
        finish(figure, panels, _heading(result))
    caption = f"Each measurement's weight in {_method(result)}."
    if figure.table["weight"].min() < 0:
        caption += (
            " A negative weight serves to subtract an error that is shared with other measurements."
        )
    return figure.finished(caption)


class Line(NamedTuple):
    """A line of the breakdown: a bar, or else a part of the one above that has the remainder."""

    name: str
    size: float
    source: str = ""  # whose colour it has
    is_part: bool = False
    has_remainder: bool = False


def breakdown(
    result: Blue | Fit,
    *,
    ax: Axes | None = None,
    color: Any = None,
    label: str | None = None,
) -> Drawn:
    """Plot the uncertainty by source. BLUE's eight largest have their colours from ``scan``.

    A fit's interval is wider or narrower than its sources add up to at their fitted variances. That
    remainder is caused by the uncertain sources and by asymmetric errors, so they share one hatched
    bar with it. The parts of that bar are drawn under it.

    Parameters
    ----------
    result : Blue or Fit
        The result.
    ax : matplotlib.axes.Axes, optional
        Your own axes, to draw a plot of one panel there, in your own style.
    color : color, optional
        One colour for this result, to tell it from others on the same axes.
    label : str, optional
        Its name in the legend.

    Returns
    -------
    Figure or matplotlib.axes.Axes
        The figure, or ``ax``. Its table has the lines of ``result.budget()``. Those that make up
        the hatched bar have its name as their ``group``, and its length as ``together``.

    Examples
    --------
    >>> import gvmlib as gvm
    >>> fit = gvm.fit(gvm.example("top_mass_lhc").with_epsilon({"LHCbJES": 0.5}))
    >>> breakdown(fit).table.where(source="LHCbJES")["together"].round(3).tolist()
    [0.246]
    """
    require(Estimate, result, "plots.breakdown")
    inputs = result.combination
    titles = {source.name: source.title for source in inputs.sources} | {"stat": "statistical"}

    def rows(name: str) -> Iterator[tuple[Any, ...]]:
        groups = {}
        if uncertain := with_remainder(result[name]):
            causes = uncertain.sources
            group = titles[causes[0]] if len(causes) == 1 else f"{len(causes)} sources together"
            groups = dict.fromkeys([*causes, REMAINDER], (group, uncertain.together))
        for place, (source, size) in enumerate(budget_lines(result[name]).items()):
            if place < MOST_BARS or source == REMAINDER:
                yield source, titles.get(source, source), size, *groups.get(source, (None, None))

    numbers = tabulate(result, ["source", "title", "uncertainty", "group", "together"], rows)
    budgets = {name: _lines(numbers, name) for name in observables_of(numbers)}
    largest = largest_sources(blue(inputs), 8)
    cut = f", the {MOST_BARS} largest" if len(titles) > MOST_BARS else ""
    with lined_canvas(numbers, ax, max(map(len, budgets.values()))) as figure:
        panels = panels_of(figure, color, label)
        for panel, _, name in by_observable(panels, numbers):
            colours = dict(zip(largest, panel.palette, strict=False)) | {"stat": panel.ink(0.7)}
            _draw_budget(panel, budgets[name], colours, _key(panel, result, ax))
            panel.name_lines(as_quantity(f"uncertainty in {_method(result)}{cut}", inputs))
        finish(figure, panels, _heading(result))
    hatched = (
        " The hatched bar holds what the interval adds to the fitted errors, with the sources that "
        "cause it; the thin lines are its parts."
    )
    return figure.finished(
        f"The uncertainty of {_method(result)} by source. The squares of all bars add up to that "
        "of the 68.3% half-width, with a negative bar's subtracted."
        f"{hatched if REMAINDER in numbers['source'] else ''} A bar does not show how far its "
        "source can move the value; a scan of ε does."
    )


def _lines(table: Table, observable: str) -> list[Line]:
    """Return the lines to draw: the statistical error, and then the bars by their size."""
    rows = rows_of(table.where(observable=observable) if observable else table)
    lines = [
        Line(row["title"], row["uncertainty"], row["source"]) for row in rows if not row["group"]
    ]
    grouped = [row for row in rows if row["group"]]
    if not grouped:
        return lines
    *causes, remainder = grouped
    alone = len(causes) == 1 and causes[0]["title"] == remainder["group"]
    source = causes[0]["source"] if alone else ""
    group = [Line(remainder["group"], remainder["together"], source, has_remainder=True)]
    for row in grouped:
        name = REMAINDER if row is remainder else f"{row['title']}, as fitted"
        group.append(Line(name, row["uncertainty"], source, is_part=True))
    before = [
        line for line in lines if line.source == "stat" or abs(line.size) > abs(group[0].size)
    ]
    place = 0 if source == "stat" else len(before)
    return [*lines[:place], *group, *lines[place:]]


def _draw_budget(
    panel: Panel, lines: list[Line], colours: dict[str, str], name: str | None
) -> None:
    axes, places = panel.axes, panel.places(line.name for line in lines)
    for y, line in zip(places, lines, strict=True):
        in_group = line.is_part or line.has_remainder
        colour = panel.colour(colours.get(line.source, panel.ink(0.5 if in_group else 0.25)))
        if line.is_part:
            key = "part of the hatched bar, in quadrature"
            axes.hlines(y, 0, line.size, color=colour, linewidth=2, label=key)
        elif line.has_remainder:
            hatching: Any = {"hatch": "//", "edgecolor": panel.ink(0), "linewidth": 0}
            axes.barh(y, line.size, color=colour, label=name, **hatching)
        else:
            axes.barh(y, line.size, color=colour, label=name)
        name = None  # one entry in the legend will do
    if any(line.size < 0 for line in lines):
        axes.axvline(0, color=panel.ink(), linewidth=0.8)
        axes.use_sticky_edges = False


def inflation(
    result: Fit,
    *,
    ax: Axes | None = None,
    color: Any = None,
    label: str | None = None,
) -> Drawn:
    """Plot how far the fit inflated each uncertain variance.

    Parameters
    ----------
    result : Fit
        A fit in which some source has an ε.
    ax : matplotlib.axes.Axes, optional
        Your own axes, to draw a plot of one panel there, in your own style.
    color : color, optional
        One colour for this result, to tell it from others on the same axes.
    label : str, optional
        Its name in the legend.

    Returns
    -------
    Figure or matplotlib.axes.Axes
        The figure, or ``ax``. Its table is that of ``gvmlib.inflation``, with the dashed line at 1
        as ``quoted``.

    Examples
    --------
    >>> import gvmlib as gvm
    >>> inputs = gvm.Combination([0.0, 0.1, 5.0], [1.0, 1.0, 1.0]).with_uncertain_stat(0.5)
    >>> inflation(gvm.fit(inputs)).table["measurement"].tolist()[0]
    'm3'
    """
    table = nuisance.inflation(result)
    table = widened(table, {"quoted": [1.0] * len(table)})
    table.notes += result.notes
    titles = {source.name: source.title for source in result.combination.sources}
    pairs = zip(table["source"], table["measurement"], strict=True)
    names = [f"{titles[source]}: {which}" if which else titles[source] for source, which in pairs]
    if len(set(table["source"])) == 1 and all(table["measurement"]):
        names = list(table["measurement"])
    with lined_canvas(table, ax) as figure:
        (panel,) = panels_of(figure, color, label)
        axes, y = panel.axes, panel.places(names)
        axes.barh(y, table["factor"], color=panel.colour(FIT), label=panel.name("fitted"))
        mark = COLOURS[4] if panel.color is None else panel.ink()
        axes.plot(table["floor"], y, "|", color=mark, ms=11, mew=2, label="with no tension")
        if len(table):
            axes.axvline(1, color=panel.ink(), linestyle="--", linewidth=1, label="as quoted")
        panel.name_lines("fitted error / quoted error")
        finish(figure, [panel], _heading(result))
    return figure.finished(
        "Each fitted error, divided by the quoted one. A bar well beyond 1 means that the fit "
        "takes that error to be underestimated. With no tension, a bar would end at its mark."
    )
