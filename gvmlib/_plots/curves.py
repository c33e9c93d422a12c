"""The plot of a scan, of ε or of a correlation."""

from collections.abc import Iterable
from itertools import cycle, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._base.errors import InputError, listing, require, unknown
from .._base.rounding import to_match
from .._base.table import Table
from .._inputs.describe import (
    is_blue,
    sources_with_epsilon,
    uncertain_sources,
    variance_model,
    variance_models,
)
from .._inputs.source import Source
from .._results.blue import Blue, blue
from .._results.levels import critical_value
from .._studies.comparison import MODEL
from .._studies.scans import DRAWN, Scan, at_epsilon
from .._studies.study import Study
from .canvas import Drawn, canvas
from .colours import COLOURS, MARKERS
from .layout import finish, panels_of, what_is_uncertain
from .panel import Panel
from .tables import observables_of, widened
from .text import as_quantity, as_text

ABSCISSAE = {
    "epsilon": "error on the error, ε",
    "correlation": "correlation",
    "factor": "factor on the correlations",
}
IN_WORDS = {
    "value": "the central value",
    "half_width": "the half-width of the {cl:.1%} interval",
    "q": "the goodness of fit q",
    "q_corrected": "the Bartlett-corrected goodness of fit q",
    "p_value": "the p-value of the fit",
}
METHODS = {
    "exact": "Each fit uses the exact maximum of the likelihood.",
    "perturbative": "Each fit uses the perturbative expansion, and not the exact maximum.",
}
OF_BLUE = {"value": "blue_value", "half_width": "blue_half_width", "q": "blue_chi2"}
SCALE = "second scale from "  # starts the gid of one


def scan(
    study: Study,
    *show: str,
    ax: Axes | None = None,
    color: Any = None,
    label: str | None = None,
) -> Drawn:
    """Plot the table of ``scan`` or ``scan_correlation``, with BLUE for reference.

    Sources take their colours in the order of the table. A ring marks a confidence set in pieces.
    A curve of ε starts from its limit as ε → 0, which misses BLUE if a matrix was regularised.

    Parameters
    ----------
    study : Table
        The result of ``gvmlib.scan`` or ``gvmlib.scan_correlation``, or some of its rows.
    *show : {"value", "half_width", "q", "q_corrected", "p_value"}
        The panels; by default the first two. "q_corrected", for a scan of ε, is q after its
        Bartlett correction, from which the p-value comes.
    ax : matplotlib.axes.Axes, optional
        Your own axes, to draw a plot of one panel there, in your own style.
    color : color, optional
        One colour for this result, to tell it from others on the same axes.
    label : str, optional
        Its name in the legend.

    Returns
    -------
    Figure or matplotlib.axes.Axes
        The figure, or ``ax``. Its table is the study's, with the dashed line of each panel, as in
        ``reference_value``. The curves of ε are its columns such as ``drawn_value``. A scan of a
        correlation gains ``blue_half_width``, at the study's level.

    Examples
    --------
    >>> import gvmlib as gvm
    >>> figure = scan(gvm.scan(gvm.example("top_mass_lhc"), "LHCbJES", [0, 0.5]), "half_width")
    >>> figure.table["drawn_half_width"].round(3).tolist()
    [0.329, 0.355]
    """
    require(Study, study, "plots.scan")
    x = next((column for column in ABSCISSAE if column in study.to_dict()), None)
    if x is None or not len(study):
        raise InputError("plots.scan needs rows of gvmlib.scan or gvmlib.scan_correlation")
    show, ordinates = show or ("value", "half_width"), _ordinates(study)
    for y in show:
        if y not in ordinates:
            raise unknown("panel", y, ordinates)
    inputs, linear = study.combination, blue(study.combination)
    numbers = _with_blue(study, linear, show)
    xlabel = ABSCISSAE[x]
    if x != "epsilon":
        xlabel += f" of {as_text(inputs.source(str(study['source'][0])).title)}"
    layout = list(product(observables_of(study), show))
    with canvas(numbers, len(layout), ax=ax) as figure:
        panels = panels_of(figure, color, label)
        for panel, (name, y) in zip(panels, layout, strict=True):
            table = numbers.where(observable=name) if name else numbers
            _draw(panel, table, x, y, (linear[name] if name else linear).uncertainty)
            panel.write(xlabel=xlabel, ylabel=ordinates[y])
            if name:
                panel.write(title=as_text(name))
        remark = what_is_varied(study) if isinstance(study, Scan) else what_is_uncertain(inputs)
        finish(figure, panels, remark, _columns(study, len(panels)))
    return figure.finished(_caption(study, x, show))


def _caption(study: Study, x: str, show: Iterable[str]) -> str:
    """Say what is drawn against what, how it was fitted, and why a curve may miss BLUE."""
    drawn = " and ".join(IN_WORDS[y].format(cl=study.cl) for y in show)
    drawn = drawn[0].upper() + drawn[1:]
    if not isinstance(study, Scan):
        title = study.combination.source(str(study["source"][0])).title
        varied = "the correlation" if x == "correlation" else "a factor on the correlations"
        dashed = "The dashed line is BLUE with the given correlations."
        return f"{drawn}, against {varied} of {title}. {dashed}"
    first, *others = _varied(study).values()
    if others:
        varied = "one source at a time"
    else:
        varied = f"{len(first)} sources together" if first[1:] else first[0].title
    sentences = [f"{drawn}, against the ε of {varied}.", METHODS.get(study.method, "")]
    sentences += ["The dashed line is BLUE.", _why_not_blue(study)]
    return " ".join(filter(None, sentences))


def _why_not_blue(study: Scan) -> str:
    """Say why the curves need not start at BLUE, if there is a reason."""
    inputs, curves = study.combination, _varied(study)
    at_zero = [at_epsilon(inputs, study.varied[curve], 0) for curve in curves]
    reasons = []
    if any(sources_with_epsilon(start) for start in at_zero):
        reasons.append("the other sources keep their own ε")
    if inputs.plus is not None:
        reasons.append("BLUE averages the two sides of an asymmetric error")
    if any(curve in study.limits for curve in curves):
        reasons.append("a merged or regularised correlation matrix is used even as ε → 0")
    return f"A curve can start away from it, because {', and '.join(reasons)}." if reasons else ""


def _ordinates(study: Study) -> dict[str, str]:
    """Return the panels that a study can have, each with its axis label."""
    inputs, is_scan = study.combination, isinstance(study, Scan)
    found = {
        "value": as_quantity("central value", inputs),
        "half_width": as_quantity(f"{study.cl:.1%} half-width", inputs),
        "q": "goodness of fit, q",
        "p_value": "p-value",
    }
    if is_scan or not is_blue(inputs):
        found["q"] += ", uncorrected"
        found["p_value"] += " of the corrected q"
    if is_scan:
        found["q_corrected"] = "goodness of fit, q, corrected"
    return found


def _with_blue(study: Study, linear: Blue, show: Iterable[str]) -> Table:
    """Return the study with what is drawn of BLUE: each panel's dashed line, and its own curve."""
    reach = critical_value(study.cl) ** 0.5
    names = study.to_dict().get("observable", [linear.observables[0]] * len(study))
    levels = {
        "value": [linear[name].value for name in names],
        "half_width": [reach * linear[name].uncertainty for name in names],
        "q": [linear.chi2] * len(study),
        "q_corrected": [linear.chi2] * len(study),
        "p_value": [linear.p_value] * len(study),
    }
    more: dict[str, Any] = {f"reference_{y}": levels[y] for y in show}
    if not isinstance(study, Scan):
        more["blue_half_width"] = reach * study["blue_uncertainty"]
    return widened(study, more)


def _draw(panel: Panel, table: Table, x: str, y: str, blue_uncertainty: float) -> None:
    level = table[f"reference_{y}"][0]
    if isinstance(table, Scan):
        _epsilon_curves(panel, table, DRAWN[y])
        _rings(panel, table, x, DRAWN[y])
        _dashed(panel, level, "BLUE")
    else:
        _correlation_curves(panel, table, x, y)
        _rings(panel, table, x, y)
        _dashed(panel, level, "BLUE, as given")
    if y == "value":
        _second_scale(panel, level, blue_uncertainty, 0.02, "shift from BLUE, in its σ")
    elif y == "half_width":
        _second_scale(panel, level, level / 100, 2, "change from BLUE (%)")
    panel.few_ticks(nbins=8, steps=[1, 2, 5, 10])


def _varied(study: Scan) -> dict[str, list[Source]]:
    """Return the sources of each curve that the table has."""
    curves = dict.fromkeys(study["source"].tolist())
    return {curve: [*map(study.combination.source, study.varied[curve])] for curve in curves}


def _models(study: Scan) -> set[str]:
    return {variance_model(source) for group in _varied(study).values() for source in group}


def _columns(study: Study, panels: int) -> int:
    """Return how many of the legend's entries fit in a row."""
    long_names = isinstance(study, Scan) and len(_models(study)) > 1
    return (4 if panels == 1 else 5) - 2 * long_names


def what_is_varied(study: Scan) -> str:
    """Name the varied sources' variance model, the other sources with an ε, and impossible ε."""
    curves = _varied(study)
    first, *others = curves.values()
    sentences, inputs = [], study.combination
    if not others:
        sentences.append(f"Varying the ε of {variance_models(first, by='title')}")
        inputs = at_epsilon(inputs, [source.name for source in first], 0)
    elif len(models := _models(study)) == 1:
        sentences.append(f"Varying the ε of one source at a time, each with {models.pop()}")
    else:  # the legend names the models
        sentences.append("Varying the ε of one source at a time")
    if sources_with_epsilon(inputs):
        opening = "When not varied," if others else "Also"
        sentences.append(f"{opening} {uncertain_sources(inputs, by='title')}")
    if left_out := sorted({epsilon for curve in curves for epsilon in study.left_out[curve]}):
        at = listing(f"{epsilon:g}" for epsilon in left_out)
        sentences.append(f"Points at ε = {at} are left out where no fit is possible")
    return ". ".join(sentences)


def _epsilon_curves(panel: Panel, table: Scan, y: str) -> None:
    curves, models_differ = _varied(table), len(_models(table)) > 1
    styles = cycle(zip(panel.palette, MARKERS, strict=True))
    for (curve, sources), (colour, marker) in zip(curves.items(), styles, strict=False):
        own = table.where(source=curve)
        title = "all together" if sources[1:] else as_text(sources[0].title)
        if models_differ and len(curves) > 1:
            title += f" ({variance_model(sources[0])})"
        name = panel.one_of_several(title) if len(curves) > 1 else panel.name(title)
        panel.axes.plot(
            own["epsilon"], own[y], color=panel.colour(colour), marker=marker, label=name
        )


def _correlation_curves(panel: Panel, table: Any, x: str, y: str) -> None:
    """Draw the fit's curve, and BLUE's unless the two are the same."""
    alike = is_blue(table.combination)
    name = panel.name("BLUE" if alike else MODEL)
    panel.axes.plot(table[x], table[y], "o-", color=panel.colour(COLOURS[0]), label=name)
    if y in OF_BLUE and not alike:
        style = {"color": panel.colour(COLOURS[1]), "mfc": "none", "ms": 7}
        panel.axes.plot(table[x], table[OF_BLUE[y]], "s:", label="BLUE", **style)


def _rings(panel: Panel, table: Table, x: str, y: str) -> None:
    if split := [i for i, pieces in enumerate(table["pieces"]) if len(pieces) > 1]:
        style: Any = {"color": panel.ink(), "mfc": "none", "ms": 12}
        panel.axes.plot(
            table[x][split], table[y][split], "o", label="set in several pieces", **style
        )


def _dashed(panel: Panel, level: float, name: str) -> None:
    style = {"color": panel.colour(panel.ink(0.6)), "ls": "--", "linewidth": 1, "zorder": 1}
    panel.axes.axhline(level, label=name, **style)


def _second_scale(panel: Panel, zero: float, unit: float, least: float, text: str) -> None:
    """Add a scale on the right, of ``least`` units or more, lest rounding look like an effect.

    Results that share the axes have one only if it is true of them all.
    """
    axes = panel.axes
    low, high = axes.get_ylim()
    if abs(high - low) < least * unit and axes.get_autoscaley_on():
        ends = (low + high + np.array([-1, 1]) * least * unit) / 2
        axes.update_datalim(np.column_stack([[0, 0], ends]), updatex=False)
        axes.autoscale_view(scalex=False)
    zero, unit = (float(to_match(unit, 5)(x)) for x in (zero, unit))  # the same on any processor
    identity = f"{SCALE}{zero} by {unit}"
    if panel.joins:
        for scale in list(axes.child_axes):
            if str(scale.get_gid()).startswith(SCALE) and scale.get_gid() != identity:
                scale.remove()
        return
    there_and_back = np.poly1d([1 / unit, -zero / unit]), np.poly1d([unit, zero])
    scale = axes.secondary_yaxis("right", functions=there_and_back, gid=identity)
    scale.set_ylabel(panel.text(text), usetex=panel.usetex)
