"""Noticing a "measurement" that is really the result of the others, or a copy of one."""

import numpy as np

from ..._base.checks import Array, Index
from ..._base.errors import brief
from ..._base.messages import Message
from ..._base.notes import itemised
from ..._inputs.combination import Combination, observable_index, stat_errors, total_errors
from ..names import drop_or_rename, excluding, refusal
from .headings import spaced
from .quoted import Entries
from .vocabulary import CHANNEL_OR_METHOD, PERHAPS_RESULT

MOST_PAIRED = 5  # earlier copies that each is named beside, so that a long run stays short


def check_results(inputs: Combination, entries: Entries) -> None:
    """Flag copies, and a measurement named like a result or equal to one. Refuse if it is both."""
    errors, measures = total_errors(inputs), observable_index(inputs)
    reading = entries.plan.reading
    parts = [entries.errors(row) for row in entries.plan.having("stat", "source")]
    alike: dict[tuple[float, ...], list[str]] = {}
    copies: dict[tuple[str, ...], str] = {}
    for i, label in enumerate(inputs.labels):
        numbers = measures[i], inputs.values[i], *(part.up[i] for part in parts)
        for earlier in alike.setdefault(numbers, [])[-MOST_PAIRED:]:
            copies[earlier, label] = f"{brief(earlier)} = {brief(label)}"
        alike[numbers].append(label)
        named = bool(PERHAPS_RESULT.occurs(CHANNEL_OR_METHOD.regex.sub(" ", spaced(label))))
        others = np.flatnonzero((measures == measures[i]) & (np.arange(len(errors)) != i))
        equal = len(others) > 1 and errors[i] < errors[others].min()
        if equal:
            of_value = entries.numerals.rounding(entries.plan.values.cells[i].text)
            of_error = max(part.rounding[i] for part in parts)
            equal = _is_average(inputs, i, others, named, (of_value, of_error))
        if named and equal:
            cause = "looks like a result, and equals the average of the others"
            raise refusal(f"{brief(label)} {cause}. ", drop_or_rename(label))
        if named or equal:
            cause = "is named like a result" if named else "equals the others' average"
            taken = f" {cause}, but was taken as a measurement. If it is their result, pass "
            after = Message(taken, excluding(label), ", or they count twice.")
            reading.note_on("", {label: brief(label)}, after)
    if copies:
        before = "These are the same in every number, and each was counted: "
        reading.notes.append(itemised(before, copies, "."))


def _is_average(
    inputs: Combination, i: int, others: Index, named: bool, rounding: tuple[float, float]
) -> bool:
    """Compare with the plain mean, with means weighted by each kind of error, and with BLUE.

    A value often lies near the others' mean by chance, so its name or its error must agree too.
    """
    errors, stat, n = total_errors(inputs), stat_errors(inputs), len(others)
    offsets, variances = inputs.values[others] - inputs.values[i], errors[others] ** 2
    weightings: list[Array] = [1 / variances, np.ones(n)]
    sigma = (1 / variances).sum() ** -0.5
    scatter = np.cov(offsets, aweights=1 / variances, ddof=0) / (n - 1)  # with the scale factor
    squares = [sigma**2, max(scatter, sigma**2), offsets.var(ddof=1) / n, variances.mean() / n]
    if stat[others].all():
        weightings.append(stat[others] ** -2.0)
    if inputs.sources and n < 500:
        weightings.append(np.linalg.solve(inputs.covariance[np.ix_(others, others)], np.ones(n)))
        squares.append(1 / weightings[-1].sum())
        sigma = max(sigma, squares[-1] ** 0.5)
    offset = min(abs(weights @ offsets / weights.sum()) for weights in weightings)
    if named:  # it may come from some other recipe
        tolerance = 0.25 * sigma if 0.8 < errors[i] / sigma < 1.25 else 0.02 * sigma
        return bool(offset <= max(tolerance, min(rounding[0], 0.5 * errors[i])))
    mismatch = np.abs(np.sqrt(squares) - errors[i]).min()
    same_value = offset <= max(0.07 * sigma, min(1.5 * rounding[0], 0.5 * errors[i]))
    return bool(same_value and mismatch <= max(rounding[1], 0.04 * errors[i]))
