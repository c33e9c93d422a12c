"""Noticing a "measurement" that is really the result of the others, which would count twice."""

import re
from shlex import quote

import numpy as np

from ..._base.checks import Array, Index
from ..._base.errors import InputError, brief
from ..._inputs.combination import Combination, observable_index, stat_errors, total_errors
from ..grids import Cell
from ..reading import Reading

_SURELY = re.compile(
    r"(weighted |unweighted |arithmetic )?(combined|combination|comb\.?|average|mean|total|result)",
    re.I,
)
_PERHAPS = re.compile(
    r"(?<![^\W_])(combined|combination|comb|average|averaged|avg|ave|mean|median|total|kcrv|crv|"
    r"consensus|pooled|overall|summary|all|blue|fit|pdg|hflav|codata|world|wa|wm|recommended|"
    r"adopted|model|std|stdev|deviation|chi2|χ²|mittelwert|moyenne|"
    r"(reference|ref\.?|assigned|certified|final) (value|result))(?![^\W_])",
    re.I,
)


def refuse_named_result(head: Cell) -> None:
    if _SURELY.fullmatch(head.text):
        raise InputError(f"{head.place}: {_looks_like_a_result(head.text)}")


def _looks_like_a_result(label: str, evidence: str = "") -> str:
    return (
        f"{brief(label)} looks like a result{evidence}, which would count the data twice. Pass "
        f"--exclude {quote(label)}; or, if it is a measurement, --heading {quote(label + '=NAME')}"
    )


def check_results(inputs: Combination, rounding: Array, reading: Reading) -> None:
    """Flag a measurement that is named like a result, or equals one. Refuse if it does both."""
    errors, measures = total_errors(inputs), observable_index(inputs)
    averages = set()
    for p in np.unique(measures):
        own = np.flatnonzero(measures == p)
        best = own[errors[own].argmin()]
        if len(own) > 2 and _is_average(inputs, best, own[own != best], rounding[best]):
            averages.add(int(best))
    for i, label in enumerate(inputs.labels):
        named = _PERHAPS.search(label)
        if named and i in averages:
            raise InputError(_looks_like_a_result(label, ", and equals the average of the others"))
        if named or i in averages:
            cause = (
                "is named like a result"
                if named
                else "equals the others' average, with a smaller error"
            )
            reading.warn(
                f"{brief(label)} {cause}, but was taken as a measurement. If it is their result, "
                f"pass --exclude {quote(label)}, or they count twice."
            )


def _is_average(inputs: Combination, i: int, others: Index, rounding: float) -> bool:
    """Compare with the plain mean, with means weighted by each kind of error, and with BLUE."""
    errors, stat = total_errors(inputs), stat_errors(inputs)
    if errors[i] >= errors[others].min():
        return False
    weightings: list[Array] = [errors[others] ** -2.0, np.ones(len(others))]
    sigma = weightings[0].sum() ** -0.5
    if stat[others].all():
        weightings.append(stat[others] ** -2.0)
    if inputs.sources and len(others) < 500:
        covariance = inputs.covariance[np.ix_(others, others)]
        weightings.append(np.linalg.solve(covariance, np.ones(len(others))))
        sigma = max(sigma, weightings[-1].sum() ** -0.5)
    # A row whose error is also the average's may have been averaged by another recipe.
    tolerance = 0.25 * sigma if 0.8 < errors[i] / sigma < 1.25 else 0.02 * sigma
    tolerance = max(tolerance, min(rounding, 0.5 * errors[i]))
    offsets = inputs.values[others] - inputs.values[i]
    return any(abs(weights @ offsets / weights.sum()) <= tolerance for weights in weightings)
