"""The plot of the profile likelihood."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._base.checks import Array
from .._base.errors import require
from .._inputs.combination import Combination
from .._inputs.describe import is_blue, sources_with_epsilon
from .._results.blue import blue
from .._results.fit import Fit, set_below
from .._results.levels import ONE_SIGMA, critical_value
from .._studies.comparison import MODEL
from .canvas import Drawn, canvas
from .colours import COLOURS
from .layout import by_observable, finish, panels_of, what_is_uncertain
from .tables import observables_of, tabulate
from .text import as_quantity, as_text

RATIO = "w = −2 Δ log L"


def profile_grid(edges: list[tuple[float, float]]) -> Array:
    """Return values of μ that span these ranges, and resolve the narrow ones too."""
    mu = np.linspace(np.min(edges), np.max(edges), 161)
    if np.ptp(mu) > 10 * min(high - low for low, high in edges):
        mu = np.unique([*mu, *(x for ends in edges for x in np.linspace(*ends, 21))])
    return mu


def profile(
    result: Fit,
    cl: float = ONE_SIGMA,
    *,
    ax: Axes | None = None,
    color: Any = None,
    label: str | None = None,
) -> Drawn:
    """Plot the profile likelihood ratio w(μ), with the confidence set and BLUE's parabola.

    Parameters
    ----------
    result : Fit
        The fit.
    cl : float
        The level of the confidence set.
    ax : matplotlib.axes.Axes, optional
        Your own axes, to draw a plot of one panel there, in your own style.
    color : color, optional
        One colour for this result, to tell it from others on the same axes.
    label : str, optional
        Its name in the legend.

    Returns
    -------
    Figure or matplotlib.axes.Axes
        The figure, or ``ax``. Its table has ``mu``, the curves ``w`` and ``w_blue``, and on every
        row the ``threshold``, the fit's ``value``, the ``pieces`` of its set, and
        ``blue_threshold``.

    Examples
    --------
    >>> import gvmlib as gvm
    >>> figure = profile(gvm.fit(gvm.Combination([1.0], [0.5])), cl=0.95)
    >>> figure.table["threshold"].round(2).tolist()[0]
    3.84
    """
    require(Fit, result, "plots.profile")
    inputs, linear, chi2 = result.combination, blue(result.combination), critical_value(cl)

    def top(threshold: float) -> float:
        """Return the panel's height. Both curves are followed until they leave it for good."""
        return max(7.0, 1.5 * threshold)

    def rows(name: str) -> Iterator[tuple[Any, ...]]:
        one, best, error = result[name], linear[name].value, linear[name].uncertainty
        threshold, pieces = chi2 * (1 + one.b_mu), one.interval(cl).pieces
        reach = error * top(threshold) ** 0.5
        edges = [*set_below(one, top(threshold), cl).pieces, *pieces]
        mu = profile_grid([*edges, (best - reach, best + reach)])
        for point in zip(mu, one.profile(mu), ((mu - best) / error) ** 2, strict=True):
            yield *point, threshold, one.value, pieces, chi2

    columns = ["mu", "w", "w_blue", "threshold", "value", "pieces", "blue_threshold"]
    curves = tabulate(result, columns, rows, cl)
    with canvas(curves, len(observables_of(curves)), ax=ax) as figure:
        panels = panels_of(figure, color, label)
        for panel, table, _ in by_observable(panels, curves):
            axes, colour = panel.axes, panel.colour(COLOURS[0])
            threshold, value, pieces = (table[k][0] for k in ("threshold", "value", "pieces"))
            axes.plot(table["mu"], table["w"], color=colour, label=panel.name(_curve_name(inputs)))
            if not is_blue(inputs):
                style = {"color": panel.colour(COLOURS[1]), "label": "BLUE"}
                axes.plot(table["mu"], table["w_blue"], "--", **style)
                axes.axhline(chi2, ls=":", linewidth=1, color=panel.colour(COLOURS[1]))
            style = {"color": panel.colour(panel.ink()), "label": "threshold"}
            axes.axhline(threshold, ls=":", linewidth=1, **style)
            panel.band(pieces, value, color=colour, label=panel.text(f"{cl:.1%} set"))
            axes.set_ylim(0, max(top(threshold), axes.get_ylim()[1] if panel.joins else 0))
            panel.write(xlabel=as_quantity("value", inputs), ylabel=RATIO)
            panel.few_ticks()
        finish(figure, panels, what_is_uncertain(inputs))
    caption = (
        f"The profile likelihood ratio against the true value. The {cl:.1%} confidence set is "
        "shaded: there the solid curve lies below the threshold."
    )
    if not is_blue(inputs):
        caption += (
            " That threshold includes any Bartlett factor. BLUE's parabola is dashed, and BLUE's "
            "threshold is the dotted line of the same colour."
        )
    return figure.finished(caption)


def _curve_name(inputs: Combination) -> str:
    """Name the curve of a fit by its uncertain source and ε."""
    sources = sources_with_epsilon(inputs)
    if not sources:
        return "BLUE" if is_blue(inputs) else MODEL
    epsilons = np.hstack([source.epsilon for source in sources])
    which = as_text(sources[0].title, 25) if len(sources) == 1 else f"{len(sources)} sources"
    return f"{which} at ε {'≤' if np.ptp(epsilons) else '='} {epsilons.max():.3g}"
