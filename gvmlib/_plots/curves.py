"""Plots of curves: scans, and the profile likelihood."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._base.checks import Array
from .._base.errors import require, unknown
from .._inputs.combination import Combination
from .._results.blue import blue
from .._results.fit import Fit, set_below
from .._results.levels import ONE_SIGMA, critical_value
from .._studies.comparison import MODEL
from .._studies.study import Study
from .canvas import COLOURS, MARKERS, Drawn, canvas
from .panels import band, each_panel, is_blue, label, observables_of, quantity, tabulate

ABSCISSAE = {
    "epsilon": "error on the error, ε",
    "correlation": "correlation of {}",
    "factor": "factor on the correlations of {}",
}
RATIO = "w = −2 Δ log L"


def scan(study: Study, *show: str, ax: Axes | None = None) -> Drawn:
    """Plot the table of ``scan`` or ``scan_correlation``, with BLUE for reference.

    ``show`` picks panels from "value", "half_width", "q" and "p_value"; by default the first two.
    Sources take their colours in the order of the table. A ring marks a confidence set in pieces.
    A curve of ε starts from its limit as ε → 0, which misses BLUE if a matrix was repaired.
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
    with canvas(study, len(names) * len(show), ax=ax) as figure:
        panels = iter(figure.panels)
        for name in names:
            table, one = (study.where(observable=name), linear[name]) if name else (study, linear)
            flat = {"value": one.value, "half_width": reach * one.uncertainty}
            flat |= {"q": linear.chi2, "p_value": linear.p_value}
            for y, axes in zip(show, panels, strict=False):
                if x == "epsilon":
                    _epsilon_curves(axes, table, y, titles)
                else:
                    _correlation_curves(axes, table, x, y, is_blue(inputs))
                if split := [i for i, pieces in enumerate(table["pieces"]) if len(pieces) > 1]:
                    at = table[x][split], table[y][split]
                    axes.plot(*at, "o", color="k", mfc="none", ms=12, label="set in several pieces")
                given = "BLUE" if x == "epsilon" else "BLUE, as given"
                axes.axhline(flat[y], color="0.4", ls="--", linewidth=1, label=given, zorder=1)
                if y == "value":
                    _second_scale(axes, flat[y], one.uncertainty, 0.02, "shift from BLUE, in its σ")
                elif y == "half_width":
                    _second_scale(axes, flat[y], flat[y] / 100, 2, "change from BLUE (%)")
                axes.set(title=label(name), ylabel=ordinates[y])
                axes.set_xlabel(ABSCISSAE[x].format(titles.get(table["source"][0])))
        figure.legend_below(4 if len(figure.panels) == 1 else 5)
    varied = "ε" if x == "epsilon" else "a correlation"
    return figure.finished(f"The result as {varied} is varied. BLUE of the given inputs is dashed.")


def _epsilon_curves(axes: Axes, table: Any, y: str, titles: dict[str, str]) -> None:
    styles, name = cycle(zip(COLOURS, MARKERS, strict=True)), observables_of(table)[0]
    for source, (colour, marker) in zip(dict.fromkeys(table["source"]), styles, strict=False):
        own = table.where(source=source)
        curve = own[y]
        if limit := table.limits.get(source):
            curve[own["epsilon"] == 0] = (limit.where(observable=name) if name else limit)[y]
        title = titles.get(source, "all together")
        axes.plot(own["epsilon"], curve, color=colour, marker=marker, label=title)


def _correlation_curves(axes: Axes, table: Any, x: str, y: str, alike: bool) -> None:
    """Draw the fit's curve, and BLUE's unless the two are ``alike``."""
    axes.plot(table[x], table[y], "o-", color=COLOURS[0], label="BLUE" if alike else MODEL)
    curves = {"value": table["blue_value"], "q": table["blue_chi2"]}
    curves["half_width"] = critical_value(table.cl) ** 0.5 * table["blue_uncertainty"]
    if y in curves and not alike:
        axes.plot(table[x], curves[y], "s:", color=COLOURS[1], mfc="none", ms=7, label="BLUE")


def _second_scale(axes: Axes, zero: float, unit: float, least: float, text: str) -> None:
    """Add a scale on the right, of ``least`` units or more, lest rounding look like an effect."""
    low, high = axes.get_ylim()
    if high - low < least * unit:
        axes.set_ylim((low + high - least * unit) / 2, (low + high + least * unit) / 2)
    there_and_back = np.poly1d([1 / unit, -zero / unit]), np.poly1d([unit, zero])
    axes.secondary_yaxis("right", functions=there_and_back).set_ylabel(text)


def profile_grid(edges: list[tuple[float, float]]) -> Array:
    """Return values of μ that span these ranges, and resolve the narrow ones too."""
    mu = np.linspace(np.min(edges), np.max(edges), 161)
    if np.ptp(mu) > 10 * min(high - low for low, high in edges):
        mu = np.unique([*mu, *(x for ends in edges for x in np.linspace(*ends, 21))])
    return mu


def profile(result: Fit, cl: float = ONE_SIGMA, *, ax: Axes | None = None) -> Drawn:
    """Plot the profile likelihood ratio w(μ), with the confidence set and BLUE's parabola."""
    require(Fit, result, "plots.profile")
    inputs, linear, chi2 = result.combination, blue(result.combination), critical_value(cl)

    def top(name: str) -> float:
        """Return the panel's height. Both curves are followed until they leave it for good."""
        return max(7.0, 1.5 * chi2 * (1 + result[name].b_mu))

    def rows(name: str) -> Iterable[tuple[float, ...]]:
        one, best, error = result[name], linear[name].value, linear[name].uncertainty
        reach = error * top(name) ** 0.5
        edges = [*set_below(one, top(name), cl).pieces, *one.interval(cl).pieces]
        mu = profile_grid([*edges, (best - reach, best + reach)])
        return zip(mu, one.profile(mu), ((mu - best) / error) ** 2, strict=True)

    curves = tabulate(result, ["mu", "w", "w_blue"], rows, cl)
    with canvas(curves, len(observables_of(curves)), ax=ax) as figure:
        for axes, table, name in each_panel(figure):
            name = name or result.observables[0]
            one = result[name]
            axes.plot(table["mu"], table["w"], color=COLOURS[0], label=_doubted(inputs))
            if not is_blue(inputs):
                axes.plot(table["mu"], table["w_blue"], "--", color=COLOURS[1], label="BLUE")
            axes.axhline(chi2 * (1 + one.b_mu), color="k", ls=":", linewidth=1, label="threshold")
            band(axes, one.interval(cl).pieces, one.value, color=COLOURS[0], label=f"{cl:.1%} set")
            axes.set(xlabel=quantity("value", inputs), ylabel=RATIO, ylim=(0, top(name)))
            axes.locator_params(axis="x", nbins=5)
        figure.legend_below()
    return figure.finished(
        "The profile likelihood ratio. The confidence set is where the solid curve lies below the "
        "threshold, which includes any Bartlett factor."
    )


def _doubted(inputs: Combination) -> str:
    """Name the curve of a fit by its uncertain source and ε."""
    sources = [source for source in inputs.sources if np.any(source.epsilon)]
    if is_blue(inputs) or not sources:
        return "BLUE" if is_blue(inputs) else MODEL
    epsilons = np.hstack([source.epsilon for source in sources])
    which = label(sources[0].title, 25) if len(sources) == 1 else f"{len(sources)} sources"
    return f"{which} at ε {'≤' if np.ptp(epsilons) else '='} {epsilons.max():.3g}"
