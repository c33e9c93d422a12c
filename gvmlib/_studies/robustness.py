"""Which measurements carry the result, and which the fit distrusts."""

import numpy as np

from .._core.blue import blue
from .._core.checks import InputError, position
from .._core.combination import Combination
from .._core.fit import Fit, fit
from .._core.result import ONE_SIGMA, require
from .._show.table import Table
from .study import Step, Study


def leave_one_out(
    combination: Combination, *, cl: float = ONE_SIGMA, regularise: str = "shift"
) -> Study:
    """Give BLUE and the fit without each measurement in turn."""
    require(Combination, combination, "leave_one_out")
    if len(combination.labels) < 2:
        raise InputError("leaving one out needs at least two measurements")
    steps: list[Step] = []
    for label in combination.labels:
        rest = combination.select(other for other in combination.labels if other != label)
        steps.append(({"without": label}, fit(rest, regularise=regularise), blue(rest)))
    return Study("Leaving one measurement out", combination, cl, steps)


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
    and the fit share it. With several observables each has its own order; ``observable`` picks one.
    """
    require(Combination, combination, "add_by_importance")
    targets = combination._targets
    steps: list[Step] = []
    for p in (
        range(len(targets)) if observable is None else [position("observable", observable, targets)]
    ):
        order = [combination.labels[i] for i in _ranking(combination, p)]
        for count, label in enumerate(order, start=1):
            some = combination.select(order[:count])
            steps.append(
                ({"added": label}, fit(some, regularise=regularise)[targets[p]], blue(some))
            )
    return Study("Adding measurements in order of importance", combination, cl, steps)


def _ranking(combination: Combination, p: int) -> list[int]:
    """Return the measurements in the order in which they best narrow observable ``p``."""
    scaled = blue(combination)._inputs
    sigma = np.sqrt(scaled.covariance.diagonal())
    # Conditioning on each chosen measurement leaves the others' news: covariance and design.
    covariance = scaled.covariance / sigma / sigma[:, None]
    design = np.eye(len(scaled._targets))[scaled._measures] / sigma[:, None]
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


def inflation(result: Fit) -> Table:
    """List the uncertain variances by how far the fit inflated them, the most distrusted first.

    ``factor`` is the fitted error over the quoted one. With no tension at all it would be
    ``floor`` = 1/√(1 + 2Mε²), which is below 1 because maximum likelihood underestimates a
    variance; so read the two together.
    """
    require(Fit, result, "inflation")
    maximum, inputs = result._maximum, result.combination
    factor = np.sqrt(maximum.variance[:, result._problem])
    order = np.argsort(-factor.round(6), kind="stable")
    variances = [maximum.model.variances[j] for j in order]
    columns = {
        "source": [inputs.sources[j].name for j, _, _ in variances],
        "measurement": ["" if i is None else inputs.labels[i] for _, i, _ in variances],
        "epsilon": maximum.epsilon[order, result._problem].tolist(),
        "factor": factor[order].tolist(),
        "floor": np.sqrt(maximum.problems.floor[order, result._problem]).tolist(),
    }
    notes = [] if variances else ["No source has ε > 0, so none can be inflated."]
    return Table(
        columns, "Fitted error over quoted error", notes, {"factor": ".2f", "floor": ".2f"}
    )
