"""One figure for measurements that disagree: the scan of ε, and the likelihood behind it."""

from collections.abc import Sequence

import numpy as np

from .._base.errors import InputError, require
from .._base.table import Table, columns_of, rows_of
from .._results.fit import fit, set_below
from .._studies.comparison import compare
from .._studies.study import Study
from .canvas import Figure, canvas
from .curves import ABSCISSAE, RATIO, profile_grid
from .panels import quantity

TOP = 6.0  # of the profiles' panel; each is followed until it leaves that for good


def dispute(study: Study, profiles: Sequence[float] = (0.0, 0.3, 0.6)) -> Figure:
    """Plot the intervals of one source's ``scan`` over the plain and the scaled average.

    A second panel has the profile likelihood at each ε in ``profiles``.
    """
    require(Study, study, "plots.dispute")
    inputs, columns = study.combination, study.to_dict()
    if "epsilon" not in columns or "observable" in columns or len(set(columns["source"])) > 1:
        raise InputError("plots.dispute needs a scan of the ε of one source, for one observable")
    plain, scaled = rows_of(compare(inputs, cl=study.cl))[:2]
    fits = {e: fit(inputs.with_epsilon({columns["source"][0]: e})) for e in sorted(set(profiles))}
    edges = [ends for one in fits.values() for ends in set_below(one, TOP, study.cl).pieces]
    mu = profile_grid([(scaled["lower"], scaled["upper"]), *edges])
    curves = {epsilon: one.profile(mu) for epsilon, one in fits.items()}
    blank = dict.fromkeys(["panel", "epsilon", "value", "lower", "upper", "w"])
    rows = [{key: row.get(key) for key in blank} | {"panel": "interval"} for row in rows_of(study)]
    for epsilon, curve in curves.items():
        for x, w in zip(mu, curve, strict=True):
            rows.append(blank | {"panel": "profile", "epsilon": epsilon, "value": x, "w": w})
    with canvas(Table(columns_of(rows), notes=study.notes), panels=2) as figure:
        left, right = figure.axes
        by = f"scaled by {scaled['S']:.2g}"
        left.axhspan(scaled["lower"], scaled["upper"], color="0.88", label=by)
        left.axhspan(plain["lower"], plain["upper"], color="0.7", label="plain average")
        for epsilon, pieces in zip(columns["epsilon"], columns["pieces"], strict=True):
            left.vlines([epsilon] * len(pieces), *np.transpose(pieces), color="C0")
        left.plot(columns["epsilon"], columns["value"], "o", label="Gamma Variance Model")
        left.set(xlabel=ABSCISSAE["epsilon"], ylabel=quantity("value", inputs))
        left.use_sticky_edges = False
        for i, (epsilon, curve) in enumerate(curves.items()):
            right.plot(mu, curve, f"C{i + 1}" + ["--", "-", "-."][i % 3], label=f"ε = {epsilon:g}")
        right.set(xlabel=quantity("value", inputs), ylabel=RATIO, ylim=(0, TOP))
        right.locator_params(axis="x", nbins=5)
        figure.legend_below(6)
    return figure.finished(
        "Left: the value and its interval as ε grows, over the plain and the scaled average. "
        "Right: the profile likelihood, where a second dip is a rival way to explain the data."
    )
