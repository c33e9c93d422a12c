"""Plots of curves: scans, and the profile likelihood."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from .._base.errors import require, unknown
from .._base.table import Table, columns_of
from .._results.blue import blue
from .._results.fit import Fit, set_below
from .._results.levels import ONE_SIGMA, critical_value
from .._results.result import shown_observables
from .._studies.study import Study
from .canvas import COLOURS, MARKERS, Figure, canvas
from .panels import band, each_panel, label, observables_of, quantity, tagged

ABSCISSAE = {
    "epsilon": "error on the error, ε",
    "correlation": "correlation of {}",
    "factor": "factor on the correlations of {}",
}


def scan(study: Study, *show: str) -> Figure:
    """Plot the table of ``scan`` or ``scan_correlation``, with BLUE for reference.

    ``show`` picks panels from "value", "half_width", "q" and "p_value"; by default the first two.
    Sources take their colours in the order of the table. A ring marks a confidence set in pieces.
    """
    require(Study, study, "plots.scan")
    inputs, names, show = study.combination, observables_of(study), show or ("value", "half_width")
    ordinates = {
        "value": quantity("central value", inputs),
        "half_width": quantity(f"{study.cl:.1%} half-width", inputs),
        "q": "goodness of fit, q",
        "p_value": "p-value",
    }
    for y in show:
        if y not in ordinates:
            raise unknown("panel", y, ordinates)
    x = next(column for column in ABSCISSAE if column in study.to_dict())
    titles = {source.name: label(source.title) for source in inputs.sources}
    linear, reach = blue(inputs), critical_value(study.cl) ** 0.5
    with canvas(study, len(names) * len(show)) as figure:
        panels = iter(figure.axes)
        for name in names:
            table, one = (study.where(observable=name), linear[name]) if name else (study, linear)
            flat = {"value": one.value, "half_width": reach * one.uncertainty}
            flat |= {"q": linear.chi2, "p_value": linear.p_value}
            for y, axes in zip(show, panels, strict=False):
                styles = cycle(zip(COLOURS, MARKERS, strict=True))
                for source, (colour, marker) in zip(
                    dict.fromkeys(table["source"]), styles, strict=False
                ):
                    own = table.where(source=source)
                    title = (
                        titles.get(source, "all together")
                        if x == "epsilon"
                        else "Gamma Variance Model"
                    )
                    axes.plot(own[x], own[y], color=colour, marker=marker, label=title)
                if x != "epsilon":
                    _blue_curve(axes, table, x, y, reach)
                if split := [i for i, pieces in enumerate(table["pieces"]) if pieces[1:]]:
                    at = table[x][split], table[y][split]
                    axes.plot(*at, "o", color="k", mfc="none", ms=12, label="set in several pieces")
                given = "BLUE" if x == "epsilon" else "BLUE, as given"
                axes.axhline(
                    flat[y], color="0.4", linestyle="--", linewidth=1, label=given, zorder=1
                )
                _widen(axes, 0.02 * one.uncertainty if y in ("value", "half_width") else 0)
                axes.set(title=label(name), ylabel=ordinates[y])
                axes.set_xlabel(ABSCISSAE[x].format(titles.get(table["source"][0])))
        figure.legend_below(4 if len(figure.axes) == 1 else 5)
    figure.caption = (
        "The result as one assumption is varied, with BLUE of the given inputs dashed. A flat"
        " curve means that the assumption does not matter."
    )
    return figure


def _blue_curve(axes: Axes, table: Table, x: str, y: str, reach: float) -> None:
    curves = {"value": table["blue_value"], "half_width": reach * table["blue_uncertainty"]}
    if (curve := (curves | {"q": table["blue_chi2"]}).get(y)) is not None:
        axes.plot(table[x], curve, "s:", color=COLOURS[1], mfc="none", ms=7, label="BLUE")


def _widen(axes: Axes, least: float) -> None:
    """Keep a flat curve from being magnified until rounding looks like an effect."""
    low, high = axes.get_ylim()
    if high - low < least:
        axes.set_ylim((low + high - least) / 2, (low + high + least) / 2)


def profile(result: Fit, cl: float = ONE_SIGMA) -> Figure:
    """Plot the profile likelihood ratio w(μ), with the confidence set and BLUE's parabola."""
    require(Fit, result, "plots.profile")
    inputs, linear, rows = result.combination, blue(result.combination), []
    reach = max(critical_value(cl) + 2, 7.0)
    for name in shown_observables(result):
        one, reference = result[name], linear[name]
        near = set_below(one, reach * min(1 + one.b_mu, 2), cl)
        edges = [*near.pieces, *one.interval(cl).pieces]
        edges.append(
            (
                reference.value - 2 * reference.uncertainty,
                reference.value + 2 * reference.uncertainty,
            )
        )
        mu = np.linspace(np.min(edges), np.max(edges), 161)
        if np.ptp(mu) > 10 * min(high - low for low, high in edges):  # resolve narrow minima too
            mu = np.unique([*mu, *(x for ends in edges for x in np.linspace(*ends, 21))])
        columns = mu, one.profile(mu), ((mu - reference.value) / reference.uncertainty) ** 2
        keys = ("mu", "w", "w_blue")
        rows += [
            tagged(inputs, name, dict(zip(keys, row, strict=True)))
            for row in zip(*columns, strict=True)
        ]
    with canvas(Table(columns_of(rows)), len(shown_observables(result))) as figure:
        for axes, table, name in each_panel(figure):
            one = result[name] if name else result
            critical = critical_value(cl) * (1 + one.b_mu)
            axes.plot(table["mu"], table["w"], color=COLOURS[0], label="Gamma Variance Model")
            axes.plot(table["mu"], table["w_blue"], "--", color=COLOURS[1], label="BLUE")
            axes.axhline(
                critical, color="k", linestyle=":", linewidth=1, label="corrected threshold"
            )
            band(axes, one.interval(cl).pieces, one.value, color=COLOURS[0], label=f"{cl:.1%} set")
            axes.set(xlabel=quantity("value, μ", inputs), ylabel="w(μ) = −2 Δ log L")
            highest = np.max(table["w"], initial=0, where=np.isfinite(table["w"]))
            axes.set_ylim(0, 1.05 * min(max(highest, 1.2 * critical), 10 * max(reach, critical)))
            axes.locator_params(axis="x", nbins=5)
        figure.legend_below()
    figure.caption = (
        "The profile likelihood ratio, beside BLUE's parabola. The confidence set is where it"
        " lies below the threshold; a second dip is a rival way to explain the data."
    )
    return figure
