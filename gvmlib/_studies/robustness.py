"""Which measurements carry the result."""

import numpy as np

from .._base.errors import InputError, position, require
from .._base.progress import bar
from .._inputs.combination import Combination, observable_index, observable_names
from .._results.blue import blue, scaled_inputs
from .._results.fit import fit
from .._results.levels import ONE_SIGMA
from .._results.setup import Setup
from .study import Study, step


def leave_one_out(
    combination: Combination, *, cl: float = ONE_SIGMA, regularise: str = "shift"
) -> Study:
    """Give BLUE and the fit without each measurement in turn.

    Parameters
    ----------
    combination : Combination
        The inputs: two measurements or more.
    cl : float, default 0.6827
        The level of the fit's intervals.
    regularise : {"shift", "nearest"}
        How an invalid correlation matrix is regularised, as in ``fit``.

    Returns
    -------
    Table
        A row for each measurement that it is ``without``, and each observable. The fit has
        ``value``, ``lower``, ``upper``, ``half_width``, ``q``, ``p_value`` and ``pieces``. BLUE has
        ``blue_value``, ``blue_uncertainty`` and ``blue_chi2``.

    Examples
    --------
    >>> leave_one_out(Combination([1.0, 2.0, 6.0], [1.0] * 3))["value"].round(6).tolist()
    [4.0, 3.5, 1.5]
    """
    require(Combination, combination, "leave_one_out")
    if len(combination.labels) < 2:
        raise InputError("leaving one out needs at least two measurements")
    steps = []
    with bar(len(combination.labels), "fits") as shown:
        for label in combination.labels:
            rest = combination.select(other for other in combination.labels if other != label)
            steps.append(step({"without": label}, fit(rest, regularise=regularise), cl, blue(rest)))
            shown.update()
    notes = Setup(combination, regularise).notes
    return Study("Leaving one measurement out", combination, cl, steps, notes)


def add_by_importance(
    combination: Combination,
    observable: str | None = None,
    *,
    cl: float = ONE_SIGMA,
    regularise: str = "shift",
) -> Study:
    """Give BLUE and the fit as measurements join, the most important first.

    It starts from the most precise measurement, and each step adds the one that narrows BLUE the
    most (Nisius, Eur. Phys. J. C 74 (2014) 3004). That order depends on the errors alone, so BLUE
    and the fit share it.

    Parameters
    ----------
    combination : Combination
        The inputs.
    observable : str, optional
        With several, each has its own order; this picks one. By default all are given.
    cl : float, default 0.6827
        The level of the fit's intervals.
    regularise : {"shift", "nearest"}
        How an invalid correlation matrix is regularised, as in ``fit``.

    Returns
    -------
    Table
        A row for each measurement that is ``added``, with the columns of ``leave_one_out``.

    Examples
    --------
    >>> add_by_importance(Combination([1.0, 2.0, 6.0], [3.0, 1.0, 2.0]))["added"].tolist()
    ['m2', 'm3', 'm1']
    """
    require(Combination, combination, "add_by_importance")
    targets = observable_names(combination)
    names = targets if observable is None else [observable]
    # Later fits are larger, so the time left goes by the measurements in them.
    in_all_fits = len(names) * sum(range(len(combination.labels) + 1))
    steps = []
    with bar(in_all_fits, "measurements fitted") as shown:
        for name in names:
            p = position("observable", name, targets)
            order = [combination.labels[i] for i in _ranking(combination, p)]
            for count, label in enumerate(order, start=1):
                some = combination.select(order[:count])
                result = fit(some, regularise=regularise)[name]
                steps.append(step({"added": label}, result, cl, blue(some)))
                shown.update(count)
    notes = Setup(combination, regularise).notes
    return Study("Adding measurements in order of importance", combination, cl, steps, notes)


def _ranking(combination: Combination, p: int) -> list[int]:
    """Return the measurements in the order in which they best narrow observable ``p``."""
    scaled = scaled_inputs(blue(combination))
    sigma = np.sqrt(scaled.covariance.diagonal())
    # Conditioning on each chosen measurement leaves the others' news: covariance and design.
    covariance = scaled.covariance / sigma / sigma[:, None]
    design = np.eye(len(observable_names(scaled)))[observable_index(scaled)] / sigma[:, None]
    design /= design.max(axis=0)
    information = 1e-12 * np.eye(design.shape[1])  # an observable not yet met is all but free
    left, order = sorted(range(len(sigma)), key=lambda i: (sigma[i], scaled.labels[i])), []
    while left:
        news = design[left] / np.sqrt(covariance[left, left])[:, None]
        trial = information + news[:, :, None] * news[:, None, :]
        variance = np.linalg.inv(trial)[:, p, p]
        best = int(np.argmax(variance <= variance.min() * (1 + 1e-9)))
        i, information = left.pop(best), trial[best]
        gain = covariance[:, [i]] / covariance[i, i]
        design, covariance = design - gain * design[i], covariance - gain * covariance[i]
        order.append(i)
    return order
